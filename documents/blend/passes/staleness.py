"""Tells whether what a pass follows is still as it was when the pass was baked."""

import json
from collections import defaultdict
from collections.abc import Iterator
from hashlib import sha1
from typing import Any

import bpy
import numpy as np

from .. import timeline
from ..actions import assigned_clips, live_strips
from ..buffers import KeyframeBuffers
from ..owner import BlendOwner, bones_of, split_path
from ..pose import hierarchy
from . import recipe
from .curve_copies import played_settings
from .record import Pass

_DECIMALS = 4  # Blender rounds handles and rest poses afresh, at edits that have no bearing on them
_OF_A_STRIP = (
    "frame_start", "frame_end", "action_frame_start", "action_frame_end", "blend_in", "blend_out",
    "repeat", "use_reverse",
)  # fmt: skip
_OF_AN_OBJECT = "delta_location", "delta_rotation_euler", "delta_scale"


def followed_by(each: Pass, obj: bpy.types.Object) -> set[BlendOwner]:
    """The owners of a pass, its targets, and all that moves those."""
    direct = {*recipe.owners_of(each, obj), *recipe.targets_of(each, obj)}
    if each.tool == "plant" or each.options.get("keep_planted"):  # the legs follow the whole body
        others = {owner for owner in direct if owner.object != obj}
        bones = (BlendOwner(obj, bone.name) for bone in bones_of(obj).values())
        return {*bones, *_with_leaders({BlendOwner(obj), *others})}
    return _with_leaders(direct)


def digest_of(each: Pass, obj: Any) -> str:
    """A digest of all that a pass follows. Names have no part in it, and nor has the playhead."""
    by_object = defaultdict(list)
    for owner in followed_by(each, obj):
        by_object[owner.object].append(owner)
    parts = sorted(part for other, owners in by_object.items() for part in _parts(other, owners))
    action = obj.animation_data.action
    frames = timeline.played_range() if each.options["frames"] == "SCENE" else action.frame_range
    is_fixed = each.span or each.options["frames"] == "CUSTOM"
    timing = timeline.played_fps(), *(() if is_fixed else frames)
    return sha1(b"".join(parts) + _packed(timing)).hexdigest()


def _with_leaders(owners: set[BlendOwner]) -> set[BlendOwner]:
    return owners.union(*map(hierarchy.leaders, owners))


def _parts(obj: Any, owners: list[BlendOwner]) -> Iterator[bytes]:
    """One for each owner, and one for each strip."""
    animation = obj.animation_data
    curves = [curve for clip in assigned_clips(obj, live=True) for curve in clip.curves()]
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
    for constraint in data.constraints:
        if (constraint.path_from_id("influence"), 0) not in animated:
            yield constraint.influence


def _of_curve(curve: Any) -> bytes:
    buffers = KeyframeBuffers.read([curve])
    settings = json.dumps(played_settings(curve)).encode()
    return _packed(buffers.points) + buffers.flags[0].tobytes() + settings


def _packed(values: Any) -> bytes:
    return (np.round(np.asarray(values, float), _DECIMALS) + 0.0).tobytes()
