"""The turns between keys that a repair finds.

Signs cannot say what was meant, but published clips show a gap: accidents play 292 to 360 degrees,
and turns that look meant 185 to 213. `MAX_TURN` lies between.
"""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Indices
from ..keys import Keys

MAX_TURN = radians(225)
HALF_TURN = np.pi + 1e-5  # with room for float32, so that exactly 180 degrees is no long way
LONG_WAY_DOT = -1e-6  # the same for quaternions: below this product, they turn the long way


class Turn(NamedTuple):
    """Frames, and the angle that is played between them."""

    start: float
    end: float
    angle: float


class Repair(NamedTuple):
    keys: Keys  # the very keys that came in, if no sign or turn had to change
    flips: list[Turn]
    wide: list[Turn]


def turns_between(keys: Keys, a: Indices, b: Indices, angle: Angles) -> list[Turn]:
    """A turn from each of the columns `a` to the one in `b`."""
    return [Turn(*turn) for turn in np.array([keys.frames[a], keys.frames[b], angle]).T.tolist()]
