"""Does one job on a file's own document, without Blender."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...curves.keys import CannotEdit
from ...documents.file_document import FileDocument
from ...documents.formats import open_document
from ...language.messages import Message
from ...skeleton.owner import ROTATION, Place
from ...tools.base.report import Report
from ...tools.base.track import TrackName
from .. import as_written
from ..commands import steps_for
from ..job import Job, NeedsBlender, Outcome
from ..speeds import Speeds, speed_curve
from ..steps import OpenFile, require_names, run_steps, with_owners_found
from .measure import Measure
from .steps import run_step, why_not


def process(job: Job) -> Outcome | NeedsBlender:
    document = open_document(Path(job.input))
    nodes, rigs = document.nodes, document.tree.rigs
    bones = {
        node.object: [nodes[i].bone for i in rigs.get(node.object, ())]
        for node in nodes
        if not node.bone
    }
    job = with_owners_found(job, bones)
    for step in steps_for(job.command, job.target):
        if cause := why_not(step, job, document):
            return NeedsBlender(cause)
    return run_steps(job, _Direct(job, document))


class _Direct(OpenFile):
    def __init__(self, job: Job, document: FileDocument) -> None:
        self._job, self._document = job, document
        self.warnings = document.warnings
        own_names = [clip.name for clip in document.clips]
        aliases = {name for clip in document.clips for name in clip.other_names}
        require_names("action", [name for name in job.actions if name not in aliases], own_names)
        self.tracks = self._find_tracks()
        self._keys_before = document.stored_keys() if job.target else {}

    def run(self, step: str, tracks: Sequence[TrackName], keywords: dict[str, Any]) -> list[Report]:
        report = run_step(step, self._document, tracks, self._job, keywords)
        if (
            report.skipped
            and tracks
            and not report.changes
            and all(map(self._document.why_unread, tracks))
        ):
            report.summarise([Message("unreadable", "None of its keys can be read")])
        return [report]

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
        known = len(document.warnings)
        as_written.tell(job, outcome, reports)
        if job.target:
            Measure(job, document).note(outcome, reports, self._keys_before)
        if job.command == "check":
            self._require_read(outcome, reports)
        if job.staging and job.output and not outcome.error:
            document.save(Path(job.staging), Path(job.output))
        outcome.warnings += document.warnings[known:]

    def _require_read(self, outcome: Outcome, reports: Sequence[Report]) -> None:
        """A gate must not pass what it has not seen."""
        skipped = {Place.at(note) for report in reports for note in report.skipped}
        for track in self._document.whole_pose(self.tracks) if skipped else ():
            if track.place in skipped and (cause := self._document.why_unread(track)):
                where = f'"{track.place.name}" in "{track.place.action}"'
                outcome.status, outcome.error = "failed", f"{where} cannot be checked: {cause}"
                return

    def _find_tracks(self) -> list[TrackName]:
        job, document = self._job, self._document
        clips = {clip.name for clip in document.clips if clip.is_chosen(job.actions)}
        return [
            track
            for track in (*document.tracks(), *document.unrotated())
            if track.place.action in clips
            and (not job.objects or track.place.object in job.objects)
            and (not job.bones or track.place.bone in job.bones)
        ]


def _rotations(tracks: Iterable[TrackName]) -> list[TrackName]:
    return [track for track in tracks if track.place.channel == ROTATION]
