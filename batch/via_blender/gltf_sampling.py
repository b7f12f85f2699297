"""Whether the glTF exporter must sample a scene's clips, and what it needs either way.

Unsampled, it takes each key through the rest matrix or the parent inverse and nothing else, and
a player joins the results with straight lines and short arcs.
"""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...curves.keys import BEZIER, LINEAR, ONE_FRAME
from ...quatcore import rows
from ...quatcore.rows import Floats
from ...rig import timeline
from ...rig.actions import Clip
from ...rig.fcurves.buffers import KeyframeBuffers
from ...rig.fcurves.read import is_muted
from ...rig.owner import ROTATIONS, Owner, split_path
from .takes import Takes, frames_of, shape_clips

_STILL = 1e-4  # what the exporter takes for no motion
_NEARLY_HALF_A_TURN = 3.0
_PACE_TOLERANCE = np.radians(0.05)
_QUATERNION, _EULER, _AXIS_ANGLE = ROTATIONS
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")


def why_sampled(takes: Takes) -> str:
    """What keeps the keys, joined by straight lines and short arcs, from being the whole motion."""
    for obj in timeline.scene().objects:
        bones = obj.pose.bones if obj.pose else ()
        driven = obj.animation_data and obj.animation_data.drivers
        if driven or obj.constraints or any(bone.constraints for bone in bones):
            return f'"{obj.name}" is constrained or driven'
    for obj, clip in (pair for players in takes.values() for pair in players.items()):
        if clip.action.use_frame_range:  # only sampling keeps to it
            return f'"{clip.action.name}" has a manual frame range'
        if cause := _odd_bone(obj):
            return cause
        span = timeline.frame_range(clip.action)
        for path, by_index in clip.by_path().items():
            bone, name = split_path(path)
            owner, curves = Owner(obj, bone), list(by_index.values())
            stored = KeyframeBuffers.read(curves)
            if cause := _not_linear(name, curves, stored, span):
                return f'"{clip.action.name}" has {cause}'
            if owner.exists and (cause := _not_local(owner, name, stored)):
                return f'"{owner.name}" {cause}'
    return ""


def _odd_bone(obj: Any) -> str:
    for bone in obj.data.bones if obj.pose else ():
        if bone.parent and (not bone.use_inherit_rotation or bone.inherit_scale != "FULL"):
            return f'"{bone.name}" does not inherit all of its parent\'s rotation and scale'
    return ""


def _not_local(owner: Owner, name: str, stored: KeyframeBuffers) -> str:
    """What comes between a property's keys and the transform of the owner's node."""
    if name in _DELTAS or name == "rotation_mode":
        return f"has keys on its {name.replace('_', ' ')}"
    if name not in ("location", "scale", *ROTATIONS):
        return ""
    values = stored.points[0, :, 1]
    if name in ROTATIONS and name != owner.mode.property_name:
        return "has keys that its rotation mode ignores"
    if name == _EULER and owner.mode.name != "XYZ":
        return f"has {owner.mode} angle keys, which convert would make quaternions"
    if min(owner.data.scale) < 0 or (name == "scale" and values.min() < 0):
        return "has a negative scale"
    if not owner.bone:
        return _odd_object(owner.object)
    if len(stored.spans) < len(getattr(owner.data, name)):
        return "is keyed on only some of its axes"
    bone = owner.data.bone
    if name == "location" and (bone.use_connect or not bone.use_local_location):
        moves = np.abs(values).max() > _STILL
        return "has location keys, but is connected or has Local Location off" if moves else ""
    return ""


def _odd_object(obj: Any) -> str:
    properties: Any = bpy.types.Object.bl_rna.properties
    if any(getattr(obj, name)[:] != properties[name].default_array[:] for name in _DELTAS):
        return "has a delta transform"
    if not obj.parent:
        return ""
    if obj.parent_type != "OBJECT" or getattr(obj.parent.data, "use_path", False):
        return "is parented to a bone, a vertex or a path"
    inverse: Matrix = obj.matrix_parent_inverse.to_3x3()
    lengths = np.linalg.svd(np.array(inverse), compute_uv=False)
    if inverse.is_negative or np.ptp(lengths) > _STILL * lengths.max():
        return "was parented under an uneven or negative scale"
    return ""


def _not_linear(
    name: str, curves: list[Any], stored: KeyframeBuffers, span: tuple[float, float]
) -> str:
    if not stored.count:
        return "curves without keys"
    if any(curve.modifiers or is_muted(curve) for curve in curves) or not stored.is_aligned:
        return "modifiers, or muted or partly keyed curves"
    if stored.flags[0].max() >= BEZIER:
        return "curved keys, which reduce --linear would straighten"
    if np.ptp(stored.flags[0]):  # a glTF channel is all one or all the other
        return "stepped keys among linear ones"
    frames, values = _columns(stored)
    if (frames[0] > span[0] or frames[-1] < span[1]) and any(
        curve.extrapolation == "LINEAR" for curve in curves
    ):
        return "linear extrapolation"
    # Keys on neighbouring frames are samples already, and stepped keys have no way between them.
    joined = (np.diff(frames) > ONE_FRAME) & (stored.flags[0, 0] == LINEAR)
    if name == _QUATERNION and len(values) == 4:
        wide = (values[:, :-1] * values[:, 1:]).sum(axis=0) < 0
        if (wide & joined).any() or not values.any(axis=0).all():
            return "a turn of over 180 degrees between two keys, or a zero quaternion"
    elif name in ROTATIONS:  # only a turn about one axis is an arc
        turns = np.abs(np.diff(values))
        off_arc = ((turns > 1e-5).sum(axis=0) > 1) | (turns > _NEARLY_HALF_A_TURN).any(axis=0)
        if name != _EULER or (off_arc & joined).any():
            return "angle keys, which convert would make quaternions"
    return ""


def _columns(stored: KeyframeBuffers) -> tuple[Floats, Floats]:
    """The frames (n,) and values (curves, n) of curves that are keyed together."""
    frames, values = stored.points[0].T.reshape(2, len(stored.spans), -1).astype(float)
    return frames[0], values


def keep_pace(takes: Takes) -> None:
    """Add keys where a player's even pace would stray from Blender's between linear quaternions.

    Blender moves evenly along the chord, and so is up to 8 degrees from slerp. The new keys lie
    on that chord, so what Blender plays stays as it is.
    """
    for clip in {clip for players in takes.values() for clip in players.values()}:
        for path, by_index in clip.by_path().items():
            curves = list(by_index.values())
            if not path.endswith(_QUATERNION) or len(curves) < 4:
                continue
            stored = KeyframeBuffers.read(curves)
            if stored.flags[0, 0] != LINEAR:
                continue
            keyed, values = _columns(stored)
            frames, paced = _halved(keyed, values)
            if len(frames) > len(keyed):
                for curve, row in zip(curves, paced, strict=True):
                    new = stored.take([0] * len(frames))
                    new.points[..., 0], new.points[..., 1] = frames, row
                    new.put([curve], None, [])


def _halved(frames: Floats, quats: Floats) -> tuple[Floats, Floats]:
    """Split segments on whole frames, until both ways of playing agree or no frame is left."""
    while True:
        start, end = quats[:, :-1], quats[:, 1:]
        first, last = rows.normalize(start), rows.normalize(end)
        turn, stray = rows.angle_between(first, last), np.zeros(len(frames) - 1)
        for share in (0.2, 0.5, 0.8):  # unit keys stray most near the outer two
            played = rows.normalize(start + share * (end - start))
            stray = np.maximum(stray, np.abs(rows.angle_between(first, played) - share * turn))
        middle = np.round((frames[:-1] + frames[1:]) / 2)
        inside = np.minimum(middle - frames[:-1], frames[1:] - middle) > 0.1
        if not (split := (stray > _PACE_TOLERANCE) & inside).any():
            return frames, quats
        finer = np.union1d(frames, middle[split])
        frames, quats = finer, np.array([np.interp(finer, frames, row) for row in quats])


def set_sampled_ranges(per_frame: int) -> None:
    """The glTF exporter takes an action's range for frames of the scene. It also truncates it,
    and so would drop a last key at frame 62.99999."""
    for action in bpy.data.actions:
        start, end = frames_of([Clip(action)])
        action.frame_range = start * per_frame, end * per_frame


def pack_linear_keys(takes: Takes, from_zero: bool) -> None:
    """Do what the glTF exporter does only when it samples: thin out curves that never move, and
    start each take at time 0."""
    starts = {
        clip: frames_of(each.values())[0] for each in takes.values() for clip in each.values()
    }
    for clip, start in ({clip: frames_of([clip])[0] for clip in shape_clips()} | starts).items():
        for curves in (list(by_index.values()) for by_index in clip.by_path().values()):
            stored = KeyframeBuffers.read(curves)
            stored.points[..., 0] -= start * from_zero
            values = stored.points[0, :, 1].reshape(len(curves), -1)
            still = values.shape[1] > 2 and np.ptp(values, axis=1).max() < _STILL
            for curve, span in zip(curves, stored.spans, strict=True):
                stored.take([span.start, span.stop - 1] if still else span).put([curve], None, [])
