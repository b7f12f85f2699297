"""A scene's clips, grouped into the takes that FBX and glTF files hold."""

from math import ceil, floor
from typing import Any

import bpy

from ...rig import timeline
from ...rig.actions import Clip, assigned_clips, clips_in, strips_in
from ...rig.fcurves.buffers import KeyframeBuffers
from ...rig.nla.new_layer import add_strip
from ...rig.owner import ROTATIONS, split_path
from ...rig.tracks import unassigned_clips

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


def shape_clips() -> list[Clip]:
    return [clip for keys in bpy.data.shape_keys for clip in assigned_clips(keys)]


def stash_names() -> dict[str, str]:
    """For each action on a named NLA track, that name."""
    animations = filter(None, (obj.animation_data for obj in bpy.data.objects))
    tracks = [t for each in animations for t in each.nla_tracks if not t.name.startswith(_UNNAMED)]
    return {s.action.name: track.name for track in tracks for s in strips_in(track) if s.action}


def frames_of(clips: Any) -> tuple[int, int]:
    ends = [frame for clip in clips for frame in clip.action.frame_range]
    return floor(min(ends) + 0.01), ceil(max(ends) - 0.01)


def stash_action(obj: bpy.types.Object, action: bpy.types.Action, name: str) -> None:
    """Unless the object has it already, or it is for shape keys or other data of the same name."""
    for clip in clips_in(action):
        moves = any(
            split_path(path)[1] in (*ROTATIONS, "location", "scale") for path in clip.by_path()
        )
        if moves and clip not in assigned_clips(obj):
            stash_clip(obj, clip, name)


def stash_clip(obj: Any, clip: Clip, name: str) -> None:
    track = (obj.animation_data or obj.animation_data_create()).nla_tracks.new()
    track.name, track.mute = name, True
    add_strip(track, clip, *frames_of([clip]))


def key_frames() -> Any:
    """The frames of every key in the file."""
    clips = {clip for obj in bpy.data.objects for clip in assigned_clips(obj)}
    return [
        KeyframeBuffers.read(curves).points[0, :, 0] for clip in clips if (curves := clip.curves())
    ]
