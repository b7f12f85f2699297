"""The Animation tab: the three main buttons first, the rest in closed sub-panels."""

from collections.abc import Container
from typing import Any

import bpy

from ..operators.base import SHARED, ToolOperator
from ..operators.kept_state import KeptState, kept_state
from ..operators.properties import draw_options
from ..operators.sidebar_state import sidebar
from ..operators.slide import SLIDING
from ..operators.tools import OPERATORS
from ..tools.base.report import by_cause
from . import arcs
from .findings import draw_findings
from .passes import draw_passes
from .text import draw_text

_TARGET = ("target_type", "target", "subtarget", "frames", "frame_start", "frame_end")
_PLACED_BY_HAND = ("fix_flips", "smooth", "keep_smooth", "look_at", "check")


class _Sidebar:
    bl_label = "Quatkey"
    bl_category = "Animation"

    def draw(self: Any, context: Any) -> None:
        layout, in_viewport = self.layout, context.area.type == "VIEW_3D"
        _draw_main(layout, context, in_viewport)
        draw_passes(layout, context)
        if body := _sub_panel(layout, "Check"):
            draw_findings(body, context)
        for name, label in (("fix_flips", "Fix Flips Options"), ("smooth", "Smooth Options")):
            if body := _sub_panel(layout, label):
                _draw_options(body, OPERATORS[name])
        if in_viewport and (body := _sub_panel(layout, "Look At Options")):
            _draw_options(body, OPERATORS["look_at"], but=_TARGET)
        _draw_other_tools(layout)
        if in_viewport and (body := _sub_panel(layout, "Arcs")):
            body.prop(context.window_manager, "quatkey_show_arcs")
            body.prop(context.window_manager, "quatkey_arcs_in_world")
            draw_text(body, context, arcs.legend())
        # Last, so that its changing length moves no button from under the pointer.
        if sidebar().message and (body := _sub_panel(layout, "Last Result", closed=False)):
            draw_text(body, context, sidebar().message)


class QUATKEY_PT_view_3d(_Sidebar, bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"


class QUATKEY_PT_graph_editor(_Sidebar, bpy.types.Panel):
    bl_space_type = "GRAPH_EDITOR"
    bl_region_type = "UI"


class QUATKEY_PT_dopesheet_editor(_Sidebar, bpy.types.Panel):
    bl_space_type = "DOPESHEET_EDITOR"
    bl_region_type = "UI"


PANELS = QUATKEY_PT_view_3d, QUATKEY_PT_graph_editor, QUATKEY_PT_dopesheet_editor


def _draw_main(layout: Any, context: Any, in_viewport: bool) -> None:
    kept = kept_state(context)
    buttons = layout.column(align=True)
    buttons.scale_y = 1.3
    buttons.operator("quatkey.fix_flips", icon="FILE_REFRESH")
    row = buttons.row(align=True)
    row.operator("quatkey.smooth", text="Smooth", icon="IPO_BEZIER")
    _draw_slider(row, "smooth")
    _draw_keep_smooth(row, kept)
    if in_viewport:
        buttons.operator("quatkey.look_at", icon="TRACKER")
    if kept.notes:
        box = layout.box()
        box.label(text="Keep Smooth", icon="ERROR")
        draw_text(box, context, "\n".join(by_cause("On", list(kept.notes))))
    if in_viewport:
        look_at = OPERATORS["look_at"]
        layout.label(text="Look At")
        draw_options(layout, look_at.all_options, look_at.setting, _TARGET)
        layout.label(text="Other Tools")
    draw_options(layout, SHARED, lambda _: sidebar())


def _draw_keep_smooth(layout: Any, state: KeptState) -> None:
    is_mixed = state.kept and not state.all_kept
    toggle = layout.operator(
        "quatkey.keep_smooth",
        text=f"Keep ({state.kept} of {state.chosen})" if is_mixed else "Keep Smooth",
        icon="CHECKBOX_HLT" if state.all_kept else "CHECKBOX_DEHLT",
        depress=state.all_kept,
    )
    toggle.enable = not state.all_kept


def _draw_other_tools(layout: Any) -> None:
    """Each in the sub-panel that it names."""
    by_panel: dict[str, list[type[ToolOperator]]] = {}
    for name, operator in OPERATORS.items():
        if name not in _PLACED_BY_HAND:
            by_panel.setdefault(operator.tool.panel or operator.tool.label, []).append(operator)
    for label, operators in by_panel.items():
        if body := _sub_panel(layout, label):
            for operator in operators:
                _draw_options(body, operator)
                row = body.row(align=True)
                row.operator(operator.bl_idname)
                _draw_slider(row, operator.tool.name)
                body.separator()


def _draw_slider(layout: Any, tool: str) -> None:
    if tool in SLIDING:
        layout.operator("quatkey.slide", text="", icon="ARROW_LEFTRIGHT").tool = tool


def _draw_options(layout: Any, operator: type[ToolOperator], but: Container[str] = ()) -> None:
    names = [n for n in operator.all_options if n not in but and not operator.shares(n)]
    draw_options(layout, operator.all_options, operator.setting, names)


def _sub_panel(layout: Any, label: str, closed: bool = True) -> Any:
    """Its body, or None while it is folded."""
    header, body = layout.panel(f"quatkey_panel_{label}", default_closed=closed)
    header.label(text=label)
    return body
