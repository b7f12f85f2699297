"""The keys and the error of a file that is edited directly. Its document plays as it is saved."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...curves.arrays import Frames, Vectors
from ...curves.keys import CannotEdit
from ...documents.file_document import FileDocument
from ...documents.node_document import NodeClip
from ...skeleton import kinematics
from ...skeleton.sizes import tip_of
from ...tools.base.report import Report
from .. import as_written
from ..as_written import KeyCounts
from ..job import Job, Outcome
from ..motion import Gap, Motion, frames_to_compare, tips_apart, turns_apart

_FRAMES_AT_ONCE = 2048  # a long capture's motion, before and after, is several times its file


class Measure:
    """Of a document that the tools have finished with."""

    def __init__(self, job: Job, document: FileDocument) -> None:
        self._job, self._document = job, document
        self._wants_drift = as_written.wants_drift(job)

    def note(self, outcome: Outcome, reports: Sequence[Report], keys_before: KeyCounts) -> None:
        job, document = self._job, self._document
        stated = as_written.stated_turns(reports)  # which saves playing the clips
        turns: list[Gap] = []
        tips: list[Gap] = []
        for before, after in self._motions() if stated is None or self._wants_drift else ():
            turns += turns_apart(before, after)
            if self._wants_drift:
                tips += tips_apart(before, after)
        as_written.note_written(outcome, keys_before, document.stored_keys(), turns or stated)
        if any(report.changes for report in reports):
            as_written.describe_written(outcome)
        if self._wants_drift:
            as_written.note_drift(job, outcome, tips)

    def _motions(self) -> Iterator[tuple[Motion, Motion]]:
        """Each stretch of each chosen clip, as the input plays it and as the output does."""
        job, document = self._job, self._document
        edited = document.turned_nodes()
        for clip in document.clips:
            nodes = range(len(document.nodes)) if self._wants_drift else edited[clip.name]
            if not (nodes and clip.is_chosen(job.actions)):
                continue
            with document.unedited():
                frames = self._frames(clip)
            for first in range(0, len(frames), _FRAMES_AT_ONCE):
                stretch = frames[first : first + _FRAMES_AT_ONCE]
                with document.unedited():
                    before = self._motion(clip, nodes, stretch)
                yield before, self._motion(clip, nodes, stretch)

    def _frames(self, clip: NodeClip) -> Frames:
        """The frames to compare, less any that a loop has cut off."""
        document, span = self._document, (clip.start, clip.end)
        if document.keys_every_frame:  # it has nothing between them, and its clip cannot grow
            frames = np.arange(clip.start, clip.end + 1.0)
        else:
            span = as_written.span_to_compare(self._job, span, document.scene_range())
            frames = frames_to_compare(*span, self._key_frames(clip), between=True)
        start, end = clip.cut_to or (-np.inf, np.inf)
        return frames[(frames >= start) & (frames <= end)]

    def _key_frames(self, clip: NodeClip) -> Frames:
        found: list[Frames] = [np.empty(0)]
        for track in self._document.tracks_in(clip):
            with suppress(CannotEdit):
                if not (reading := self._document.read(track)).is_idle():
                    found.append(reading.keys.frames)
        return np.concatenate(found)

    def _motion(self, clip: NodeClip, nodes: Sequence[int], frames: Frames) -> Motion:
        turns = np.empty((4, len(nodes), len(frames)), np.float32)
        for i, node in enumerate(nodes):
            turns[:, i] = clip.pose(node, frames).quats
        tips = np.zeros_like(turns[:3])
        if self._wants_drift:
            joints = clip.skeleton.joints(nodes, frames)
            for node in nodes:
                tips[:, node] = kinematics.transform_point(joints[node], self._tips[node])
        return Motion([clip.skeleton.owner(node).place for node in nodes], frames, turns, tips)

    @cached_property
    def _tips(self) -> list[Vectors]:
        """(3,) for each node, in its joint's axes."""
        skeleton = self._document.clips[0].skeleton
        owners = map(skeleton.owner, range(len(self._document.nodes)))
        return [skeleton.own_axes(owner) @ tip_of(skeleton, owner)[:, 0] for owner in owners]
