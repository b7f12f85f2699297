"""The scene's time, and an action's."""

from collections.abc import Iterable, Iterator
from math import ceil, floor, inf
from typing import Any

import bpy

from ...curves.keys import SCENE_TIME, Clock
from .actions import clips_in, live_strips

# How far apart, in frames, a strip's time mapping is sampled. Blender maps in float32, so the
# longer the distance, the less its rounding counts in the scale.
_CLOCK_BASELINE = 4096.0


def scene() -> Any:
    return bpy.context.scene


def fps() -> float:
    return scene().render.fps / scene().render.fps_base


def current_frame() -> float:
    return scene().frame_current + scene().frame_subframe


def stretch() -> float:
    """How many of the scene's frames one frame of keys lasts, by Output > Time Stretching."""
    return scene().render.frame_map_new / scene().render.frame_map_old


def played_fps() -> float:
    """How many frames of keys play in a second."""
    return fps() / stretch()


def played_frame() -> float:
    """The frame of keys that the scene now shows."""
    return current_frame() / stretch()


def go_to(frame: float) -> None:
    """Move the playhead to the last whole frame of the scene that is not past a frame of keys."""
    scene_frame = round(frame * stretch(), 6)  # or 6.9999999 would be floored to 6
    scene().frame_set(floor(scene_frame))


def played_range() -> tuple[int, int]:
    """The frames of keys that the scene plays."""
    return _unstretched(scene().frame_start, scene().frame_end)


def scene_range() -> tuple[int, int]:
    """`played_range`, or the preview range if that is on."""
    if scene().use_preview_range:
        return _unstretched(scene().frame_preview_start, scene().frame_preview_end)
    return played_range()


def _unstretched(start: int, end: int) -> tuple[int, int]:
    return floor(start / stretch()), ceil(end / stretch())


def frame_range(action: Any) -> tuple[float, float]:
    start, end = action.frame_range
    return start, end


def active_range(action: Any) -> tuple[float, float]:
    """The frames that the NLA gives an active action, whatever its manual range is.

    They are those of its keys in all slots, widened by each curve's last modifier, muted or not.
    """
    start, end = inf, -inf
    curves: list[Any] = [curve for clip in clips_in(action) for curve in clip.curves()]
    for curve in curves:
        first, last = curve.range() if curve.keyframe_points else (inf, -inf)
        for modifier in curve.modifiers[-1:]:
            if modifier.type == "LIMITS":
                first = min(first, modifier.min_x) if modifier.use_min_x else first
                last = max(last, modifier.max_x) if modifier.use_max_x else last
            else:
                first = first if getattr(modifier, "mode_before", "") == "NONE" else -inf
                last = last if getattr(modifier, "mode_after", "") == "NONE" else inf
        start, end = min(start, first), max(end, last)
    return start, end


def clock(obj: bpy.types.Object, action: bpy.types.Action | None) -> Clock:
    """How the animator sees an action's frames: through its strip, if that is being tweaked."""
    animation = obj.animation_data
    if not animation or not animation.use_tweak_mode or animation.action != action or not action:
        return SCENE_TIME
    start = action.frame_range[0]
    near = animation.nla_tweak_strip_time_to_scene(start)
    far = animation.nla_tweak_strip_time_to_scene(start + _CLOCK_BASELINE)
    scale = (far - near) / _CLOCK_BASELINE
    return Clock(scale, near - start * scale)


def action_range(obj: bpy.types.Object) -> tuple[int, int] | None:
    """The scene's frames that an object's active action spans, or else its NLA strips."""
    action = obj.animation_data.action if obj.animation_data else None
    if action:
        frames = clock(obj, action).to_scene(frame_range(action)).tolist()
    else:
        strips = live_strips(obj.animation_data)
        frames = [frame for strip in strips for frame in (strip.frame_start, strip.frame_end)]
    if len(set(frames)) < 2:
        return None
    return round(min(frames)), round(max(frames))


def showing_frames(frames: Iterable[float]) -> Iterator[float]:
    """Show the keys of each frame in turn, and then the frame that was showing."""
    original_frame = current_frame()
    factor = stretch()
    try:
        for frame in frames:
            _show(frame * factor)
            yield frame
    finally:
        _show(original_frame)


def _show(frame: float) -> None:
    scene().frame_set(floor(frame), subframe=frame % 1)
