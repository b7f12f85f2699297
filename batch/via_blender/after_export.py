"""What is done to a glTF or an FBX once Blender has exported it, and could not be done before."""

from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...documents.file_document import FileDocument
from ...documents.formats import open_document
from ...skeleton.owner import Place
from ...tools.base.report import Report
from ..direct.steps import run_step
from ..job import Job


class Reduction(NamedTuple):
    """A run of Reduce that waits for the export, which would sample its curves again."""

    keywords: dict[str, Any]
    names: Container[tuple[str, str]] | None  # of the takes and owners to reduce; None for all


def reduce_export(path: Path, job: Job, reductions: Sequence[Reduction]) -> list[Report]:
    document, reports = open_document(path), []
    for keywords, names in reductions:
        tracks = [*document.tracks(), *document.unrotated()]
        chosen = [t for t in tracks if names is None or _is_among(document, t.place, names)]
        reports.append(run_step("reduce", document, chosen, job, keywords))
    document.save(path)
    return reports


def _is_among(document: FileDocument, place: Place, names: Container[tuple[str, str]]) -> bool:
    clip = document.clip_at(place)
    return any((take, place.name) in names for take in (clip.name, *clip.other_names))


def start_at_time_zero(path: Path, clips: Container[str]) -> None:
    """Move the keys of these clips, so that a player repeats them without a pause."""
    document = open_document(path)
    late = [clip for clip in document.clips if clip.name in clips and document.lead_in(clip.name)]
    for clip in late:
        clip.cut_to = clip.span
    if late:
        document.save(path)
