"""The bone or object that a rotation belongs to."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...curves.arrays import Numbers, Quats, Values
from ...curves.rotation_modes import AXIS_ANGLE, MODES, QUATERNION, XYZ, RotationMode
from ...curves.value_kind import LOCATION, SCALE, ValueKind, property_kind
from ...quatcore import rows
from ...skeleton.owner import Place

ROTATIONS = ("rotation_quaternion", "rotation_euler", "rotation_axis_angle")
TRANSFORMS = (*ROTATIONS, "location", "scale")
_KINDS = {kind.property_name: kind for kind in (LOCATION, SCALE)}
_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]\.?(.*)', re.DOTALL)


def default_of(name: str) -> tuple[float, ...]:
    """The values of a transform property at rest."""
    properties: Any = bpy.types.Object.bl_rna.properties
    return tuple(properties[name].default_array)


@lru_cache(maxsize=4096)
def split_path(path: str) -> tuple[str, str]:
    """The bone ("" for the object itself) and the property that a data path names."""
    match = _BONE_PATH.fullmatch(path)
    return (bpy.utils.unescape_identifier(match[1]), match[2]) if match else ("", path)


def is_own_property(name: str) -> bool:
    """Whether a property of a bone or object is a custom one, or shapes a bendy bone."""
    return name.startswith("bbone_") or (name.startswith('["') and name.endswith('"]'))


def bones_of(obj: bpy.types.Object) -> Any:
    """An object's pose bones; none if it is no armature, or its armature is missing."""
    pose = obj.pose
    return pose.bones if pose else {}


def rest_ends(rig: Any) -> Numbers:
    """(head and tail, bones, 3), in the armature."""
    ends = np.empty((2, 3 * len(rig.data.bones)), np.float32)
    rig.data.bones.foreach_get("head_local", ends[0])
    rig.data.bones.foreach_get("tail_local", ends[1])
    return ends.reshape(2, -1, 3)


def set_property(obj: bpy.types.Object, path: str, value: Any) -> None:
    if path.endswith('"]'):  # a custom property
        parent, _, name = path[:-2].rpartition('["')
        holder: Any = obj.path_resolve(parent) if parent else obj
        holder[bpy.utils.unescape_identifier(name)] = value
        obj.update_tag()
    else:
        parent, _, name = path.rpartition(".")
        setattr(obj.path_resolve(parent) if parent else obj, name, value)


class BlendOwner(NamedTuple):
    object: bpy.types.Object
    bone: str = ""  # none for the object itself

    @property
    def name(self) -> str:
        return self.bone or self.object.name

    @property
    def place(self) -> Place:
        return Place(self.object.name, "", self.bone)

    @property
    def exists(self) -> bool:
        return not self.bone or self.bone in bones_of(self.object)

    @property
    def data(self) -> Any:
        """The pose bone or object."""
        return bones_of(self.object)[self.bone] if self.bone else self.object

    @property
    def mode(self) -> RotationMode:
        return MODES[self.data.rotation_mode]

    def ignores(self, channel: str) -> bool:
        """A connected bone stays on its parent's tip, whatever its location says."""
        return channel == LOCATION.channel and bool(self.bone) and self.data.bone.use_connect

    def path(self, name: str) -> str:
        """The data path from the object to one of the owner's properties."""
        if not self.bone:
            return name
        dot = "" if name.startswith("[") else "."
        return f'pose.bones["{bpy.utils.escape_identifier(self.bone)}"]{dot}{name}'

    def kind_of(self, name: str) -> ValueKind | None:
        """The kind of a location, a scale or a custom float property; None for any other."""
        if not (is_own_property(name) and self.exists):
            return _KINDS.get(name)
        try:
            values = np.atleast_1d(self.data.path_resolve(name))
        except ValueError:  # a curve may outlive what it animated
            return None
        is_animatable = values.dtype.kind == "f" and values.ndim == 1 and 0 < len(values) <= 4
        return property_kind(name, len(values)) if is_animatable else None

    def values(self, mode: ValueKind) -> Values:
        """The present values (c,) of the property that `mode` plays."""
        values = self.data.path_resolve(mode.property_name)
        return np.array([values] if isinstance(values, float) else values[:])

    def set_values(self, mode: ValueKind, values: Iterable[float]) -> None:
        floats = tuple(map(float, values))
        is_single = isinstance(self.data.path_resolve(mode.property_name), float)
        set_property(self.object, self.path(mode.property_name), floats[0] if is_single else floats)

    def broken_lock(self, mode: RotationMode, old: Values, new: Values) -> str | None:
        """A locked axis in which two sequences of values differ, if there is one."""
        data = self.data
        locked, names = list(getattr(data, f"lock_{mode.channel}", ())), "XYZ"
        if mode.size == 4 and data.lock_rotations_4d:
            locked, names = [data.lock_rotation_w, *locked], "WXYZ"
        if not any(locked):
            return None
        if len(locked) != len(old):  # Blender then locks the axes of an XYZ Euler
            old = XYZ.unwrap(mode.to_quats(old))
            new, mode = XYZ.unwrap(mode.to_quats(new), old[:, :1]), XYZ
        elif mode is QUATERNION:
            old = rows.normalize(old)
            new = rows.same_hemisphere(rows.normalize(new), old)
        moved = np.abs(new - old).max(axis=1) > 1e-4
        return next(
            (n for n, lock, m in zip(names, locked, moved, strict=True) if lock and m), None
        )


def delta_rotation(owner: BlendOwner) -> Quats:
    """The quaternion (4, 1) that an object's mode plays as its delta. Axis-angle plays none."""
    if owner.mode is AXIS_ANGLE:
        return rows.IDENTITY
    values = getattr(owner.data, f"delta_{owner.mode.property_name}")
    return owner.mode.to_quats(np.array(values)[:, None])


def selectable(bone: Any) -> Any:
    """What holds a pose bone's `select`, which moved from Bone to PoseBone in Blender 5."""
    return bone if bpy.app.version >= (5, 0) else bone.bone
