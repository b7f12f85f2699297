"""Arranges a scene's clips as exporters want them. The scene is not saved afterwards."""

from math import ceil, floor
from typing import Any

import bpy

from . import timeline
from .actions import Clip, assign, assigned_clips, clips_in, live_strips, strips_in
from .layers import add_strip
from .owner import ROTATIONS, split_path
from .stored import Stored
from .tracks import unassigned_clips

Takes = dict[str, dict[bpy.types.Object, Clip]]  # by name: what each object plays in it

_UNNAMED = ("NlaTrack", "[Action Stash]")


def takes_of_scene(names: dict[str, str]) -> Takes:
    """Every clip of every object, under the name that `names` has for its action, or its own."""
    takes: Takes = {}
    unassigned = unassigned_clips()
    for obj in timeline.scene().objects:
        own = [clip for clip, fits in unassigned.items() if fits == [obj]]
        for clip in assigned_clips(obj) + own:
            name = names.get(clip.action.name, clip.action.name)
            if obj in takes.get(name, ()):
                name = clip.action.name
            takes.setdefault(name, {})[obj] = clip
    return takes


def export_losses() -> list[str]:
    """What the takes of this scene leave out."""
    losses = []
    if tied := {c.action.name for c, fits in unassigned_clips().items() if len(fits) > 1}:
        losses.append(f'left out "{min(tied)}" and any other action that no one object owns')
    if any(live_strips(obj.animation_data) for obj in bpy.data.objects):
        losses.append(
            "each action becomes a clip of its own: the NLA's arrangement is not exported"
        )
    return losses


def stash_names() -> dict[str, str]:
    """For each action on a named NLA track, that name."""
    animations = filter(None, (obj.animation_data for obj in bpy.data.objects))
    tracks = [t for each in animations for t in each.nla_tracks if not t.name.startswith(_UNNAMED)]
    return {s.action.name: track.name for track in tracks for s in strips_in(track) if s.action}


def frames_of(clips: Any) -> tuple[int, int]:
    ends = [frame for clip in clips for frame in clip.action.frame_range]
    return floor(min(ends) + 0.01), ceil(max(ends) - 0.01)


def stash(takes: Takes) -> None:
    """Leave each object with just a muted track for each of its takes, named after that."""
    _clear(takes)
    for name, players in takes.items():
        for obj, clip in players.items():
            _stash(obj, clip, name)


def stash_action(obj: bpy.types.Object, action: bpy.types.Action, name: str) -> None:
    """Unless the object has it already, or it is for shape keys or other data of the same name."""
    for clip in clips_in(action):
        moves = any(
            split_path(path)[1] in (*ROTATIONS, "location", "scale") for path in clip.by_path()
        )
        if moves and clip not in assigned_clips(obj):
            _stash(obj, clip, name)


def _stash(obj: Any, clip: Clip, name: str) -> None:
    track = (obj.animation_data or obj.animation_data_create()).nla_tracks.new()
    track.name, track.mute = name, True
    add_strip(track, clip, *frames_of([clip]))


def line_up(takes: Takes) -> None:
    """Lay the takes end to end, and mark each with a strip of its name.

    The FBX exporter makes a take of each unmuted strip, and silences all the others meanwhile. It
    passes over muted tracks, which still play if they are solo: so objects can share a take.
    """
    objects = _clear(takes)
    playing = {obj: obj.animation_data.nla_tracks.new() for obj in objects}
    at = None
    for name, players in takes.items():
        start, end = frames_of(players.values())
        at = start if at is None else at
        for obj, clip in players.items():
            strip = add_strip(playing[obj], clip, start, end, at)
            strip.name, strip.extrapolation = "(played)", "NOTHING"  # the mark needs the name
        obj, clip = next(iter(players.items()))
        marks: Any = obj.animation_data
        add_strip(marks.nla_tracks.new(), clip, start, end, at).name = name
        at += end - start + 10
    for track in playing.values():
        track.mute = track.is_solo = True


def is_all_linear(takes: Takes) -> bool:
    """Whether the keys, joined by straight lines and short arcs, are the whole motion."""
    for obj in timeline.scene().objects:
        bones = obj.pose.bones if obj.pose else ()
        driven = obj.animation_data and obj.animation_data.drivers
        if driven or obj.constraints or any(bone.constraints for bone in bones):
            return False
    for clip in {clip for players in takes.values() for clip in players.values()}:
        if clip.action.use_frame_range:  # only sampling keeps to it
            return False
        for path, by_index in clip.by_path().items():
            curves = list(by_index.values())
            stored = Stored.read(curves)
            if path.endswith(ROTATIONS[1:]) or any(c.modifiers or c.mute for c in curves):
                return False
            if stored.flags[0].max(initial=0) > 1 or not stored.is_aligned():
                return False
    return True


def key_frames() -> Any:
    """The frames of every key in the file."""
    clips = {clip for obj in bpy.data.objects for clip in assigned_clips(obj)}
    return [Stored.read(curves).points[0, :, 0] for clip in clips if (curves := clip.curves())]


def _clear(takes: Takes) -> list[Any]:
    objects: list[Any] = list(dict.fromkeys(obj for players in takes.values() for obj in players))
    for obj in objects:
        animation = obj.animation_data or obj.animation_data_create()
        animation.use_tweak_mode, animation.use_nla = False, True
        assign(animation, None)
        for track in animation.nla_tracks[:]:
            track.is_solo = False
            animation.nla_tracks.remove(track)
    return objects
