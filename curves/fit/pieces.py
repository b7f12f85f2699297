"""Cubic pieces of curve: what the fitter gives, and `write_pieces` turns into keys."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Indices, Mask, Scalars
from ..arrays import Frames, Values
from ..keys import ONE_FRAME
from ..value_kind import ValueKind

Motion = Callable[[Frames], Values]  # frames (m,) -> curve values (c, m)

_NUDGE = 1e-3  # of a frame, or of a shorter piece: the spacing of the samples that give a slope
_SAMPLES_AT_ONCE = 10_000  # beyond this, one call of a motion saves no time and takes more memory


class Pieces(NamedTuple):
    """Cubic pieces, in order of time."""

    start: Frames  # (m,)
    end: Frames
    first: Values  # (c, m)
    last: Values
    leaving: Values  # (c, m) slopes
    arriving: Values
    error: Scalars  # (m,): in the unit of `ValueKind.separation`, so radians for rotations

    def take(self, index: Indices | Mask | slice) -> "Pieces":
        return Pieces(*(part[..., index] for part in self))

    def by_track(self, shifts: Frames, first_frames: Frames) -> list["Pieces"]:
        """The pieces of each track, moved back by the shift that it was fitted with."""
        edges = np.searchsorted(self.start, np.append(first_frames + shifts, np.inf))
        moved = shifts.repeat(np.diff(edges))
        back = self._replace(start=self.start - moved, end=self.end - moved)
        return [back.take(slice(*bounds)) for bounds in pairwise(edges)]

    def look_flipped(self, kind: ValueKind) -> Mask:
        """The pieces that swing so far within a frame that Fix Flips might see a flip."""
        close = self.end - self.start <= ONE_FRAME
        if not close.any():
            return close
        return close & kind.looks_flipped(self.first, self.last)


def exact_pieces(motion: Motion, start: Frames, end: Frames) -> Pieces:
    """One piece for each span, with the motion's own slopes."""
    first, last = _sampled(motion, [start, end])
    return Pieces(start, end, first, last, *exact_slopes(motion, start, end), np.zeros(len(start)))


def exact_slopes(motion: Motion, start: Frames, end: Frames) -> tuple[Values, Values]:
    """The slopes with which the motion leaves each `start`, and arrives at each `end`.

    Each is that of the parabola through the samples one, two and three nudges into the span. The
    end itself is left out: at a key of angle 0, an axis may jump without the pose doing so.
    """
    nudge = np.minimum(end - start, 1.0) * _NUDGE
    inwards = [nudge, 2 * nudge, 3 * nudge]
    samples = _sampled(motion, [start + way for way in inwards] + [end - way for way in inwards])

    def slope(near: Values, middle: Values, far: Values) -> Values:
        return (8 * middle - 5 * near - 3 * far) / (2 * nudge)

    return slope(*samples[:3]), -slope(*samples[3:])


def _sampled(motion: Motion, frames: Sequence[Frames]) -> list[Values]:
    """The motion on equally long sets of frames. On few, its cost is all in the call."""
    if len(frames) * len(frames[0]) > _SAMPLES_AT_ONCE:
        return [motion(at) for at in frames]
    together = motion(np.concatenate(frames))
    return list(together.reshape(len(together), len(frames), -1).swapaxes(0, 1))
