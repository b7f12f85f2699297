"""A scene's clips, grouped into the takes that FBX and glTF files hold."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy

from ...curves.arrays import Frames
from ...documents.blend import timeline
from ...documents.blend.actions import ActionSlot, assigned_clips, clips_in, strips_in
from ...documents.blend.buffers import KeyframeBuffers
from ...documents.blend.nla.new_layer import add_strip
from ...documents.blend.owner import TRANSFORMS, split_path
from ...documents.blend.tracks import unassigned_clips
from ...skeleton.skeleton import whole_span

Take = dict[bpy.types.Object, ActionSlot]  # what each object plays in it
Takes = dict[str, Take]  # by name

_UNNAMED = ("NlaTrack", "[Action Stash]")  # how the names that Blender gives to NLA tracks begin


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


def all_clips(takes: Takes) -> Iterator[tuple[bpy.types.Object, ActionSlot]]:
    """The clips of every take, each with the object that plays it."""
    for players in takes.values():
        yield from players.items()


def all_players(takes: Takes) -> list[Any]:
    """The objects that play in any take, once each."""
    return list(dict.fromkeys(obj for obj, _ in all_clips(takes)))


def shape_clips() -> list[ActionSlot]:
    return [clip for keys in bpy.data.shape_keys for clip in assigned_clips(keys)]


def stash_names() -> dict[str, str]:
    """For each action on a named NLA track, that name."""
    names = {}
    for obj in bpy.data.objects:
        if not obj.animation_data:
            continue
        for nla_track in obj.animation_data.nla_tracks:
            if nla_track.name.startswith(_UNNAMED):
                continue
            for strip in strips_in(nla_track):
                if strip.action:
                    names[strip.action.name] = nla_track.name
    return names


def frames_of(clips: Iterable[ActionSlot]) -> tuple[int, int]:
    """The whole frames that span the clips."""
    ends = [frame for clip in clips for frame in timeline.frame_range(clip.action)]
    return whole_span(min(ends), max(ends))


def stash_action(obj: bpy.types.Object, action: bpy.types.Action, name: str) -> None:
    """Unless the object has it already, or it is for shape keys or other data of the same name."""
    for clip in clips_in(action):
        moves = any(split_path(path)[1] in TRANSFORMS for path in clip.by_path())
        if moves and clip not in assigned_clips(obj):
            stash_clip(obj, clip, name)


def stash_clip(obj: Any, clip: ActionSlot, name: str) -> None:
    """Put a clip on a new, muted NLA track of this name."""
    animation = obj.animation_data or obj.animation_data_create()
    nla_track = animation.nla_tracks.new()
    nla_track.name = name
    nla_track.mute = True
    add_strip(nla_track, clip, *frames_of([clip]))


def key_frames() -> list[Frames]:
    """The frames of every key in the file, by clip."""
    clips = {clip for obj in bpy.data.objects for clip in assigned_clips(obj)}
    return [KeyframeBuffers.read(curves).frames for clip in clips if (curves := clip.curves())]
