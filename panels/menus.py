"""The Quatkey menu and its pie. F3 finds only what is in a menu."""

from collections.abc import Collection
from typing import Any

import bpy

from ..language import say, say_label, translated
from ..operators.kept_state import kept_state
from ..operators.slide import SLIDING
from ..operators.tools import OPERATORS
from .jobs import JOBS

HOSTS = ("VIEW3D_MT_pose", "VIEW3D_MT_object", "GRAPH_MT_key", "DOPESHEET_MT_key")
# F3 puts the shortest match first, so a slider has the whole of its tool's name.
_SEARCHED_AS = {"smooth": say("Smooth Rotation (Squad)")}


class QUATKEY_MT_tools(bpy.types.Menu):
    bl_label = "Quatkey"
    bl_description = "Repair, smooth and aim rotations"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        # Side by side, the jobs fit on a small screen, and each tool is one click away.
        columns = layout.row()
        for label, job in JOBS.items():
            _draw_job(columns.column(), label, job, context)


def _draw_job(layout: Any, label: str, job: Collection[str], context: Any) -> None:
    layout.label(text=label)
    layout.separator()
    for name in job:
        layout.operator(OPERATORS[name].bl_idname, text=_SEARCHED_AS.get(name))
    if sliding := [name for name in job if name in SLIDING]:
        layout.separator()
    for name in sliding:
        text = translated(
            say("Slide {tool}", tool=_SEARCHED_AS.get(name) or say_label(SLIDING[name].label))
        )
        entry = layout.operator("quatkey.slide", text=text, translate=False)
        if entry.tool != name:  # the shortcut leaves it unset, and shows only beside its like
            entry.tool = name
    if "check" in job:
        layout.separator()
        layout.operator("quatkey.show_finding")
        layout.operator("quatkey.apply_remedy")
        layout.prop(context.window_manager, "quatkey_show_arcs")
    if "look_at" in job:
        layout.separator()
        for name in ("update_passes", "restore_originals", "remove_pass", "apply_passes"):
            layout.operator(f"quatkey.{name}")


def draw_entry(menu: Any, context: Any) -> None:
    menu.layout.separator()
    menu.layout.menu(QUATKEY_MT_tools.__name__)


class QUATKEY_MT_pie(bpy.types.Menu):
    bl_label = "Quatkey"
    bl_description = "Repair, smooth and aim rotations"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        is_kept = kept_state(context).all_kept
        # Blender places them left, right, below and above, then in the corners from the top left.
        pie = layout.menu_pie()
        pie.operator("quatkey.fix_flips", icon="FILE_REFRESH")
        pie.operator("quatkey.smooth", text="Smooth", icon="IPO_BEZIER")
        pie.operator("quatkey.slide", text="Breakdown", icon="ARROW_LEFTRIGHT").tool = "breakdown"
        pie.operator("quatkey.look_at", icon="TRACKER")
        pie.operator("quatkey.overlap", icon="FORCE_HARMONIC")
        pie.operator("quatkey.keep_smooth", icon="CHECKBOX_HLT" if is_kept else "CHECKBOX_DEHLT")
        pie.operator("quatkey.update_passes", icon="RECOVER_LAST")
        more = pie.operator("wm.call_menu", text="All Tools", icon="COLLAPSEMENU")
        more.name = QUATKEY_MT_tools.__name__
