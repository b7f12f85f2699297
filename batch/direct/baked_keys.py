"""Keys a rotation on every frame of a range, so that the rest of its clip plays as it did."""

from typing import NamedTuple

import numpy as np

from ...curves import key_poses
from ...curves.arrays import Frames, Quats
from ...curves.evaluate import play
from ...curves.keys import LINEAR, SAME_FRAME, Keys
from ...curves.reduction import reduce
from ...curves.scope import Scope
from ...documents.file_document import FileClip
from ...tools.baking.options import BakeOptions
from ...tools.baking.wording import Written
from ...tools.base.edit import Edit
from ...tools.base.track import TrackData

_UNSEEN = 1e-6  # radians: the rounding of a float32 key


class Baker(NamedTuple):
    edit: Edit
    clip: FileClip
    options: BakeOptions
    frames: Frames
    written: Written

    def bake(self, track: TrackData, quats: Quats) -> None:
        """The new keys are linear, which is what an export of Blender's bake would have."""
        old, frames = track.keys, self._key_frames()
        values = old.mode.unwrap(quats, play(old, frames[:1]))
        keys, replaced = key_poses.bake(old, frames, values, self._guards(old), may_respell=True)
        baked = Scope(frames[0], frames[-1])
        keys.interpolation[:, baked.columns(keys)] = LINEAR
        if _plays_alike(old, keys):
            return
        if self.options.reduce:
            keys, _ = reduce(keys, baked, self.options.track_tolerance, linear=True)
        self.edit.write(track, keys, poses=True)
        self.written.replaced_keys += replaced
        if not len(old):
            self.written.had_no_keys.append(track.place.name)

    def _key_frames(self) -> Frames:
        """A clip may end between frames, and holds its pose from there. It keeps its length."""
        frames = self.frames.copy()
        if len(frames) > 1 and 0 < self.clip.start - frames[0] < 1 - SAME_FRAME:
            frames[0] = self.clip.start
        if len(frames) > 1 and 0 < frames[-1] - self.clip.end < 1 - SAME_FRAME:
            frames[-1] = self.clip.end
        return frames

    def _guards(self, old: Keys) -> Frames:
        """The frames beside the range that must be keyed, for the clip to go on as it did."""
        first, last = self.frames[[0, -1]]
        guards = []
        if len(old) and self.clip.start < first - SAME_FRAME:
            guards.append(max(first - 1, self.clip.start))
        if len(old) and self.clip.end > last + SAME_FRAME:
            guards.append(min(last + 1, self.clip.end))
        return np.array(guards)


def _plays_alike(old: Keys, new: Keys) -> bool:
    """Whether a bake has changed nothing, on the keys of either or between them."""
    frames = np.union1d(old.frames, new.frames)
    frames = np.append(frames, frames[:-1] + np.diff(frames) / 3)
    return bool(old.mode.apart(play(old, frames), play(new, frames)).max() < _UNSEEN)
