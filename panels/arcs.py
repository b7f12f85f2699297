"""Draws the selected bones' arcs in the viewport. While it is off, no handler is installed."""

from contextlib import ExitStack
from typing import Any, NamedTuple, cast

import bpy
import numpy as np

from ..curves.arrays import Vectors
from ..operators.sidebar_state import redraw
from ..rig import timeline
from ..rig.actions import clip_of
from ..rig.events import listening
from ..rig.owner import Owner
from ..rig.tracks import Track
from .arc_geometry import Arc, arc_of, arc_to_world


class _Pen(NamedTuple):
    colour: tuple[float, float, float, float]
    width: float  # pixels, before the interface's scale


_LINE = _Pen((0.25, 0.75, 1.0, 1.0), 2)
_ALARM = _Pen((1.0, 0.15, 0.1, 1.0), 3)
_TICK = _Pen((1.0, 1.0, 1.0, 1.0), 1.5)
_KEY = _Pen((1.0, 0.8, 0.15, 1.0), 3)
# How far a mark reaches to either side of the arc, in bone lengths.
_TICK_REACH = 0.03
_KEY_REACH = 0.07
PAGE = 250  # frames: the arc covers the page that the current frame is on, and one on either side

_installed: list[ExitStack] = []
_arcs: dict[tuple[Any, ...], Arc | None] = {}  # kept between redraws, until an action changes


def is_shown() -> bool:
    return bool(_installed)


def show(shown: bool) -> None:
    _arcs.clear()
    while _installed:
        _installed.pop().close()
    if shown:
        stack = ExitStack()
        view = bpy.types.SpaceView3D
        drawing = view.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")
        stack.callback(view.draw_handler_remove, drawing, "WINDOW")
        stack.enter_context(listening(_forget, "undo_post", "redo_post", "load_post"))
        stack.enter_context(listening(_edited, "depsgraph_update_post"))
        _installed.append(stack)
    redraw()


def _forget(*_: object) -> None:
    _arcs.clear()


def _edited(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    if depsgraph.id_type_updated("ACTION"):
        _arcs.clear()


def _arc(owner: Owner) -> Arc | None:
    obj = owner.object
    clip = clip_of(obj.animation_data)
    if not clip:
        return None
    page = timeline.played_frame() // PAGE
    slot = clip.slot.handle if clip.slot else None
    clock = timeline.clock(obj, clip.action)
    key = obj.name, owner.bone, owner.mode, page, clip.action.name, slot, clock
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
                _paint_arc(arc)
    gpu.state.blend_set("NONE")


def _paint_arc(arc: Arc) -> None:
    points = arc.line.T
    steps = np.stack([points[:-1], points[1:]], axis=1)
    _paint(steps[~arc.alarming], _LINE)
    _paint(steps[arc.alarming], _ALARM)
    _paint(_marks(arc.ticks, _TICK_REACH), _TICK)
    _paint(_marks(arc.keys, _KEY_REACH), _KEY)


def _marks(points: Vectors, reach: float) -> Vectors:
    """A short line through each of the points (3, n), pointing away from the bone's head."""
    return np.stack([points.T * (1 - reach), points.T * (1 + reach)], axis=1)


def _paint(lines: Vectors, pen: _Pen) -> None:
    """Draw lines (n, start and end, 3)."""
    import gpu
    from gpu_extras.batch import batch_for_shader

    if not len(lines):
        return
    context: Any = bpy.context
    _, _, width, height = gpu.state.viewport_get()
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", (width, height))
    shader.uniform_float("lineWidth", pen.width * context.preferences.system.ui_scale)
    shader.uniform_float("color", pen.colour)
    positions: Any = np.ascontiguousarray(lines.reshape(-1, 3), np.float32)
    batch_for_shader(shader, "LINES", {"pos": positions}).draw(shader)
