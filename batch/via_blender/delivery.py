"""Writes a job's output through Blender, and finds out what that file really holds."""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ...documents.blend import timeline
from ...documents.blend.owner import bones_of
from ...language.messages import Message
from ...skeleton.owner import Place
from ...tools.base.report import Report
from ...tools.fix_flips import FixFlips
from .. import as_written
from ..job import Job, Outcome
from ..motion import Gap, Motion, tips_apart, turns_apart
from . import formats
from .after_export import Reduction, reduce_export
from .formats import Source
from .played_file import PlayedFile
from .recording import Recorder, Recording, stored_keys
from .replay import Replay, Timebase
from .takes import Takes, all_players, frames_of

_UNNOTICED = 0.005  # degrees, which reports round to 0


class _Before(NamedTuple):
    """A take before the edit."""

    imported: Motion  # as Blender plays it
    original: Motion  # as the input does


@dataclass
class _Gaps:
    turns: list[Gap] = field(default_factory=list)
    tips: list[Gap] = field(default_factory=list)

    def add(self, old: Motion, new: Motion) -> None:
        self.turns += turns_apart(old, new)
        self.tips += tips_apart(old, new)


class Delivery:
    """Made before the tools run, and told to `finish` after them."""

    def __init__(self, job: Job, source: Source, takes: Takes) -> None:
        self._job, self._source, self._takes = job, source, takes
        suffixes = {source.suffix, job.target}
        self._is_round_trip = suffixes != {".blend"}
        self._is_measured = self._is_round_trip or as_written.wants_drift(job)
        # Games play between frames. But a BVH and a render have nothing there, and an FBX's angles
        # may wrap from one frame to the next, which is why engines import only its frames.
        has_only_frames = ".bvh" in suffixes or source.suffix == ".fbx" or not self._is_round_trip
        self._between_frames = not has_only_frames
        self._fps, self._spans = timeline.played_fps(), _spans(takes)
        self._before: dict[str, _Before] = {}
        self._shot: Motion | None = None
        self._figures = FileFigures()
        self._warnings: list[str] = []
        self.reductions: list[Reduction] = []
        self._input: PlayedFile | None = None  # if the output is to be compared with it
        if job.target:
            self._note_input()

    def finish(self, outcome: Outcome, reports: Sequence[Report], takes: Takes) -> None:
        """Writes to the job's staging, if it has one. The scene is of no more use afterwards."""
        job = self._job
        is_unchanged = takes == self._takes and not any(report.changes for report in reports)
        if not job.target:
            as_written.tell(job, outcome, reports)
        elif is_unchanged and self._source.suffix == job.target == ".fbx":
            self._copy(outcome, reports)
        else:
            outcome.warnings += self._warnings
            self._write(outcome, reports, takes)

    def _note_input(self) -> None:
        job, source = self._job, self._source
        replay = None
        if source.suffix != ".blend":
            try:
                replay = Replay(Path(job.input))
            except ValueError as cause:
                self._warnings.append(f"it is measured as Blender imports it, since {cause}")
        self._keys_before = replay.file.key_counts if replay else stored_keys()
        if replay and ".fbx" in (source.suffix, job.target):
            self._input = replay.file
        if not self._is_measured:
            return

        takes = formats.arranged(job.target, source, self._takes)
        recorder = Recorder(takes, source.rest_transforms, self._between_frames)
        named = _named_objects(job)  # a bake may key them in takes that they were not in
        for name, take in takes.items():
            span = as_written.span_to_compare(job, frames_of(take.values()), timeline.scene_range())
            recording = recorder.take(take, recorder.frames_of(take, span), named)
            original = imported = recording.motion()
            if replay and replay.file.has_clip(name):
                timebase = Timebase(source.frame_at_time_zero, self._fps)
                original = replay.of(name, recording, timebase).motion
                self._figures.keys_before |= replay.keyframes(name, recording.parts)
            elif replay:
                self._warnings.append(f'"{name}" is measured as Blender imports it')
            self._before[name] = _Before(imported, original)
        if job.max_drift is not None:  # a bake may make a new take, or a layer in the NLA
            self._on_stage = [*all_players(takes), *named]
            self._shot = recorder.shot(self._on_stage).motion()

    def _copy(self, outcome: Outcome, reports: Sequence[Report]) -> None:
        job = self._job
        if job.staging:
            shutil.copyfile(job.input, job.staging)
        as_written.tell(job, outcome, reports)
        as_written.note_written(outcome, self._keys_before, self._keys_before, [])
        if as_written.wants_drift(job):
            still = (tips_apart(each.original, each.original) for each in self._before.values())
            as_written.note_drift(job, outcome, [gap for gaps in still for gap in gaps])
        outcome.lines.append("Nothing changes, so the output is a copy of the input")

    def _write(self, outcome: Outcome, reports: Sequence[Report], takes: Takes) -> None:
        job, source = self._job, self._source
        arranged = formats.arranged(job.target, source, takes)
        total, trip = _Gaps(), _Gaps()
        edited = self._record_edit(arranged, total)
        missing: list[Place] = []
        reduced: list[Report] = []
        if job.target == ".blend":
            keys_after = stored_keys()
            if job.staging:
                formats.save(Path(job.staging), source, takes)
            for name, recording in edited.items():
                self._compare(name, recording, recording.motion(), total, trip)
        else:
            zeros = formats.frames_at_time_zero(job.target, source, arranged)
            unit = timeline.scene().unit_settings.scale_length if job.target == ".fbx" else 1.0
            with _destination(job) as path:
                outcome.warnings += formats.save(path, source, takes)
                timebases = {name: Timebase(zeros[name], self._fps, unit) for name in edited}
                if self.reductions:  # whose error is no part of the round trip's
                    self._read_back(path, edited, timebases, _Gaps(), trip)
                    reduced = reduce_export(path, job, self.reductions)
                replay, missing = self._read_back(
                    path, edited, timebases, total, _Gaps() if reduced else trip
                )
                keys_after = replay.file.key_counts
                if self._input:
                    resized = {name for name, _ in _spans(takes).items() - self._spans.items()}
                    outcome.warnings += self._input.altered_in(replay.file, resized)
        if job.target == ".bvh":  # which is known to hold only a skeleton
            missing = [place for place in missing if place.bone]

        if self._is_round_trip:
            restate(reports, self._figures, trip.turns)
        as_written.tell(job, outcome, [*reports, *reduced])
        turns = total.turns if edited else as_written.stated_turns(reports)
        as_written.note_written(outcome, self._keys_before, keys_after, turns)
        if self._is_round_trip:
            as_written.describe_written(outcome)
            as_written.note_round_trip(outcome, trip.turns, trip.tips, missing)
        if as_written.wants_drift(job):
            as_written.note_drift(job, outcome, total.tips, missing)

    def _read_back(
        self,
        path: Path,
        edited: dict[str, Recording],
        timebases: dict[str, Timebase],
        total: _Gaps,
        trip: _Gaps,
    ) -> tuple[Replay, list[Place]]:
        """Play the file that was written against the edited takes. Also gives what it lacks."""
        try:
            replay = Replay(path)
        except ValueError as cause:
            raise ValueError(f"what Blender exports of it cannot be read back: {cause}") from None
        missing = []
        for name, recording in edited.items():
            written = replay.of(name, recording, timebases[name])
            self._compare(name, recording, written.motion, total, trip)
            self._figures.keys_after |= replay.keyframes(name, recording.parts)
            missing += written.missing
        return replay, missing

    def _record_edit(self, takes: Takes, total: _Gaps) -> dict[str, Recording]:
        """Each take on the frames that it was recorded on, less those that a loop has cut off."""
        if not self._is_measured:
            return {}
        recorder = Recorder(takes, self._source.rest_transforms, self._between_frames)
        if self._shot and (takes.keys() - self._before.keys() or not self._is_round_trip):
            total.add(self._shot, recorder.shot(self._on_stage).motion())
        recordings = {}
        for name, take in takes.items():
            start, end = frames_of(take.values())
            if name in self._before:
                earlier = self._before[name].imported.frames
                frames = earlier[(earlier >= start) & (earlier <= end)]
            else:
                frames = recorder.frames_of(take, (start, end))
            recordings[name] = recorder.take(take, frames)
        return recordings

    def _compare(
        self, take: str, recording: Recording, written: Motion, total: _Gaps, trip: _Gaps
    ) -> None:
        """The round trip's part is how the output differs from the input with the same edit."""
        meant = edited = recording.motion()
        if take in self._before:
            imported, original = (each.shared_with(edited) for each in self._before[take])
            meant = original.changed_as(imported, edited.shared_with(imported))
            total.add(original, written)
        trip.add(meant, written)


def _spans(takes: Takes) -> dict[str, tuple[int, int]]:
    return {name: frames_of(take.values()) for name, take in takes.items() if take}


def _named_objects(job: Job) -> list[Any]:
    return [
        obj
        for obj in timeline.scene().objects
        if obj.name in job.objects or any(name in bones_of(obj) for name in job.bones)
    ]


@contextmanager
def _destination(job: Job) -> Iterator[Path]:
    """A dry run exports too, since only the file can tell what an exporter makes of a scene."""
    if job.staging:
        yield Path(job.staging)
        return
    # An exporter that fails leaves its file open, and Windows then refuses to delete it.
    with TemporaryDirectory(prefix="quatkey-", ignore_cleanup_errors=True) as folder:
        yield Path(folder) / f"trial{job.target}"


@dataclass
class FileFigures:
    """Keyframes by track, of those tracks that were found in the input and in the output."""

    keys_before: dict[Place, int] = field(default_factory=dict)
    keys_after: dict[Place, int] = field(default_factory=dict)


def restate(reports: Sequence[Report], figures: FileFigures, trip: Iterable[Gap]) -> None:
    """In place, have a track's first change start from the input's keys, and its last end with the
    output's. A summary whose figures the round `trip` has outdated says that they are Blender's.
    """
    trips = {gap.place: gap.amount for gap in trip}
    left = Counter(Place.at(change) for report in reports for change in report.changes)
    seen = set()
    for report in reports:
        is_outdated = False
        for index, change in enumerate(report.changes):
            place, before, after = Place.at(change), change.keys_before, change.keys_after
            left[place] -= 1
            if place not in seen:
                before = figures.keys_before.get(place, before)
            if not left[place]:
                after = figures.keys_after.get(place, after)
            seen.add(place)
            report.changes[index] = replace(change, keys_before=before, keys_after=after)
            is_outdated |= after != change.keys_after or trips.get(place, 0) > _UNNOTICED
        if is_outdated and report.tool != FixFlips.name:  # which states neither keys nor errors
            first, *others = report.sentences
            report.summarise([Message("in_blender", "In Blender: {done}", done=first), *others])
