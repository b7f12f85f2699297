"""Finds again the bones and objects that a pass names, whatever they are called by then."""

from typing import Any

import bpy
import numpy as np

Reference = dict[str, Any]  # as record.py describes
_SAME_PLACE = 1e-5  # of a rig's size. A visit to Edit Mode rounds the rest pose afresh


def to_bone(obj: bpy.types.Object, name: str) -> Reference:
    """An empty name stands for the object itself."""
    bones = _bones(obj)
    if name not in bones:
        return {"name": name}
    rest = [*bones[name].head_local, *bones[name].tail_local]
    twins = _resting_at(obj, rest)
    return {"name": name, "rest": rest, "twins": len(twins), "rank": twins.index(name)}


def bone_in(obj: bpy.types.Object, reference: Reference) -> str | None:
    """A bone's present name, or None if it is gone.

    Blender gives a bone no lasting identity, so one that has lost its name is known by where it
    rests. Rigs stack several bones in one place: their order tells those apart.
    """
    name = reference["name"]
    if not name:
        return ""
    twins = _resting_at(obj, reference["rest"]) if "rest" in reference else []
    if name not in twins and len(twins) == reference.get("twins"):
        return twins[reference["rank"]]
    return name if name in _bones(obj) else None


def to_object(user: bpy.types.Object, name: str) -> Reference:
    """`user` plays the action. A copy of it that plays a copy then refers to itself."""
    obj = bpy.data.objects.get(name)
    if obj == user:
        return {"name": name, "own": True}
    return {"name": name, "object": obj} if obj else {"name": name}


def object_for(user: bpy.types.Object, reference: Reference) -> bpy.types.Object | None:
    """None if it is gone, and no other has taken its name."""
    if reference.get("own"):
        return user
    obj = reference.get("object") or bpy.data.objects.get(reference["name"])
    return None if obj is None or is_deleted(obj) else obj


def last_name(reference: Reference) -> str:
    return reference["object"].name if reference.get("object") else reference["name"]


def is_deleted(obj: bpy.types.Object) -> bool:
    """Deleting an object that something still points to only takes it out of its collections."""
    return not obj.users_collection


def _bones(obj: Any) -> Any:
    return obj.data.bones if obj.pose else {}


def _resting_at(obj: bpy.types.Object, rest: list[float]) -> list[str]:
    bones = _bones(obj)
    if not bones:
        return []
    ends = np.empty((2, 3 * len(bones)), np.float32)
    bones.foreach_get("head_local", ends[0])
    bones.foreach_get("tail_local", ends[1])
    away = np.abs(ends.reshape(2, -1, 3) - np.reshape(rest, (2, 1, 3))).max(axis=(0, 2))
    return [bones[int(i)].name for i in np.flatnonzero(away <= _SAME_PLACE * np.abs(ends).max())]
