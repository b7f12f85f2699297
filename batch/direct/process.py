"""Does one job on a file's own document, without Blender."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...curves.keys import CannotEdit
from ...tools.base.document import TrackName
from ...tools.base.report import ROTATION, Report
from ..commands import steps_for
from ..speeds import Speeds, speed_curve
from ..steps import OpenFile, require_names, run_steps
from ..workers.job import Job, NeedsBlender, Outcome
from .document import FileDocument
from .formats import open_document
from .measure import Measure
from .steps import run_step, why_not


def process(job: Job) -> Outcome | NeedsBlender:
    document = open_document(Path(job.input))
    for step in steps_for(job.command, job.target):
        if cause := why_not(step, job, document):
            return NeedsBlender(cause)
    return run_steps(job, _Direct(job, document))


class _Direct(OpenFile):
    def __init__(self, job: Job, document: FileDocument) -> None:
        self._job, self._document = job, document
        self.warnings = document.warnings
        require_names("object", job.objects, (node.object for node in document.nodes))
        nodes = (node for node in document.nodes if not job.objects or node.object in job.objects)
        require_names("bone", job.bones, (node.bone for node in nodes if node.bone))
        own_names = [clip.name for clip in document.clips]
        other_names = (name for clip in document.clips for name in clip.other_names)
        unknown = set(job.actions).difference(other_names)
        require_names("action", [name for name in job.actions if name in unknown], own_names)
        self.tracks = self._find_tracks()
        self._measure = Measure(job, document)

    def run(self, step: str, tracks: Sequence[TrackName], keywords: dict[str, Any]) -> list[Report]:
        return [run_step(step, self._document, tracks, self._job, keywords)]

    def speeds(self) -> Speeds:
        found = {}
        for track in _rotations(self._find_tracks()):  # anew, since a step may have added some
            clip = self._document.clip_at(track.place)
            if clip.end > clip.start:
                with suppress(CannotEdit):
                    keys = self._document.read(track).keys
                    found[track.place] = speed_curve(keys, clip.start, clip.end, self._document.fps)
        return found

    def finish(self, outcome: Outcome, reports: Sequence[Report]) -> None:
        job, document = self._job, self._document
        self._measure.finish(outcome, reports)
        if job.staging and job.output and not outcome.error:
            known = len(document.warnings)
            document.save(Path(job.staging), Path(job.output))
            outcome.warnings += document.warnings[known:]

    def _find_tracks(self) -> list[TrackName]:
        job, document = self._job, self._document
        clips = {
            clip.name
            for clip in document.clips
            if not job.actions or not {clip.name, *clip.other_names}.isdisjoint(job.actions)
        }
        return [
            track
            for track in (*document.tracks(), *document.unrotated())
            if track.place.action in clips
            and (not job.objects or track.place.object in job.objects)
            and (not job.bones or track.place.bone in job.bones)
        ]


def _rotations(tracks: Iterable[TrackName]) -> list[TrackName]:
    return [track for track in tracks if track.place.channel == ROTATION]
