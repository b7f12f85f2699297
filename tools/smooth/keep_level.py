"""Keep Level: the aim follows the spline, and the roll about it is interpolated apart."""

import numpy as np

from ...curves.arrays import Angles, Indices, Quats, Scalars, Vectors
from ...curves.evaluate import cubic
from ...curves.horizon import Horizon
from ...curves.indexing import ragged
from ...quatcore import rows
from .rates import Rates
from .spline import Spline

_ROLL_SAMPLES = 49  # in each segment, to count the roll's whole turns and to find a steep aim
_NUDGE = 1e-5  # of a segment, for central differences


class LevelSpline(Spline):
    """The `plain` spline, rolled about its aim so that its roll is a cubic from key to key.

    A segment that loses the horizon on its way stays plain.
    """

    def __init__(self, plain: Spline, horizon: Horizon) -> None:
        super().__init__(
            plain.quats, plain.steps, plain.rates, plain.spacing, plain.style, plain.rough
        )
        self.plain = plain
        self.horizon = horizon
        count = len(self.spacing.durations)
        segment, place = ragged(np.full(count, _ROLL_SAMPLES))
        quats = plain.sample(segment, place / (_ROLL_SAMPLES - 1))
        self.levelled = horizon.has_horizon(quats).reshape(count, -1).all(axis=1)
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
        rates = self.style.rates(steps, self.spacing)
        first_handle = rates.leaving[0] * self.spacing.durations / 3
        last_handle = rates.arriving[0] * self.spacing.durations / 3
        return np.array([first, first + first_handle, last - last_handle, last])

    def _rate_at(self, u: float) -> Vectors:
        """The rate a share `u` of the way through every segment, new roll included."""
        count = len(self.spacing.durations)
        before = self.sample(np.arange(count), np.full(count, u - _NUDGE))
        after = self.sample(np.arange(count), np.full(count, u + _NUDGE))
        return rows.log(rows.relative(before, after)) / (2 * _NUDGE * self.spacing.durations)
