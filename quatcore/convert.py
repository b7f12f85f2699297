"""Conversions between quaternions and the other ways of writing a rotation."""

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arguments import apply, choice, directions, numbers, rotations
from .arrays import Angles, Matrices, Quats, Vectors

_FLAT = 1e-12  # the volume that a singular matrix's unit columns span, with room for rounding
_SQUARE = 1e-14  # the cosine between columns that are at right angles, likewise


def from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Quats:
    """Right-handed turn by `angle` (...) about `axis` (..., 3), which may have any length."""
    return apply(rows.from_axis_angle, (4,), directions("axis", axis), numbers("angle", angle))


def to_axis_angle(q: ArrayLike) -> tuple[Vectors, Angles]:
    """Unit axis (..., 3) and angle (...), 0 to 2 pi as the sign of `q` says. No turn is about X."""
    both = apply(lambda q: np.vstack(rows.to_axis_angle(q)), (4,), rotations("q", q))
    axis, angle = both[..., :3], both[..., 3]
    return axis, angle[()]  # a single angle as a number, not as an array


def from_rotation_vector(vector: ArrayLike) -> Quats:
    """Turn about `vector` (..., 3) by its length."""
    return apply(lambda v: rows.exp(v / 2), (4,), numbers("vector", vector, 3))


def to_rotation_vector(q: ArrayLike) -> Vectors:
    """Axis times angle of the shorter turn, so the same for q and -q."""
    return apply(lambda q: 2 * rows.log(rows.positive(q)), (3,), rotations("q", q))


def from_matrix(matrix: ArrayLike) -> Quats:
    """Rotation of (..., 3, 3) or (..., 4, 4) matrices, with w >= 0.

    Translation and scale are removed; a sheared matrix gives the nearest rotation. A mirror or a
    singular matrix is an error.
    """
    array = numbers("matrix", matrix).array
    if array.shape[-2:] not in ((3, 3), (4, 4)):
        raise ValueError(f"matrix must have shape (..., 3, 3) or (..., 4, 4), not {array.shape}")
    return apply(
        lambda m: rows.positive(rows.from_matrix(_without_scale(m))),
        (4,),
        numbers("matrix", array[..., :3, :3], 3, 3),
    )


def _without_scale(m: Matrices) -> Matrices:
    lengths = np.hypot.reduce(m)
    unit = m / np.where(lengths > 0, lengths, 1.0)
    x, y, z = unit.swapaxes(0, 1)
    volume = rows.dot(rows.cross(x, y), z)
    if (np.abs(volume) < _FLAT).any():
        raise ValueError("matrix is singular, so it holds no rotation")
    if (volume < 0).any():
        raise ValueError("matrix is a mirror (its determinant is negative), not a rotation")
    sheared = np.abs([rows.dot(x, y), rows.dot(y, z), rows.dot(z, x)]).max(axis=0) > _SQUARE
    if sheared.any():  # the nearest rotation is the matrix with its singular values set to 1
        u, _, vt = np.linalg.svd(np.moveaxis(m[..., sheared], -1, 0))
        unit[..., sheared] = np.moveaxis(u @ vt, 0, -1)
    return unit


def to_matrix(q: ArrayLike, size: int = 3) -> Matrices:
    """Rotation matrices (..., size, size) for column vectors; `size` is 3 or 4."""
    if size not in (3, 4):
        raise ValueError(f"size must be 3 or 4, not {size!r}")

    def kernel(q: Quats) -> Matrices:
        matrix = np.eye(size)[..., None].repeat(q.shape[1], axis=2)
        matrix[:3, :3] = rows.to_matrix(q)
        return matrix

    return apply(kernel, (size, size), rotations("q", q))


def from_euler(angles: ArrayLike, order: str = "XYZ") -> Quats:
    """Rotation of Euler `angles` (..., 3), which are x, y, z whatever the order, as in Blender.

    "XYZ" turns about the fixed X axis first and about Z last.
    """
    choice("order", order, rows.EULER_ORDERS)
    return apply(lambda e: rows.from_euler(e, order), (4,), numbers("angles", angles, 3))


def to_euler(q: ArrayLike, order: str = "XYZ", near: ArrayLike | None = None) -> Angles:
    """Euler angles x, y, z; with `near` (..., 3), the equivalent ones that are nearest to it.

    Without it the middle rotation is within a quarter turn, the others within half a turn, and at
    gimbal lock the last one is 0.
    """
    choice("order", order, rows.EULER_ORDERS)
    guide = [] if near is None else [numbers("near", near, 3)]
    return apply(lambda q, *near: rows.to_euler(q, order, *near), (3,), rotations("q", q), *guide)


def from_xyzw(q: ArrayLike) -> Quats:
    """Reorder from x y z w, as SciPy, glTF and most game engines store it."""
    return np.roll(numbers("q", q, 4).array, 1, axis=-1)


def to_xyzw(q: ArrayLike) -> Quats:
    """Reorder to x y z w."""
    return np.roll(numbers("q", q, 4).array, -1, axis=-1)
