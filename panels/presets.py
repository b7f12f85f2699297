"""The list of presets beside a tool's button."""

from pathlib import Path
from typing import Any

import bpy

from ..language import say_label, translated
from ..operators.options import preset_files
from ..operators.presets import WITH_PRESETS


class _Presets:
    bl_label = "Presets"
    bl_description = "Fill in this tool's options from a preset, or save them as one"
    bl_space_type = "PROPERTIES"
    bl_region_type = "HEADER"  # so that it only shows as a popover
    tool_name = ""

    def draw(self: Any, context: Any) -> None:
        column = self.layout.column()
        column.emboss, column.operator_context = "PULLDOWN_MENU", "INVOKE_DEFAULT"
        for path in preset_files.presets_of(WITH_PRESETS[self.tool_name]):
            _draw_preset(column.row(align=True), self.tool_name, path)
        save = self.layout.operator("quatkey.save_preset", text="Save Preset...", icon="ADD")
        save.tool = self.tool_name


POPOVERS = {
    name: type(f"QUATKEY_PT_presets_{name}", (_Presets, bpy.types.Panel), {"tool_name": name})
    for name in WITH_PRESETS
}


def draw_presets(layout: Any, tool_name: str) -> None:
    """One icon, or nothing for a tool that has no options to keep."""
    if tool_name in POPOVERS:
        icon = layout.row(align=True)
        icon.ui_units_x = 1.1  # which leaves no room for the arrow
        icon.popover(POPOVERS[tool_name].__name__, text="", icon="PRESET")


def _draw_preset(row: Any, tool_name: str, path: Path) -> None:
    name, is_shipped = preset_files.name_of(path), preset_files.is_shipped(path)
    text = translated(say_label(name)) if is_shipped else name
    buttons = [row.operator("quatkey.use_preset", text=text, translate=False)]
    if not is_shipped:
        buttons.append(row.operator("quatkey.delete_preset", text="", icon="REMOVE"))
    for button in buttons:
        button.tool, button.name = tool_name, name
