"""Rotations that follow one another in time."""

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import apply, choice, key_times, numbers, rotations, sequence
from .arrays import Quats, Scalars, Vectors

SPACES = ("WORLD", "LOCAL")


def make_continuous(quats: ArrayLike) -> Quats:
    """`quats` (n, ..., 4) with signs such that each step is the short way. The first is kept."""
    array = sequence("quats", quats)
    dots = np.einsum("...i,...i", array[:-1], array[1:])
    return array * rows.signs_to_continue(dots)[: len(array), ..., None]


def angular_velocity(times: ArrayLike, quats: ArrayLike, *, space: str = "WORLD") -> Vectors:
    """Mean angular velocity (n - 1, ..., 3) of each step of `quats`, taken the short way.

    It is in radians per unit of `times`, about the fixed axes or, for "LOCAL", the turning ones.
    """
    choice("space", space, SPACES)
    array = sequence("quats", quats)
    durations = np.diff(key_times(times, len(array))).reshape(-1, *[1] * (array.ndim - 2))
    return apply(
        lambda a, b, duration: step_velocity(a, b, duration, space),
        (3,),
        rotations("quats", array[:-1]),
        rotations("quats", array[1:]),
        numbers("times", durations),
    )


def step_velocity(a: Quats, b: Quats, duration: Scalars, space: str) -> Vectors:
    """The kernel of `angular_velocity`."""
    local = 2 * rows.short_step(a, b) / duration
    return local if space == "LOCAL" else rows.rotate(a, local)
