"""Which axes of a bone or object point forward and up, and what is level for it."""

from math import cos, inf, radians
from typing import NamedTuple

import numpy as np

from ..curves.horizon import Horizon
from ..quatcore import rows
from .figure import Stance, nearest_first, stance_of
from .owner import Owner
from .placement import Axes
from .sizes import children_in
from .skeleton import Skeleton

# A bone that points this far up stands, like a head, and looks out of its side. Any other looks
# along its length, like an eye. The margin keeps float32 from deciding for one at just 45 degrees.
_STANDING = cos(radians(45)) - 1e-6
_STUB = 0.1  # of the way from its parent's head: a last bone so short may point anywhere


class AxisNames(NamedTuple):
    """Keys of `rows.AXES`, or AUTO."""

    forward: str
    up: str

    @property
    def axes(self) -> Axes:
        return Axes(rows.AXES[self.forward], rows.AXES[self.up])


AUTO_AXES = AxisNames("AUTO", "AUTO")


def facing_of(
    skeleton: Skeleton, owner: Owner, wanted: AxisNames = AUTO_AXES
) -> tuple[Axes, AxisNames]:
    """An owner's forward and up in its own space, and the names of its axes nearest to those."""
    if skeleton.looks(owner):
        names = _settled(wanted, ["NEGATIVE_Z", "Y"], ["Y", "Z"])
    elif not owner.bone:
        names = _settled(wanted, ["NEGATIVE_Y", "NEGATIVE_Z"], ["Z", "Y"])
    elif "AUTO" in wanted:
        return _of_bone(skeleton, owner, wanted)
    else:
        names = wanted
    return names.axes, names


def horizon_of(skeleton: Skeleton, owner: Owner) -> Horizon:
    """Level, in the axes of an owner's keys, while its parents stay tilted as they stand."""
    forward, up = (skeleton.own_axes(owner) @ axis for axis in facing_of(skeleton, owner)[0])
    return Horizon(forward, up, rows.normalize(skeleton.parent_axes(owner).T @ rows.AXES["Z"]))


def _of_bone(skeleton: Skeleton, bone: Owner, wanted: AxisNames) -> tuple[Axes, AxisNames]:
    rig = skeleton.object_of(bone)
    stance, rest = stance_of(skeleton, rig), skeleton.rests(rig)[bone][:, :3]
    front, up = rest.T @ stance.front, rest.T @ stance.up
    by_front, by_up = nearest_first(front), nearest_first(up)
    if up[1] >= _STANDING and not _is_stub_on_top(skeleton, bone, stance, _STUB):
        sideways = [axis for axis in by_front if not _in_line(axis, "Y")]
        names = _settled(wanted, sideways, ["Y", *by_up])
    elif _is_stub_on_top(skeleton, bone, stance, _STUB if stance.rests_upright else inf):
        names = _settled(wanted, by_front, by_up)
        if wanted == AUTO_AXES:  # none of its own axes need be anywhere near
            return Axes(front[:, None], up[:, None]), names
    else:
        names = _settled(wanted, ["Y", *by_front], by_up)
    return names.axes, names


def _is_stub_on_top(skeleton: Skeleton, bone: Owner, stance: Stance, share: float) -> bool:
    """Whether a bone ends an upright chain, and is short beside the way from its parent's head.

    That is a capture's head, where the file gives its end no length.
    """
    rig, parent = skeleton.object_of(bone), skeleton.parent_of(bone)
    rests = skeleton.rests(rig)
    if parent is None or parent not in rests:
        return False
    neck = rests[bone][:, 3] - rests[parent][:, 3]
    length = np.linalg.norm(neck)
    is_upright = length and neck @ stance.up >= _STANDING * length
    is_short = is_upright and skeleton.length(bone) < share * length
    return bool(is_short and not children_in(skeleton, rig)[bone])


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
