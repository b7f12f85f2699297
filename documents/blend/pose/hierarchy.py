"""What moves with what in a rig, and what it leaves to the animator."""

from collections.abc import Iterator
from typing import Any

import bpy

from ....curves.rotation_modes import XYZ
from ....skeleton.locks import Locks
from ..owner import BlendOwner, bones_of

# Constraints that leave their owner's head where it is.
_TURNING = {"COPY_ROTATION", "COPY_SCALE", "DAMPED_TRACK", "LOCKED_TRACK", "STRETCH_TO", "TRACK_TO"}
_TRACKING = {"DAMPED_TRACK", "STRETCH_TO", "TRACK_TO"}


def parent_of(owner: BlendOwner) -> BlendOwner | None:
    """A root bone's parent is its armature object."""
    data = owner.data
    if owner.bone:
        return BlendOwner(owner.object, data.parent.name if data.parent else "")
    if data.parent is None:
        return None
    on_bone = data.parent_type == "BONE" and data.parent_bone in bones_of(data.parent)
    return BlendOwner(data.parent, data.parent_bone if on_bone else "")


def constraints_of(owner: BlendOwner) -> list[Any]:
    """The constraints that have an effect."""
    return [c for c in owner.data.constraints if c.enabled and c.influence > 0]


def leaders(owner: BlendOwner, of_position: bool = False) -> set[BlendOwner]:
    """All whose turning moves this owner: its parents, its constraints' targets, and theirs.

    If only its position is of interest, the constraints that merely turn it do not count.
    """
    found = set(_direct_leaders(owner, _TURNING if of_position else set()))
    waiting = list(found)
    while waiting:
        for leader in set(_direct_leaders(waiting.pop(), set())) - found:
            found.add(leader)
            waiting.append(leader)
    return found


def follows_rigidly(owner: BlendOwner, ancestor: BlendOwner) -> bool:
    """Whether nothing but plain parenting lies between them."""
    link: BlendOwner | None = owner
    while link is not None and all(each.type == "COPY_SCALE" for each in constraints_of(link)):
        if link == ancestor:
            return True
        if link.bone:
            bone = link.data.bone
            if not bone.use_inherit_rotation or bone.inherit_scale != "FULL":
                return False
        elif link.data.parent_type != "OBJECT":
            return False
        link = parent_of(link)
    return False


def _direct_leaders(owner: BlendOwner, ignored: set[str]) -> Iterator[BlendOwner]:
    if parent := parent_of(owner):
        yield parent
    for constraint in constraints_of(owner):
        if constraint.type not in ignored:
            yield from targets_of(constraint)


def targets_of(constraint: Any) -> Iterator[BlendOwner]:
    # An Armature constraint has a list of targets. Any other has one itself, or none.
    for link in getattr(constraint, "targets", [constraint]):
        for prefix in ("", "pole_"):
            target = getattr(link, f"{prefix}target", None)
            if isinstance(target, bpy.types.Object):
                bone = getattr(link, f"{prefix}subtarget", "")
                yield BlendOwner(target, bone if bone in bones_of(target) else "")


def ik_chain(holder: BlendOwner, constraint: Any) -> list[BlendOwner]:
    """The bones that an IK or Spline IK constraint turns. For any other, there are none."""
    if not holder.bone or constraint.type not in ("IK", "SPLINE_IK"):
        return []
    first = 0 if getattr(constraint, "use_tail", True) else 1
    bones = [holder.data, *holder.data.parent_recursive][first:][: constraint.chain_count or None]
    return [BlendOwner(holder.object, bone.name) for bone in bones]


def driven_paths(obj: Any) -> set[str]:
    drivers = obj.animation_data.drivers if obj.animation_data else ()
    return {driver.data_path for driver in drivers if not driver.mute}


def ik_target(bone: BlendOwner) -> BlendOwner | None:
    reaching = (each for each in constraints_of(bone) if each.type == "IK" and each.target)
    return next((target for each in reaching for target in targets_of(each)), None)


def trackers(rig: BlendOwner) -> dict[Any, Any]:
    """A bone that stretches to its target as well is part of a limb, and looks at nothing."""
    found = {}
    for bone in bones_of(rig.object).values():
        owner = BlendOwner(rig.object, bone.name)
        kinds = {each.type: each for each in constraints_of(owner)}
        tracking = kinds.get("DAMPED_TRACK") or kinds.get("TRACK_TO")
        for target in targets_of(tracking) if tracking and "STRETCH_TO" not in kinds else ():
            is_own = target.object == rig.object and target.bone
            is_control = is_own and not (target.ignores("location") or constraints_of(target))
            if is_control and not target.bone.startswith(("MCH-", "ORG-", "DEF-")):
                found[owner] = target
    return found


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
    is_driven = parent.path(parent.mode.property_name) in driven_paths(parent.object)
    if is_driven or (locks and locks.is_rigid):
        return True
    if any(map(_overrides_rotation, constraints_of(parent))):
        return True
    if not parent.bone or parent.data.custom_shape:
        return False
    if parent.bone.startswith("MCH-"):
        return not end.bone.startswith("MCH-")
    # Where controls have shapes, a bone without one that moves no skin is part of the works.
    return bool(end.data.custom_shape) and not parent.data.bone.use_deform


def _overrides_rotation(constraint: Any) -> bool:
    if constraint.influence < 1 or not getattr(constraint, "target", None):
        return False
    if constraint.type == "COPY_ROTATION":
        every_axis = constraint.use_x and constraint.use_y and constraint.use_z
        return bool(every_axis and constraint.mix_mode == "REPLACE")
    if constraint.type == "COPY_TRANSFORMS":
        return bool(constraint.mix_mode == "REPLACE")
    return constraint.type in _TRACKING
