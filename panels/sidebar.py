"""The sidebar. What changes in height comes last, so that no button moves under the pointer."""

from typing import Any

import bpy

from ..operators.kept_state import KeptState, kept_state
from ..operators.options.sidebar_state import sidebar
from . import keep_smooth
from .chosen_tool import draw_buttons, draw_grid, draw_main_options
from .findings import draw_findings
from .passes import draw_passes
from .result import draw_result
from .scope import draw_frames, draw_scope, outlook


class _Sidebar:
    bl_label = "Quatkey"
    bl_category = "Animation"

    def draw(self: Any, context: Any) -> None:
        layout, seen = self.layout, outlook(context)
        # Blender would run the buttons in the main region, like a key, and the result would not
        # appear under them.
        layout.operator_context = "INVOKE_DEFAULT"
        is_short = context.area.type != "VIEW_3D"  # a tool's button must come before the fold
        kept = kept_state(context, seen.picked)
        draw_scope(layout, seen)
        if not is_short:
            draw_frames(layout, context)
        _draw_switches(layout, context, kept)
        if not is_short:
            draw_grid(layout)
        draw_buttons(layout, context, with_list=is_short)
        draw_main_options(layout, context, seen)
        if is_short:
            draw_frames(layout, context)
        draw_passes(layout, context)
        if sidebar().tool == "check":
            draw_findings(layout, context)
        draw_result(layout, context)
        keep_smooth.draw_notes(layout, context, kept)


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


def _draw_switches(layout: Any, context: Any, kept: KeptState) -> None:
    row = layout.split(factor=0.42, align=True)
    keep_smooth.draw_switch(row, kept)
    row = row.split(factor=0.62, align=True) if context.area.type == "VIEW_3D" else row
    row.prop(sidebar(), "whole_pose", toggle=True)
    if context.area.type == "VIEW_3D":
        row.prop(context.window_manager, "quatkey_show_arcs", text="Arcs", toggle=True)
