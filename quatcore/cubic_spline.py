"""The spline through timed keys whose angular acceleration is continuous."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import choice, numbers
from .arrays import Indices, Quats, Scalars, Vectors
from .sequence import SPACES
from .timed_keys import TimedKeys


def rotation_spline(
    times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True
) -> Quats:
    """Like `squad`, but with continuous acceleration: the curve of SciPy's `RotationSpline`.

    If no such curve is found, a RuntimeWarning names the first time at which the acceleration
    jumps. The result still passes through every key.
    """
    samples = numbers("at", at)
    return _CubicSpline(times, keys, shortest, samples.array.size).rotations_at(samples)


def rotation_spline_velocity(
    times: ArrayLike, keys: ArrayLike, at: ArrayLike, *, shortest: bool = True, space: str = "WORLD"
) -> Vectors:
    """Angular velocity (..., 3) of `rotation_spline`, as `squad_velocity` is of `squad`."""
    choice("space", space, SPACES)
    samples = numbers("at", at)
    return _CubicSpline(times, keys, shortest, samples.array.size).velocities_at(samples, space)


class _CubicSpline(TimedKeys):
    def __init__(self, times: ArrayLike, keys: ArrayLike, shortest: bool, samples: int) -> None:
        super().__init__(times, keys, shortest, samples)
        if not (samples and self.curves):
            return
        quats = rows.normalize(self.keys.T.copy()) * self.signs
        by_curve = quats.reshape(4, self.curves, -1)
        starts, ends = by_curve[..., :-1].reshape(4, -1), by_curve[..., 1:].reshape(4, -1)
        steps = rows.log(rows.relative(starts, ends))
        inner_keys = np.tile(np.arange(len(self.durations)) > 0, self.curves)
        with np.errstate(all="ignore"):  # an overflow is refused when the curve is sampled
            durations = np.tile(self.durations / self.durations.max(), self.curves)  # in any unit
            steady = steps / durations
            rates = rows.spline_rates(steps, durations, steady, steady, inner_keys, turns=True)
            last_slopes = rows.log_slope(steps, rates.arriving * durations)
            self.table = np.vstack([starts, steps, rates.leaving * durations, last_slopes])
        rough = rates.rough.reshape(self.curves, -1).any(axis=0)
        if rough.any():
            warnings.warn(
                f"the acceleration jumps at time {self.times[rough.argmax()]:g}: "
                "keys turn too far there, or times are too uneven",
                RuntimeWarning,
                stacklevel=3,
            )

    def sample(self, segment: Indices, t: Scalars) -> Quats:
        start, step, leaving, last_slope = np.split(self.table.take(segment, axis=1), [4, 7, 10])
        return rows.cubic_segment(start, step, leaving, last_slope, t)
