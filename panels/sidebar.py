"""The sidebar: what the tools will work on, and then the tools, by job."""

from typing import Any

import bpy

from ..operators.kept_state import kept_state
from ..operators.options.sidebar_state import sidebar
from ..operators.results.last_result import PASSES
from . import keep_smooth
from .jobs import JOBS, Job
from .passes import draw_passes
from .result import draw_result
from .scope import Outlook, draw_scope, outlook
from .tool_rows import draw_tool


class _Sidebar:
    bl_label = "Quatkey"
    bl_category = "Animation"

    def draw(self: Any, context: Any) -> None:
        layout, seen = self.layout, outlook(context)
        # Blender would run the buttons in the main region, like a key, and the result would not
        # appear under them.
        layout.operator_context = "INVOKE_DEFAULT"
        draw_scope(layout, context, seen)
        if not sidebar().result_place:
            draw_result(layout, context)
        for job in JOBS:
            _draw_job(layout, context, job, seen)
            if "look_at" in job.tools:
                draw_passes(layout, context)
                if sidebar().result_place == PASSES:
                    draw_result(layout, context)
        if context.area.type == "VIEW_3D":
            _draw_arcs(layout, context)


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


def _draw_job(layout: Any, context: Any, job: Job, seen: Outlook) -> None:
    """Even if it is folded, it shows the result of one of its tools."""
    header, body = layout.panel(f"quatkey_job_{job.label}", default_closed=not job.starts_open)
    title = header.split(factor=0.35) if "keep_smooth" in job.tools else header
    title.label(text=job.label)
    for name, main in job.tools.items():
        if name == "keep_smooth":  # in the title, as it stays on while the job is folded
            state = kept_state(context, seen.picked)
            keep_smooth.draw_switch(title, state)
            keep_smooth.draw_notes(body or layout, context, state)
        elif body:
            draw_tool(body, context, name, main, seen)
        if name == sidebar().result_place:
            draw_result(body or layout, context)


def _draw_arcs(layout: Any, context: Any) -> None:
    header, body = layout.panel("quatkey_arcs", default_closed=True)
    header.label(text="Arcs")
    if body:
        body.prop(context.window_manager, "quatkey_show_arcs")
