"""The scene's time, and an action's."""

from collections.abc import Iterable, Iterator
from math import floor
from typing import Any

import bpy

from ..quatcore.keyed.keys import SCENE_TIME, Clock
from .actions import live_strips


def scene() -> Any:
    return bpy.context.scene


def fps() -> float:
    return scene().render.fps / scene().render.fps_base


def current_frame() -> float:
    return scene().frame_current + scene().frame_subframe


def scene_range() -> tuple[int, int]:
    """The preview range if that is on."""
    if scene().use_preview_range:
        return scene().frame_preview_start, scene().frame_preview_end
    return scene().frame_start, scene().frame_end


def frame_range(action: Any) -> tuple[float, float]:
    start, end = action.frame_range
    return start, end


def clock(obj: bpy.types.Object, action: bpy.types.Action | None) -> Clock:
    """How the animator sees an action's frames: through its strip, if that is being tweaked."""
    animation = obj.animation_data
    if not animation or not animation.use_tweak_mode or animation.action != action or not action:
        return SCENE_TIME
    start = action.frame_range[0]
    near, far = (animation.nla_tweak_strip_time_to_scene(start + d) for d in (0.0, 4096.0))
    scale = (far - near) / 4096
    return Clock(scale, near - start * scale)


def action_range(obj: bpy.types.Object) -> tuple[int, int] | None:
    """The scene's frames that an object's active action spans, or else its NLA strips."""
    action = obj.animation_data.action if obj.animation_data else None
    if action:
        frames = clock(obj, action).to_scene(frame_range(action)).tolist()
    else:
        frames = [f for s in live_strips(obj.animation_data) for f in (s.frame_start, s.frame_end)]
    return (round(min(frames)), round(max(frames))) if len(set(frames)) > 1 else None


def stepping(frames: Iterable[float]) -> Iterator[float]:
    """Show each frame in turn, and then the one that was showing."""
    now = current_frame()
    try:
        for frame in frames:
            scene().frame_set(floor(frame), subframe=frame % 1)
            yield frame
    finally:
        scene().frame_set(floor(now), subframe=now % 1)
