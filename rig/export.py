"""Arranges a scene's takes as exporters want them. The scene is not saved afterwards."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.app import handlers

from ..quatcore.keyed.keys import ONE_FRAME
from . import timeline
from .actions import Clip, assign, assigned_clips, clip_of, live_strips, new_clip
from .journal import Journal, frozen
from .layers import add_strip
from .owner import ROTATIONS, property_of
from .stored import Stored
from .takes import Takes, frames_of, stash_clip
from .tracks import unassigned_clips

_STILL = 1e-4  # what the exporter takes for no motion

Placements = dict[str, dict[str, tuple[float, ...]]]  # by object and property


@contextmanager
def noting_placements() -> Iterator[Placements]:
    """Notes where an importer puts each animated object, before a clip plays and overwrites it."""
    found: Placements = {}

    @handlers.persistent
    def note(*_: object) -> None:
        for obj in bpy.data.objects:
            if obj.name not in found and assigned_clips(obj):
                found[obj.name] = {
                    n: frozen(getattr(obj, n)) for n in ("location", "scale", *ROTATIONS)
                }

    events: list[Any] = [handlers.depsgraph_update_pre, handlers.frame_change_pre]
    with ExitStack() as stack:
        for event in events:
            event.append(note)
            stack.callback(event.remove, note)
        yield found
        note()


def exported(takes: Takes) -> Takes:
    """Exporters see only the view layer. Have its rigs leave Rest Position."""
    layer: Any = bpy.context.view_layer
    shown = set(layer.objects)
    takes = {n: {o: clip for o, clip in each.items() if o in shown} for n, each in takes.items()}
    for obj in (obj for obj in _players(takes) if obj.pose):
        obj.data.pose_position = "POSE"
    return {name: players for name, players in takes.items() if players}


def losses() -> list[str]:
    """What the takes of this scene leave out."""
    layer: Any = bpy.context.view_layer
    found, shown = [], set(layer.objects)
    if hidden := [
        o.name for o in bpy.data.objects if o.users_scene and o.animation_data and o not in shown
    ]:
        found.append(f'"{hidden[0]}" is not in the view layer, so it may be left out or mistimed')
    if tied := {c.action.name for c, fits in unassigned_clips().items() if len(fits) > 1}:
        found.append(f'left out "{min(tied)}" and any other action that no one object owns')
    if any(live_strips(obj.animation_data) for obj in bpy.data.objects):
        found.append("each action becomes a clip of its own: the NLA's arrangement is not exported")
    return found


def stash(takes: Takes, rest: Placements) -> None:
    """Leave each object at rest, with just a muted track for each of its takes, named after it."""
    _clear(takes, rest)
    for name, players in takes.items():
        for obj, clip in players.items():
            stash_clip(obj, clip, name)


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


def line_up(takes: Takes, rest: Placements, with_shape_keys: bool) -> None:
    """Lay the takes end to end, and mark each with a strip of its name.

    The FBX exporter makes a take of each unmuted strip, and silences all the others meanwhile. It
    passes over muted tracks, which still play if they are solo: so objects can share a take.
    Shape keys play where they are, and the first take can be made to last as long.
    """
    _clear(takes, rest)
    playing = {obj: obj.animation_data.nla_tracks.new() for obj in _players(takes)}
    shapes = (clip_of(keys.animation_data) for keys in bpy.data.shape_keys if with_shape_keys)
    at = None
    for name, players in takes.items():
        start, end = frames_of([*players.values(), *(filter(None, shapes) if at is None else ())])
        at = start if at is None else at
        clips = {obj: _placed(obj, players.get(obj), start) for obj in playing}
        for obj, track in playing.items():
            strip = add_strip(track, clips[obj], start, end, at)
            strip.name, strip.extrapolation = "(played)", "NOTHING"  # the mark needs the name
        marked = next(iter(playing))  # one object has all the marks, which keeps their order
        add_strip(marked.animation_data.nla_tracks.new(), clips[marked], start, end, at).name = name
        at += end - start + 10
    for track in playing.values():
        track.mute = track.is_solo = True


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


def _placed(obj: Any, clip: Clip | None, frame: int) -> Clip:
    """The clip, keyed wherever it leaves the object's place alone: the NLA would reset that."""
    clip = clip or new_clip(obj, "Rest", Journal())
    curves = clip.container(create=True).fcurves
    for path in ("location", "scale", property_of(obj.rotation_mode)):
        for index, value in enumerate(getattr(obj, path)):
            if not curves.find(path, index=index):
                curves.new(path, index=index).keyframe_points.insert(frame, value)
    return clip


def _players(takes: Takes) -> list[Any]:
    return list(dict.fromkeys(obj for players in takes.values() for obj in players))


def _clear(takes: Takes, rest: Placements) -> None:
    for obj in _players(takes):
        animation = obj.animation_data or obj.animation_data_create()
        animation.use_tweak_mode, animation.use_nla = False, True
        assign(animation, None)
        for track in animation.nla_tracks[:]:
            track.is_solo = False
            animation.nla_tracks.remove(track)
        for name, values in rest.get(obj.name, {}).items():
            setattr(obj, name, values)
