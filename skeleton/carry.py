"""How one repeat of a track leads to the next."""

from dataclasses import dataclass
from math import tau

import numpy as np

from ..curves.arrays import Numbers, Quats, Values
from ..curves.keys import Keys
from ..curves.rotation_modes import QUATERNION
from ..quatcore import rows


@dataclass(frozen=True)
class Carry:
    """Values become `matrix @ values + offset`. A rotation is turned by `turn` instead.

    Cycles can only add an offset. So a carry that turns comes full circle after some `repeats`,
    and all of those are keyed.
    """

    matrix: Numbers | None = None  # (c, c)
    offset: Values | None = None  # (c, 1)
    turn: Quats | None = None  # (4, 1), in the parent's axes
    repeats: int = 1

    @property
    def adds_up(self) -> bool:
        """Whether Cycles must repeat with offset."""
        return self.offset is not None

    def of_change(self, change: Values) -> Values:
        """What becomes of a slope, or of the difference between two values."""
        return change if self.matrix is None else self.matrix @ change

    def of_values(self, values: Values) -> Values:
        return self.of_change(values) + (0 if self.offset is None else self.offset)

    def of_quats(self, quats: Quats) -> Quats:
        return quats if self.turn is None else rows.multiply(self.turn, quats)


def respelling(keys: Keys) -> Carry:
    """For a rotation that ends as it starts: the sign, or the whole turns, that it gains."""
    first, last = keys.values[:, :1], keys.values[:, -1:]
    if keys.mode is QUATERNION:
        return Carry(np.eye(4) * (-1 if rows.dot(first, last)[0] < 0 else 1))
    turns = np.zeros_like(first)
    angles = slice(keys.mode.angle_count)
    turns[angles] = tau * np.round((last - first)[angles] / tau)
    return Carry(offset=turns)
