"""Quaternion algebra. Sums and scalar multiples are plain NumPy."""

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import apply, nonzero, numbers, rotations
from .arrays import Angles, Mask, Matrices, Quats, Scalars, Vectors


def identity(shape: int | tuple[int, ...] = ()) -> Quats:
    """The rotation that does nothing, as an array (*shape, 4)."""
    return np.zeros(shape)[..., None] + rows.IDENTITY[:, 0]


def multiply(a: ArrayLike, b: ArrayLike) -> Quats:
    """Hamilton's product: the rotation that applies `b` first, then `a`."""
    return apply(rows.multiply, (4,), numbers("a", a, 4), numbers("b", b, 4))


def conjugate(q: ArrayLike) -> Quats:
    """(w, -x, -y, -z): the opposite rotation, of the same length."""
    return apply(rows.conjugate, (4,), numbers("q", q, 4))


def inverse(q: ArrayLike) -> Quats:
    """The quaternion whose product with `q` is the identity, for `q` of any length."""
    return apply(lambda q: rows.conjugate(q) / _length(q) / _length(q), (4,), nonzero("q", q))


def dot(a: ArrayLike, b: ArrayLike) -> Scalars:
    """Four-dimensional dot product; negative where the way from `a` to `b` is the long one."""
    return apply(rows.dot, (), numbers("a", a, 4), numbers("b", b, 4))


def norm(q: ArrayLike) -> Scalars:
    """Length of `q`."""
    return apply(_length, (), numbers("q", q, 4))


def normalize(q: ArrayLike) -> Quats:
    """`q` at length 1, with its sign."""
    return apply(lambda q: q, (4,), rotations("q", q))


def log(q: ArrayLike) -> Quats:
    """Natural logarithm: (log of the length, axis times half the angle). -1 is given the X axis."""
    return apply(_log, (4,), nonzero("q", q))


def exp(q: ArrayLike) -> Quats:
    """Exponential, the inverse of `log`."""
    return apply(_exp, (4,), numbers("q", q, 4))


def power(q: ArrayLike, exponent: ArrayLike) -> Quats:
    """`q` to a real power: a rotation by `exponent` times its angle, as its sign gives that."""
    return apply(
        lambda q, t: _exp(_log(q) * t), (4,), nonzero("q", q), numbers("exponent", exponent)
    )


def left_matrix(q: ArrayLike) -> Matrices:
    """The (..., 4, 4) matrix L with `L @ p == multiply(q, p)`."""
    return multiply(numbers("q", q, 4).array[..., None, :], np.eye(4)).swapaxes(-1, -2)


def right_matrix(q: ArrayLike) -> Matrices:
    """The (..., 4, 4) matrix R with `R @ p == multiply(p, q)`."""
    return multiply(np.eye(4), numbers("q", q, 4).array[..., None, :]).swapaxes(-1, -2)


def rotate(q: ArrayLike, vector: ArrayLike) -> Vectors:
    """`vector` (..., 3) turned by `q`. The length of `q` does not scale it."""
    return apply(rows.rotate, (3,), rotations("q", q), numbers("vector", vector, 3))


def angle_between(a: ArrayLike, b: ArrayLike) -> Angles:
    """The shorter turn from orientation `a` to `b`, 0 to pi, accurate for tiny angles too."""
    return apply(rows.angle_between, (), rotations("a", a), rotations("b", b))


def same_orientation(a: ArrayLike, b: ArrayLike, tolerance: float = 1e-6) -> Mask:
    """Whether `a` and `b` are within `tolerance` radians of each other; q equals -q."""
    return angle_between(a, b) <= numbers("tolerance", tolerance).array


def _length(q: Quats) -> Scalars:
    return np.hypot.reduce(q)  # unlike a sum of squares, it neither overflows nor underflows


def _log(q: Quats) -> Quats:
    length = _length(q)
    return np.vstack([np.log(length), rows.log(q / length)])


def _exp(q: Quats) -> Quats:
    return np.exp(q[0]) * rows.exp(q[1:])
