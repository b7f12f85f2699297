"""Which of an owner's axes point forward and up."""

from math import cos, radians

import numpy as np

from ...curves.arrays import Matrices, Vectors
from ...curves.horizon import Horizon
from ...quatcore import rows
from ...tools.look_at.scene import AxisNames
from ..owner import Owner, delta_rotation

_UP = rows.AXES["Z"]
_FRONT = rows.AXES["NEGATIVE_Y"]
# A bone that points this far up stands, like a head, and looks out of its side. Any other looks
# along its length, like an eye. The margin keeps float32 from deciding for one at just 45 degrees.
_STANDING = cos(radians(45)) - 1e-6
_TIE_DECIMALS = 5  # axes that are as near as each other keep their order, whatever the rounding


def choose_axes(owner: Owner, wanted: AxisNames) -> AxisNames:
    """The axes with AUTO settled: for a bone, by how it stands at rest."""
    forward, up = wanted
    forwards, ups = _candidates(owner)
    if forward == "AUTO":
        forward = next(axis for axis in forwards if up == "AUTO" or not _in_line(axis, up))
    if up == "AUTO":
        up = next(axis for axis in ups if not _in_line(axis, forward))
    return AxisNames(forward, up)


def horizon(owner: Owner) -> Horizon:
    """Level, for an owner whose parents stay tilted as they are on the current frame."""
    forward, up = choose_axes(owner, AxisNames("AUTO", "AUTO"))
    world = owner.object.matrix_world @ owner.data.matrix if owner.bone else owner.data.matrix_world
    space = np.eye(3)  # all that comes before the owner's own rotation
    if owner.bone or owner.object.parent:
        own = np.array(owner.data.matrix_basis)[:3, :3]
        space = np.array(world)[:3, :3] @ np.linalg.pinv(own)
    if not owner.bone:
        space = space @ rows.to_matrix(delta_rotation(owner))[..., 0]
    return Horizon(rows.AXES[forward], rows.AXES[up], rows.normalize(space.T @ _UP))


def _candidates(owner: Owner) -> tuple[list[str], list[str]]:
    """The axes that might be forward, and those that might be up, each with the best first."""
    if not owner.bone:
        if owner.object.type in ("CAMERA", "LIGHT"):
            return ["NEGATIVE_Z", "Y"], ["Y", "Z"]
        return ["NEGATIVE_Y", "NEGATIVE_Z"], ["Z", "Y"]
    rest = _at_rest(owner)
    by_up = _nearest_first(rest, _UP)
    by_front = _nearest_first(rest, _FRONT)
    rise = rest[2, 1]  # the world's Z of the bone's Y, which runs from its head to its tail
    if rise >= _STANDING:
        return [axis for axis in by_front if not _in_line(axis, "Y")], ["Y", *by_up]
    return ["Y", *by_front], by_up


def _in_line(axis: str, other: str) -> bool:
    return axis.removeprefix("NEGATIVE_") == other.removeprefix("NEGATIVE_")


def _at_rest(owner: Owner) -> Matrices:
    """A bone's axes, with its armature stood up and facing -Y whichever way the object is turned.

    An armature from FBX has Y up, and is stood up by its object.
    """
    armature = np.array(owner.object.matrix_world.normalized())[:3, :3]
    standing = _nearest_first(armature, _UP)[0]
    stand_up = rows.to_matrix(rows.from_to(rows.AXES[standing], _UP))[..., 0]
    return stand_up @ np.array(owner.data.bone.matrix_local)[:3, :3]


def _nearest_first(matrix: Matrices, direction: Vectors) -> list[str]:
    """The names of a matrix's six axes, by how near each comes to a direction."""
    local = matrix.T @ direction

    def nearness(axis: str) -> float:
        return round(rows.dot(local, rows.AXES[axis]).item(), _TIE_DECIMALS)

    return sorted(rows.AXES, key=nearness, reverse=True)
