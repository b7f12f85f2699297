"""The keys and the error of a file that is edited directly. Its document plays as it is saved."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...curves.arrays import Frames
from ...curves.keys import CannotEdit
from ...tools.base.report import Place, Report
from .. import as_written
from ..motion import Gap, Motion, frames_to_compare, rotation_of, tips_apart, turns_apart
from ..workers.job import Job, Outcome
from .document import FileClip, FileDocument


class Measure:
    """Made before the tools run, and told to `finish` after them."""

    def __init__(self, job: Job, document: FileDocument) -> None:
        self._job, self._document = job, document
        self._keys_before = document.stored_keys() if job.target else {}
        self._before: list[tuple[FileClip, Motion]] = []
        if as_written.wants_drift(job):
            self._note_clips()

    def finish(self, outcome: Outcome, reports: Sequence[Report]) -> None:
        job, document = self._job, self._document
        as_written.tell(job, outcome, reports)
        if not job.target:
            return
        turns: list[Gap] = []
        tips: list[Gap] = []
        for clip, before in self._before:
            start, end = document.trimmed.get(clip.name, (-np.inf, np.inf))
            frames = before.frames[(before.frames >= start) & (before.frames <= end)]
            after = self._motion(clip, frames)
            turns += turns_apart(before, after)
            tips += tips_apart(before, after)
        known = turns if self._before else as_written.stated_turns(reports)
        as_written.note_written(outcome, self._keys_before, document.stored_keys(), known)
        if any(report.changes for report in reports):
            as_written.describe_written(outcome)
        if as_written.wants_drift(job):
            as_written.note_drift(job, outcome, tips)

    def _note_clips(self) -> None:
        job, document = self._job, self._document
        between = job.target != ".bvh"  # which has nothing but its frames
        ends = [end for clip in document.clips for end in (clip.start, clip.end)]
        whole = min(ends, default=0), max(ends, default=0)
        for clip in document.clips:
            if not job.actions or {clip.name, *clip.other_names} & set(job.actions):
                keyed = self._key_frames(clip) if between else np.arange(clip.start, clip.end + 1)
                span = clip.start, clip.end
                if not document.keys_every_frame:  # or else its clip cannot grow
                    span = as_written.span_to_compare(job, span, whole)
                frames = frames_to_compare(*span, keyed, between)
                self._before.append((clip, self._motion(clip, frames)))

    def _key_frames(self, clip: FileClip) -> Frames:
        found: list[Frames] = [np.empty(0)]
        for track in self._document.tracks_in(clip):
            with suppress(CannotEdit):
                found.append(self._document.read(track).keys.frames)
        return np.concatenate(found)

    def _motion(self, clip: FileClip, frames: Frames) -> Motion:
        document = self._document
        nodes = range(len(document.nodes))
        places = [Place(node.object, clip.name, node.bone) for node in document.nodes]
        turns = np.empty((4, len(nodes), len(frames)), np.float32)
        for node in nodes:
            turns[:, node] = rotation_of(document.local_transforms(clip, node, frames)[:, :3])
        tips = document.skeleton.tip_paths(clip, frames, nodes).astype(np.float32)
        return Motion(places, frames, turns, tips)
