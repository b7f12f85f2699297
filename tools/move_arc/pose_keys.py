"""Changes the poses on a few frames, as an animator would key them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...curves import key_poses
from ...curves.arrays import Frames, Mask, Numbers, Values
from ...curves.evaluate import play
from ...curves.key_poses import pose_frames
from ...curves.keys import BREAKDOWN, KEYFRAME, SAME_FRAME, CannotEdit, Keys
from ...curves.rotation_modes import QUATERNION
from ...curves.scope import Scope
from ...curves.value_kind import LOCATION
from ...quatcore import rows
from ...skeleton.owner import ROTATION, Owner
from ..baking.shot import Shot, Writer, Written
from ..base.solution import Solution
from ..base.track import TrackData, require_unlocked

_UNCHANGED = 1e-7


def poses_of(shot: Shot, owners: Iterable[Owner]) -> Frames:
    """The frames on which these owners have pose keys."""
    frames: list[Frames] = [np.empty(0)]
    for owner, channel in product(dict.fromkeys(owners), (ROTATION, LOCATION.channel)):
        with suppress(CannotEdit):
            if track := shot.keyed_track(owner, channel):
                frames.append(track.clock.to_scene(pose_frames(track.keys)))
    return np.unique(np.concatenate(frames).round(3))


@dataclass
class PoseWriter(Writer):
    """Keys the frames that are `moved`. The others get a key only if they would go along."""

    shot: Shot
    frames: Frames
    moved: Mask
    is_pose: bool  # whether the frame has one. If not, its new keys are a breakdown

    def admit(self, owner: Owner, channel: str) -> None:
        self.shot.skeleton.require_playable(owner)
        if track := self.shot.keyed_track(owner, channel):
            track.require_editable()

    def put(
        self, owner: Owner, channel: str, before: Numbers, after: Numbers, heeds_locks: bool
    ) -> None:
        if np.abs(after - before)[:, self.moved].max() < _UNCHANGED:
            return
        track = self.shot.track_of(owner, channel)
        keys, mode = track.keys, track.mode
        frames = _within_loop(track, track.clock.to_action(self.frames))
        old = play(keys, frames)
        if track.is_rotation:  # in its own axes, the change is the same over any layers below
            turn = rows.positive(rows.relative(before, after))
            new = mode.from_quats(rows.multiply(mode.to_quats(old), turn), near=old)
        else:
            new = old + after - before
        if not heeds_locks:
            require_unlocked(track, old[:, self.moved], new[:, self.moved])
        keys = _holding(keys, frames[~self.moved], frames[self.moved])
        kind = KEYFRAME if self.is_pose else BREAKDOWN
        for frame, values in zip(frames[self.moved].tolist(), new.T[self.moved], strict=True):
            for at, pose in _with_twin(track, frame, values[:, None]):
                keys = key_poses.key_pose(keys, at, pose, kind)
                keys = key_poses.styled(keys, at, track.key_style())
        self.shot.edit.apply(track, Solution(keys, poses=True))

    def finish(self) -> Written:
        return Written()


def _holding(keys: Keys, staying: Frames, moving: Frames) -> Keys:
    """The keys, with one on each `staying` frame that no key parts from a `moving` one."""
    for frame in staying.tolist():
        nearest = moving[np.abs(moving - frame).argmin()]
        low, high = sorted((frame, nearest + np.sign(frame - nearest) * 2 * SAME_FRAME))
        if not (Scope(low, high).columns(keys) & keys.full() & ~keys.helper).any():
            keys = key_poses.key_pose(keys, frame, play(keys, np.array([frame])), KEYFRAME)
    return keys


def _within_loop(track: TrackData, frames: Frames) -> Frames:
    """A frame of a later repeat is keyed where the loop has it."""
    if not track.repeats or len(track.keys) < 2:
        return frames
    start, end = track.keys.frames[[0, -1]]
    return np.where(
        (frames < start) | (frames > end), start + (frames - start) % (end - start), frames
    )


def _with_twin(track: TrackData, frame: float, pose: Values) -> Iterator[tuple[float, Values]]:
    """A pose on its frame; at an end of a loop, the same change at the other end too."""
    yield frame, pose
    keys = track.keys
    for end, other in ((0, -1), (-1, 0)) if track.loops and len(keys) > 1 else ():
        if abs(keys.frames[end] - frame) < SAME_FRAME:
            here, there = keys.values[:, [end]], keys.values[:, [other]]
            sign = np.sign(rows.dot(here, there)) if keys.mode is QUATERNION else 1
            yield float(keys.frames[other]), there + sign * (pose - here)
