"""Rotations built from directions."""

import numpy as np

from .algebra import Floats, conjugate, cross, dot, multiply, norm, normalize, positive, rotate
from .convert import from_axis_angle

AXES = {
    prefix + letter: sign * np.eye(3)[:, [index]]
    for prefix, sign in (("", 1.0), ("NEGATIVE_", -1.0))
    for index, letter in enumerate("XYZ")
}


def _perpendicular(v: Floats) -> Floats:
    return normalize(cross(v, np.eye(3)[:, np.argmin(np.abs(v), axis=0)]))


def from_to(source: Floats, target: Floats) -> Floats:
    """Shortest turn between unit vectors."""
    total, difference = target + source, target - source
    cos, sin = norm(total), norm(difference)  # twice those of half the angle
    # source x target, through whichever of the two is small: there the subtraction is exact.
    axis = cross(source, np.where(cos < sin, total, difference))
    axis = np.where(norm(axis) < 1e-15, _perpendicular(source), normalize(axis))
    return np.vstack([cos, axis * sin]) / np.hypot(cos, sin)


def look_rotation(direction: Floats, up: Floats, forward_axis: Floats, up_axis: Floats) -> Floats:
    """Swing `forward_axis` onto `direction`, then roll `up_axis` as near to `up` as it gets.

    Where `up` lies along `direction`, every roll is as good as another, and none is added.
    """
    swing = from_to(forward_axis, direction)
    have, want = cross(direction, rotate(swing, up_axis)), cross(direction, up)
    roll = np.arctan2(dot(direction, cross(have, want)), dot(have, want))
    return multiply(from_axis_angle(direction, np.where(norm(want) < 1e-12, 0.0, roll)), swing)


def twist_angle(q: Floats, axis: Floats) -> Floats:
    """How far `q` turns about `axis`, from -pi to pi."""
    q = positive(q)
    return 2 * np.arctan2(dot(q[1:], axis), np.abs(q[0]))


def swing_twist(q: Floats, axis: Floats) -> tuple[Floats, Floats]:
    twist = from_axis_angle(axis, twist_angle(q, axis))
    return multiply(q, conjugate(twist)), twist
