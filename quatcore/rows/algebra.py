"""Products, lengths, logarithms and signs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]

IDENTITY = np.array([[1.0], [0.0], [0.0], [0.0]])
_CONJUGATE = np.array([[1.0], [-1.0], [-1.0], [-1.0]])
_TINY = 1e-150  # a length below this would underflow when squared


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("i...,i...->...", a, b)


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def normalize(a: Floats) -> Floats:
    """Columns of length 1. A zero column becomes (1, 0, ...): for a quaternion, the identity."""
    length = norm(a)
    if length.min(initial=1.0) > _TINY:
        return a / length
    unit = a / np.maximum(length, _TINY)
    unit[0, length <= _TINY] = 1.0
    return unit


def cross(a: Floats, b: Floats) -> Floats:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def conjugate(q: Floats) -> Floats:
    return q * _CONJUGATE


def multiply(a: Floats, b: Floats) -> Floats:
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


def relative(a: Floats, b: Floats) -> Floats:
    """The turn from `a` to `b`, in the axes of `a`."""
    return multiply(conjugate(a), b)


def rotate(q: Floats, v: Floats) -> Floats:
    t = 2 * cross(q[1:], v)
    return v + q[0] * t + cross(q[1:], t)


def positive(q: Floats) -> Floats:
    """Whichever of q and -q turns by at most half a turn."""
    return q * np.where(q[0] < 0, -1.0, 1.0)


def same_hemisphere(q: Floats, near: Floats) -> Floats:
    """Whichever of q and -q is the short way from `near`."""
    return q * np.where(dot(q, near) < 0, -1.0, 1.0)


def log(q: Floats) -> Floats:
    """Axis times half the angle, (3, n). The full turn, -1, has no axis and is given X."""
    return normalize(q[1:]) * np.arctan2(norm(q[1:]), q[0])


def short_step(a: Floats, b: Floats) -> Floats:
    """The `log` of the shorter turn from `a` to `b`, in the axes of `a`."""
    return log(positive(relative(a, b)))


def exp(v: Floats) -> Floats:
    """Inverse of `log`."""
    half = norm(v)
    q = np.empty((4, *half.shape))
    np.cos(half, out=q[0])
    half = np.maximum(half, _TINY)
    np.multiply(v, np.sin(half) / half, out=q[1:])
    return q


def angle_between(a: Floats, b: Floats) -> Floats:
    """The shorter turn between orientations, from their chord: acos loses small angles."""
    chord = norm(a - same_hemisphere(b, a))
    return 4 * np.arcsin(chord / 2)


def signs_to_continue(dots: Floats) -> Floats:
    """A sign for each of n quaternions that makes their n - 1 neighbouring `dots` positive."""
    signs = np.ones((len(dots) + 1, *dots.shape[1:]))
    signs[1:][np.logical_xor.accumulate(dots < 0)] = -1.0
    return signs
