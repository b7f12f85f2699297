"""What is level, for a camera or a head."""

from math import radians
from typing import NamedTuple

import numpy as np

from ..quatcore import rows
from .arrays import Angles, Mask, Quats, Vectors

NOTICEABLE_ROLL = radians(0.5)
_STEEPEST = radians(87)  # looking straight up or down, there is no horizon to keep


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

    def has_horizon(self, quats: Quats) -> Mask:
        """Whether each rotation looks far enough from straight up or down to have a horizon."""
        height = rows.dot(rows.rotate(quats, self.forward), self.world_up)
        return np.abs(height) < np.sin(_STEEPEST)

    def is_level(self, quats: Quats) -> bool:
        """Whether these poses are all level, as far as they have a horizon, and two or more do."""
        rolls = np.abs(self.roll(quats))[self.has_horizon(quats)]
        return len(rolls) > 1 and bool(rolls.max() < NOTICEABLE_ROLL)
