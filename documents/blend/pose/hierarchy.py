"""What moves with what."""

from collections.abc import Iterator
from typing import Any

import bpy

from ..owner import BlendOwner, bones_of

# Constraints that leave their owner's head where it is.
_TURNING = {"COPY_ROTATION", "COPY_SCALE", "DAMPED_TRACK", "LOCKED_TRACK", "STRETCH_TO", "TRACK_TO"}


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
    """Those that have an effect."""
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
    while link is not None and not constraints_of(link):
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
