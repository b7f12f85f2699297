"""What a rig leaves to the animator: which bones, and which of their axes."""

from typing import Any

from ....curves.rotation_modes import XYZ
from ....skeleton.locks import Locks
from ....tools.look_at.scene import is_named_mechanism
from ..owner import BlendOwner
from .hierarchy import constraints_of

_TRACKING = {"DAMPED_TRACK", "STRETCH_TO", "TRACK_TO"}


def locks_of(owner: BlendOwner) -> Locks | None:
    data, mode = owner.data, owner.mode
    locked = tuple(data.lock_rotation)
    present = owner.values(mode)[:, None]
    if mode.size == 4 and data.lock_rotations_4d:
        locked = (data.lock_rotation_w, *locked)
    elif mode.size == 4:  # Blender then locks the axes of an XYZ Euler
        mode, present = XYZ, XYZ.unwrap(mode.to_quats(present))
    return Locks(mode, locked, present) if any(locked) else None


def is_mechanism(parent: BlendOwner, end: BlendOwner) -> bool:
    """Whether a parent of `end` is not there to be keyed: keys can't turn it, or it is a helper."""
    locks = locks_of(parent)
    if (locks and locks.is_rigid) or _is_driven(parent):
        return True
    if any(map(_overrides_rotation, constraints_of(parent))):
        return True
    if not parent.bone or parent.data.custom_shape:
        return False
    if is_named_mechanism(parent):
        return not is_named_mechanism(end)
    # Where controls have shapes, a bone without one that moves no skin is part of the works.
    return bool(end.data.custom_shape) and not parent.data.bone.use_deform


def _is_driven(owner: BlendOwner) -> bool:
    animation = owner.object.animation_data
    path = owner.path(owner.mode.property_name)
    drivers = animation.drivers if animation else ()
    return any(driver.data_path == path and not driver.mute for driver in drivers)


def _overrides_rotation(constraint: Any) -> bool:
    if constraint.influence < 1 or not getattr(constraint, "target", None):
        return False
    if constraint.type == "COPY_ROTATION":
        every_axis = constraint.use_x and constraint.use_y and constraint.use_z
        return bool(every_axis and constraint.mix_mode == "REPLACE")
    if constraint.type == "COPY_TRANSFORMS":
        return bool(constraint.mix_mode == "REPLACE")
    return constraint.type in _TRACKING
