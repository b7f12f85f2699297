"""Finds the bones and objects whose place in the world is decided by keys alone."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import bpy

from ..actions import assigned_clips, clip_of, is_layered, is_muted
from ..owner import TRANSFORMS, BlendOwner, bones_of, split_path
from .hierarchy import constraints_of, driven_paths, ik_chain, parent_of

Curves = dict[tuple[str, str], dict[int, Any]]  # by bone and property, and then by array index

_WITH_DELTAS = {*TRANSFORMS, *(f"delta_{name}" for name in TRANSFORMS)}
# How the paths start of whatever can move an owner. "pose" is a bone that is not given by name.
_MOVING = (
    "location", "rotation", "scale", "delta_", "matrix", "constraints", "parent", "bone.", "pose",
)  # fmt: skip
# How the paths end of whatever can move a bone, in its armature's own animation.
_JOINTS = ("pose_position", "use_inherit_rotation", "inherit_scale", "use_local_location")
_PACKAGE = __name__.rsplit(".", 4)[0]  # the extension's


class KeyedMotion:
    """What keys decide. It remembers what it has looked up, so make a new one after any change."""

    def __init__(self) -> None:
        self._scripted = has_frame_handlers()
        self._curves = cache(_active_curves)
        self._disturbed = cache(self._disturbed_names)
        self._decided: dict[BlendOwner, bool] = {}

    def curves(self, owner: BlendOwner, name: str) -> dict[int, Any]:
        """The curves that play one of an owner's transform properties, by array index."""
        found = self._curves(owner.object).get((owner.bone, name), {})
        return {index: curve for index, curve in found.items() if _plays(curve)}

    def decides(self, owner: BlendOwner) -> bool:
        """Whether nothing but the active actions' keys moves an owner and its parents."""
        if self._scripted:
            return False
        unknown = []
        link: BlendOwner | None = owner
        while link is not None and link not in self._decided:
            unknown.append(link)
            link = parent_of(link)
        is_plain = link is None or self._decided[link]
        for link in reversed(unknown):
            is_plain = self._decided[link] = is_plain and self._is_plain(link)
        return is_plain

    def _is_plain(self, owner: BlendOwner) -> bool:
        obj = owner.object
        if owner.bone in self._disturbed(obj) or constraints_of(owner):
            return False
        curves = (self._curves(obj).get((owner.bone, name), {}) for name in _WITH_DELTAS)
        if not all(curve.is_valid for each in curves for curve in each.values()):
            return False
        return bool(owner.bone) or (obj.rigid_body is None and _has_plain_parent(obj))

    def _disturbed_names(self, obj: bpy.types.Object) -> set[str]:
        """The bones, and "" for the object, that other animation than plain keys may move."""
        properties = [key for key in self._curves(obj) if key[1] not in _WITH_DELTAS]
        properties += map(split_path, _driven_or_mixed(obj))
        names = {bone for bone, name in properties if name.startswith(_MOVING)}
        if obj.pose and not _has_fixed_joints(obj):
            return names | set(bones_of(obj).keys())
        return names | set(_in_ik_chains(obj, names))


def has_frame_handlers() -> bool:
    """A script that runs on each frame may move anything."""
    handlers = *bpy.app.handlers.frame_change_pre, *bpy.app.handlers.frame_change_post
    modules = (getattr(handler, "__module__", None) or "" for handler in handlers)
    return not all(module.startswith(f"{_PACKAGE}.") for module in modules)


def _active_curves(obj: bpy.types.Object) -> Curves:
    found: Curves = defaultdict(dict)
    clip = clip_of(obj.animation_data)
    for curve in clip.curves() if clip else ():
        found[split_path(curve.data_path)][curve.array_index] = curve
    return found


def _plays(curve: Any) -> bool:
    return not (is_muted(curve) or curve.is_empty)


def _driven_or_mixed(obj: bpy.types.Object) -> Iterator[str]:
    """The data paths that a driver or the NLA has a say in."""
    animation: Any = obj.animation_data
    if animation is None:
        return
    yield from driven_paths(obj)
    is_solo = any(nla_track.is_solo for nla_track in animation.nla_tracks)
    if is_solo or animation.use_tweak_mode or is_layered(animation):
        yield from (path for clip in assigned_clips(obj) for path in clip.by_path())


def _has_fixed_joints(obj: bpy.types.Object) -> bool:
    """Whether an armature is posed, and its bones hang from each other in one way throughout."""
    armature: Any = obj.data
    if armature.is_editmode or armature.pose_position != "POSE":
        return False
    curves = [curve for clip in assigned_clips(armature) for curve in clip.curves()]
    curves += armature.animation_data.drivers if armature.animation_data else ()
    return not any(curve.data_path.endswith(_JOINTS) for curve in curves)


def _in_ik_chains(obj: bpy.types.Object, animated: set[str]) -> Iterator[str]:
    """IK constraints turn their owner's parents too. An `animated` bone's may be switched on."""
    for bone in bones_of(obj).values():
        for constraint in bone.constraints:
            if constraint.enabled or bone.name in animated:
                yield from (each.bone for each in ik_chain(BlendOwner(obj, bone.name), constraint))


def _has_plain_parent(obj: Any) -> bool:
    """Not a vertex, nor a curve to travel along, nor a bone other than by its tip."""
    if obj.parent is None:
        return True
    if obj.parent_type == "BONE":
        bone = bones_of(obj.parent).get(obj.parent_bone)
        at_tip = getattr(obj, "parent_bone_head_tail_factor", 1) == 1
        return bone is not None and at_tip and not bone.bone.use_relative_parent
    return obj.parent_type in ("OBJECT", "ARMATURE", "LATTICE") and obj.parent.type != "CURVE"
