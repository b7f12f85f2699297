"""One tool in the sidebar: its button and main options, with an arrow that unfolds the rest."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from ..language import say, translated
from ..operators import auto_key_pause
from ..operators.baking import BakingOperator
from ..operators.base import ToolOperator
from ..operators.choice import scope
from ..operators.options.properties import draw_options
from ..operators.options.sidebar_state import sidebar
from ..operators.slide import SLIDING
from ..operators.tools import OPERATORS
from .findings import draw_findings
from .presets import draw_presets
from .scope import Outlook

# Where a tool's full label would not fit beside its other buttons.
_SHORT_LABELS = {
    "smooth": say("Smooth"),
    "breakdown": say("Breakdown"),
    "denoise": say("Denoise"),
    "reduce": say("Reduce Keys"),
}


def draw_tool(layout: Any, context: Any, name: str, main: tuple[str, ...], seen: Outlook) -> None:
    operator = OPERATORS[name]
    own = [option for option in operator.all_options if not operator.follows_scope(option)]
    main = tuple(option for option in main if option in own)
    rest = [option for option in own if option not in main]
    if rest:
        header, unfolded = layout.panel(f"quatkey_tool_{name}", default_closed=True)
    else:
        layout.separator(factor=0.2)
        header, unfolded = layout.row(align=True), None
        header.label(icon="BLANK1")  # in place of the arrow
    _draw_buttons(header.row(align=True), context, operator)

    body = unfolded or layout
    if note := _own_scope(operator, context, seen):
        aside = body.row()
        aside.active, aside.alignment, aside.scale_y = False, "RIGHT", 0.7
        aside.label(text=translated(note), translate=False)
    _draw_options(body, context, operator, main, rest if unfolded else [])
    if name == "check":
        draw_findings(layout, context)


def _draw_buttons(row: Any, context: Any, operator: type[ToolOperator]) -> None:
    name = operator.tool.name
    label = _SHORT_LABELS.get(name, operator.bl_label)
    if name == "check" and scope.frames_chosen(context) != "ALL":  # it takes no range
        label = say("Check All Frames")
    is_waiting = name == "offset" and auto_key_pause.is_paused()
    row.operator(
        operator.bl_idname, text=say("Carry Pose") if is_waiting else label, depress=is_waiting
    )
    if name == "look_at":
        row.operator(operator.bl_idname, text="This Frame").frames = "CURRENT"
    if name in SLIDING:
        row.operator("quatkey.slide", text="", icon="ARROW_LEFTRIGHT").tool = name
    draw_presets(row, name)


def _draw_options(
    layout: Any, context: Any, operator: type[ToolOperator], main: tuple[str, ...], rest: list[str]
) -> None:
    options = operator.all_options
    options = options | {name: replace(options[name], section="") for name in main}
    shared = SimpleNamespace(frames=scope.frames_chosen(context))  # which some options depend on

    def holder_of(name: str) -> Any:
        return shared if name == "frames" else operator.setting(name)

    # Of the sections, that with the blends and the lag is wanted most often.
    first = [name for name in rest if options[name].section in ("", "Bake")]
    draw_options(layout, options, holder_of, [*main, *first], folded=False)
    if rest and issubclass(operator, BakingOperator):
        layout.prop(sidebar(), "auto_blend")
    draw_options(layout, options, holder_of, [n for n in rest if n not in first], folded=False)


def _own_scope(operator: type[ToolOperator], context: Any, seen: Outlook) -> str:
    """How a tool departs from what the top of the sidebar says, if it does."""
    options, frames = operator.all_options, scope.frames_chosen(context)
    if operator.frame_or_keys:
        on_keys = frames == "SELECTED" and not (seen.is_empty and seen.picked)
        return "" if on_keys else say("On the current frame")
    if operator.tool.name == "convert":  # a rotation mode is the bone's, not an action's
        return say("On all frames, in all actions")
    if "frames" not in options and operator.tool.name != "check":
        return "" if frames == "ALL" else say("On all frames")
    if seen.picked or not issubclass(operator, BakingOperator):
        return ""
    if context.mode == "OBJECT" and any(obj.pose for obj in context.selected_objects):
        return say("On the object, not its bones")
    if sidebar().all_actions and "all_actions" not in options:
        return say("In the active action only")
    return ""
