"""The rotations that an owner's locks leave it. A locked value stays as it is animated."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Angles, Numbers, Quats, Scalars, Values, Vectors
from ..curves.rotation_modes import AXIS_ANGLE, QUATERNION, Euler, RotationMode
from ..quatcore import rows

_ZERO = 1e-5  # what is left of a zero after float32
_TIE_BREAK = 1e-4  # the weight of the wanted roll, which decides only where the aim does not


class Locks(NamedTuple):
    mode: RotationMode  # whose values are locked, which need not be the owner's own
    locked: tuple[bool, ...]  # for each of those values
    present: Values  # (c, 1): they tell which spelling of a rotation is meant

    @property
    def names(self) -> list[str]:
        letters = "WXYZ"[-len(self.locked) :]
        return [letter for letter, lock in zip(letters, self.locked, strict=True) if lock]

    @property
    def is_rigid(self) -> bool:
        """One value of a quaternion is no freedom, as its length is fixed."""
        return self.locked.count(False) <= (self.mode is QUATERNION)

    def for_aiming(self, forward: Vectors) -> "Locks":
        """Four values with one axis locked hold their roll too.

        They could otherwise still reach every direction, but by turning upside down.
        """
        if len(self.locked) != 4 or sum(self.locked[1:]) != 1:
            return self
        rolls = (False, *(forward[:, 0] != 0).tolist())
        return self._replace(locked=tuple(a or b for a, b in zip(self.locked, rolls, strict=True)))


class Freedom(ABC):
    """Rotations on n frames, as a function of `size` rows of values."""

    size: int

    def __init__(self, animated: Quats) -> None:
        self.animated = animated

    @abstractmethod
    def rotation(self, values: Numbers) -> Quats: ...

    @abstractmethod
    def nearest(self, goal: Quats) -> Numbers:
        """The values for as much of a rotation as the locks allow."""

    def aimed(self, vector: Vectors, goal: Quats) -> Numbers:
        """The values that bring a unit vector nearest to where `goal` takes it."""
        return self.nearest(goal)

    def _zeros(self) -> Numbers:
        return np.zeros((self.size, self.animated.shape[1]))


def freedom_of(locks: Locks | None, animated: Quats) -> Freedom:
    if locks is None:
        return _Unlocked(animated)
    if locks.is_rigid:
        return _Rigid(animated)
    free = [row for row, lock in enumerate(locks.locked) if not lock]
    spelled = locks.mode.unwrap(animated, locks.present)
    if isinstance(locks.mode, Euler):
        if len(free) == 2:
            return _Gimbal(animated, locks.mode, spelled, free)
        step = np.eye(3)[:, free]
        return Hinge(animated, lambda angle: locks.mode.to_quats(spelled + step * angle))
    if locks.mode is AXIS_ANGLE and _holds_axis(locks, animated):
        if locks.locked[0]:
            return _Rigid(animated)
        step = np.eye(4)[:, :1]
        return Hinge(animated, lambda angle: AXIS_ANGLE.to_quats(spelled + step * angle))
    # An axis-angle's zeros, and its angle, are kept if those of its quaternion are.
    if len(free) == 3:
        return _ThreeComponents(animated, free)
    return _two_components(animated, free) if len(free) == 2 else _Rigid(animated)


class _Rigid(Freedom):
    size = 0

    def rotation(self, values: Numbers) -> Quats:
        return self.animated

    def nearest(self, goal: Quats) -> Numbers:
        return self._zeros()


class _Unlocked(Freedom):
    """With no lock, the values are a rotation vector, from the animation."""

    size = 3

    def rotation(self, values: Numbers) -> Quats:
        return rows.multiply(self.animated, rows.exp(values / 2))

    def nearest(self, goal: Quats) -> Numbers:
        return 2 * rows.log(rows.positive(rows.relative(self.animated, goal)))


class Hinge(Freedom):
    """One angle, from the animation."""

    size = 1

    def __init__(self, animated: Quats, turned_by: Callable[[Angles], Quats]) -> None:
        super().__init__(animated)
        self._turned_by = turned_by

    @property
    def axis(self) -> Vectors:
        """In the owner's space."""
        return _axis_between(self.rotation(self._zeros()), self.rotation(self._zeros() + 1))

    def rotation(self, values: Numbers) -> Quats:
        return self._turned_by(values[0])

    def nearest(self, goal: Quats) -> Numbers:
        return self._best(lambda quats: rows.dot(quats, goal) ** 2)

    def aimed(self, vector: Vectors, goal: Quats) -> Numbers:
        direction = rows.rotate(goal, vector)

        def score(quats: Quats) -> Scalars:
            nearness = rows.dot(rows.rotate(quats, vector), direction)
            return nearness + _TIE_BREAK * rows.dot(quats, goal) ** 2

        return self._best(score)

    def _best(self, score: Callable[[Quats], Scalars]) -> Numbers:
        _, _, peak = _sinusoid(lambda angle: score(self.rotation(self._zeros() + angle)))
        return peak[None]


class _Gimbal(Freedom):
    """Two Euler angles, from the animation: the inner one first."""

    size = 2

    def __init__(self, animated: Quats, mode: Euler, spelled: Values, free: list[int]) -> None:
        super().__init__(animated)
        self._mode = mode
        self._spelled = spelled
        self._free = sorted(free, key=lambda row: mode.name.index("XYZ"[row]))

    def rotation(self, values: Numbers) -> Quats:
        return self._mode.to_quats(self._spelled + np.eye(3)[:, self._free] @ values)

    def nearest(self, goal: Quats) -> Numbers:
        return (self._mode.from_quats(goal, self._spelled) - self._spelled)[self._free]

    def aimed(self, vector: Vectors, goal: Quats) -> Numbers:
        """The inner angle alone sets the height along the outer axis, and does so in two ways.

        One way serves the whole shot, as changing over would be a jump.
        """
        zero = self._zeros()[0]
        outer_axis = self._outer_hinge(zero).axis

        def height(inner: float) -> Scalars:
            quats = self.rotation(np.array([zero + inner, zero]))
            return rows.dot(rows.rotate(quats, vector), outer_axis)

        mean, amplitude, peak = _sinusoid(height)
        wanted = rows.dot(rows.rotate(goal, vector), outer_axis)
        spread = np.arccos(np.clip((wanted - mean) / np.maximum(amplitude, _ZERO), -1, 1))
        only_rolls = amplitude < _ZERO
        roll = self.nearest(goal)[0]
        ways = []
        for side in (spread, -spread):
            inner = np.where(only_rolls, roll, peak + side)
            ways.append(np.vstack([inner, self._outer_hinge(inner).aimed(vector, goal)]))
        return min(ways, key=lambda way: rows.angle_between(self.rotation(way), goal).sum())

    def _outer_hinge(self, inner: Angles) -> Hinge:
        return Hinge(self.animated, lambda outer: self.rotation(np.array([inner, outer])))


class _ThreeComponents(Freedom):
    """A quaternion with one component locked. The others share the length that it leaves."""

    size = 3

    def __init__(self, animated: Quats, free: list[int]) -> None:
        super().__init__(animated)
        self._free = free
        (self._locked,) = set(range(4)) - set(free)

    def rotation(self, values: Numbers) -> Quats:
        quats = self.animated.copy()
        quats[self._free] = rows.normalize(values) * rows.norm(quats[self._free])
        return quats

    def nearest(self, goal: Quats) -> Numbers:
        values = rows.same_hemisphere(goal, self.animated)[self._free]
        return np.where(rows.norm(values) > _ZERO, values, self.animated[self._free])

    def aimed(self, vector: Vectors, goal: Quats) -> Numbers:
        """Roll the goal about its aim, until the locked component has its value."""

        def rolled(half_angle: Angles | float) -> Quats:
            angle = np.full(goal.shape[1], 2.0) * half_angle
            return rows.multiply(goal, rows.from_axis_angle(vector, angle))

        _, amplitude, peak = _sinusoid(lambda half_angle: rolled(half_angle)[self._locked])
        wanted = self.animated[self._locked]
        spread = np.arccos(np.clip(wanted / np.maximum(amplitude, _ZERO), -1, 1))
        one, other = rolled(peak + spread), rolled(peak - spread)
        is_nearer = rows.dot(one, self.animated) > rows.dot(other, self.animated)
        return self.nearest(np.where(amplitude < _ZERO, goal, np.where(is_nearer, one, other)))


def _two_components(animated: Quats, free: list[int]) -> Hinge:
    """Two free components go round a circle: with W and one other, a turn about that axis."""

    def turned_by(angle: Angles) -> Quats:
        a, b = animated[free]
        cos, sin = np.cos(angle / 2), np.sin(angle / 2)
        quats = animated.copy()
        quats[free] = a * cos - b * sin, a * sin + b * cos
        return quats

    return Hinge(animated, turned_by)


def _holds_axis(locks: Locks, animated: Quats) -> bool:
    """Whether an axis-angle's locks pin its axis. At an angle of 0, any axis is a mere spelling."""
    locked = np.array(locks.locked[1:])
    return bool(locked.all() or (np.abs(animated[1:][locked]) > _ZERO).any())


def _axis_between(before: Quats, after: Quats) -> Vectors:
    return rows.normalize(rows.multiply(after, rows.conjugate(before))[1:])


def _sinusoid(function: Callable[[float], Scalars]) -> tuple[Scalars, Scalars, Angles]:
    """The terms of `mean + amplitude * cos(angle - peak)`, from three of its values."""
    left, middle, right = function(-np.pi / 2), function(0.0), function(np.pi / 2)
    mean = (left + right) / 2
    cosine, sine = middle - mean, right - mean
    return mean, np.hypot(cosine, sine), np.arctan2(sine, cosine)
