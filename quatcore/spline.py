"""Squad through timed keys.

With d the log of a segment's turn and h its duration, the rate at a key is
(d_before + d_after) / (h_before + h_after), and d / h at the first and last. On evenly spaced keys
that is Shoemake's squad; on uneven ones the angular velocity stays continuous.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import apply, choice, key_times, numbers, rotations, sequence
from .arrays import Indices, Numbers, Quats, Scalars, Vectors
from .sequence import SPACES, step_velocity

# Of a segment, for a central difference. Near the cube root of float64's precision, the errors of
# rounding and of the formula balance.
_NUDGE = 2.0**-18
_SAMPLES_PER_KEY_FOR_TABLE = 32  # with fewer, a table of all the arcs would outweigh the result
_ARC_ROWS = 9  # in that table: start, tangent and length


def squad(times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True) -> Quats:
    """The smooth curve through `keys` (n, 4) at `times` (n,), sampled `at` times of any shape.

    It holds the first key before `times` and the last one after. With `shortest=False` the signs of
    the keys choose the way.
    """
    samples = numbers("at", at)
    spline = _Spline(times, keys, shortest, samples.array.size)
    return apply(lambda at: spline.sample(*spline.locate(at)), (4,), samples)


def squad_velocity(
    times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True, space: str = "WORLD"
) -> Vectors:
    """Angular velocity (..., 3) of `squad`, in radians per unit of time; zero outside `times`.

    It is a central difference within the segment, good to about nine digits.
    """
    choice("space", space, SPACES)
    samples = numbers("at", at)
    spline = _Spline(times, keys, shortest, samples.array.size)

    def kernel(at: Scalars) -> Vectors:
        segment, t = spline.locate(at)
        before, after = spline.sample(segment, t - _NUDGE), spline.sample(segment, t + _NUDGE)
        velocity = step_velocity(before, after, 2 * _NUDGE * spline.durations[segment], space)
        inside = (at >= spline.times[0]) & (at <= spline.times[-1])
        return velocity * inside

    return apply(kernel, (3,), samples)


def squad_controls(
    times: ArrayLike, keys: ArrayLike, *, shortest: bool = True
) -> tuple[Quats, Quats]:
    """The control points `a` and `b`, each (n - 1, 4), of the segments of `squad`.

    With `shortest` their signs go with `make_continuous(keys)`.
    """
    spline = _Spline(times, keys, shortest, 0)
    segments = numbers("keys", np.arange(max(spline.count - 1, 0)))

    def kernel(segment: Numbers) -> Quats:
        points = spline.points(segment.astype(int))
        return np.array([points.a, points.b])

    both = apply(kernel, (2, 4), segments)
    return both[:, 0], both[:, 1]


class _SquadPoints(NamedTuple):
    """The keys of segments, and the control points between them."""

    start: Quats
    a: Quats
    b: Quats
    end: Quats


class _Spline:
    def __init__(self, times: ArrayLike, keys: ArrayLike, shortest: bool, samples: int) -> None:
        self.keys = rotations("keys", sequence("keys", keys)).array
        self.count = len(self.keys)
        if self.keys.ndim != 2:
            raise ValueError(f"keys must have shape (n, 4), not {self.keys.shape}")
        self.times = key_times(times, self.count)
        if samples and not self.count:
            raise ValueError("keys must hold at least one rotation")
        if self.count == 1:  # a hold
            self.keys = self.keys.repeat(2, axis=0)
            self.times = np.append(self.times, self.times + np.abs(self.times) + 1)
        self.durations = np.diff(self.times)
        dots = np.einsum("ni,ni->n", self.keys[:-1], self.keys[1:])
        self.signs = rows.signs_to_continue(dots if shortest else np.abs(dots))
        self.table: Numbers | None = None
        if 0 < _SAMPLES_PER_KEY_FOR_TABLE * self.count <= samples:
            self.table = self._arc_table(np.arange(len(self.durations)))

    def locate(self, at: Scalars) -> tuple[Indices, Scalars]:
        """The segment of each time, and how far along it that lies."""
        segment = np.searchsorted(self.times[1:-1], at, side="right")
        return segment, np.clip((at - self.times[segment]) / self.durations[segment], 0.0, 1.0)

    def sample(self, segment: Indices, t: Scalars) -> Quats:
        arcs = self._arc_table(segment) if self.table is None else self.table.take(segment, axis=1)
        return rows.squad(_arc_from_rows(arcs[:_ARC_ROWS]), _arc_from_rows(arcs[_ARC_ROWS:]), t)

    def points(self, segment: Indices) -> _SquadPoints:
        # Past either end, the end key repeats: a step of nothing in no time leaves the rate steady.
        around = np.clip(segment + np.arange(-1, 3)[:, None], 0, len(self.times) - 1)
        previous, start, end, following = (
            rows.normalize(self.keys[i].T.copy()) * self.signs[i] for i in around
        )
        time_before, time, time_after = np.diff(self.times[around], axis=0)
        step_before = rows.log(rows.relative(previous, start))
        step = rows.log(rows.relative(start, end))
        step_after = rows.log(rows.relative(end, following))
        leaving = rows.mean_rate(step_before, step, time_before, time) * time
        arriving = rows.mean_rate(step, step_after, time, time_after) * time
        a, b = rows.squad_controls(start, end, step, leaving, arriving)
        return _SquadPoints(start, a, b, end)

    def _arc_table(self, segment: Indices) -> Numbers:
        """The keys' arc above the control points' arc, as one array that one `take` can read."""
        start, a, b, end = self.points(segment)
        return np.vstack([*rows.arc(start, end), *rows.arc(a, b)])


def _arc_from_rows(table: Numbers) -> rows.Arc:
    return rows.Arc(start=table[:4], tangent=table[4:8], length=table[8])
