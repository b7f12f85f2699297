"""The Quatkey menu. F3 finds only what is in a menu."""

from typing import Any

import bpy

from ..operators.slide import SLIDING
from ..operators.tools import OPERATORS

HOSTS = ("VIEW3D_MT_pose", "VIEW3D_MT_object", "GRAPH_MT_key", "DOPESHEET_MT_key")


class QUATKEY_MT_tools(bpy.types.Menu):
    bl_label = "Quatkey"
    bl_description = "Repair, smooth and aim rotations"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        for operator in OPERATORS.values():
            layout.operator(operator.bl_idname)
        layout.separator()
        for name, tool in SLIDING.items():
            layout.operator("quatkey.slide", text=f"Slide {tool.label}").tool = name
        layout.separator()
        for name in ("update_passes", "restore_originals", "remove_pass", "apply_passes"):
            layout.operator(f"quatkey.{name}")
        layout.separator()
        layout.operator("quatkey.show_finding")
        layout.operator("quatkey.apply_remedy")
        layout.prop(context.window_manager, "quatkey_show_arcs")


def draw_entry(menu: Any, context: Any) -> None:
    menu.layout.separator()
    menu.layout.menu(QUATKEY_MT_tools.__name__)
