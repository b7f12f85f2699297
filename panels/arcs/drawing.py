"""Draws the paths that have been sampled. It works nothing out itself."""

from typing import Any

import bpy
import numpy as np

from ...curves.arrays import Frames, Mask, Numbers, Vectors
from ...documents.blend import timeline
from ...language.wording import number
from .paths import PATHS

Colour = tuple[float, float, float, float]

_LINE: Colour = 0.25, 0.75, 1.0, 1.0
_SIGHT: Colour = 0.25, 0.75, 1.0, 0.45
_ALARM: Colour = 1.0, 0.15, 0.1, 1.0
_FRAME: Colour = 1.0, 1.0, 1.0, 1.0
_POSE: Colour = 1.0, 0.8, 0.15, 1.0
# In pixels, before the interface's scale.
_LINE_WIDTH, _FRAME_RADIUS, _POSE_RADIUS, _TEXT_SIZE, _TEXT_OFFSET = 2, 2.2, 4.5, 11, 7
_ROUND = np.linspace(0, 2 * np.pi, 11)
_RIM = np.cos(_ROUND) + 1j * np.sin(_ROUND)


def has_overlays(context: Any) -> bool:
    return context.mode in ("POSE", "OBJECT") and context.space_data.overlay.show_overlays


def on_screen(context: Any, points: Vectors) -> Numbers:
    """The region's pixels (2, n) at which points show. Those behind the view are NaN."""
    x, y, _, w = np.array(context.region_data.perspective_matrix) @ np.vstack(
        [points, np.ones(points.shape[1])]
    )
    size = np.array([[context.region.width], [context.region.height]])
    return (np.array([x, y]) / np.where(w > 0, w, np.nan) + 1) * size / 2


def draw_paths() -> None:
    if not has_overlays(bpy.context):
        return
    PATHS.follow_playhead()
    for path in PATHS.shown.values():
        _lines(path.points, ~path.alarming, _LINE)
        _lines(path.points, path.alarming, _ALARM)
        if path.sights is not None:
            _lines(path.sights, ~path.alarming, _SIGHT)
            _lines(path.sights, path.alarming, _ALARM)


def draw_dots() -> None:
    context: Any = bpy.context
    if not has_overlays(context):
        return
    for path in PATHS.shown.values():
        is_dot, is_pose = path.dots(), np.isin(path.frames, path.poses)
        for points in path.lines:
            spots = on_screen(context, points)
            discs(spots[:, is_dot & ~is_pose], _FRAME_RADIUS, _FRAME)
            discs(spots[:, is_dot & is_pose], _POSE_RADIUS, _POSE)
            _numbers(spots[:, is_pose], path.frames[is_pose] * timeline.stretch())


def discs(spots: Numbers, radius: float, colour: Colour) -> None:
    centres = (spots[0] + 1j * spots[1])[np.isfinite(spots).all(axis=0), None]
    rim = centres + _RIM * radius * bpy.context.preferences.system.ui_scale  # type: ignore[union-attr]
    corners = np.stack(np.broadcast_arrays(centres, rim[:, :-1], rim[:, 1:]), axis=-1).ravel()
    _paint("UNIFORM_COLOR", "TRIS", np.column_stack([corners.real, corners.imag]), color=colour)


def _numbers(spots: Numbers, frames: Frames) -> None:
    """The frame of each pose, but for those that would overlap an earlier one."""
    import blf  # not to be had without a window

    scale, font = bpy.context.preferences.system.ui_scale, 0  # type: ignore[union-attr]
    blf.size(font, _TEXT_SIZE * scale)
    blf.color(font, *_POSE)
    texts, taken = [number(frame) for frame in frames], np.empty((0, 2))
    room = np.add(blf.dimensions(font, max(texts, key=len, default="")), _TEXT_OFFSET * scale)
    for text, spot in zip(texts, spots.T, strict=True):
        if np.isfinite(spot).all() and not (np.abs(taken - spot) < room).all(axis=1).any():
            taken = np.vstack([taken, spot])
            blf.position(font, *(spot + _TEXT_OFFSET * scale).tolist(), 0)  # type: ignore[call-arg]
            blf.draw(font, text)


def _lines(points: Vectors, which: Mask, colour: Colour) -> None:
    context: Any = bpy.context
    steps = np.stack([points.T[:-1], points.T[1:]], axis=1)[which]
    _paint(
        "POLYLINE_UNIFORM_COLOR",
        "LINES",
        steps[np.isfinite(steps).all(axis=(1, 2))].reshape(-1, 3),
        color=colour,
        viewportSize=(context.region.width, context.region.height),
        lineWidth=_LINE_WIDTH * context.preferences.system.ui_scale,
    )


def _paint(name: Any, primitive: Any, corners: Numbers, **uniforms: Any) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    if not len(corners):
        return
    shader = gpu.shader.from_builtin(name)
    for uniform, value in uniforms.items():
        shader.uniform_float(uniform, value)
    positions: Any = np.ascontiguousarray(corners, np.float32)
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, primitive, {"pos": positions}).draw(shader)
    gpu.state.blend_set("NONE")
