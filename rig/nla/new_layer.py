"""Adds a layer on top of an object's NLA."""

from math import ceil, floor
from typing import Any, NamedTuple

import bpy

from .. import timeline
from ..actions import Clip, animation_of, assign, assigned_clips, clip_of, is_layered, new_clip
from ..fcurves.read import is_muted
from ..journal import Journal
from ..owner import default_of, split_path


class NewLayer(NamedTuple):
    clip: Clip
    pushed_down: Any  # the strip that the active action became, if it had to
    cut_short: bool  # whether that action would have gone on beyond the strip


def add_layer(
    obj: bpy.types.Object, name: str, start: int, end: int, paths: set[str], journal: Journal
) -> NewLayer:
    """A new, empty clip that plays from `start` to `end`, and will animate `paths`.

    The active action plays over every strip, so if it keys any of those, it is pushed down first.
    """
    animation = animation_of(obj, journal)
    active, layered = clip_of(animation), is_layered(animation)
    if not layered:
        _start_layering(animation, journal)
    pushed, cut_short = None, False
    if active:
        ranged = active.action.use_frame_range  # which only the NLA keeps to
        if paths & set(active.by_path()) or (ranged and not layered):
            cut_short = _goes_on(animation, active) and not (ranged and layered)
            shot = (start, end, *timeline.played_range()) if cut_short else ()
            pushed = _push_down(animation, active, shot, journal)
    _keep_unkeyed_values(obj, f"{name} Base", start, paths, journal)
    clip = new_clip(obj, name, journal)
    _new_layer(animation, clip, start, end, journal).extrapolation = "NOTHING"
    return NewLayer(clip, pushed, cut_short)


def _start_layering(animation: Any, journal: Journal) -> None:
    """Switch the NLA on, but nothing that Blender has been ignoring without it."""
    for track in animation.nla_tracks if not animation.use_nla else ():
        journal.set(track, "mute", True)
    journal.set(animation, "use_nla", True)
    journal.set(animation, "action_influence", 1.0)
    journal.set(animation, "action_blend_type", "REPLACE")
    journal.set(animation, "action_extrapolation", "HOLD")


def _goes_on(animation: Any, clip: Clip) -> bool:
    """Whether the active action moves beyond its frame range."""
    if animation.action_extrapolation == "NOTHING":
        return False
    action: Any = clip.action
    (start, end), (first, last) = action.frame_range, action.curve_frame_range
    endless = any(curve.modifiers or curve.extrapolation == "LINEAR" for curve in clip.curves())
    return endless or first < start or last > end


def _push_down(animation: Any, clip: Clip, frames: tuple[int, ...], journal: Journal) -> Any:
    """Make the active action a strip, which takes in these frames as well as its own."""
    span = [*timeline.frame_range(clip.action), *frames]
    strip = _new_layer(animation, clip, floor(min(span)), ceil(max(span)), journal)
    strip.blend_type = animation.action_blend_type
    strip.extrapolation = animation.action_extrapolation
    if animation.action_influence < 1:
        strip.influence = animation.action_influence
        strip.use_animated_influence = True
    journal.on_failure(assign, animation, clip)
    assign(animation, None)
    return strip


def _keep_unkeyed_values(
    obj: Any, name: str, frame: int, paths: set[str], journal: Journal
) -> None:
    """Hold them in a layer of their own: the NLA resets a property wherever no strip sets it."""
    curves = (curve for clip in assigned_clips(obj, live=True) for curve in clip.curves())
    keyed = {
        (curve.data_path, curve.array_index) for curve in curves if not is_muted(curve, in_nla=True)
    }
    unkeyed = {
        (path, index): value
        for path in sorted(paths)
        for index, value in enumerate(obj.path_resolve(path))
        if (path, index) not in keyed
    }
    if all(v == default_of(split_path(p)[1])[i] for (p, i), v in unkeyed.items()):
        return
    clip = new_clip(obj, name, journal)
    for (path, index), value in unkeyed.items():
        curve = clip.container(create=True).fcurves.new(path, index=index)
        curve.keyframe_points.insert(frame, value)
    _new_layer(obj.animation_data, clip, frame, frame + 1, journal).extrapolation = "HOLD"


def _new_layer(animation: Any, clip: Clip, start: int, end: int, journal: Journal) -> Any:
    track = animation.nla_tracks.new()
    journal.on_failure(animation.nla_tracks.remove, track)
    track.name = clip.action.name
    return add_strip(track, clip, start, end)


def add_strip(track: Any, clip: Clip, start: int, end: int, at: int | None = None) -> Any:
    """A strip that plays the clip's frames `start` to `end`, in their own place or from `at` on."""
    strip = track.strips.new(clip.action.name, start if at is None else at, clip.action)
    assign(strip, clip)
    strip.use_sync_length = False
    strip.action_frame_end = max(end, strip.action_frame_start)
    strip.action_frame_start, strip.action_frame_end = start, max(end, start + 0.1)
    return strip
