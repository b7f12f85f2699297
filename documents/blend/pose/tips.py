"""Where the tips of a rig's bones go while it plays one clip."""

import bpy
import numpy as np

from ....curves.arrays import Frames, Mask, Vectors
from ....skeleton import kinematics
from ..actions import ActionSlot
from ..owner import BlendOwner, bones_of
from .unkeyed import playing_alone
from .world_transforms import world_matrices


def tip_paths(obj: bpy.types.Object, clip: ActionSlot, frames: Frames) -> Vectors:
    """World positions (3, bones, frames). It may play the scene, which drops unkeyed poses."""
    owners = [BlendOwner(obj, bone.name) for bone in bones_of(obj).values()]
    with playing_alone(obj, clip):
        worlds = world_matrices(owners, frames.tolist())
    lengths = (owner.data.bone.length for owner in owners)
    return np.stack(list(map(kinematics.along_y, worlds, lengths)), axis=1).astype(np.float32)


def carried_by(owner: BlendOwner) -> Mask:
    """Which of its rig's bones are the owner itself, or hang from it."""
    bones = bones_of(owner.object).keys()
    if not owner.bone:
        return np.ones(len(bones), bool)
    return np.isin(bones, [owner.bone, *(child.name for child in owner.data.children_recursive)])
