"""Which axes of a bone or object point forward and up, where that is left to AUTO."""

from math import cos, radians

from ..curves.arrays import Matrices, Vectors
from ..quatcore import rows
from ..tools.look_at.scene import AxisNames

AUTO = AxisNames("AUTO", "AUTO")

_UP = rows.AXES["Z"]
_FRONT = rows.AXES["NEGATIVE_Y"]
# A bone that points this far up stands, like a head, and looks out of its side. Any other looks
# along its length, like an eye. The margin keeps float32 from deciding for one at just 45 degrees.
_STANDING = cos(radians(45)) - 1e-6
_TIE_DECIMALS = 5  # axes that are as near as each other keep their order, whatever the rounding


def of_object(is_camera_or_light: bool, wanted: AxisNames) -> AxisNames:
    if is_camera_or_light:
        return _settled(wanted, ["NEGATIVE_Z", "Y"], ["Y", "Z"])
    return _settled(wanted, ["NEGATIVE_Y", "NEGATIVE_Z"], ["Z", "Y"])


def of_bone(armature: Matrices, rest: Matrices, wanted: AxisNames) -> AxisNames:
    """From the armature's unit axes in the world, and the bone's in the armature; each (3, 3).

    The armature counts as stood up and facing -Y, whichever way its object is turned: one from FBX
    has Y up, and is stood up by its object.
    """
    standing = _nearest_first(armature, _UP)[0]
    rest = rows.to_matrix(rows.from_to(rows.AXES[standing], _UP))[..., 0] @ rest
    by_up = _nearest_first(rest, _UP)
    by_front = _nearest_first(rest, _FRONT)
    rise = rest[2, 1]  # the world's Z of the bone's Y, which runs from its head to its tail
    if rise >= _STANDING:
        sideways = [axis for axis in by_front if not _in_line(axis, "Y")]
        return _settled(wanted, sideways, ["Y", *by_up])
    return _settled(wanted, ["Y", *by_front], by_up)


def _settled(wanted: AxisNames, forwards: list[str], ups: list[str]) -> AxisNames:
    """The candidates come with the best first."""
    forward, up = wanted
    if forward == "AUTO":
        forward = next(axis for axis in forwards if up == "AUTO" or not _in_line(axis, up))
    if up == "AUTO":
        up = next(axis for axis in ups if not _in_line(axis, forward))
    return AxisNames(forward, up)


def _in_line(axis: str, other: str) -> bool:
    return axis.removeprefix("NEGATIVE_") == other.removeprefix("NEGATIVE_")


def _nearest_first(matrix: Matrices, direction: Vectors) -> list[str]:
    """The names of a matrix's six axes, by how near each comes to a direction."""
    local = matrix.T @ direction

    def nearness(axis: str) -> float:
        return round(rows.dot(local, rows.AXES[axis]).item(), _TIE_DECIMALS)

    return sorted(rows.AXES, key=nearness, reverse=True)
