"""The keys and the error of a file that is edited directly. Its document plays as it is saved."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ...curves.arrays import Frames
from ...curves.keys import CannotEdit
from ...documents.file_document import FileDocument
from ...documents.node_document import NodeClip
from ...skeleton.owner import Place
from ...skeleton.sizes import tip_paths
from ...tools.base.report import Report
from .. import as_written
from ..as_written import KeyCounts
from ..job import Job, Outcome
from ..motion import Gap, Motion, frames_to_compare, tips_apart, turns_apart

_FRAMES_AT_ONCE = 4096  # a long capture's motion, before and after, is several times its file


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
        for clip in document.clips:
            if not clip.is_chosen(job.actions):
                continue
            with document.unedited():
                frames = self._frames(clip)
            for first in range(0, len(frames), _FRAMES_AT_ONCE):
                stretch = frames[first : first + _FRAMES_AT_ONCE]
                with document.unedited():
                    before = self._motion(clip, stretch)
                yield before, self._motion(clip, stretch)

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
                found.append(self._document.read(track).keys.frames)
        return np.concatenate(found)

    def _motion(self, clip: NodeClip, frames: Frames) -> Motion:
        document = self._document
        nodes = range(len(document.nodes))
        places = [Place(node.object, clip.name, node.bone) for node in document.nodes]
        turns = np.empty((4, len(nodes), len(frames)), np.float32)
        for node in nodes:
            turns[:, node] = clip.pose(node, frames).quats
        if not self._wants_drift:  # the tips would take another playing of every node
            return Motion(places, frames, turns, tips=np.empty((3, len(nodes), 0)))
        owners = list(map(clip.skeleton.owner, nodes))
        tips = tip_paths(clip.skeleton, owners, frames).astype(np.float32)
        return Motion(places, frames, turns, tips)
