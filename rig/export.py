"""Arranges a scene's takes as exporters want them. The scene is not saved afterwards."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from .actions import Clip, assign, assigned_clips, clip_of, live_strips, new_clip
from .events import listening
from .journal import Journal, frozen
from .layers import add_strip
from .owner import ROTATIONS, property_of
from .takes import Takes, frames_of, stash_clip
from .tracks import unassigned_clips

Placements = dict[str, dict[str, tuple[float, ...]]]  # by object and property


@contextmanager
def noting_placements() -> Iterator[Placements]:
    """Notes where an importer puts each animated object, before a clip plays and overwrites it."""
    found: Placements = {}

    def note(*_: object) -> None:
        for obj in bpy.data.objects:
            if obj.name not in found and assigned_clips(obj):
                found[obj.name] = {
                    n: frozen(getattr(obj, n)) for n in ("location", "scale", *ROTATIONS)
                }

    with listening(note, "depsgraph_update_pre", "frame_change_pre"):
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
