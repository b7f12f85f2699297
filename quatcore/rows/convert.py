"""Axis-angle, matrices and Euler angles."""

from typing import NamedTuple

import numpy as np

from ..arrays import Angles, Matrices, Quats, Vectors
from .algebra import dot, norm, normalize

EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")


def whole_turns(angle: Angles) -> Angles:
    """The multiple of a full turn that is nearest to `angle`."""
    return np.round(angle / (2 * np.pi)) * (2 * np.pi)


def from_axis_angle(axis: Vectors, angle: Angles) -> Quats:
    vector = axis * np.sin(angle / 2)
    return np.vstack([np.broadcast_to(np.cos(angle / 2), vector.shape[1:]), vector])


def to_axis_angle(q: Quats) -> tuple[Vectors, Angles]:
    return normalize(q[1:]), 2 * np.arctan2(norm(q[1:]), q[0])


def to_matrix(q: Quats) -> Matrices:
    w, x, y, z = q
    return 2 * np.array(
        [
            [0.5 - y * y - z * z, x * y - w * z, x * z + w * y],
            [x * y + w * z, 0.5 - x * x - z * z, y * z - w * x],
            [x * z - w * y, y * z + w * x, 0.5 - x * x - y * y],
        ]
    )


def from_matrix(m: Matrices) -> Quats:
    """Quaternions of rotation matrices (3, 3, n).

    Sums and differences of the entries make up 4 q q^T. Each of its rows is a multiple of q; the
    one with the largest diagonal entry is far from zero at every angle.
    """
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = m
    outer = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    best = np.argmax(np.diagonal(outer), axis=1)
    return normalize(outer[:, best, np.arange(len(best))])


class _EulerAxes(NamedTuple):
    """The rows of an order's three rotations."""

    first: int
    middle: int
    last: int
    handedness: float  # 1 if they follow one another as X, Y and Z do, and otherwise -1


def _euler_axes(order: str) -> _EulerAxes:
    first, middle, last = ("XYZ".index(letter) for letter in order)
    return _EulerAxes(first, middle, last, 1.0 if (middle - first) % 3 == 1 else -1.0)


_AXES_BY_ORDER = {order: _euler_axes(order) for order in EULER_ORDERS}


def from_euler(angles: Angles, order: str) -> Quats:
    """Continuous in the angles: a full turn of one of them negates the result."""
    i, j, k, hand = _AXES_BY_ORDER[order]
    half = angles / 2
    cos, sin = np.cos(half), np.sin(half)
    # The product of three turns about one axis each, less its terms that are zero. First comes
    # the middle turn after the first, and then the last after those.
    w, qi, qj = cos[j] * cos[i], cos[j] * sin[i], sin[j] * cos[i]
    qk = -hand * sin[j] * sin[i]
    q = np.empty((4, *angles.shape[1:]))
    q[0] = cos[k] * w - sin[k] * qk
    q[1 + i] = cos[k] * qi - hand * sin[k] * qj
    q[1 + j] = cos[k] * qj + hand * sin[k] * qi
    q[1 + k] = cos[k] * qk + sin[k] * w
    return q


def other_euler(angles: Angles, order: str) -> Angles:
    """The same orientations, reached over the other side of gimbal lock."""
    other = angles + np.pi
    middle = _AXES_BY_ORDER[order].middle
    other[middle] = np.pi - angles[middle]
    return other


def to_euler(q: Quats, order: str, near: Angles | None = None, lock: float = 1e-14) -> Angles:
    """Euler angles, nearest to `near` if given.

    The four sums below are two plane vectors, whose directions are half the sum and half the
    difference of the outer angles (Bernardes and Viollet, 2022). At gimbal lock one of them is
    shorter than `lock`, and its direction is free to follow `near`.
    """
    i, j, k, hand = _AXES_BY_ORDER[order]
    w, qi, qj, qk = q[0], q[1 + i], q[1 + j], q[1 + k] * hand
    sum_size, difference_size = np.hypot(w - qj, qi + qk), np.hypot(w + qj, qk - qi)
    half_sum, half_difference = np.arctan2(qi + qk, w - qj), np.arctan2(qk - qi, w + qj)
    if near is None:
        free_sum, free_difference = -half_difference, -half_sum  # leaves the third angle at 0
    else:
        free_sum = (near[k] * hand + near[i]) / 2
        free_difference = (near[k] * hand - near[i]) / 2
    half_sum = np.where(sum_size < lock, free_sum, half_sum)
    half_difference = np.where(difference_size < lock, free_difference, half_difference)

    angles = np.empty((3, *half_sum.shape))
    angles[i] = half_sum - half_difference
    angles[j] = 2 * np.arctan2(difference_size, sum_size) - np.pi / 2
    angles[k] = (half_sum + half_difference) * hand
    if near is None:
        return angles - whole_turns(angles)
    one, two = (e + whole_turns(near - e) for e in (angles, other_euler(angles, order)))
    return np.where(dot(one - near, one - near) <= dot(two - near, two - near), one, two)
