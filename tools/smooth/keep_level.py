"""Keep Level: the aim follows the spline, and the roll about it is interpolated apart."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.evaluate import cubic
from ...curves.indexing import ragged
from ...quatcore import rows
from ...quatcore.rows import Floats
from .styles import Spline

_STEEPEST = radians(87)  # looking straight up or down, there is no horizon to keep
NOTICEABLE_ROLL = radians(0.5)
_PROBES = 49


class Horizon(NamedTuple):
    """The owner's forward and up axes, and the world's up in the space of its keys; each (3, 1)."""

    forward: Floats
    up: Floats
    world_up: Floats

    def roll(self, quats: Floats) -> Floats:
        """How far each rotation is rolled about its aim, from level."""
        aim = rows.rotate(quats, self.forward)
        level = rows.look_rotation(aim, self.world_up, self.forward, self.up)
        return rows.twist_angle(rows.relative(level, quats), self.forward)

    def is_clear(self, quats: Floats) -> Floats:
        """Whether each rotation looks far enough from straight up or down to have a horizon."""
        height = rows.dot(rows.rotate(quats, self.forward), self.world_up)
        return np.abs(height) < np.sin(_STEEPEST)

    def is_level(self, quats: Floats) -> bool:
        """Whether these poses are all level, as far as they have a horizon, and two or more do."""
        rolls = np.abs(self.roll(quats))[self.is_clear(quats)]
        return len(rolls) > 1 and bool(rolls.max() < NOTICEABLE_ROLL)


class LevelSpline(Spline):
    def __init__(self, plain: Spline, horizon: Horizon) -> None:
        super().__init__(plain.quats, plain.steps, plain.leaving, plain.arriving, plain.rule)
        self.plain, self.horizon = plain, horizon
        count = len(plain.rule.durations)
        segment, probe = ragged(np.full(count, _PROBES))
        quats = plain.sample(segment, probe / (_PROBES - 1))
        self.levelled = horizon.is_clear(quats).reshape(count, -1).all(axis=1)
        roll = np.unwrap(horizon.roll(quats).reshape(count, -1))
        first, last = roll[:, 0], roll[:, -1]
        rates = plain.rule.rates((last - first)[None] * self.levelled)
        leaving, arriving = (rate[0] * plain.rule.durations / 3 for rate in rates)
        self.roll = np.array([first, first + leaving, last - arriving, last])

        each, nudge = np.arange(count), 1e-5
        self.leaving, self.arriving = (
            rows.log(
                rows.relative(*(self.sample(each, np.full(count, u + d)) for d in (-nudge, nudge)))
            )
            / (2 * nudge * plain.rule.durations)
            for u in (0.0, 1.0)
        )

    def sample(self, segment: Floats, u: Floats) -> Floats:
        quats = self.plain.sample(segment, u)
        a, b, c, d = self.roll[:, segment]
        extra = (cubic(a, b, c, d, u) - self.horizon.roll(quats)) * self.levelled[segment]
        extra -= rows.whole_turns(extra)
        return rows.multiply(quats, rows.from_axis_angle(self.horizon.forward, extra))
