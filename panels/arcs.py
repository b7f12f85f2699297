"""Draws the selected bones' arcs in the viewport. While it is off, no handler is installed."""

from contextlib import ExitStack
from typing import Any, cast

import bpy
import numpy as np

from ..operators.state import redraw
from ..rig import timeline
from ..rig.actions import clip_of
from ..rig.events import listening
from ..rig.owner import Owner
from ..rig.tracks import Track
from .arc_geometry import Arc, arc_of, arc_to_world

LINE = 0.25, 0.75, 1.0, 1.0
ALARM = 1.0, 0.15, 0.1, 1.0
TICK = 1.0, 1.0, 1.0, 1.0
KEY = 1.0, 0.8, 0.15, 1.0
PAGE = 250  # frames: the arc covers the page that the current frame is on, and one on either side

_installed: list[ExitStack] = []
_arcs: dict[tuple[Any, ...], Arc | None] = {}


def is_shown() -> bool:
    return bool(_installed)


def show(shown: bool) -> None:
    _arcs.clear()
    while _installed:
        _installed.pop().close()
    if shown:
        stack, view = ExitStack(), bpy.types.SpaceView3D
        drawing = view.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")
        stack.callback(view.draw_handler_remove, drawing, "WINDOW")
        stack.enter_context(listening(_forget, "undo_post", "redo_post", "load_post"))
        stack.enter_context(listening(_edited, "depsgraph_update_post"))
        _installed.append(stack)
    redraw()


def _forget(*_: Any) -> None:
    _arcs.clear()


def _edited(scene: Any, depsgraph: Any) -> None:
    if depsgraph.id_type_updated("ACTION"):
        _arcs.clear()


def _arc(owner: Owner) -> Arc | None:
    obj, page = owner.object, timeline.played_frame() // PAGE
    if not (clip := clip_of(obj.animation_data)):
        return None
    source = clip.action.name, clip.slot and clip.slot.handle, timeline.clock(obj, clip.action)
    key = obj.name, owner.bone, owner.mode, page, *source
    if key not in _arcs:
        _arcs[key] = arc_of(Track(owner, clip), (page - 1) * PAGE, (page + 2) * PAGE)
    return _arcs[key]


def _draw() -> None:
    import gpu  # not to be had without a window

    context: Any = bpy.context
    if context.mode != "POSE" or not context.space_data.overlay.show_overlays:
        return
    gpu.state.blend_set("ALPHA")
    for bone in context.selected_pose_bones or ():
        owner = Owner(bone.id_data, bone.name)
        if arc := _arc(owner):
            with cast(Any, gpu.matrix.push_pop()):
                gpu.matrix.multiply_matrix(arc_to_world(owner))
                steps = np.stack([arc.line.T[:-1], arc.line.T[1:]], axis=1)
                _paint(steps[~arc.alarming], LINE, 2)
                _paint(steps[arc.alarming], ALARM, 3)
                for points, colour, reach, width in (
                    (arc.ticks, TICK, 0.03, 1.5),
                    (arc.keys, KEY, 0.07, 3),
                ):
                    marks = np.stack([points.T * (1 - reach), points.T * (1 + reach)], axis=1)
                    _paint(marks, colour, width)
    gpu.state.blend_set("NONE")


def _paint(steps: Any, colour: tuple[float, ...], width: float) -> None:
    """Draw lines (n, 2, 3)."""
    import gpu
    from gpu_extras.batch import batch_for_shader

    if len(steps):
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float(
            "lineWidth", width * cast(Any, bpy.context).preferences.system.ui_scale
        )
        shader.uniform_float("color", colour)
        positions: Any = np.ascontiguousarray(steps.reshape(-1, 3), np.float32)
        batch_for_shader(shader, "LINES", {"pos": positions}).draw(shader)
