"""Adds a layer on top of an object's NLA."""

from math import ceil, floor
from typing import Any

import bpy

from . import timeline
from .actions import Clip, animation_of, assign, assigned_clips, clip_of, new_clip
from .journal import Journal


def add_layer(
    obj: bpy.types.Object, name: str, start: int, end: int, paths: set[str], journal: Journal
) -> tuple[Clip, Clip | None]:
    """A new, empty clip that plays from `start` to `end`, and will animate `paths`.

    The active action plays over every strip, so if it keys any of those, it is pushed down first,
    and is given back as well.
    """
    animation = animation_of(obj, journal)
    animated = any(paths & set(clip.by_path()) for clip in assigned_clips(obj, live=True))
    if not animation.use_nla:  # its strips were silent, and are to stay so
        for track in animation.nla_tracks:
            journal.set(track, "mute", True)
        journal.set(animation, "use_nla", True)
    active = clip_of(animation)
    pushed = active if active and paths & set(active.by_path()) else None
    if pushed:
        _push_down(animation, pushed, (start, end), journal)
    clip = new_clip(obj, name, journal)
    strip = _new_layer(animation, clip, start, end, journal)
    # With nothing below it, Blender would show the rest pose outside the strip.
    strip.extrapolation = "NOTHING" if animated else "HOLD"
    return clip, pushed


def _push_down(animation: Any, clip: Clip, frames: tuple[int, int], journal: Journal) -> None:
    span = list(timeline.frame_range(clip.action))
    goes_on = any(curve.modifiers or curve.extrapolation == "LINEAR" for curve in clip.curves())
    if (goes_on or clip.action.use_frame_range) and animation.action_extrapolation != "NOTHING":
        span += [*frames, timeline.scene().frame_start, timeline.scene().frame_end]
    strip = _new_layer(animation, clip, floor(min(span)), ceil(max(span)), journal)
    strip.blend_type = animation.action_blend_type
    strip.extrapolation = animation.action_extrapolation
    if animation.action_influence < 1:
        strip.influence = animation.action_influence
        strip.use_animated_influence = True
    journal.on_failure(assign, animation, clip)
    assign(animation, None)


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
