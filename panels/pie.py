"""The pie menu: the tools of every day. Their options come from the sidebar."""

from typing import Any

import bpy

from ..operators.kept_state import kept_state
from .menus import QUATKEY_MT_tools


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
