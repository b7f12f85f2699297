"""Runs a tool for an operator, and tells the user what came of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..api import Report
from ..tools.base.progress import watching
from .sidebar_state import refresh_findings, show_message


def run_and_report(operator: bpy.types.Operator, run: Callable[[], Report]) -> Any:
    """Run an api call, and pass on its report or its refusal."""
    try:
        with _progress():
            report = run()
    except ValueError as refusal:
        # An error would close the redo panel, in which the cause can be mended.
        operator.report({"WARNING" if operator.options.is_repeat else "ERROR"}, str(refusal))
        show_message(str(refusal))
        return {"FINISHED" if operator.options.is_repeat else "CANCELLED"}
    if not report.tracks and not getattr(operator, "all_actions", True):
        report.summary += " in the active action. Tick All Actions to take in the NLA"
    operator.report({"INFO"}, report.summary)
    for line in (problems := report.problems()):
        operator.report({"WARNING"}, line)
    show_message("\n".join([report.summary, *problems]))
    if report.changes:
        refresh_findings()
    # Also if nothing changed: the redo panel may hold the option that is needed.
    return {"FINISHED"}


@contextmanager
def _progress() -> Iterator[None]:
    manager: Any = bpy.context.window_manager
    manager.progress_begin(0, 1)
    try:
        with watching(manager.progress_update):
            yield
    finally:
        manager.progress_end()
