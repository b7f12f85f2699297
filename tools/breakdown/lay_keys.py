"""Readies the keys that Breakdown poses, and finds the ways along which it carries them."""

from typing import NamedTuple

import numpy as np

from ...curves import fillers
from ...curves.arrays import Frames, Mask, Values
from ...curves.evaluate import play
from ...curves.insert import complete, with_columns
from ...curves.key_poses import KeyStyle, key_pose, styled
from ...curves.keys import BREAKDOWN, SAME_FRAME, Keys
from ...curves.repair import flips
from ...curves.ways import SlidingKeys, Ways


class Spans(NamedTuple):
    """Frames to pose, in order, with the pose key that stays before and after each.

    Where there is no such key, the frame itself stands in.
    """

    frames: Frames
    before: Frames
    after: Frames

    @classmethod
    def around(cls, frames: Frames, keys: Keys) -> "Spans":
        poses = keys.frames[~keys.helper]
        next_frame = np.append(frames, np.inf)[np.searchsorted(frames, poses - SAME_FRAME)]
        staying = poses[next_frame > poses + SAME_FRAME]
        place = np.searchsorted(staying, frames)
        padded = np.concatenate([[np.nan], staying, [np.nan]])
        return cls(frames, np.fmin(padded[place], frames), np.fmax(padded[place + 1], frames))

    @property
    def has_before(self) -> Mask:
        return self.before < self.frames

    @property
    def has_after(self) -> Mask:
        return self.after > self.frames

    def take(self, which: Mask) -> "Spans":
        return Spans(*(each[which] for each in self))

    def enclose(self, frames: Frames) -> Mask:
        """Whether each frame lies strictly inside a span."""
        last_begun = np.searchsorted(self.before, frames) - 1
        return (last_begun >= 0) & (frames < self.after[last_begun])

    def segments(self, keys: Keys) -> Mask:
        return self.enclose((keys.frames[:-1] + keys.frames[1:]) / 2)


def lay(keys: Keys, spans: Spans, present: Values, style: KeyStyle) -> Keys:
    """A copy with whole poses keyed all through the spans, and no flips or helpers in them.

    Their frames have the `present` poses (c, m), spelled to suit their neighbours.
    """
    keys = keys.without(keys.helper & spans.enclose(keys.frames))
    keys = flips.repair(keys, spans.segments(keys)).keys
    keys = with_columns(keys, spans.frames[~(spans.has_before & spans.has_after)])
    keys = complete(keys, spans.segments(keys))
    if keys.mode.is_rotation:
        scale, offset = keys.mode.respelling(present, near=play(keys, spans.frames))
        present = present * scale + offset
    if len(spans.frames) == 1:  # only then may it be a frame that has no key yet
        frame = float(spans.frames[0])
        return styled(key_pose(keys, frame, present, BREAKDOWN), frame, style)
    keys.set_values(keys.columns_at(spans.frames), present)
    keys.reopen(spans.segments(keys))
    fillers.adopt(keys, np.isin(keys.frames, spans.frames))
    return keys


def between(keys: Keys, spans: Spans) -> SlidingKeys:
    """From the pose before, at 0, to the pose after, at 1."""
    own, before, after = (keys.columns_at(frames) for frames in spans)
    return SlidingKeys(own, Ways.between(keys, before, after))


def toward(keys: Keys, spans: Spans) -> SlidingKeys:
    """From the pose that each frame has, at 0, to the one before, at -1, or after, at 1."""
    own, before, after = (keys.columns_at(frames) for frames in spans)
    return SlidingKeys(own, Ways.between(keys, own, after), Ways.between(keys, own, before))
