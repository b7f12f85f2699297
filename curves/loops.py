"""The seam of a loop, where its last key meets its first."""

from math import radians

from .keys import ONE_FRAME, Keys
from .noise import glitches

_SMALLEST_LEAP = radians(3)


def seam_gap(keys: Keys) -> float:
    """The angle or distance between the last pose and the first."""
    return float(keys.mode.apart(keys.values[:, :1], keys.values[:, -1:])[0])


def leaps_at_an_end(keys: Keys, smallest: float = _SMALLEST_LEAP) -> bool:
    """Whether a baked rotation's first or last key is out of line, as a capture's rest pose is."""
    if len(keys) < 4 or not keys.mode.is_rotation:
        return False
    steps = keys.mode.apart(keys.values[:, :-1], keys.values[:, 1:])
    baked = keys.durations <= ONE_FRAME
    return bool((baked & glitches.stands_alone(steps) & (steps > smallest))[[0, -1]].any())
