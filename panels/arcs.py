"""Draws the selected bones' arcs in the viewport. While it is off, no handler is installed."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple, cast

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d

from ..curves.arrays import Vectors
from ..documents.blend import timeline
from ..documents.blend.actions import clip_of
from ..documents.blend.events import listening
from ..documents.blend.owner import BlendOwner
from ..documents.blend.tracks import Track
from ..language import say
from ..language.messages import paragraph
from ..language.wording import number
from ..operators.options.sidebar_state import redraw
from .arc_geometry import Arc, arc_of, arc_to_world
from .arc_paths import WorldPath, world_paths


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
_TEXT_SIZE = 11  # pixels, as the next is
_TEXT_OFFSET = 6
PAGE = 250  # frames: the arc covers the page that the current frame is on, and one on either side

_installed: list[ExitStack] = []
_arcs: dict[tuple[Any, ...], Arc | None] = {}  # kept between redraws, until an action changes
# Those of the present selection and page. Any edit may move them.
_paths: dict[tuple[Any, ...], dict[BlendOwner, WorldPath]] = {}
_chosen = {"in_world": False}


def is_shown() -> bool:
    return bool(_installed)


def is_in_world() -> bool:
    return _chosen["in_world"]


def put_in_world(in_world: bool) -> None:
    _chosen["in_world"] = in_world
    show(is_shown())


def show(shown: bool) -> None:
    _forget()
    while _installed:
        _installed.pop().close()
    if shown:
        stack = ExitStack()
        view = bpy.types.SpaceView3D
        drawing = view.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")
        stack.callback(view.draw_handler_remove, drawing, "WINDOW")
        if is_in_world():
            numbering = view.draw_handler_add(_draw_numbers, (), "WINDOW", "POST_PIXEL")
            stack.callback(view.draw_handler_remove, numbering, "WINDOW")
        stack.enter_context(listening(_forget, "undo_post", "redo_post", "load_post"))
        stack.enter_context(listening(_edited, "depsgraph_update_post"))
        _installed.append(stack)
    redraw()


def _forget(*_: object) -> None:
    _arcs.clear()
    _paths.clear()


def _edited(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    _paths.clear()
    if depsgraph.id_type_updated("ACTION"):
        _arcs.clear()


def _arc(owner: BlendOwner) -> Arc | None:
    obj = owner.object
    clip = clip_of(obj.animation_data)
    if not clip:
        return None
    page = timeline.played_frame() // PAGE
    clock = timeline.clock(obj, clip.action)
    key = obj.name, owner.bone, owner.mode, page, clip.action.name, clip.handle, clock
    if key not in _arcs:
        _arcs[key] = arc_of(Track(owner, clip), (page - 1) * PAGE, (page + 2) * PAGE)
    return _arcs[key]


def _selected() -> list[BlendOwner]:
    context: Any = bpy.context
    return [BlendOwner(bone.id_data, bone.name) for bone in context.selected_pose_bones or ()]


def paths_in_world() -> dict[BlendOwner, WorldPath]:
    """Of the selected bones that have one, if that is what is shown."""
    if not (is_shown() and is_in_world()):
        return {}
    owners, page = _selected(), timeline.played_frame() // PAGE
    key = page, *owners
    if key not in _paths:
        _paths.clear()
        _paths[key] = world_paths(owners, (page - 1) * PAGE, (page + 2) * PAGE)
    return _paths[key]


def legend() -> str:
    text = say("A white tick for each frame, yellow for keys, red for flips and jumps")
    if is_shown() and is_in_world() and len(paths_in_world()) < len(_selected()):
        without_path = say(
            "A bone has no world path if it has no keys above it, or if constraints, drivers or "
            "the NLA move it. Its own arc is shown instead"
        )
        return paragraph(text, without_path)
    return text


def _has_overlays() -> bool:
    context: Any = bpy.context
    return context.mode == "POSE" and context.space_data.overlay.show_overlays


def _draw() -> None:
    import gpu  # not to be had without a window

    if not _has_overlays():
        return
    gpu.state.blend_set("ALPHA")
    paths = paths_in_world()
    for owner in _selected():
        if owner in paths:
            length = owner.data.bone.length * owner.object.matrix_world.median_scale
            _paint_arc(paths[owner].arc, partial(_crosses, length))
        elif arc := _arc(owner):
            with cast(Any, gpu.matrix.push_pop()):
                gpu.matrix.multiply_matrix(arc_to_world(owner))
                _paint_arc(arc, _spokes)
    gpu.state.blend_set("NONE")


def _draw_numbers() -> None:
    """The frame of each key, but for those that would overlap an earlier one."""
    import blf

    if not _has_overlays():
        return
    context: Any = bpy.context
    scale, font = context.preferences.system.ui_scale, 0
    blf.size(font, _TEXT_SIZE * scale)
    blf.color(font, *_KEY.colour)
    taken = np.empty((0, 2))
    for path in paths_in_world().values():
        texts = [number(frame) for frame in path.key_frames]
        room = np.add(blf.dimensions(font, max(texts, key=len, default="")), _TEXT_OFFSET * scale)
        for text, point in zip(texts, path.arc.keys.T.tolist(), strict=True):
            spot: Any = location_3d_to_region_2d(context.region, context.region_data, point)
            if spot is None or (np.abs(taken - spot[:]) < room).all(axis=1).any():
                continue
            taken = np.vstack([taken, spot[:]])
            blf.position(font, spot.x + _TEXT_OFFSET * scale, spot.y + _TEXT_OFFSET * scale, 0)
            blf.draw(font, text)


def _paint_arc(arc: Arc, marks: Callable[[Vectors, float], Vectors]) -> None:
    points = arc.line.T
    steps = np.stack([points[:-1], points[1:]], axis=1)
    _paint(steps[~arc.alarming], _LINE)
    _paint(steps[arc.alarming], _ALARM)
    _paint(marks(arc.ticks, _TICK_REACH), _TICK)
    _paint(marks(arc.keys, _KEY_REACH), _KEY)


def _spokes(points: Vectors, reach: float) -> Vectors:
    """A short line through each of the points (3, n), pointing away from the bone's head."""
    return np.stack([points.T * (1 - reach), points.T * (1 + reach)], axis=1)


def _crosses(bone_length: float, points: Vectors, reach: float) -> Vectors:
    """Three short lines through each of the points (3, n), so that it shows from any side."""
    arms = np.eye(3) * bone_length * reach / 2
    centres = points.T[:, None]
    return np.stack([centres - arms, centres + arms], axis=2).reshape(-1, 2, 3)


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
