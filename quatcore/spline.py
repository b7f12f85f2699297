"""Squad through timed keys.

With d the log of a segment's turn and h its duration, the rate at a key is
(d_before + d_after) / (h_before + h_after), and d / h at the first and last. On evenly spaced keys
that is Shoemake's squad; on uneven ones the angular velocity stays continuous.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import choice, numbers
from .arrays import Indices, Numbers, Quats, Scalars, Vectors
from .sequence import SPACES
from .timed_keys import TimedKeys

_SAMPLES_PER_KEY_FOR_TABLE = 32  # with fewer, a table of all the arcs would outweigh the result
_ARC_ROWS = 9  # in that table: start, tangent and length


def squad(times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True) -> Quats:
    """The smooth curve through `keys` (n, ..., 4) at `times` (n,), sampled `at` times of any shape.

    The result is (*at.shape, ..., 4). It holds the first key before `times` and the last one after.
    With `shortest=False` the signs of the keys choose the way.
    """
    samples = numbers("at", at)
    return _Spline(times, keys, shortest, samples.array.size).rotations_at(samples)


def squad_velocity(
    times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True, space: str = "WORLD"
) -> Vectors:
    """Angular velocity (..., 3) of `squad`, in radians per unit of time; zero outside `times`.

    It is a central difference within the segment, good to about nine digits.
    """
    choice("space", space, SPACES)
    samples = numbers("at", at)
    return _Spline(times, keys, shortest, samples.array.size).velocities_at(samples, space)


def squad_controls(
    times: ArrayLike, keys: ArrayLike, *, shortest: bool = True
) -> tuple[Quats, Quats]:
    """The control points `a` and `b`, each (n - 1, ..., 4), of the segments of `squad`.

    With `shortest` their signs go with `make_continuous(keys)`.
    """
    spline = _Spline(times, keys, shortest, 0)
    segments = numbers("keys", np.arange(max(spline.count - 1, 0)))

    def kernel(segment: Numbers, first: Numbers) -> Quats:
        points = spline.points((segment + first).astype(int))
        return np.array([points.a, points.b])

    both = spline.on_each_curve(kernel, (2, 4), segments)
    return both[..., 0, :], both[..., 1, :]


class _SquadPoints(NamedTuple):
    """The keys of segments, and the control points between them."""

    start: Quats
    a: Quats
    b: Quats
    end: Quats


class _Spline(TimedKeys):
    def __init__(self, times: ArrayLike, keys: ArrayLike, shortest: bool, samples: int) -> None:
        super().__init__(times, keys, shortest, samples)
        self.table: Numbers | None = None
        if 0 < _SAMPLES_PER_KEY_FOR_TABLE * self.count <= samples:
            self.table = self._arc_table(np.arange(self.curves * len(self.durations)))

    def sample(self, segment: Indices, t: Scalars) -> Quats:
        arcs = self._arc_table(segment) if self.table is None else self.table.take(segment, axis=1)
        return rows.squad(_arc_from_rows(arcs[:_ARC_ROWS]), _arc_from_rows(arcs[_ARC_ROWS:]), t)

    def points(self, segment: Indices) -> _SquadPoints:
        # Past either end, the end key repeats: a step of nothing in no time leaves the rate steady.
        curve, own = np.divmod(segment, len(self.durations))
        around = np.clip(own + np.arange(-1, 3)[:, None], 0, len(self.times) - 1)
        previous, start, end, following = (
            rows.normalize(self.keys[i].T.copy()) * self.signs[i]
            for i in around + curve * len(self.times)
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
