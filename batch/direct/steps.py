"""Runs any of a command's steps on a file's document. Each tool is imported when it is needed."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...documents.file_document import FileDocument
from ...language.wording import count
from ...quatcore import rows
from ...skeleton.owner import ROTATION
from ...tools import TOOLS
from ...tools.base.draft import run_once
from ...tools.base.report import Report
from ...tools.base.tool import TrackTool
from ...tools.base.track import TrackName
from ..workers.job import Job

_EULER_MODES = ("BEST_EULER", *rows.EULER_ORDERS)
_ADDED_KEYS = re.compile(r"with no new keys|adding [\d,]+ keys?")


def why_not(step: str, job: Job, document: FileDocument) -> str | None:
    """The reason why only Blender can do this step, if there is one."""
    if step == "convert" and job.target == ".bvh" and job.options.get("mode") in _EULER_MODES:
        return "another Euler order needs another hierarchy"
    if step in ("convert", "make_loop", "update_passes") or isinstance(TOOLS[step], TrackTool):
        return None
    from . import bake

    return bake.why_not(document, job)


def run_step(
    step: str,
    document: FileDocument,
    tracks: Sequence[TrackName],
    job: Job,
    keywords: dict[str, Any],
) -> Report:
    """Whole or not at all. `tracks` are those that the job chooses, and `keywords` its options."""
    if step == "update_passes":
        return Report(step, "There are no passes: only a .blend keeps them")
    tool = TOOLS[step]
    options = tool.options.from_keywords(keywords)
    if not getattr(options, "is_whole_pose", False):
        tracks = [track for track in tracks if track.place.channel == ROTATION]
    if step == "offset":
        return _offset(tool, document, tracks, options)
    if step == "reduce":
        from .reduce import reduce

        return reduce(document, tracks, options)
    if isinstance(tool, TrackTool):
        return run_once(tool, document, tracks, options)
    if step == "convert":
        held = "Euler angles" if job.target == ".bvh" else "quaternions"
        return Report(step, f"Nothing was converted, as this format holds only {held}", len(tracks))
    try:
        report = _run_on_nodes(tool, document, tracks, job, options)
    except BaseException:
        document.take_back()
        raise
    document.commit()
    return report


def _offset(tool: Any, document: FileDocument, tracks: Sequence[TrackName], options: Any) -> Report:
    """Half its tolerance goes to the curves, and half to the linear keys that follow those."""
    own = max(options.tolerance / 2, tool.options.declared()["tolerance"].low)
    with document.keeping_linear(options.tolerance - own):
        report = run_once(tool, document, tracks, replace(options, tolerance=own))
    added = sum(change.keys_after - change.keys_before for change in report.changes)
    if added > 0 and not document.keys_every_frame:  # the tool knows only of its own
        report.summary = _ADDED_KEYS.sub(f"adding {count(added, 'key')}", report.summary)
    return report


def _run_on_nodes(
    tool: Any, document: FileDocument, tracks: Sequence[TrackName], job: Job, options: Any
) -> Report:
    if tool.name == "make_loop":
        from .make_loop import make_loops

        return make_loops(document, tracks, options)
    from .bake import bake

    return bake(document, tool, job, options)
