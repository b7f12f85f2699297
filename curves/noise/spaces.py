"""How the steps between poses are measured, so that one search and one filter serve every track.

Sizes are radians. A location or a scale is given a `unit`: the change that shows as much as a turn
of one radian does. So the same thresholds hold for a rig in metres and in centimetres.
"""

from abc import ABC, abstractmethod
from math import radians
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...curves.arrays import Angles, Numbers, Scalars, Vectors
from ...quatcore import rows
from ..arrays import Frames, Values
from ..indexing import running_sum
from ..keys import Keys
from .median import median

Poses: TypeAlias = Numbers  # (4, n) quaternions, or (3, n) points

WINDOW = 9  # steps; fast, meant motion lasts long enough to raise their median


class Space(ABC):
    unit = 1.0
    leap = radians(60)  # a step this large is suspect even in keys without noise
    is_flat = False

    @abstractmethod
    def poses(self, keys: Keys[Any]) -> Poses: ...

    @abstractmethod
    def values(self, keys: Keys[Any], poses: Poses, near: Values) -> Values:
        """Inverse of `poses`."""

    @abstractmethod
    def distance(self, a: Poses, b: Poses) -> Angles: ...

    @abstractmethod
    def steps(self, poses: Poses) -> Vectors:
        """(3, n - 1): from each pose to the next, in its own axes."""

    @abstractmethod
    def moved(self, poses: Poses, steps: Vectors) -> Poses: ...

    @abstractmethod
    def between(self, start: Poses, end: Poses, shares: Scalars) -> Poses:
        """An even move from one pose to another."""

    @abstractmethod
    def carried(self, poses: Poses, start: Poses, end: Poses) -> Poses:
        """The same motion from another place: where the pose `start` would be at `end`."""

    def without_travel(self, frames: Frames, poses: Poses) -> Poses:
        """The poses among which a leap is looked for."""
        return poses

    def step_sizes(self, poses: Poses) -> Angles:
        return self.distance(poses[:, :-1], poses[:, 1:])


class Rotations(Space):
    def poses(self, keys: Keys) -> Poses:
        return keys.quats()

    def values(self, keys: Keys, poses: Poses, near: Values) -> Values:
        return keys.mode.from_quats(poses, near)

    def distance(self, a: Poses, b: Poses) -> Angles:
        return rows.angle_between(a, b)

    def steps(self, poses: Poses) -> Vectors:
        return 2 * rows.short_step(poses[:, :-1], poses[:, 1:])

    def moved(self, poses: Poses, steps: Vectors) -> Poses:
        return rows.multiply(poses, rows.exp(steps / 2))

    def between(self, start: Poses, end: Poses, shares: Scalars) -> Poses:
        return rows.slerp(start, rows.same_hemisphere(end, start), shares)

    def carried(self, poses: Poses, start: Poses, end: Poses) -> Poses:
        return rows.multiply(end, rows.relative(start, poses))


class Flat(Space):
    """Of locations and scales."""

    is_flat = True
    leap = radians(30)  # a limb can snap round, but a body cannot set off as it does

    def __init__(self, unit: float) -> None:
        self.unit = unit

    def poses(self, keys: Keys[Any]) -> Poses:
        return keys.values / self.unit

    def values(self, keys: Keys[Any], poses: Poses, near: Values) -> Values:
        return poses * self.unit

    def distance(self, a: Poses, b: Poses) -> Angles:
        return rows.norm(a - b)

    def steps(self, poses: Poses) -> Vectors:
        return np.diff(poses)

    def moved(self, poses: Poses, steps: Vectors) -> Poses:
        return poses + steps

    def between(self, start: Poses, end: Poses, shares: Scalars) -> Poses:
        return start + (end - start) * shares

    def carried(self, poses: Poses, start: Poses, end: Poses) -> Poses:
        return poses + (end - start)

    def without_travel(self, frames: Frames, poses: Poses) -> Poses:
        """Less the median velocity around each step: a running root outpaces its own pops."""
        gaps = np.diff(frames)
        if len(gaps) < WINDOW:
            return poses
        medians = median(sliding_window_view(np.diff(poses) / gaps, WINDOW, axis=1))
        velocity = medians.take(np.arange(len(gaps)) - WINDOW // 2, axis=1, mode="clip")
        return poses - running_sum(velocity * gaps)


ROTATIONS = Rotations()
