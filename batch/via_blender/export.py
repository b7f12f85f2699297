"""Arranges a scene's takes as exporters want them. The scene is not saved afterwards."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...curves.rotation_modes import MODES
from ...documents.blend import timeline
from ...documents.blend.actions import ActionSlot, assign, assigned_clips, new_clip
from ...documents.blend.events import listening
from ...documents.blend.journal import Journal, frozen
from ...documents.blend.nla.new_layer import add_strip
from ...documents.blend.owner import TRANSFORMS, BlendOwner, bones_of
from ...documents.blend.pose.playing import evaluate_scene
from .takes import Takes, all_clips, all_players, stash_clip

RestTransforms = dict[str, dict[str, tuple[float, ...]]]  # by object and property

_AT_REST = 1e-5  # a value this near to its default is not posed
_FRAMES_BETWEEN_TAKES = 10


@contextmanager
def noting_rest_transforms() -> Iterator[RestTransforms]:
    """Notes where an importer puts each animated object, before a clip plays and overwrites it."""
    found: RestTransforms = {}

    def note(*_: object) -> None:
        for obj in bpy.data.objects:
            if obj.name not in found and assigned_clips(obj):
                found[obj.name] = {name: frozen(getattr(obj, name)) for name in TRANSFORMS}

    with listening(note, "depsgraph_update_pre", "frame_change_pre"):
        yield found
        note()


def in_view_layer(takes: Takes) -> Takes:
    """Exporters see nothing else."""
    layer: Any = bpy.context.view_layer
    shown = set(layer.objects)
    takes = {
        name: {obj: clip for obj, clip in players.items() if obj in shown}
        for name, players in takes.items()
    }
    return {name: players for name, players in takes.items() if players}


def leave_rest_position(objects: Iterable[Any], journal: Journal) -> None:
    for obj in objects:
        if obj.pose:
            journal.set(obj.data, "pose_position", "POSE")


def place_hidden_objects() -> None:
    """Blender does not work out where they are, so an exporter would find them at the origin."""
    with Journal(temporary=True) as journal:
        for obj in timeline.scene().objects:
            if not obj.library:
                journal.set(obj, "hide_viewport", False)
        evaluate_scene()


def key_unkeyed_poses(takes: Takes) -> None:
    """Key what is posed on a bone but keyed in no clip, or the glTF exporter would reset it."""
    defaults: Any = bpy.types.PoseBone.bl_rna.properties
    for obj in all_players(takes):
        clips = [players[obj] for players in takes.values() if obj in players]
        keyed = {(curve.data_path, curve.array_index) for clip in clips for curve in clip.curves()}
        for bone in bones_of(obj).values():
            for name in _transform_properties(bone):
                path = BlendOwner(obj, bone.name).path(name)
                rest = defaults[name].default_array
                values = enumerate(getattr(bone, name))
                unkeyed = {index: value for index, value in values if (path, index) not in keyed}
                if any(abs(value - rest[index]) > _AT_REST for index, value in unkeyed.items()):
                    for clip in clips:
                        _hold(clip, path, unkeyed)


def key_whole_transforms(takes: Takes, rest: RestTransforms) -> None:
    """The glTF exporter leaves what is not keyed to the node, but may split a sampled matrix into
    other parts than the node's. Key all the parts of the objects for which it does."""
    for obj, clip in all_clips(takes):
        keyed: Any = clip.by_path()
        scale_curves = keyed.get("scale", {}).values()
        keyed_scales = (key.co.y for curve in scale_curves for key in curve.keyframe_points)
        is_mirrored = min(*obj.scale[:], *obj.delta_scale[:], *keyed_scales) < 0
        if is_mirrored or obj.parent_type.startswith("VERTEX"):
            for name in set(_transform_properties(obj)) - set(keyed):
                values = rest.get(obj.name, {}).get(name, getattr(obj, name))
                _hold(clip, name, dict(enumerate(values)))


def _transform_properties(data: Any) -> tuple[str, ...]:
    """The names of those that an object or pose bone plays, in its rotation mode."""
    return "location", "scale", MODES[data.rotation_mode].property_name


def _hold(clip: ActionSlot, path: str, values: dict[int, float]) -> None:
    """Add curves that keep these values, by array index, from the clip's start to its end."""
    curves = clip.container(create=True).fcurves
    ends = clip.action.frame_range[:]
    for index, value in values.items():
        points = curves.new(path, index=index).keyframe_points
        for frame in ends:
            points.insert(frame, value).interpolation = "LINEAR"


def stash(takes: Takes, rest: RestTransforms) -> None:
    """Leave each object at rest, with just a muted NLA track named after each of its takes."""
    _clear(takes, rest)
    for name, players in takes.items():
        for obj, clip in players.items():
            stash_clip(obj, clip, name)


def line_up(
    takes: Takes, rest: RestTransforms, spans: dict[str, tuple[int, int]], per_frame: int
) -> None:
    """Lay the takes end to end, and mark each with a strip of its name.

    The FBX exporter makes a take of each unmuted strip, and silences all the others meanwhile. It
    passes over muted NLA tracks, which still play if solo: so objects can share a take.
    The first take stays where it is, since shape keys do.
    The marks count frames of the scene, of which there are `per_frame` to a frame of keys.
    """
    _clear(takes, rest)
    nla_tracks = {obj: obj.animation_data.nla_tracks.new() for obj in all_players(takes)}
    at = None  # the frame on which the next take begins
    for name, players in takes.items():
        start, end = spans[name]
        at = start if at is None else at
        clips = {obj: _with_transform_keyed(obj, players.get(obj), start) for obj in nla_tracks}
        for obj, nla_track in nla_tracks.items():
            strip = add_strip(nla_track, clips[obj], start, end, at)
            strip.name = "(played)"  # the mark needs the take's name
            strip.extrapolation = "NOTHING"

        marked = next(iter(nla_tracks))  # one object has all the marks, which keeps their order
        nla_track = marked.animation_data.nla_tracks.new()
        mark = add_strip(
            nla_track, clips[marked], start * per_frame, end * per_frame, at * per_frame
        )
        mark.name = name
        at += end - start + _FRAMES_BETWEEN_TAKES
    for nla_track in nla_tracks.values():
        nla_track.mute = nla_track.is_solo = True


def _with_transform_keyed(obj: Any, clip: ActionSlot | None, frame: int) -> ActionSlot:
    """The clip, keyed wherever it leaves the object's place alone: the NLA would reset that."""
    clip = clip or new_clip(obj, "Rest", Journal())
    curves = clip.container(create=True).fcurves
    for path in _transform_properties(obj):
        for index, value in enumerate(getattr(obj, path)):
            if not curves.find(path, index=index):
                curves.new(path, index=index).keyframe_points.insert(frame, value)
    return clip


def _clear(takes: Takes, rest: RestTransforms) -> None:
    """Take every action and NLA track from the takes' objects, and put those at rest."""
    for obj in all_players(takes):
        animation = obj.animation_data or obj.animation_data_create()
        animation.use_tweak_mode = False
        animation.use_nla = True
        assign(animation, None)
        for nla_track in animation.nla_tracks[:]:
            nla_track.is_solo = False
            animation.nla_tracks.remove(nla_track)
        for name, values in rest.get(obj.name, {}).items():
            setattr(obj, name, values)
