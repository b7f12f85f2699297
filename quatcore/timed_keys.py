"""The checked keys of a curve, and what all curves through them do alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import Argument, apply, key_times, numbers, rotations, sequence
from .arrays import Indices, Numbers, Quats, Scalars, Vectors
from .sequence import step_velocity

# Of a segment, for a central difference. Near the cube root of float64's precision, the errors of
# rounding and of the formula balance.
_NUDGE = 2.0**-18


class TimedKeys(ABC):
    """Keys (n, ..., 4) make a curve for each of `shape`. `keys` has them as (curves * n, 4).

    The curves lie end to end, in `keys` and `signs`, and in the numbers of their segments.
    """

    def __init__(self, times: ArrayLike, keys: ArrayLike, shortest: bool, samples: int) -> None:
        given = rotations("keys", sequence("keys", keys)).array
        self.count, self.shape = len(given), given.shape[1:-1]
        self.curves = prod(self.shape)
        self.times = key_times(times, self.count)
        if samples and not self.count:
            raise ValueError("keys must hold at least one rotation")
        if self.count == 1:  # a hold
            given = given.repeat(2, axis=0)
            self.times = np.append(self.times, self.times + np.abs(self.times) + 1)
        self.durations = np.diff(self.times)
        dots = np.einsum("...i,...i", given[:-1], given[1:])
        signs = rows.signs_to_continue(dots if shortest else np.abs(dots))
        self.keys = np.moveaxis(given, 0, -2).reshape(-1, 4)
        self.signs = np.moveaxis(signs, 0, -1).ravel()

    @abstractmethod
    def sample(self, segment: Indices, t: Scalars) -> Quats:
        """The curve, a share `t` of the way through each `segment`."""

    def locate(self, at: Scalars) -> tuple[Indices, Scalars]:
        """The segment of each time, and how far along it that lies."""
        segment = np.searchsorted(self.times[1:-1], at, side="right")
        return segment, np.clip((at - self.times[segment]) / self.durations[segment], 0.0, 1.0)

    def rotations_at(self, samples: Argument) -> Quats:
        def kernel(at: Scalars, first: Numbers) -> Quats:
            segment, t = self.locate(at)
            return self.sample(segment + first.astype(int), t)

        return self.on_each_curve(kernel, (4,), samples)

    def velocities_at(self, samples: Argument, space: str) -> Vectors:
        def kernel(at: Scalars, first: Numbers) -> Vectors:
            segment, t = self.locate(at)
            own = segment + first.astype(int)
            before, after = self.sample(own, t - _NUDGE), self.sample(own, t + _NUDGE)
            velocity = step_velocity(before, after, 2 * _NUDGE * self.durations[segment], space)
            inside = (at >= self.times[0]) & (at <= self.times[-1])
            return velocity * inside

        return self.on_each_curve(kernel, (3,), samples)

    def on_each_curve(
        self,
        kernel: Callable[[Numbers, Numbers], Numbers],
        item: tuple[int, ...],
        samples: Argument,
    ) -> Numbers:
        """(*samples, *shape, *item). `kernel` gets samples, and their curves' first segments."""
        spread = samples.array.reshape(samples.shape + (1,) * len(self.shape))
        firsts = np.arange(self.curves).reshape(self.shape) * len(self.durations)
        return apply(kernel, item, samples._replace(array=spread), numbers("keys", firsts))
