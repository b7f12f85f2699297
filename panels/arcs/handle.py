"""Drags a dot of an arc, as Blender's Move drags a bone.

The dots are one gizmo, which starts on a drag alone, so a click still selects what is behind it.
"""

from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import Any, NamedTuple, cast

import bpy
import numpy as np
from bpy_extras.view3d_utils import region_2d_to_location_3d, region_2d_to_vector_3d

from ...curves.arrays import Vectors
from ...documents.blend.document import BlenderDocument
from ...documents.blend.events import redraw
from ...documents.blend.keeping.watcher import WATCHER
from ...documents.blend.owner import BlendOwner
from ...documents.blend.pose.playing import one_side_scene
from ...language import joined, say, translated
from ...language.messages import opening
from ...language.wording import number
from ...operators.choice.selection import as_picked
from ...operators.dragging import DragOperator
from ...operators.results.messages import hand_over
from ...quatcore import rows
from ...tools import TOOLS
from ...tools.base.draft import Draft
from ...tools.base.slider import FINE
from ...tools.move_arc.tool import MoveArcOptions
from . import drawing
from .paths import PATHS

_REACH = 8  # pixels from a dot, before the interface's scale
_POSE_FIRST = 3  # pixels by which a pose's dot counts as nearer than it is
_WHEEL = {"WHEELDOWNMOUSE": 1, "PAGE_UP": 1, "WHEELUPMOUSE": -1, "PAGE_DOWN": -1}


class Dot(NamedTuple):
    owner: BlendOwner
    frame: float
    point: Vectors  # (3,)
    is_sight: bool  # whether a camera looks at it


def dot_at(context: Any, pixel: Any) -> Dot | None:
    found, scale = [], context.preferences.system.ui_scale
    for owner, path in PATHS.shown.items():
        for points in path.lines:
            away = rows.norm(drawing.on_screen(context, points) - np.array(pixel)[:, None]) / scale
            away = np.where(path.dots() & (away < _REACH), away, np.inf)
            away -= _POSE_FIRST * np.isin(path.frames, path.poses)
            if np.isfinite(away[at := away.argmin()]):
                frame, point = float(path.frames[at]), points[:, at].copy()
                found.append((away[at], Dot(owner, frame, point, points is path.sights)))
    return min(found, key=lambda each: each[0])[1] if found else None


class QUATKEY_GT_dot(bpy.types.Gizmo):
    bl_idname = "QUATKEY_GT_dot"
    hovered = cast(Dot | None, None)  # Blender would take an annotation for a property

    def test_select(self, context: Any, location: Any) -> int:
        QUATKEY_GT_dot.hovered = dot_at(context, location)
        return 0 if QUATKEY_GT_dot.hovered else -1

    def draw(self, context: Any) -> None:
        if self.is_highlight and QUATKEY_GT_dot.hovered and PATHS.focus is None:
            spot = drawing.on_screen(context, QUATKEY_GT_dot.hovered.point[:, None])
            drawing.discs(spot, _REACH, (1.0, 1.0, 1.0, 0.5))


class QUATKEY_GGT_arcs(bpy.types.GizmoGroup):
    bl_idname = "QUATKEY_GGT_arcs"
    bl_label = "Arcs"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(PATHS.shown) and drawing.has_overlays(context)

    @classmethod
    def setup_keymap(cls, keyconfig: Any) -> Any:
        return keyconfig.keymaps.new("Generic Gizmo Drag")

    def setup(self, context: Any) -> None:
        self.gizmos.new(QUATKEY_GT_dot.bl_idname).target_set_operator(QUATKEY_OT_drag_arc.bl_idname)


class QUATKEY_OT_drag_arc(DragOperator):
    """A drag, which only previews. Move Arc then makes the undo step and the redo panel."""

    bl_idname = "quatkey.drag_arc"
    bl_label = say("Drag Arc")  # it is registered only while arcs are shown
    bl_description = say("Drag this frame's pose, so that the tip passes through another place")
    bl_options = {"BLOCKING", "INTERNAL"}

    def invoke(self, context: Any, event: Any) -> Any:
        if (dot := QUATKEY_GT_dot.hovered) is None:
            return {"PASS_THROUGH"}
        self._dot, self._axes, self._falloff, self._refusal = dot, np.ones(3), 0.0, ""
        # The pointer as it would be if Shift had slowed it.
        self._pointer = drawing.on_screen(context, dot.point[:, None])[:, 0]
        self._last = np.array([event.mouse_prev_press_x, event.mouse_prev_press_y], float)
        self._shown = self._options = MoveArcOptions(
            frame=dot.frame, chain_length=int(dot.is_sight)
        )
        with ExitStack() as stack:
            stack.callback(PATHS.look_again)
            stack.callback(PATHS.rest)  # or the undo step would hold its scene
            stack.enter_context(WATCHER.paused())
            stack.enter_context(one_side_scene())
            self._draft = Draft(BlenderDocument(), [dot.owner])
            stack.callback(self._draft.cancel)
            PATHS.focus = dot.frame
            stack.callback(setattr, PATHS, "focus", None)
            self.begin(context, stack)
        return {"RUNNING_MODAL"}

    def handle(self, context: Any, event: Any) -> Any:
        is_press = event.value == "PRESS"
        if event.type == "TIMER":
            self._catch_up()
        elif is_press and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        elif (event.type, event.value) == ("LEFTMOUSE", "RELEASE") or (
            is_press and event.type == "RET"
        ):
            self._clean_up.close()
            picked = as_picked([self._dot.owner])
            return hand_over(
                self, "move_arc", asdict(self._options) | {"picked": picked, "only_selected": True}
            )
        elif is_press and event.type in ("X", "Y", "Z"):
            axis = np.eye(3)["XYZ".index(event.type)]
            wanted = 1 - axis if event.shift else axis
            self._axes = np.ones(3) if (wanted == self._axes).all() else wanted
        elif is_press and event.type in _WHEEL:
            self._falloff = max(
                self._falloff + _WHEEL[event.type] * max(round(self._falloff / 5), 2), 0
            )
        mouse = np.array([event.mouse_x, event.mouse_y], float)
        self._pointer += (mouse - self._last) * (FINE if event.shift else 1)
        self._last = mouse
        self._options = replace(
            self._options, offset=tuple(self._offset(context)), falloff=self._falloff
        )
        self._tell(context)
        return {"RUNNING_MODAL"}

    def _offset(self, context: Any) -> Vectors:
        """The move, within the free axes, that brings the dot nearest to the pointer's ray."""
        view, pointer = (context.region, context.region_data), self._pointer.tolist()
        free = (
            np.array(region_2d_to_location_3d(*view, pointer, self._dot.point.tolist()))
            - self._dot.point
        )
        if self._axes.all():
            return free
        ray = np.array(region_2d_to_vector_3d(*view, pointer))
        across = np.eye(3) - np.outer(ray, ray)
        return np.linalg.lstsq(across * self._axes, across @ free, rcond=1e-2)[0] * self._axes

    def _catch_up(self) -> None:
        if self._options != self._shown:
            self._shown = self._options
            try:
                self._refusal = next(
                    iter(self._draft.preview(TOOLS["move_arc"], self._shown).problems()), ""
                )
            except ValueError as refusal:
                self._refusal = str(refusal)
            PATHS.look_again()
        PATHS.step()
        redraw()

    def _tell(self, context: Any) -> None:
        keys = (
            say("Esc, Right Click: cancel"),
            say("X, Y, Z: axis"),
            say("Shift: fine"),
            say("Wheel: falloff ({frames} frames)", frames=number(self._falloff)),
        )
        context.workspace.status_text_set(
            translated(opening(self._refusal) or joined("  |  ", keys))
        )


CLASSES = QUATKEY_OT_drag_arc, QUATKEY_GT_dot, QUATKEY_GGT_arcs
