"""Rotations built from directions."""

import numpy as np

from ..arrays import Angles, Quats, Vectors
from .algebra import conjugate, cross, dot, multiply, norm, normalize, positive, rotate
from .convert import from_axis_angle

AXES = {
    prefix + letter: sign * np.eye(3)[:, [index]]
    for prefix, sign in (("", 1.0), ("NEGATIVE_", -1.0))
    for index, letter in enumerate("XYZ")
}
_NO_AXIS = 1e-15  # a cross product of unit vectors that is this short is only rounding
_NO_ROLL = 1e-12  # the sine of the angle within which `up` counts as lying along the direction


def _perpendicular(v: Vectors) -> Vectors:
    least_aligned_axis = np.eye(3)[:, np.argmin(np.abs(v), axis=0)]
    return normalize(cross(v, least_aligned_axis))


def from_to(source: Vectors, target: Vectors) -> Quats:
    """Shortest turn between unit vectors."""
    total, difference = target + source, target - source
    cos, sin = norm(total), norm(difference)  # twice those of half the angle
    # source x target, through whichever of the two is small: there the subtraction is exact.
    axis = cross(source, np.where(cos < sin, total, difference))
    axis = np.where(norm(axis) < _NO_AXIS, _perpendicular(source), normalize(axis))
    return np.vstack([cos, axis * sin]) / np.hypot(cos, sin)


def look_rotation(
    direction: Vectors, up: Vectors, forward_axis: Vectors, up_axis: Vectors
) -> Quats:
    """Swing `forward_axis` onto `direction`, then roll `up_axis` as near to `up` as it gets.

    Where `up` lies along `direction`, every roll is as good as another, and none is added.
    """
    swing = from_to(forward_axis, direction)
    # Crossed with the direction, both ups lie in the plane that the roll turns.
    have = cross(direction, rotate(swing, up_axis))
    want = cross(direction, up)
    roll = np.arctan2(dot(direction, cross(have, want)), dot(have, want))
    roll = np.where(norm(want) < _NO_ROLL, 0.0, roll)
    return multiply(from_axis_angle(direction, roll), swing)


def twist_angle(q: Quats, axis: Vectors) -> Angles:
    """How far `q` turns about `axis`, from -pi to pi."""
    q = positive(q)
    return 2 * np.arctan2(dot(q[1:], axis), np.abs(q[0]))


def swing_twist(q: Quats, axis: Vectors) -> tuple[Quats, Quats]:
    twist = from_axis_angle(axis, twist_angle(q, axis))
    return multiply(q, conjugate(twist)), twist
