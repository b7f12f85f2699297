"""The checked keys of a curve, and what all curves through them do alike."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import Argument, apply, key_times, rotations, sequence
from .arrays import Indices, Quats, Scalars, Vectors
from .sequence import step_velocity

# Of a segment, for a central difference. Near the cube root of float64's precision, the errors of
# rounding and of the formula balance.
_NUDGE = 2.0**-18


class TimedKeys(ABC):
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

    @abstractmethod
    def sample(self, segment: Indices, t: Scalars) -> Quats:
        """The curve, a share `t` of the way through each `segment`."""

    def locate(self, at: Scalars) -> tuple[Indices, Scalars]:
        """The segment of each time, and how far along it that lies."""
        segment = np.searchsorted(self.times[1:-1], at, side="right")
        return segment, np.clip((at - self.times[segment]) / self.durations[segment], 0.0, 1.0)

    def rotations_at(self, samples: Argument) -> Quats:
        return apply(lambda at: self.sample(*self.locate(at)), (4,), samples)

    def velocities_at(self, samples: Argument, space: str) -> Vectors:
        def kernel(at: Scalars) -> Vectors:
            segment, t = self.locate(at)
            before, after = self.sample(segment, t - _NUDGE), self.sample(segment, t + _NUDGE)
            velocity = step_velocity(before, after, 2 * _NUDGE * self.durations[segment], space)
            inside = (at >= self.times[0]) & (at <= self.times[-1])
            return velocity * inside

        return apply(kernel, (3,), samples)
