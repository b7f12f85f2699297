"""How large a character or prop is, so that its moves can be judged in whatever units it has."""

from typing import Any

import numpy as np

from ....curves.arrays import Vectors
from ....skeleton.sizes import far_end
from ....tools.base.track import PERSON
from .. import timeline
from ..actions import ActionSlot
from ..fcurves.read_cache import ReadCache
from ..owner import BlendOwner, bones_of
from .tip_reach import largest, parent_scale


def figure_size(owner: BlendOwner, clip: ActionSlot, reads: ReadCache) -> float:
    """The longest side of its object's box, in the units of the owner's location."""
    obj = owner.object
    sides = _sides(obj)
    if not owner.bone:
        sides = sides * largest(owner, "scale", clip, reads)
    if sides.max() > 0:
        return float(sides.max())
    metres_per_unit = timeline.scene().unit_settings.scale_length * parent_scale(obj)
    return PERSON / (metres_per_unit or 1.0)  # an empty or a camera has no size of its own


def tip_of(owner: BlendOwner) -> Vectors:
    """Its far end (3, 1), in its own space: a bone's tail, or across an object's box.

    It is zero for an object that has no size, or is held in the middle.
    """
    if owner.bone:
        return np.array([[0.0], [owner.data.bone.length], [0.0]])
    return far_end(np.array(owner.object.bound_box).T)


def rig_size(obj: Any) -> float:
    """The longest side of the box round its bones at rest; 0 if it has none."""
    return float(_sides(obj).max()) if len(bones_of(obj)) else 0.0


def _sides(obj: Any) -> Any:
    """An armature's box is that of its bones at rest."""
    if obj.type != "ARMATURE" or not obj.data.bones:
        return np.ptp(np.array(obj.bound_box), axis=0)
    ends = np.empty((2, len(obj.data.bones) * 3), np.float32)
    obj.data.bones.foreach_get("head_local", ends[0])
    obj.data.bones.foreach_get("tail_local", ends[1])
    return np.ptp(ends.reshape(-1, 3), axis=0)
