"""The operators of the tools. Those that only call an api function are made here."""

from contextlib import suppress
from types import new_class
from typing import Any

import bpy

from .. import api
from ..api.tool_functions import run_in_blender
from ..curves.keys import CannotEdit
from ..documents.blend import timeline
from ..documents.blend.fcurves.read import CurveTrack
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.owner import BlendOwner
from ..tools import TOOLS
from ..tools.baking.tool import BakingTool
from ..tools.base.shared_options import RangeOptions
from ..tools.smooth.wording import is_level_camera
from .baking import BakingOperator
from .base import ToolOperator
from .check import QUATKEY_OT_check
from .choice.selected_keys import in_key_editor
from .choice.selection import as_picked, chosen_tracks
from .kept_state import kept_state
from .options.sidebar_state import sidebar
from .posing import QUATKEY_OT_breakdown, QUATKEY_OT_offset


class _Smoothing(ToolOperator):
    """Turns Keep Level on for cameras whose keys are level."""

    @classmethod
    def from_sidebar(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        options = super().from_sidebar(context, given)
        if "keep_level" not in given and _on_level_cameras(context, options):
            options["keep_level"] = True
        return options


def _on_level_cameras(context: Any, options: dict[str, Any]) -> bool:
    if context.mode != "OBJECT":
        return False
    with suppress(ValueError, CannotEdit):  # the run itself will say what is wrong
        span = RangeOptions(**{name: options[name] for name in RangeOptions.declared()})
        tracks = chosen_tracks(
            context, options["only_selected"], options["all_actions"], options["picked"]
        )
        reads = ReadCache()
        level = (t.exists and is_level_camera(CurveTrack(t, reads), span) for t in tracks)
        return bool(tracks) and all(level)
    return False


class QUATKEY_OT_smooth(_Smoothing, tool=TOOLS["smooth"]):
    pass


class QUATKEY_OT_keep_smooth(_Smoothing, tool=TOOLS["keep_smooth"]):
    """In the UI it is a toggle, and has the sidebar's options for Smooth."""

    @classmethod
    def setting(cls, name: str) -> Any:
        return super().setting(name) if name == "enable" else QUATKEY_OT_smooth.setting(name)

    def invoke(self, context: Any, event: Any) -> Any:
        if not self.properties.is_property_set("enable"):
            picked = self.scope_options(context, {})["picked"]
            self.properties.enable = not kept_state(context, picked).all_kept
        return super().invoke(context, event)


class QUATKEY_OT_look_at(BakingOperator, tool=TOOLS["look_at"], selection=("only_selected",)):
    """Look At's Frames has other choices than the sidebar's, which stands for it all the same."""

    @classmethod
    def from_sidebar(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        options = super().from_sidebar(context, given)
        if "target" not in given and options["target"] not in bpy.data.objects:
            options["target"] = ""  # as the sidebar shows it
        return options

    @classmethod
    def scope_options(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        chosen = super().scope_options(context, given)
        if chosen["frames"] == "SELECTED":  # but no key is, or they would be a range by now
            chosen |= {"frames": "ACTION", "only_selected": True, "picked": as_picked([])}
        elif chosen["frames"] == "ALL":
            chosen["frames"] = "ACTION"
        return chosen

    @classmethod
    def remember(cls, name: str, value: Any) -> None:
        if name != "frames":
            super().remember(name, value)
        elif value != "CURRENT" and not in_key_editor(bpy.context):
            sidebar().frames = "ALL" if value == "ACTION" else value

    def invoke(self, context: Any, event: Any) -> Any:
        self.take_settings(context)
        if self.properties.target_type == "OBJECT" and not self.properties.target:
            return context.window_manager.invoke_props_dialog(self)
        return self.execute(context)

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        target = bpy.data.objects.get(options["target"])
        if target and not target.pose and (self.options.is_invoke or self.options.is_repeat):
            options["subtarget"] = ""  # left from an earlier target, and no longer shown
        return super().run(context, options)

    def owners(self, context: Any, options: dict[str, Any]) -> list[BlendOwner]:
        owners, target = super().owners(context, options), bpy.data.objects.get(options["target"])
        if target and options["target_type"] == "OBJECT":  # it may well be selected too
            owners = [o for o in owners if o != BlendOwner(target, options["subtarget"])] or owners
        return owners


class QUATKEY_OT_convert(ToolOperator, tool=TOOLS["convert"], selection=("only_selected",)):
    needs_keys = False

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        owners = self.selected_owners(context, with_bones=True)
        return run_in_blender(self.tool, owners, options)


class QUATKEY_OT_move_arc(ToolOperator, tool=TOOLS["move_arc"], selection=("only_selected",)):
    needs_keys = False

    @classmethod
    def from_sidebar(cls, context: Any, given: dict[str, Any]) -> dict[str, Any]:
        """From the menu it starts on the current frame, for the redo panel to move."""
        fresh = {"frame": timeline.played_frame(), "offset": (0.0, 0.0, 0.0)}
        return super().from_sidebar(context, fresh | given)

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        return run_in_blender(self.tool, self.selected_owners(context, with_bones=False), options)


class QUATKEY_OT_pin_helpers(ToolOperator, tool=TOOLS["pin_helpers"]):
    frame_or_keys = "which"


def _operator(name: str) -> type[ToolOperator]:
    written = (
        QUATKEY_OT_smooth,
        QUATKEY_OT_keep_smooth,
        QUATKEY_OT_look_at,
        QUATKEY_OT_check,
        QUATKEY_OT_convert,
        QUATKEY_OT_offset,
        QUATKEY_OT_breakdown,
        QUATKEY_OT_move_arc,
        QUATKEY_OT_pin_helpers,
    )
    for operator in written:
        if operator.tool.name == name:
            return operator
    base = BakingOperator if isinstance(TOOLS[name], BakingTool) else ToolOperator
    return new_class(f"QUATKEY_OT_{name}", (base,), {"tool": TOOLS[name]})


OPERATORS = {name: _operator(name) for name in TOOLS}
