"""Arranges a scene's takes as exporters want them. The scene is not saved afterwards."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...curves.rotation_modes import MODES
from ...rig.actions import Clip, assign, assigned_clips, clip_of, live_strips, new_clip
from ...rig.events import listening
from ...rig.journal import Journal, frozen
from ...rig.nla.new_layer import add_strip
from ...rig.owner import ROTATIONS, Owner, bones_of
from ...rig.tracks import unassigned_clips
from .takes import Takes, frames_of, stash_clip

RestTransforms = dict[str, dict[str, tuple[float, ...]]]  # by object and property


@contextmanager
def noting_placements() -> Iterator[RestTransforms]:
    """Notes where an importer puts each animated object, before a clip plays and overwrites it."""
    found: RestTransforms = {}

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


def unfollowed(takes: Takes) -> list[str]:
    """The glTF exporter plays each object's clip alone, with all other objects at rest."""
    moving = set(_players(takes))
    for obj in bpy.data.objects:
        for owner in (obj, *bones_of(obj).values()):
            for constraint in (each for each in owner.constraints if each.enabled):
                target = getattr(constraint, "target", None)
                while target and target != obj and target not in moving:
                    target = target.parent
                if target and target != obj:
                    return [
                        f'"{owner.name}" is constrained to "{target.name}", whose motion it does '
                        "not follow in a glTF. Bake it first"
                    ]
    return []


def key_held_poses(takes: Takes) -> None:
    """Key what is posed on a bone but keyed in no clip, or the glTF exporter would reset it."""
    defaults: Any = bpy.types.PoseBone.bl_rna.properties
    for obj in _players(takes):
        clips = [players[obj] for players in takes.values() if obj in players]
        keyed = {(c.data_path, c.array_index) for clip in clips for c in clip.curves()}
        for bone in bones_of(obj).values():
            for name in ("location", "scale", MODES[bone.rotation_mode].property_name):
                path, rest = Owner(obj, bone.name).path(name), defaults[name].default_array
                held = {i: v for i, v in enumerate(getattr(bone, name)) if (path, i) not in keyed}
                if any(abs(value - rest[index]) > 1e-5 for index, value in held.items()):
                    for clip in clips:
                        _hold(clip, path, held)


def key_whole_transforms(takes: Takes, rest: RestTransforms) -> None:
    """The glTF exporter leaves what is not keyed to the node, but may split a sampled matrix into
    other parts than the node's. Key all the parts of the objects for which it does."""
    for obj, clip in (pair for players in takes.values() for pair in players.items()):
        keyed: Any = clip.by_path()
        scales = (key.co.y for c in keyed.get("scale", {}).values() for key in c.keyframe_points)
        if min(*obj.scale[:], *obj.delta_scale[:], *scales) < 0 or obj.parent_type.startswith(
            "VERTEX"
        ):
            for name in {"location", "scale", MODES[obj.rotation_mode].property_name} - set(keyed):
                values = rest.get(obj.name, {}).get(name, getattr(obj, name))
                _hold(clip, name, dict(enumerate(values)))


def _hold(clip: Clip, path: str, values: dict[int, float]) -> None:
    curves, ends = clip.container(create=True).fcurves, clip.action.frame_range[:]
    for index, value in values.items():
        points = curves.new(path, index=index).keyframe_points
        for frame in ends:
            points.insert(frame, value).interpolation = "LINEAR"


def stash(takes: Takes, rest: RestTransforms) -> None:
    """Leave each object at rest, with just a muted track for each of its takes, named after it."""
    _clear(takes, rest)
    for name, players in takes.items():
        for obj, clip in players.items():
            stash_clip(obj, clip, name)


def line_up(takes: Takes, rest: RestTransforms, with_shape_keys: bool, per_frame: int) -> None:
    """Lay the takes end to end, and mark each with a strip of its name.

    The FBX exporter makes a take of each unmuted strip, and silences all the others meanwhile. It
    passes over muted tracks, which still play if they are solo: so objects can share a take.
    Shape keys play where they are, and the first take can be made to last as long.
    The marks count frames of the scene, of which there are `per_frame` to a frame of keys.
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
        frames = (frame * per_frame for frame in (start, end, at))
        add_strip(marked.animation_data.nla_tracks.new(), clips[marked], *frames).name = name
        at += end - start + 10
    for track in playing.values():
        track.mute = track.is_solo = True


def _placed(obj: Any, clip: Clip | None, frame: int) -> Clip:
    """The clip, keyed wherever it leaves the object's place alone: the NLA would reset that."""
    clip = clip or new_clip(obj, "Rest", Journal())
    curves = clip.container(create=True).fcurves
    for path in ("location", "scale", MODES[obj.rotation_mode].property_name):
        for index, value in enumerate(getattr(obj, path)):
            if not curves.find(path, index=index):
                curves.new(path, index=index).keyframe_points.insert(frame, value)
    return clip


def _players(takes: Takes) -> list[Any]:
    return list(dict.fromkeys(obj for players in takes.values() for obj in players))


def _clear(takes: Takes, rest: RestTransforms) -> None:
    for obj in _players(takes):
        animation = obj.animation_data or obj.animation_data_create()
        animation.use_tweak_mode, animation.use_nla = False, True
        assign(animation, None)
        for track in animation.nla_tracks[:]:
            track.is_solo = False
            animation.nla_tracks.remove(track)
        for name, values in rest.get(obj.name, {}).items():
            setattr(obj, name, values)
