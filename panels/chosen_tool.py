"""The grid of tools, and the one that is chosen: its button, its main options, and the rest."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import bpy

from ..language import say, say_label, translated
from ..operators import auto_key_pause
from ..operators.baking import BakingOperator
from ..operators.base import ToolOperator
from ..operators.choice import scope
from ..operators.options import preset_files
from ..operators.options.properties import draw_options
from ..operators.options.sidebar_state import sidebar
from ..operators.presets import WITH_PRESETS
from ..operators.slide import SLIDING
from ..operators.tools import OPERATORS
from .jobs import ENTRIES, MAIN_OPTIONS
from .presets import draw_presets
from .scope import Outlook

_COLUMNS = 3
_BLENDS = "blend_in", "blend_out"


class QUATKEY_MT_more_tools(bpy.types.Menu):
    bl_label = "More"
    bl_description = "Choose one of the tools that are needed less often"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        for name, entry in ENTRIES.items():
            if not entry.label and name != "keep_smooth":
                layout.prop_enum(sidebar(), "tool", name)


class QUATKEY_PT_more_options(bpy.types.Panel):
    bl_label = "Options"
    bl_description = "The other options of this tool"
    bl_space_type = "PROPERTIES"
    bl_region_type = "HEADER"  # so that it only shows as a popover
    bl_ui_units_x = 14

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        name = sidebar().tool
        operator, rest = OPERATORS[name], _other_options(name)
        if issubclass(operator, BakingOperator) and _draw_auto_blend(layout, context, operator):
            rest = [option for option in rest if option not in _BLENDS]
        _draw_options(layout, context, operator, rest)
        is_saved = name in WITH_PRESETS and preset_files.presets_of(operator.tool)
        if is_saved and not ENTRIES[name].has_presets:  # as from the redo panel
            draw_presets(layout, name)


def draw_grid(layout: Any) -> None:
    column = layout.column(align=True)
    grid = column.grid_flow(row_major=True, columns=_COLUMNS, even_columns=True, align=True)
    for name, entry in ENTRIES.items():
        if entry.label:
            grid.prop_enum(sidebar(), "tool", name, text=entry.label)
    column.menu(QUATKEY_MT_more_tools.__name__)


def draw_buttons(layout: Any, context: Any, with_list: bool) -> None:
    """`with_list` puts a list of the tools before them, where there is no room for the grid."""
    name, row = sidebar().tool, layout.row(align=True)
    operator = OPERATORS[name]
    label = ENTRIES[name].label or say_label(operator.bl_label)
    if with_list:
        row.prop(sidebar(), "tool", text="")
    is_waiting = name == "offset" and auto_key_pause.is_paused()
    text = say("Carry Pose") if is_waiting else say("Apply") if with_list else label
    row.operator(
        operator.bl_idname, text=text, icon="NONE" if with_list else "PLAY", depress=is_waiting
    )
    if name == "look_at" and not with_list:
        row.operator(operator.bl_idname, text="This Frame").frames = "CURRENT"
    if name in SLIDING:
        row.operator("quatkey.slide", text="", icon="ARROW_LEFTRIGHT").tool = name
    if ENTRIES[name].has_presets:
        draw_presets(row, name)
    if _other_options(name):
        icon = row.row(align=True)
        icon.ui_units_x = 1.1  # which leaves no room for the arrow
        icon.popover(QUATKEY_PT_more_options.__name__, text="", icon="PREFERENCES")


def draw_main_options(layout: Any, context: Any, seen: Outlook) -> None:
    """They take the same room for every tool, so that nothing below them moves."""
    operator, main = OPERATORS[sidebar().tool], ENTRIES[sidebar().tool].main
    sides = layout.row(align=True)
    column, strut = sides.column(), sides.column()
    strut.ui_units_x = 0.01
    for _ in range(MAIN_OPTIONS + 1):
        strut.label()
    _draw_options(column, context, operator, list(main), is_front=True)
    aside = column.row()
    aside.active, aside.alignment, aside.scale_y = False, "RIGHT", 0.7
    aside.label(text=translated(_own_scope(operator, context, seen)), translate=False)


def _other_options(name: str) -> list[str]:
    operator = OPERATORS[name]
    own = (option for option in operator.all_options if not operator.follows_scope(option))
    return [option for option in own if option not in ENTRIES[name].main]


def _draw_options(
    layout: Any,
    context: Any,
    operator: type[ToolOperator],
    names: list[str],
    is_front: bool = False,
) -> None:
    options = operator.all_options
    if is_front:
        options = options | {name: replace(options[name], section="") for name in names}
    shared = SimpleNamespace(frames=scope.frames_chosen(context))  # which some options depend on

    def holder_of(name: str) -> Any:
        return shared if name == "frames" else operator.setting(name)

    draw_options(layout, options, holder_of, names, folded=False)


def _draw_auto_blend(layout: Any, context: Any, operator: type[ToolOperator]) -> bool:
    """Gives whether it stands in for Blend In and Blend Out."""
    layout.prop(sidebar(), "auto_blend")
    if not sidebar().auto_blend:
        return False
    blend_in, blend_out = map(operator.from_sidebar(context, {}).get, _BLENDS)
    words = say("Eases in over {start} frames, and out over {end}", start=blend_in, end=blend_out)
    layout.label(text=translated(words), translate=False)
    return not any(getattr(operator.setting(name), name) for name in _BLENDS)


def _own_scope(operator: type[ToolOperator], context: Any, seen: Outlook) -> str:
    """How a tool departs from what the top of the sidebar says, if it does."""
    options, frames = operator.all_options, scope.frames_chosen(context)
    if operator.frame_or_keys or operator.tool.name == "move_arc":
        on_keys = frames == "SELECTED" and not (seen.is_empty and seen.picked)
        return "" if on_keys and operator.frame_or_keys else say("On the current frame")
    if operator.tool.name == "convert":  # a rotation mode is the bone's, not an action's
        return say("On all frames, in all actions")
    if "frames" not in options:
        return "" if frames == "ALL" else say("On all frames")
    if seen.picked or not issubclass(operator, BakingOperator):
        return ""
    is_rig = context.mode == "OBJECT" and any(obj.pose for obj in context.selected_objects)
    if is_rig and not operator.tool.finds_bones:
        return say("On the object, not its bones")
    if sidebar().all_actions and "all_actions" not in options:
        return say("In the active action only")
    return ""
