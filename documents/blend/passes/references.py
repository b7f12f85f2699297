"""Finds again the bones and objects that a pass names, whatever they are called by then."""

from typing import Any
from uuid import uuid4

import bpy
import numpy as np

from ..owner import rest_ends

Reference = dict[str, Any]  # as record.py describes
_THIS_RUN = uuid4().hex  # Blender numbers objects afresh each time that it starts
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
    if not name or name in _bones(obj):
        return str(name)
    twins = _resting_at(obj, reference["rest"]) if "rest" in reference else []
    return twins[reference["rank"]] if len(twins) == reference.get("twins") else None


def to_object(user: bpy.types.Object, name: str) -> Reference:
    """`user` plays the action. A copy of it that plays a copy then refers to itself."""
    obj = bpy.data.objects.get(name)
    if obj == user:
        return {"name": name, "own": True}
    return {"name": name, "uid": _uid(obj)} if obj else {"name": name}


def object_for(user: bpy.types.Object, reference: Reference) -> bpy.types.Object | None:
    """The object that is meant. None if it is gone, and no other has taken its name."""
    if reference.get("own"):
        return user
    obj = _known(reference)
    return obj if obj and obj.users_collection else None


def renew(reference: Reference) -> None:
    """Give a stored reference its object's present name, and the mark that finds that from now on.

    A pointer would serve too, but Append would then bring the object along with the action.
    """
    if not reference.get("own") and (obj := _known(reference)):
        reference["name"], reference["uid"] = obj.name, _uid(obj)
    reference.pop("object", None)


def _known(reference: Reference) -> bpy.types.Object | None:
    named = reference.get("object") or bpy.data.objects.get(reference["name"])
    if named and _uid(named) == reference.get("uid"):
        return named
    return next((obj for obj in bpy.data.objects if _uid(obj) == reference.get("uid")), named)


def _uid(obj: bpy.types.Object) -> str:
    return f"{_THIS_RUN} {obj.session_uid}"


def _bones(obj: Any) -> Any:
    return obj.data.bones if obj.pose else {}


def _resting_at(obj: bpy.types.Object, rest: list[float]) -> list[str]:
    bones = _bones(obj)
    if not bones:
        return []
    ends = rest_ends(obj)
    away = np.abs(ends - np.reshape(rest, (2, 1, 3))).max(axis=(0, 2))
    return [bones[int(i)].name for i in np.flatnonzero(away <= _SAME_PLACE * np.abs(ends).max())]
