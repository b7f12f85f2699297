"""Where bones and objects are, from their own transforms and their parents', on many frames.

A transform is (3, 4, n): three axes and an origin, as columns. One that never changes may have
n = 1. Where a parent is so flat that the axes it hands down are anyone's guess, the result is NaN.
"""

from typing import NamedTuple

import numpy as np

from ..curves.arrays import Mask, Matrices, Quats, Scalars, Vectors
from ..quatcore import rows

# Shares of the volume that axes would span at right angles.
_FLAT = 1e-6  # float32's rounding
_NEARLY_FLAT = 1e-3  # below it, float32 loses the axes that a parent hands down


class Mount(NamedTuple):
    """How a bone hangs from its parent."""

    offset: Matrices  # its rest transform, in its parent's
    parent_rest: Matrices  # (3, 3, 1): its parent's axes at rest, in the armature
    inherits_rotation: bool
    inherit_scale: str  # one of Blender's modes
    local_location: bool


IDENTITY = np.eye(3, 4)[..., None]


def transform(axes: Matrices, origin: Vectors) -> Matrices:
    joined = np.empty((3, 4, max(axes.shape[-1], origin.shape[-1])))
    joined[:, :3], joined[:, 3] = axes, origin
    return joined


def from_parts(location: Vectors, quats: Quats, scale: Vectors) -> Matrices:
    return transform(rows.to_matrix(quats) * scale, location)


def times(a: Matrices, b: Matrices) -> Matrices:
    """Products of matrices, frame by frame. Either may be a single one, without that last axis."""
    return np.einsum("ij...,jk...->ik...", a, b)


def compose(outer: Matrices, inner: Matrices) -> Matrices:
    product = times(outer[:, :3], inner)
    product[:, 3] += outer[:, 3]
    return product


def rigid_inverse(rigid: Matrices) -> Matrices:
    """What undoes a turn and a move."""
    back = rigid[:, :3].swapaxes(0, 1)
    return transform(back, -times(back, rigid[:, 3:])[:, 0])


def transform_point(outer: Matrices, point: Vectors) -> Vectors:
    """Where a transform takes one of its own points (3,)."""
    return outer[:, 3] + np.einsum("ijn,j->in", outer[:, :3], point)


def along_y(bone: Matrices, distance: float) -> Vectors:
    """The point that far along a bone: at its length, the tip."""
    return bone[:, 3] + bone[:, 1] * distance


def determinant(axes: Matrices) -> Scalars:
    """The volume that these (3, 3, n) span. It is negative where they mirror."""
    return rows.dot(rows.cross(axes[:, 0], axes[:, 1]), axes[:, 2])


def is_solid(axes: Matrices, flat: float = _FLAT) -> Mask:
    """Which of these (3, 3, n) span a volume."""
    return _volume(axes) > flat * rows.norm(axes).prod(axis=0)


def posed_bone(parent: Matrices, joint: Mount, own: Matrices) -> Matrices:
    """A bone's transform in the armature, from its parent's there and its `own` channels."""
    at_rest = compose(parent, joint.offset)
    inherits_all = joint.inherits_rotation and joint.inherit_scale == "FULL"
    if inherits_all and joint.local_location:
        return compose(at_rest, own)
    # Whatever the bone inherits, its location follows its parent in full.
    moves_in = at_rest if joint.local_location else parent
    head = at_rest[:, 3] + times(moves_in[:, :3], own[:, 3:])[:, 0]
    return transform(_posed_axes(parent[:, :3], joint, own[:, :3]), head)


def _posed_axes(parent: Matrices, joint: Mount, own: Matrices) -> Matrices:
    mode = joint.inherit_scale
    handed_down, sizes = _handed_down(parent, joint)
    if mode == "AVERAGE":
        handed_down = handed_down * np.cbrt(_volume(parent))
    at_rest = times(handed_down, joint.offset[:, :3])
    if mode == "FIX_SHEAR":
        at_rest = np.multiply(*_unsheared(at_rest))
    axes = times(at_rest, own)
    return axes * sizes if mode == "ALIGNED" else axes  # each axis grows as its namesake does


def _handed_down(parent: Matrices, joint: Mount) -> tuple[Matrices, Vectors]:
    """The axes that a child takes for its parent's, and the parent's size along each."""
    mode, sizes = joint.inherit_scale, rows.norm(parent)
    if not joint.inherits_rotation:
        if mode in ("FIX_SHEAR", "ALIGNED"):  # shrunk evenly, to the volume that shear leaves
            sizes = sizes * np.cbrt(_volume(_unit_axes(parent)))
        return joint.parent_rest * (sizes if mode in ("FULL", "FIX_SHEAR") else 1), sizes
    if mode in ("FULL", "FIX_SHEAR"):
        return parent, sizes
    if mode == "NONE_LEGACY":
        return _unit_axes(parent), sizes
    return _unsheared(parent)


def _unsheared(axes: Matrices) -> tuple[Matrices, Vectors]:
    """Unit axes at right angles, and sizes for them that keep the volume.

    Y keeps its direction. X and Z drop into the plane across it, and there open or close by the
    same angle: the sum and difference of two unit vectors are at right angles, and the new axes
    lie halfway between those.
    """
    y = _unit_axes(axes)[:, 1]
    x, z = (axes[:, i] - y * rows.dot(axes[:, i], y) for i in (0, 2))
    x_size, z_size = rows.norm(x), rows.norm(z)
    x, z = x / x_size, z / z_size
    between, across = (each / rows.norm(each) for each in (x + z, x - z))
    shrink = np.sqrt(rows.norm(rows.cross(x, z)))  # each gives up its share of the area
    unit = np.stack([(between + across) / 2**0.5, y, (between - across) / 2**0.5], axis=1)
    return unit, np.array([x_size * shrink, rows.norm(axes[:, 1]), z_size * shrink])


def _unit_axes(axes: Matrices) -> Matrices:
    return axes / np.where(is_solid(axes, _NEARLY_FLAT), rows.norm(axes), np.nan)


def _volume(axes: Matrices) -> Scalars:
    return np.abs(determinant(axes))
