"""Products, lengths, logarithms and signs."""

import numpy as np

from ..arrays import Angles, Numbers, Quats, Scalars, Vectors

IDENTITY = np.array([[1.0], [0.0], [0.0], [0.0]])
_CONJUGATE = np.array([[1.0], [-1.0], [-1.0], [-1.0]])
_TINY = 1e-150  # a length below this would underflow when squared


def dot(a: Numbers, b: Numbers) -> Scalars:
    return np.einsum("i...,i...->...", a, b)


def norm(a: Numbers) -> Scalars:
    return np.sqrt(dot(a, a))


def normalize(a: Numbers) -> Numbers:
    """Columns of length 1. A zero column becomes (1, 0, ...): for a quaternion, the identity."""
    length = norm(a)
    if length.min(initial=1.0) > _TINY:
        return a / length
    unit = a / np.maximum(length, _TINY)
    unit[0, length <= _TINY] = 1.0
    return unit


def cross(a: Vectors, b: Vectors) -> Vectors:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def conjugate(q: Quats) -> Quats:
    return q * _CONJUGATE


def multiply(a: Quats, b: Quats) -> Quats:
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return np.array(
        [
            aw * bw - ax * bx - ay * by - az * bz,
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
        ]
    )


def relative(a: Quats, b: Quats) -> Quats:
    """The turn from `a` to `b`, in the axes of `a`."""
    return multiply(conjugate(a), b)


def rotate(q: Quats, v: Vectors) -> Vectors:
    """q v q*, multiplied out for a unit q = (w, u): v + 2 w (u x v) + 2 u x (u x v)."""
    t = 2 * cross(q[1:], v)
    return v + q[0] * t + cross(q[1:], t)


def positive(q: Quats) -> Quats:
    """Whichever of q and -q turns by at most half a turn."""
    return q * np.where(q[0] < 0, -1.0, 1.0)


def same_hemisphere(q: Quats, near: Quats) -> Quats:
    """Whichever of q and -q is the short way from `near`."""
    return q * np.where(dot(q, near) < 0, -1.0, 1.0)


def log(q: Quats) -> Vectors:
    """Axis times half the angle, (3, n). The full turn, -1, has no axis and is given X."""
    return normalize(q[1:]) * np.arctan2(norm(q[1:]), q[0])


def short_step(a: Quats, b: Quats) -> Vectors:
    """The `log` of the shorter turn from `a` to `b`, in the axes of `a`."""
    return log(positive(relative(a, b)))


def exp(v: Vectors) -> Quats:
    """Inverse of `log`."""
    half = norm(v)
    q = np.empty((4, *half.shape))
    np.cos(half, out=q[0])
    half = np.maximum(half, _TINY)
    np.multiply(v, np.sin(half) / half, out=q[1:])
    return q


def angle_between(a: Quats, b: Quats) -> Angles:
    """The shorter turn between orientations, from their chord: acos loses small angles."""
    chord = norm(a - same_hemisphere(b, a))
    return 4 * np.arcsin(chord / 2)  # the quaternions lie half the turn apart, on a unit sphere


def signs_to_continue(dots: Scalars) -> Scalars:
    """A sign for each of n quaternions that makes their n - 1 neighbouring `dots` positive."""
    signs = np.ones((len(dots) + 1, *dots.shape[1:]))
    signs[1:][np.logical_xor.accumulate(dots < 0)] = -1.0
    return signs
