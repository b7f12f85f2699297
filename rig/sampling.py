"""Whether the glTF exporter must sample a scene's clips, and what it needs either way."""

from typing import Any

import bpy
import numpy as np

from ..quatcore.keyed.keys import ONE_FRAME
from . import timeline
from .actions import Clip, assigned_clips
from .owner import ROTATIONS
from .stored import Stored
from .takes import Takes, frames_of

_STILL = 1e-4  # what the exporter takes for no motion


def why_sampled(takes: Takes) -> str:
    """What keeps the keys, joined by straight lines and short arcs, from being the whole motion."""
    for obj in timeline.scene().objects:
        bones = obj.pose.bones if obj.pose else ()
        driven = obj.animation_data and obj.animation_data.drivers
        if driven or obj.constraints or any(bone.constraints for bone in bones):
            return f'"{obj.name}" is constrained or driven'
    for clip in dict.fromkeys(clip for players in takes.values() for clip in players.values()):
        if clip.action.use_frame_range:  # only sampling keeps to it
            return f'"{clip.action.name}" has a manual frame range'
        for path, by_index in clip.by_path().items():
            if cause := _not_linear(path, list(by_index.values())):
                return f'"{clip.action.name}" has {cause}'
    return ""


def _not_linear(path: str, curves: list[Any]) -> str:
    stored = Stored.read(curves)
    if any(curve.modifiers or curve.mute for curve in curves) or not stored.is_aligned:
        return "modifiers, or muted or partly keyed curves"
    if stored.flags[0].max(initial=0) > 1:
        return "curved keys, which reduce --linear would straighten"
    if path.endswith(ROTATIONS[1:]):  # only a turn about one axis is an arc
        frames, values = stored.points[0].T.reshape(2, len(curves), -1)
        turns, apart = np.abs(np.diff(values)), np.diff(frames[0]) > ONE_FRAME
        off_arc = ((turns > 1e-5).sum(axis=0) > 1) | (turns > 3).any(axis=0)
        if path.endswith(ROTATIONS[2]) or (off_arc & apart).any():
            return "angle keys, which convert would make quaternions"
    return ""


def round_frame_ranges() -> None:
    """The glTF exporter truncates them, and so would drop a last key at frame 62.99999."""
    for action in bpy.data.actions:
        action.frame_range = frames_of([Clip(action)])


def pack_linear_keys(takes: Takes, from_zero: bool) -> None:
    """Do what the glTF exporter does only when it samples: thin out curves that never move, and
    start each take at time 0."""
    starts = {
        clip: frames_of(each.values())[0] for each in takes.values() for clip in each.values()
    }
    shapes = (clip for keys in bpy.data.shape_keys for clip in assigned_clips(keys))
    for clip, start in ({clip: frames_of([clip])[0] for clip in shapes} | starts).items():
        for curves in (list(by_index.values()) for by_index in clip.by_path().values()):
            stored = Stored.read(curves)
            stored.points[..., 0] -= start * from_zero
            values = stored.points[0, :, 1].reshape(len(curves), -1)
            still = values.shape[1] > 2 and np.ptp(values, axis=1).max() < _STILL
            for curve, span in zip(curves, stored.spans, strict=True):
                stored.take([span.start, span.stop - 1] if still else span).put([curve], None, [])
