"""Spells a rotating motion as continuous curves of any rotation mode."""

from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles
from ..arrays import Frames, Values
from ..indexing import ragged
from ..keys import SAME_FRAME
from ..rotation_modes import RotationMode
from .pieces import Motion

# Between two samples of a guide. Both are far below the leap to another spelling, which is about pi
# in an angle or 2 in an axis.
_LARGEST_TURN = 0.3  # radians
_LARGEST_CHANGE = 0.4  # in any curve


class Guide(NamedTuple):
    """Samples of curves, so close that the spelling nearest to them is the continuous one."""

    frames: Frames
    values: Values

    def at(self, frames: Frames) -> Values:
        return np.array([np.interp(frames, self.frames, row) for row in self.values])

    def spelling(self, mode: RotationMode, rotation: Motion) -> Motion:
        """The curves that play `rotation` (frames -> quaternions) nearest to these."""
        return lambda at: mode.from_quats(rotation(at), self.at(at))


def unwrap_motion(
    mode: RotationMode,
    rotation: Motion,
    frames: Frames,
    travel: Angles,
    start: Values | None = None,
) -> Motion:
    """Curves that play `rotation` (frames -> quaternions) without a wrap, from near `start`."""
    return guide_for(mode, rotation, frames, travel, start).spelling(mode, rotation)


def guide_for(
    mode: RotationMode,
    rotation: Motion,
    frames: Frames,
    travel: Angles,
    start: Values | None = None,
) -> Guide:
    """Between neighbouring `frames` it turns by about `travel`, so no whole turn goes unseen."""
    parts = np.append(np.ceil(travel / _LARGEST_TURN).astype(int) + 1, 1)
    segment, part = ragged(parts)
    at = frames[segment] + np.diff(frames, append=0.0)[segment] * (part / parts[segment])
    while True:  # near gimbal lock the values swing quickly, and need closer samples
        guide = mode.unwrap(rotation(at), start)
        change = np.abs(np.diff(guide)).max(axis=0)
        coarse = (change > _LARGEST_CHANGE) & (np.diff(at) > 2 * SAME_FRAME)
        if not coarse.any():
            return Guide(at, guide)
        at = np.sort(np.append(at, (at[:-1] + at[1:])[coarse] / 2))
