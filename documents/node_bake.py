"""A bake into one clip of a document that is a tree of nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..curves import key_poses
from ..curves.arrays import Frames, Numbers
from ..curves.evaluate import play
from ..curves.keys import LINEAR, SAME_FRAME, Keys
from ..curves.reduction import reduce
from ..curves.scope import Scope
from ..language.messages import Message
from ..language.wording import span
from ..skeleton.owner import ROTATION
from ..skeleton.skeleton import Skeleton, Span, whole_span
from ..tools.baking.options import BakeOptions
from ..tools.baking.shot import Shot, Writer, Written
from ..tools.base.edit import Edit
from ..tools.base.solution import Solution
from ..tools.base.track import TrackData, space_of
from .node_skeleton import NodeOwner

_UNSEEN = 1e-6  # radians or units: the rounding of a float32 key

Reader = Callable[[NodeOwner, str], TrackData]  # gives a node's rotation or location, keyed or not


class NodeShot(Shot):
    def __init__(
        self, edit: Edit, skeleton: Skeleton, read: Reader, scene_range: Span, is_sampled: bool
    ) -> None:
        """A clip that `is_sampled` has a pose for each of its frames, and can get no others."""
        self.edit, self.skeleton, self.scene_range = edit, skeleton, scene_range
        self._read, self._is_sampled = read, is_sampled
        self._span = skeleton.span(())

    def track_of(self, owner: NodeOwner, channel: str) -> TrackData:
        return self._read(owner, channel)

    def selected_frames(self, owner: NodeOwner) -> Frames:
        """Every key of an imported file is selected."""
        keyed = self._read(owner, ROTATION).keys.frames
        return keyed if len(keyed) > 1 else np.array(self._span)

    def whole_frames(self, start: float, end: float) -> Span:
        earliest, latest = self._span if self._is_sampled else (min(self._span[0], 0), end)
        first, last = whole_span(max(start, earliest), min(end, latest))
        if last < first:
            raise ValueError(
                Message(
                    "outside_clip",
                    "the range lies outside its clip, which has {frames}",
                    frames=span(*self._span),
                )
            )
        return first, last

    def writer(self, tool: Any, options: BakeOptions, frames: Frames | None) -> Writer:
        if frames is None:
            raise ValueError(
                Message("no_current_frame", "Only a .blend has a current frame to pose")
            )
        return _Writer(
            self.edit, self._read, self._span, options, frames, Written(is_dense=self._is_sampled)
        )


@dataclass
class _Writer(Writer):
    """The new keys are linear, which is what an export of Blender's bake would have."""

    edit: Edit
    read: Reader
    clip: Span
    options: BakeOptions
    frames: Frames
    written: Written

    def admit(self, owner: NodeOwner, channel: str) -> None:
        self.read(owner, channel).require_writable()

    def put(
        self, owner: NodeOwner, channel: str, before: Numbers, after: Numbers, heeds_locks: bool
    ) -> None:
        track, frames = self.read(owner, channel), self._key_frames()
        old = track.keys
        values = old.mode.unwrap(after, play(old, frames[:1]))
        keys, replaced = key_poses.bake(old, frames, values, self._guards(old), may_respell=True)
        baked = Scope(frames[0], frames[-1])
        keys.interpolation[:, baked.columns(keys)] = LINEAR
        if _plays_alike(old, keys):
            return
        if self.options.reduce and not self.written.is_dense:
            tolerance = self.options.track_tolerance * space_of(track).unit
            keys, _ = reduce(keys, baked, tolerance, linear=True)
        self.edit.apply(track, Solution(keys, poses=True))
        self.written.replaced_keys += replaced
        if not len(old):
            self.written.had_no_keys.append(owner.name)

    def finish(self) -> Written:
        return self.written

    def _key_frames(self) -> Frames:
        """A clip may end between frames, and holds its pose from there. It keeps its length."""
        frames, (start, end) = self.frames.copy(), self.clip
        if len(frames) > 1 and 0 < start - frames[0] < 1 - SAME_FRAME:
            frames[0] = start
        if len(frames) > 1 and 0 < frames[-1] - end < 1 - SAME_FRAME:
            frames[-1] = end
        return frames

    def _guards(self, old: Keys) -> Frames:
        """The frames beside the range that must be keyed, for the clip to go on as it did."""
        (first, last), (start, end) = self.frames[[0, -1]], self.clip
        guards = []
        if len(old) and start < first - SAME_FRAME:
            guards.append(max(first - 1, start))
        if len(old) and end > last + SAME_FRAME:
            guards.append(min(last + 1, end))
        return np.array(guards)


def _plays_alike(old: Keys, new: Keys) -> bool:
    """Whether a bake has changed nothing, on the keys of either or between them."""
    frames = np.union1d(old.frames, new.frames)
    frames = np.append(frames, frames[:-1] + np.diff(frames) / 3)
    return bool(old.mode.apart(play(old, frames), play(new, frames)).max() < _UNSEEN)
