"""Cubic pieces of curve: what the fitter gives, and `write_pieces` turns into keys."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Frames, Indices, Mask, Scalars, Values
from ..keys import ONE_FRAME
from ..value_kind import ValueKind

Motion = Callable[[Frames], Values]  # frames (m,) -> curve values (c, m)

_NUDGE = 1e-3  # of a frame, or of a shorter piece: the spacing of the samples that give a slope


class Pieces(NamedTuple):
    """Cubic pieces, in order of time."""

    start: Frames  # (m,)
    end: Frames
    first: Values  # (c, m)
    last: Values
    leaving: Values  # (c, m) slopes
    arriving: Values
    error: Scalars  # (m,): in the unit of `ValueKind.separation`, so radians for rotations

    def take(self, index: Indices | Mask) -> "Pieces":
        return Pieces(*(part[..., index] for part in self))

    def look_flipped(self, kind: ValueKind) -> Mask:
        """Those that swing so far within a frame that Fix Flips might take it for an accident."""
        close = self.end - self.start <= ONE_FRAME
        if not close.any():
            return close
        return close & kind.looks_flipped(self.first, self.last)


def exact_pieces(motion: Motion, start: Frames, end: Frames) -> Pieces:
    """One piece for each span, with the motion's own slopes."""
    first, last = motion(start), motion(end)
    nudge = np.minimum(end - start, 1.0) * _NUDGE
    leaving = _slope_from_one_side(motion, start, nudge)
    arriving = _slope_from_one_side(motion, end, -nudge)
    return Pieces(start, end, first, last, leaving, arriving, np.zeros(len(start)))


def _slope_from_one_side(motion: Motion, at: Frames, step: Frames) -> Values:
    """The slope at `at` of the parabola through the samples one, two and three steps away.

    `at` itself is left out: at a key of angle 0, an axis may jump without the pose doing so.
    """
    near, middle, far = motion(at + step), motion(at + 2 * step), motion(at + 3 * step)
    return (8 * middle - 5 * near - 3 * far) / (2 * step)
