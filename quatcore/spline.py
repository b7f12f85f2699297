"""Squad through timed keys.

With d the log of a segment's turn and h its duration, the rate at a key is
(d_before + d_after) / (h_before + h_after), and d / h at the first and last. On evenly spaced keys
that is Shoemake's squad; on uneven ones the angular velocity stays continuous.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import apply, choice, key_times, numbers, rotations, sequence
from .rows import Floats
from .sequence import SPACES, step_velocity


def squad(times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True) -> Floats:
    """The smooth curve through `keys` (n, 4) at `times` (n,), sampled `at` times of any shape.

    It holds the first key before `times` and the last one after. With `shortest=False` the signs of
    the keys choose the way.
    """
    samples = numbers("at", at)
    spline = _Spline(times, keys, shortest, samples.array.size)
    return apply(lambda at: spline.sample(*spline.locate(at)), (4,), samples)


def squad_velocity(
    times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True, space: str = "WORLD"
) -> Floats:
    """Angular velocity (..., 3) of `squad`, in radians per unit of time; zero outside `times`.

    It is a central difference within the segment, good to about nine digits.
    """
    choice("space", space, SPACES)
    samples = numbers("at", at)
    spline = _Spline(times, keys, shortest, samples.array.size)
    nudge = 2.0**-18

    def kernel(at: Floats) -> Floats:
        segment, t = spline.locate(at)
        before, after = spline.sample(segment, t - nudge), spline.sample(segment, t + nudge)
        velocity = step_velocity(before, after, 2 * nudge * spline.durations[segment], space)
        return velocity * ((at >= spline.times[0]) & (at <= spline.times[-1]))

    return apply(kernel, (3,), samples)


def squad_controls(
    times: ArrayLike, keys: ArrayLike, *, shortest: bool = True
) -> tuple[Floats, Floats]:
    """The control points `a` and `b`, each (n - 1, 4), of the segments of `squad`.

    With `shortest` their signs go with `make_continuous(keys)`.
    """
    spline = _Spline(times, keys, shortest, 0)
    segments = numbers("keys", np.arange(max(spline.count - 1, 0)))
    both = apply(lambda i: np.array(spline.points(i.astype(int))[1:3]), (2, 4), segments)
    return both[:, 0], both[:, 1]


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
        # Each segment's constants are worked out once, unless the table would outweigh the result.
        few = 0 < 32 * self.count <= samples
        self.table = self._constants(np.arange(len(self.durations))) if few else None

    def locate(self, at: Floats) -> tuple[Floats, Floats]:
        """The segment of each time, and how far along it that lies."""
        segment = np.searchsorted(self.times[1:-1], at, side="right")
        return segment, np.clip((at - self.times[segment]) / self.durations[segment], 0.0, 1.0)

    def sample(self, segment: Floats, t: Floats) -> Floats:
        c = self._constants(segment) if self.table is None else self.table.take(segment, axis=1)
        return rows.squad((c[0:4], c[4:8], c[8]), (c[9:13], c[13:17], c[17]), t)

    def points(self, segment: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Start, both control points, and end of each segment."""
        # Past either end, the end key repeats: a step of nothing in no time leaves the rate steady.
        around = np.clip(segment + np.arange(-1, 3)[:, None], 0, len(self.times) - 1)
        q = [rows.normalize(self.keys[i].T.copy()) * self.signs[i] for i in around]
        h = np.diff(self.times[around], axis=0)
        d = [rows.log(rows.relative(q[i], q[i + 1])) for i in range(3)]
        leaving, arriving = (rows.mean_rate(d[i], d[i + 1], h[i], h[i + 1]) * h[1] for i in (0, 1))
        return q[1], *rows.squad_controls(q[1], q[2], d[1], leaving, arriving), q[2]

    def _constants(self, segment: Floats) -> Floats:
        start, a, b, end = self.points(segment)
        return np.vstack([*rows.arc(start, end), *rows.arc(a, b)])
