"""The sidebar's presets: they fill in a tool's options, or are made from them."""

from typing import Any

import bpy

from ..documents.blend.events import redraw
from ..documents.blend.journal import frozen
from ..language import say, translated
from ..language.messages import Message
from .base import ToolOperator
from .options import preset_files
from .tools import OPERATORS

WITH_PRESETS = {
    name: operator.tool
    for name, operator in OPERATORS.items()
    if preset_files.preset_options(operator.tool)
}


class _OnPreset(bpy.types.Operator):
    bl_options = {"INTERNAL"}

    def __init_subclass__(cls) -> None:
        cls.__annotations__ = {
            "tool": bpy.props.EnumProperty(
                name="Tool",
                description="The tool whose preset it is",
                items=[(name, tool.label, tool.description) for name, tool in WITH_PRESETS.items()],
                options={"HIDDEN", "SKIP_SAVE"},
            ),
            "name": bpy.props.StringProperty(
                name="Name", description="The preset's name", maxlen=64, options={"SKIP_SAVE"}
            ),
        }

    def run(self, operator: type[ToolOperator], name: str) -> str:
        """Gives what to tell the user."""
        raise NotImplementedError

    def execute(self, context: Any) -> Any:
        try:
            message = self.run(OPERATORS[self.properties.tool], self.properties.name)
        except (OSError, ValueError) as refusal:
            self.report({"ERROR"}, translated(refusal))
            return {"CANCELLED"}
        self.report({"INFO"}, translated(message))
        redraw()
        return {"FINISHED"}


class QUATKEY_OT_use_preset(_OnPreset):
    bl_idname = "quatkey.use_preset"
    bl_label = "Use Preset"
    bl_description = "Fill in the tool's options. The target, the frames and the selection stay"

    def run(self, operator: type[ToolOperator], name: str) -> str:
        path = preset_files.find(operator.tool, name)
        for option, value in preset_files.read(operator.tool, path).items():
            setattr(operator.setting(option), option, value)
        return say('Took the options of "{name}"', name=name)


class QUATKEY_OT_save_preset(_OnPreset):
    bl_idname = "quatkey.save_preset"
    bl_label = "Save Preset"
    bl_description = "Save the tool's options under a name, without the target and the frames"

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.activate_init = True
        layout.prop(self.properties, "name")

    def run(self, operator: type[ToolOperator], name: str) -> str:
        options = preset_files.preset_options(operator.tool)
        values = {option: frozen(getattr(operator.setting(option), option)) for option in options}
        preset_files.write(operator.tool, name, values)
        return say('Saved the preset "{name}"', name=name)


class QUATKEY_OT_delete_preset(_OnPreset):
    bl_idname = "quatkey.delete_preset"
    bl_label = "Delete Preset"
    bl_description = "Delete this preset's file"

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_confirm(self, event)

    def run(self, operator: type[ToolOperator], name: str) -> str:
        path = preset_files.find(operator.tool, name)
        if preset_files.is_shipped(path):
            raise ValueError(
                Message("built_in_preset", '"{name}" comes with Quatkey, and stays', name=name)
            )
        path.unlink()
        return say('Deleted the preset "{name}"', name=name)


CLASSES = QUATKEY_OT_use_preset, QUATKEY_OT_save_preset, QUATKEY_OT_delete_preset
