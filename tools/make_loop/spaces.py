"""The two ways to nudge a track: by adding to each curve, and by turning the rotation."""

from abc import ABC, abstractmethod

import numpy as np

from ...curves import handles
from ...curves.arrays import Numbers, Values
from ...curves.keys import Keys
from ...curves.rotation_modes import QUATERNION, RotationMode
from ...quatcore import rows
from ...skeleton.carry import Carry


class SeamSpace(ABC):
    """Measures and makes changes of pose, as vectors (k, n). Speeds are such changes per frame."""

    def __init__(self, carry: Carry) -> None:
        self.carry = carry

    @abstractmethod
    def step(self, start: Values, end: Values) -> Numbers: ...

    @abstractmethod
    def gap(self, keys: Keys) -> Numbers:
        """The step (k, 1) from where the next repeat starts to where this one ends."""

    @abstractmethod
    def speed(self, values: Values, slopes: Values) -> Numbers: ...

    @abstractmethod
    def slopes(self, values: Values, speed: Numbers) -> Values:
        """Inverse of `speed`."""

    @abstractmethod
    def nudged(self, keys: Keys, change: Numbers, speed: Numbers) -> Keys:
        """A copy with each key moved by `change`, which grows there at `speed`."""

    def at_end(self, change: Numbers) -> Numbers:
        """The change at the loop's end that matches this one at its start."""
        return change

    def at_start(self, change: Numbers) -> Numbers:
        """Inverse of `at_end`."""
        return change


class Adding(SeamSpace):
    """Exact for a location or a scale. Each curve keeps to its own keys."""

    def step(self, start: Values, end: Values) -> Numbers:
        return end - start

    def gap(self, keys: Keys) -> Numbers:
        return keys.values[:, -1:] - self.carry.of_values(keys.values[:, :1])

    def speed(self, values: Values, slopes: Values) -> Numbers:
        return slopes

    def slopes(self, values: Values, speed: Numbers) -> Values:
        return speed

    def nudged(self, keys: Keys, change: Numbers, speed: Numbers) -> Keys:
        moved = keys.copy()
        moved.values += change
        handles.set_slopes(moved, handles.slopes(keys) + speed)
        return moved

    def at_end(self, change: Numbers) -> Numbers:
        return self.carry.of_change(change)

    def at_start(self, change: Numbers) -> Numbers:
        return change if self.carry.matrix is None else np.linalg.solve(self.carry.matrix, change)


class Turning(SeamSpace):
    """A change is half a turn's angle along its axis, in the bone's own axes.

    It mixes the curves, so every cell must be keyed.
    """

    def __init__(self, carry: Carry, mode: RotationMode) -> None:
        super().__init__(carry)
        self.mode = mode

    def step(self, start: Values, end: Values) -> Numbers:
        return rows.short_step(self.mode.to_quats(start), self.mode.to_quats(end))

    def gap(self, keys: Keys) -> Numbers:
        ends = self.mode.to_quats(keys.values[:, [0, -1]])
        return rows.short_step(self.carry.of_quats(ends[:, :1]), ends[:, 1:])

    def speed(self, values: Values, slopes: Values) -> Numbers:
        return self.mode.rates_from_slopes(values, slopes)

    def slopes(self, values: Values, speed: Numbers) -> Values:
        return self.mode.slopes_from_rates(values, self.mode.to_quats(values), speed)

    def nudged(self, keys: Keys, change: Numbers, speed: Numbers) -> Keys:
        """The curves become q exp(change), whose slope follows by the product rule."""
        moved, turn = keys.copy(), rows.exp(change)
        if self.mode is QUATERNION:  # which keeps the lengths of its keys, and so its timing
            moved.set_values(slice(None), rows.multiply(keys.values, turn))
            if keys.is_handleless():
                return moved
            slopes = [rows.multiply(side, turn) for side in handles.slopes(keys)]
        else:
            moved.values[:] = self.mode.from_quats(rows.multiply(keys.quats(), turn), keys.values)
            speeds = (self.speed(keys.values, side) for side in handles.slopes(keys))
            back = rows.conjugate(turn)
            slopes = [self.slopes(moved.values, rows.rotate(back, each)) for each in speeds]
        handles.set_slopes(moved, np.array(slopes) + self.slopes(moved.values, speed))
        return moved
