"""Keep Level: the aim follows the spline, and the roll about it is interpolated apart."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Indices, Mask, Quats, Scalars, Vectors
from ...curves.evaluate import cubic
from ...curves.indexing import ragged
from ...quatcore import rows
from .rates import Rates
from .spline import Spline

NOTICEABLE_ROLL = radians(0.5)
_STEEPEST = radians(87)  # looking straight up or down, there is no horizon to keep
_ROLL_SAMPLES = 49  # in each segment, to count the roll's whole turns and to find a steep aim
_NUDGE = 1e-5  # of a segment, for central differences


class Horizon(NamedTuple):
    """The owner's forward and up axes, and the world's up in the space of its keys; each (3, 1)."""

    forward: Vectors
    up: Vectors
    world_up: Vectors

    def roll(self, quats: Quats) -> Angles:
        """How far each rotation is rolled about its aim, from level."""
        aim = rows.rotate(quats, self.forward)
        level = rows.look_rotation(aim, self.world_up, self.forward, self.up)
        return rows.twist_angle(rows.relative(level, quats), self.forward)

    def is_clear(self, quats: Quats) -> Mask:
        """Whether each rotation looks far enough from straight up or down to have a horizon."""
        height = rows.dot(rows.rotate(quats, self.forward), self.world_up)
        return np.abs(height) < np.sin(_STEEPEST)

    def is_level(self, quats: Quats) -> bool:
        """Whether these poses are all level, as far as they have a horizon, and two or more do."""
        rolls = np.abs(self.roll(quats))[self.is_clear(quats)]
        return len(rolls) > 1 and bool(rolls.max() < NOTICEABLE_ROLL)


class LevelSpline(Spline):
    """The `plain` spline, rolled about its aim so that its roll is a cubic from key to key.

    A segment that loses the horizon on its way stays plain.
    """

    def __init__(self, plain: Spline, horizon: Horizon) -> None:
        super().__init__(plain.quats, plain.steps, plain.rates, plain.timing, plain.style)
        self.plain = plain
        self.horizon = horizon
        count = len(self.timing.durations)
        segment, place = ragged(np.full(count, _ROLL_SAMPLES))
        quats = plain.sample(segment, place / (_ROLL_SAMPLES - 1))
        self.levelled = horizon.is_clear(quats).reshape(count, -1).all(axis=1)
        roll = np.unwrap(horizon.roll(quats).reshape(count, -1))
        self.roll_controls = self._roll_controls(roll[:, 0], roll[:, -1])
        self.rates = Rates(leaving=self._rate_at(0.0), arriving=self._rate_at(1.0))

    def sample(self, segment: Indices, u: Scalars) -> Quats:
        quats = self.plain.sample(segment, u)
        first, after_first, before_last, last = self.roll_controls[:, segment]
        wanted = cubic(first, after_first, before_last, last, u)
        extra = (wanted - self.horizon.roll(quats)) * self.levelled[segment]
        extra -= rows.whole_turns(extra)  # a whole turn would change the quaternion's sign
        return rows.multiply(quats, rows.from_axis_angle(self.horizon.forward, extra))

    def _roll_controls(self, first: Angles, last: Angles) -> Angles:
        """The Bezier points (4, m) of a roll from `first` to `last`, at the style's rates."""
        steps = (last - first)[None] * self.levelled
        rates = self.style.rates(steps, self.timing)
        first_handle = rates.leaving[0] * self.timing.durations / 3
        last_handle = rates.arriving[0] * self.timing.durations / 3
        return np.array([first, first + first_handle, last - last_handle, last])

    def _rate_at(self, u: float) -> Vectors:
        """The rate a share `u` of the way through every segment, new roll included."""
        count = len(self.timing.durations)
        before = self.sample(np.arange(count), np.full(count, u - _NUDGE))
        after = self.sample(np.arange(count), np.full(count, u + _NUDGE))
        return rows.log(rows.relative(before, after)) / (2 * _NUDGE * self.timing.durations)
