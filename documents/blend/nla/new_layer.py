"""Adds a layer on top of an object's NLA."""

from math import ceil, floor
from typing import Any, NamedTuple

import bpy

from .. import timeline
from ..actions import (
    ActionSlot,
    animation_of,
    assign,
    assigned_clips,
    clip_of,
    is_layered,
    is_muted,
    new_clip,
)
from ..journal import Journal
from ..owner import default_of, split_path

_SHORTEST_STRIP = 0.1  # frames, so that a strip of a single frame has a length


class NewLayer(NamedTuple):
    clip: ActionSlot
    pushed_down: Any  # the strip that the active action became, if it had to
    cut_short: bool  # whether that action would have gone on beyond the strip


def add_layer(
    obj: bpy.types.Object, name: str, start: int, end: int, paths: set[str], journal: Journal
) -> NewLayer:
    """A new, empty clip that plays from `start` to `end`, and will animate `paths`.

    The active action plays over every strip, so if it keys any of those, it is pushed down first.
    """
    animation = animation_of(obj, journal)
    active = clip_of(animation)
    if not is_layered(animation):
        _start_layering(animation, journal)
    pushed = None
    cut_short = False
    if active and paths & set(active.by_path()):
        cut_short = _goes_on(animation, active)
        shot = (start, end, *timeline.played_range()) if cut_short else ()
        pushed = _push_down(animation, active, shot, journal)
    _keep_unkeyed_values(obj, f"{name} Base", start, paths, journal)
    clip = new_clip(obj, name, journal)
    _strip_on_top(animation, clip, start, end, journal).extrapolation = "NOTHING"
    return NewLayer(clip, pushed, cut_short)


def _start_layering(animation: Any, journal: Journal) -> None:
    """Switch the NLA on, but nothing that Blender has been ignoring without it."""
    if not animation.use_nla:
        for nla_track in animation.nla_tracks:
            journal.set(nla_track, "mute", True)
    journal.set(animation, "use_nla", True)
    journal.set(animation, "action_influence", 1.0)
    journal.set(animation, "action_blend_type", "REPLACE")
    journal.set(animation, "action_extrapolation", "HOLD")


def _goes_on(animation: Any, clip: ActionSlot) -> bool:
    """Whether the active action moves beyond its keys."""
    extends = any(curve.extrapolation == "LINEAR" for curve in clip.curves())
    is_modified = any(curve.modifiers for curve in clip.curves())
    return is_modified or (extends and animation.action_extrapolation != "NOTHING")


def _push_down(animation: Any, clip: ActionSlot, frames: tuple[int, ...], journal: Journal) -> Any:
    """Make the active action a strip, which takes in these frames as well as its own."""
    action: Any = clip.action
    span = [*action.curve_frame_range, *frames]
    strip = _strip_on_top(animation, clip, floor(min(span)), ceil(max(span)), journal)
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
    """Key them on a layer of their own: the NLA resets a property wherever no strip sets it."""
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
    if all(value == _default(path, index) for (path, index), value in unkeyed.items()):
        return
    clip = new_clip(obj, name, journal)
    for (path, index), value in unkeyed.items():
        curve = clip.container(create=True).fcurves.new(path, index=index)
        curve.keyframe_points.insert(frame, value)
    _strip_on_top(obj.animation_data, clip, frame, frame + 1, journal).extrapolation = "HOLD"


def _default(path: str, index: int) -> float:
    _, property_name = split_path(path)
    return default_of(property_name)[index]


def _strip_on_top(animation: Any, clip: ActionSlot, start: int, end: int, journal: Journal) -> Any:
    nla_track = animation.nla_tracks.new()
    journal.on_failure(animation.nla_tracks.remove, nla_track)
    nla_track.name = clip.action.name
    return add_strip(nla_track, clip, start, end)


def add_strip(nla_track: Any, clip: ActionSlot, start: int, end: int, at: int | None = None) -> Any:
    """A strip that plays the clip's frames `start` to `end`, in their own place or from `at` on."""
    strip = nla_track.strips.new(clip.action.name, start if at is None else at, clip.action)
    assign(strip, clip)
    strip.use_sync_length = False
    # Blender keeps the start before the end, so make room for the start first.
    strip.action_frame_end = max(end, strip.action_frame_start)
    strip.action_frame_start = start
    strip.action_frame_end = max(end, start + _SHORTEST_STRIP)
    return strip
