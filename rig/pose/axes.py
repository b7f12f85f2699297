"""Which of an owner's axes point forward and up."""

from math import cos, radians

import numpy as np

from ...quatcore import rows
from ...quatcore.rows import Floats
from ...tools.smooth.keep_level import Horizon
from ..fcurves.switch_mode import delta_rotation
from ..owner import Owner

_UP, _FRONT = rows.AXES["Z"], rows.AXES["NEGATIVE_Y"]


def choose_axes(owner: Owner, forward: str, up: str) -> tuple[str, str]:
    """The axes with AUTO settled: for a bone, by how it stands at rest."""
    if owner.bone:
        rest = _at_rest(owner)
        by_up, by_front = _nearest_first(rest, _UP), _nearest_first(rest, _FRONT)
        upright = rest[2, 1] >= cos(radians(45)) - 1e-6
        forwards = [a for a in by_front if a[-1] != "Y"] if upright else ["Y", *by_front]
        ups = ["Y", *by_up] if upright else by_up
    elif owner.object.type in ("CAMERA", "LIGHT"):
        forwards, ups = ["NEGATIVE_Z", "Y"], ["Y", "Z"]
    else:
        forwards, ups = ["NEGATIVE_Y", "NEGATIVE_Z"], ["Z", "Y"]
    if forward == "AUTO":
        forward = next(axis for axis in forwards if up == "AUTO" or axis[-1] != up[-1])
    if up == "AUTO":
        up = next(axis for axis in ups if axis[-1] != forward[-1])
    return forward, up


def horizon(owner: Owner) -> Horizon:
    """Level, for an owner whose parents stay tilted as they are on the current frame."""
    forward, up = choose_axes(owner, "AUTO", "AUTO")
    world = owner.object.matrix_world @ owner.data.matrix if owner.bone else owner.data.matrix_world
    space = np.eye(3)
    if owner.bone or owner.object.parent:
        space = np.array(world)[:3, :3] @ np.linalg.pinv(np.array(owner.data.matrix_basis)[:3, :3])
    if not owner.bone:
        space = space @ rows.to_matrix(delta_rotation(owner))[..., 0]
    return Horizon(rows.AXES[forward], rows.AXES[up], rows.normalize(space.T @ _UP))


def _at_rest(owner: Owner) -> Floats:
    """A bone's axes, with its armature stood up and facing -Y whichever way the object is turned.

    An armature from FBX has Y up, and is stood up by its object.
    """
    standing = _nearest_first(np.array(owner.object.matrix_world.normalized())[:3, :3], _UP)[0]
    stand_up = rows.to_matrix(rows.from_to(rows.AXES[standing], _UP))[..., 0]
    return stand_up @ np.array(owner.data.bone.matrix_local)[:3, :3]


def _nearest_first(matrix: Floats, direction: Floats) -> list[str]:
    along = matrix.T @ direction
    return sorted(rows.AXES, key=lambda axis: -round(rows.dot(along, rows.AXES[axis]).item(), 5))
