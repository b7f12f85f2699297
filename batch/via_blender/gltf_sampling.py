"""Whether the glTF exporter must sample a scene's clips, and what it needs either way.

Unsampled, it takes each key through the rest matrix or the parent inverse and nothing else, and
a player joins the results with straight lines and short arcs.
"""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...curves.arrays import Frames, Quats, Values
from ...curves.keys import BEZIER, FRAME, LINEAR, ONE_FRAME, VALUE
from ...documents.blend import timeline
from ...documents.blend.actions import ActionSlot, is_muted
from ...documents.blend.buffers import INTERPOLATION, KeyframeBuffers
from ...documents.blend.owner import ROTATIONS, TRANSFORMS, BlendOwner, split_path
from ...quatcore import rows
from .takes import Takes, all_clips, frames_of, shape_clips

_STILL = 1e-4  # what the exporter takes for no motion
_NEARLY_HALF_A_TURN = 3.0  # radians: beyond it, a player's short way may be the other way
_NO_TURN = 1e-5  # radians
_SLERP_TOLERANCE = np.radians(0.05)  # how far a player may stray from what Blender plays
_NEAREST_NEW_KEY = 0.1  # frames from the keys on either side
_QUATERNION, _EULER, _AXIS_ANGLE = ROTATIONS
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")


def why_sampled(takes: Takes) -> str:
    """What keeps the keys, joined by straight lines and short arcs, from being the whole motion."""
    for obj in timeline.scene().objects:
        bones = obj.pose.bones if obj.pose else ()
        driven = obj.animation_data and obj.animation_data.drivers
        if driven or obj.constraints or any(bone.constraints for bone in bones):
            return f'"{obj.name}" is constrained or driven'
    for obj, clip in all_clips(takes):
        if clip.action.use_frame_range:  # only sampling keeps to it
            return f'"{clip.action.name}" has a manual frame range'
        if cause := _partial_inheritance(obj):
            return cause
        span = timeline.frame_range(clip.action)
        for path, by_index in clip.by_path().items():
            bone, name = split_path(path)
            owner = BlendOwner(obj, bone)
            curves = list(by_index.values())
            buffers = KeyframeBuffers.read(curves)
            if cause := _not_linear(name, curves, buffers, span):
                return f'"{clip.action.name}" has {cause}'
            if owner.exists and (cause := _not_local(owner, name, buffers)):
                return f'"{owner.name}" {cause}'
    return ""


def _partial_inheritance(obj: Any) -> str:
    if not obj.pose:
        return ""
    for bone in obj.data.bones:
        if bone.parent and (not bone.use_inherit_rotation or bone.inherit_scale != "FULL"):
            return f'"{bone.name}" does not inherit all of its parent\'s rotation and scale'
    return ""


def _not_local(owner: BlendOwner, name: str, buffers: KeyframeBuffers) -> str:
    """What comes between a property's keys and the transform of the owner's node."""
    if name in _DELTAS or name == "rotation_mode":
        return f"has keys on its {name.replace('_', ' ')}"
    if name not in TRANSFORMS:
        return ""
    values = buffers.values
    if name in ROTATIONS and name != owner.mode.property_name:
        return "has keys that its rotation mode ignores"
    if name == _EULER and owner.mode.name != "XYZ":
        return f"has {owner.mode} angle keys, which convert would make quaternions"
    if min(owner.data.scale) < 0 or (name == "scale" and values.min() < 0):
        return "has a negative scale"
    if not owner.bone:
        return _object_not_local(owner.object)
    if len(buffers.spans) < len(getattr(owner.data, name)):
        return "is keyed on only some of its axes"
    bone = owner.data.bone
    if name == "location" and (bone.use_connect or not bone.use_local_location):
        moves = np.abs(values).max() > _STILL
        return "has location keys, but is connected or has Local Location off" if moves else ""
    return ""


def _object_not_local(obj: Any) -> str:
    properties: Any = bpy.types.Object.bl_rna.properties
    if any(getattr(obj, name)[:] != properties[name].default_array[:] for name in _DELTAS):
        return "has a delta transform"
    if not obj.parent:
        return ""
    if obj.parent_type != "OBJECT" or getattr(obj.parent.data, "use_path", False):
        return "is parented to a bone, a vertex or a path"
    inverse: Matrix = obj.matrix_parent_inverse.to_3x3()
    scales = np.linalg.svd(np.array(inverse), compute_uv=False)  # along its principal axes
    if inverse.is_negative or np.ptp(scales) > _STILL * scales.max():
        return "was parented under an uneven or negative scale"
    return ""


def _not_linear(
    name: str, curves: list[Any], buffers: KeyframeBuffers, span: tuple[float, float]
) -> str:
    """What keeps a property's curves from playing as one linear or stepped glTF channel."""
    if not buffers.count:
        return "curves without keys"
    if any(curve.modifiers or is_muted(curve) for curve in curves) or not buffers.is_aligned:
        return "modifiers, or muted or partly keyed curves"
    interpolation = buffers.flags[INTERPOLATION]
    if interpolation.max() >= BEZIER:
        return "curved keys, which reduce --linear would straighten"
    if np.ptp(interpolation):  # a glTF channel is all one or all the other
        return "stepped keys among linear ones"
    frames, values = _columns(buffers)
    start, end = span
    spans_the_clip = frames[0] <= start and frames[-1] >= end
    if not spans_the_clip and any(curve.extrapolation == "LINEAR" for curve in curves):
        return "linear extrapolation"
    # Keys on neighbouring frames are samples already, and stepped keys have no way between them.
    joined = (np.diff(frames) > ONE_FRAME) & (interpolation[0] == LINEAR)
    if name == _QUATERNION and len(values) == 4:
        wide = (values[:, :-1] * values[:, 1:]).sum(axis=0) < 0
        has_zero = not values.any(axis=0).all()
        if (wide & joined).any() or has_zero:
            return "a turn of over 180 degrees between two keys, or a zero quaternion"
    elif name in ROTATIONS:  # only a turn about one axis is an arc
        turns = np.abs(np.diff(values))
        turning_axes = (turns > _NO_TURN).sum(axis=0)
        off_arc = (turning_axes > 1) | (turns > _NEARLY_HALF_A_TURN).any(axis=0)
        if name != _EULER or (off_arc & joined).any():
            return "angle keys, which convert would make quaternions"
    return ""


def _columns(buffers: KeyframeBuffers) -> tuple[Frames, Values]:
    """The frames (n,) and values (curves, n) of curves that are keyed together."""
    frames = buffers.frames[buffers.spans[0]]
    values = buffers.values.reshape(len(buffers.spans), -1)
    return frames.astype(float), values.astype(float)


def match_slerp(takes: Takes) -> None:
    """Add keys where a player's slerp would stray from Blender's way between linear quaternions.

    Blender moves evenly along the chord, and so is up to 8 degrees from slerp. The new keys lie
    on that chord, so what Blender plays stays as it is.
    """
    for clip in {clip for _, clip in all_clips(takes)}:
        for path, by_index in clip.by_path().items():
            curves = list(by_index.values())
            if not path.endswith(_QUATERNION) or len(curves) < 4:
                continue
            buffers = KeyframeBuffers.read(curves)
            if buffers.flags[INTERPOLATION, 0] != LINEAR:
                continue
            keyed, values = _columns(buffers)
            frames, finer_values = _halved(keyed, values)
            if len(frames) > len(keyed):
                for curve, row in zip(curves, finer_values, strict=True):
                    new = buffers.take([0] * len(frames))  # copies of the first key
                    new.points[..., FRAME] = frames
                    new.points[..., VALUE] = row
                    new.put([curve], None, [])


def _halved(frames: Frames, quats: Quats) -> tuple[Frames, Quats]:
    """Split segments on whole frames, until both ways of playing agree or no frame is left."""
    while True:
        start, end = quats[:, :-1], quats[:, 1:]
        first, last = rows.normalize(start), rows.normalize(end)
        turn = rows.angle_between(first, last)
        stray = np.zeros(len(frames) - 1)
        for share in (0.2, 0.5, 0.8):  # unit keys stray most near the outer two
            played = rows.normalize(start + share * (end - start))
            stray = np.maximum(stray, np.abs(rows.angle_between(first, played) - share * turn))
        middle = np.round((frames[:-1] + frames[1:]) / 2)
        inside = np.minimum(middle - frames[:-1], frames[1:] - middle) > _NEAREST_NEW_KEY
        split = (stray > _SLERP_TOLERANCE) & inside
        if not split.any():
            return frames, quats
        finer = np.union1d(frames, middle[split])
        quats = np.array([np.interp(finer, frames, row) for row in quats])
        frames = finer


def set_sampled_ranges(per_frame: int) -> None:
    """The glTF exporter takes an action's range for frames of the scene. It also truncates it,
    and so would drop a last key at frame 62.99999."""
    for action in bpy.data.actions:
        start, end = frames_of([ActionSlot(action)])
        action.frame_range = start * per_frame, end * per_frame


def pack_linear_keys(takes: Takes, from_zero: bool) -> None:
    """Do what the glTF exporter does only when it samples: thin out curves that never move, and
    start each take at time 0."""
    starts = {clip: frames_of([clip])[0] for clip in shape_clips()}
    for players in takes.values():
        for clip in players.values():
            starts[clip], _ = frames_of(players.values())
    for clip, start in starts.items():
        for by_index in clip.by_path().values():
            curves = list(by_index.values())
            buffers = KeyframeBuffers.read(curves)
            if from_zero:
                buffers.points[..., FRAME] -= start
            values = buffers.values.reshape(len(curves), -1)
            still = values.shape[1] > 2 and np.ptp(values, axis=1).max() < _STILL
            for curve, span in zip(curves, buffers.spans, strict=True):
                ends = [span.start, span.stop - 1]
                buffers.take(ends if still else span).put([curve], None, [])
