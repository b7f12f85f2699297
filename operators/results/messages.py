"""Runs a tool for an operator, and tells the user what came of it.

The UI gets one short sentence, and the sidebar has the rest. A script is told all of it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...api import Report
from ...documents.blend.pose.playing import evaluate_scene
from ...language import translated
from ...language.messages import Message, advice_in, opening
from ...tools.base.advice import ALL_ACTIONS
from ...tools.base.headline import details, headline
from ...tools.base.progress import watching
from ..options.sidebar_state import refresh_findings
from .last_result import Result, Run, last_result, show_result
from .offers import offers_for

MOST_DETAILS = 8  # in the sidebar. If there are more, the Info editor gets them all


def run_and_report(operator: bpy.types.Operator, run: Callable[[], Report]) -> Any:
    """Run an api call, and pass on its report or its refusal."""
    try:
        with _progress():
            report = run()
    except ValueError as refusal:
        return refuse(operator, refusal)
    if not report.tracks and not getattr(operator, "all_actions", True):
        _suggest_all_actions(report)
    if report.changes:
        refresh_findings()
    problems = report.problems()
    result = Result(
        headline(report),
        details(report),
        "WARNING" if problems else "INFO",
        Run.of(operator),
        offers_for(operator, report.advice),
        has_edited=bool(report.changes),
    )
    result.is_unfolded = bool(report.skipped) and not (report.changes or result.offers)
    _show(result, "\n".join([report.summary, *problems]))
    if _is_from_ui(operator):
        _report_briefly(operator)
    else:
        operator.report({"INFO"}, report.summary)
        for line in problems:
            operator.report({"WARNING"}, line)
    # Also if nothing changed: the redo panel may hold the option that is needed.
    return {"FINISHED"}


def refuse(operator: bpy.types.Operator, refusal: Exception) -> Any:
    """Say why nothing was done. Gives what the operator is to return."""
    message, is_repeat = str(refusal), operator.options.is_repeat
    cause, advice = opening(message), advice_in(message)
    offers = offers_for(operator, [(advice, message)] if advice else [])
    result = Result(
        cause,
        [] if cause == message else [message],
        "WARNING" if is_repeat else "ERROR",  # an error would close the redo panel
        Run.of(operator),
        offers,
        is_unfolded=not offers,  # since the remedy is among the details
    )
    _show(result, message)
    if _is_from_ui(operator):
        _report_briefly(operator)
    else:
        operator.report({"ERROR"}, message)
    return {"FINISHED" if is_repeat else "CANCELLED"}


def hand_over(operator: bpy.types.Operator, name: str, properties: dict[str, Any]) -> Any:
    """Run `quatkey.<name>` as the UI would, with its own undo step. Gives what to return."""
    before, status = last_result(), {"FINISHED"}
    nested, with_undo = getattr(bpy.ops.quatkey, name), True  # type: ignore[attr-defined]
    try:
        nested("INVOKE_DEFAULT", with_undo, **properties)
    except RuntimeError:  # how its refusal arrives
        if last_result() is before:  # then it was no refusal
            raise
        status = {"CANCELLED"}
    if last_result() is not before:  # what a nested operator reports never gets to the status bar
        _report_briefly(operator)
    return status


def _report_briefly(operator: Any) -> None:
    if result := last_result():
        for line in result.details if len(result.details) > MOST_DETAILS else ():
            operator.report({"INFO"}, translated(line))
        operator.report({result.level}, translated(result.headline))


def _is_from_ui(operator: bpy.types.Operator) -> bool:
    return operator.options.is_invoke or operator.options.is_repeat


def _show(result: Result, text: str) -> None:
    if result.offers:
        evaluate_scene()  # or the run's own edit would be taken for a later one, and end them
    show_result(result, text)


def _suggest_all_actions(report: Report) -> None:
    nothing = Message(
        "not_in_active_action", "{nothing} in the active action", nothing=report.summary
    )
    report.summarise(
        [
            nothing,
            Message("try_all_actions", "Tick All Actions to take in the NLA", advice=ALL_ACTIONS),
        ]
    )


@contextmanager
def _progress() -> Iterator[None]:
    manager: Any = bpy.context.window_manager
    manager.progress_begin(0, 1)
    try:
        with watching(manager.progress_update):
            yield
    finally:
        manager.progress_end()
