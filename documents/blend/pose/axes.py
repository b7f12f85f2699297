"""Which of an owner's axes point forward and up."""

import numpy as np

from ....curves.horizon import Horizon
from ....quatcore import rows
from ....skeleton import facing
from ....tools.look_at.scene import AxisNames
from ..owner import BlendOwner, delta_rotation


def choose_axes(owner: BlendOwner, wanted: AxisNames) -> AxisNames:
    """The axes with AUTO settled: for a bone, by how it stands at rest."""
    if not owner.bone:
        return facing.of_object(owner.object.type in ("CAMERA", "LIGHT"), wanted)
    armature = np.array(owner.object.matrix_world.normalized())[:3, :3]
    return facing.of_bone(armature, np.array(owner.data.bone.matrix_local)[:3, :3], wanted)


def horizon(owner: BlendOwner) -> Horizon:
    """Level, for an owner whose parents stay tilted as they are on the current frame."""
    forward, up = choose_axes(owner, facing.AUTO)
    world = owner.object.matrix_world @ owner.data.matrix if owner.bone else owner.data.matrix_world
    space = np.eye(3)  # all that comes before the owner's own rotation
    if owner.bone or owner.object.parent:
        own = np.array(owner.data.matrix_basis)[:3, :3]
        space = np.array(world)[:3, :3] @ np.linalg.pinv(own)
    if not owner.bone:
        space = space @ rows.to_matrix(delta_rotation(owner))[..., 0]
    return Horizon(rows.AXES[forward], rows.AXES[up], rows.normalize(space.T @ rows.AXES["Z"]))
