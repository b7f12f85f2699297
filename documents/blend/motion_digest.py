"""Tells whether what moves some bones and objects has changed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from hashlib import sha1
from typing import Any
from zlib import crc32

import bpy
import numpy as np
from bpy.utils import escape_identifier

from .actions import assigned_clips, live_strips
from .buffers import KeyframeBuffers
from .fcurves.cycles import modifier_settings
from .fcurves.write import DISCARDED
from .owner import BlendOwner, bones_of, split_path
from .pose import hierarchy

_DECIMALS = 4  # Blender rounds handles and rest poses afresh, at edits that have no bearing on them


_OF_A_STRIP = (
    "frame_start", "frame_end", "action_frame_start", "action_frame_end", "blend_in", "blend_out",
    "repeat", "use_reverse",
)  # fmt: skip


_OF_AN_OBJECT = "delta_location", "delta_rotation_euler", "delta_scale"


def motion_digest(owners: Iterable[BlendOwner]) -> bytes:
    """A digest of these owners' keys and settings. Names and the playhead have no part in it."""
    by_object = defaultdict(list)
    for owner in _with_driver_inputs(_with_ik_goals(set(owners))):
        by_object[owner.object].append(owner)
    parts = sorted(part for obj, own in by_object.items() for part in _parts(obj, own))
    return sha1(b"".join(parts)).digest()


def _with_ik_goals(owners: set[BlendOwner]) -> set[BlendOwner]:
    """An IK constraint turns its bone's parents too, so those follow what it follows."""
    for obj in {owner.object for owner in owners}:
        for bone in bones_of(obj).values():
            holder = BlendOwner(obj, bone.name)
            if any(owners.intersection(hierarchy.ik_chain(holder, c)) for c in bone.constraints):
                owners = owners | hierarchy.leaders(holder)
    return owners


def _with_driver_inputs(owners: set[BlendOwner]) -> set[BlendOwner]:
    """A driver reads a property or a transform of another bone or object, such as a switch."""
    inputs = set()
    obj: Any
    for obj in {owner.object for owner in owners if owner.object.animation_data}:
        for curve in obj.animation_data.drivers:
            if BlendOwner(obj, split_path(curve.data_path)[0]) in owners:
                inputs |= {
                    BlendOwner(target.id, target.bone_target or split_path(target.data_path)[0])
                    for variable in curve.driver.variables
                    for target in variable.targets
                    if isinstance(target.id, bpy.types.Object)
                }
    return owners | {owner for owner in inputs if owner.exists}


def _parts(obj: Any, owners: list[BlendOwner]) -> Iterator[bytes]:
    """One for each owner, and one for each strip."""
    animation = obj.animation_data
    every = (curve for clip in assigned_clips(obj, live=True) for curve in clip.curves())
    curves = [curve for curve in every if curve.data_path != DISCARDED]
    animated = {
        (c.data_path, c.array_index) for c in (*curves, *(animation.drivers if animation else ()))
    }
    by_bone = defaultdict(list)
    for curve in curves:
        by_bone[split_path(curve.data_path)[0]].append(curve)
    for strip in live_strips(animation):
        yield _packed([getattr(strip, name) for name in _OF_A_STRIP])
    for owner in owners:
        keys = sorted(map(_of_curve, by_bone[owner.bone]))
        yield sha1(b"".join(keys) + _packed(list(_still_values(owner, animated)))).digest()


def _still_values(owner: BlendOwner, animated: set[tuple[str, int]]) -> Iterator[float]:
    """An owner's rest pose, and the settings that no curve or driver plays."""
    data = owner.data
    rest = data.bone.matrix_local if owner.bone else data.matrix_parent_inverse
    yield from (value for row in rest for value in row)
    yield len(hierarchy.constraints_of(owner))
    yield from () if owner.bone else (data.empty_display_size,)
    for name in (
        "location",
        "scale",
        owner.mode.property_name,
        *(() if owner.bone else _OF_AN_OBJECT),
    ):
        path = owner.path(name)
        yield from (v for i, v in enumerate(getattr(data, name)) if (path, i) not in animated)
    for name, value in data.items():
        path = owner.path(f'["{escape_identifier(name)}"]')
        if isinstance(value, int | float) and (path, 0) not in animated:
            yield value
    for constraint in data.constraints:
        path = constraint.path_from_id()
        for setting in _settings_of(constraint.bl_rna.identifier):
            name, value = f"{path}.{setting.identifier}", getattr(constraint, setting.identifier)
            if (name, 0) not in animated and value != setting.default:
                yield crc32(f"{setting.identifier}={value}".encode())


@cache
def _settings_of(constraint_type: str) -> list[Any]:
    """A constraint's switches, choices and single numbers."""
    return [
        each
        for each in getattr(bpy.types, constraint_type).bl_rna.properties
        if each.type in ("BOOLEAN", "ENUM", "FLOAT", "INT")
        and not (each.is_readonly or getattr(each, "is_array", False))
        and each.identifier not in ("active", "show_expanded")
    ]


def _of_curve(curve: Any) -> bytes:
    buffers = KeyframeBuffers.read([curve])
    settings = repr(
        (curve.extrapolation, curve.mute, *map(modifier_settings, curve.modifiers))
    ).encode()
    return _packed(buffers.points) + buffers.flags[0].tobytes() + settings


def _packed(values: Any) -> bytes:
    return (np.round(np.asarray(values, float), _DECIMALS) + 0.0).tobytes()
