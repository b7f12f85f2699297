"""One tool in the sidebar: its button and main options, with an arrow that unfolds the rest."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from ..language import say, translated
from ..operators import scope
from ..operators.baking import BakingOperator
from ..operators.base import ToolOperator
from ..operators.kept_state import KeptState, kept_state
from ..operators.properties import draw_options
from ..operators.sidebar_state import sidebar
from ..operators.slide import SLIDING
from ..operators.tools import OPERATORS
from ..tools.base.report import by_cause
from .findings import draw_findings
from .presets import draw_presets
from .scope import Outlook
from .text import draw_text

# Where a tool's full label would not fit beside its other buttons.
_SHORT_LABELS = {
    "smooth": say("Smooth"),
    "breakdown": say("Breakdown"),
    "denoise": say("Denoise"),
    "reduce": say("Reduce Keys"),
}


def draw_tool(layout: Any, context: Any, name: str, main: tuple[str, ...], seen: Outlook) -> None:
    operator = OPERATORS[name]
    if name == "keep_smooth":  # its options are Smooth's
        _draw_keep_smooth(layout, context, kept_state(context, seen.picked))
        return
    own = [option for option in operator.all_options if not operator.follows_scope(option)]
    main = tuple(option for option in main if option in own)
    rest = [option for option in own if option not in main]
    header, unfolded = layout.row(), None
    if rest:
        header, unfolded = layout.panel(f"quatkey_tool_{name}", default_closed=True)
    _draw_buttons(header.row(align=True), operator)

    body = unfolded or layout
    if note := _own_scope(operator, context, seen):
        aside = body.row()
        aside.active, aside.alignment, aside.scale_y = False, "RIGHT", 0.7
        aside.label(text=translated(note), translate=False)
    _draw_options(body, context, operator, main, rest if unfolded else [])
    if name == "check":
        draw_findings(layout, context)


def _draw_buttons(row: Any, operator: type[ToolOperator]) -> None:
    name = operator.tool.name
    row.operator(operator.bl_idname, text=_SHORT_LABELS.get(name, operator.bl_label))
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

    draw_options(layout, options, holder_of, [*main, *rest], folded=False)
    if "blend_in" in rest and issubclass(operator, BakingOperator):
        layout.prop(sidebar(), "auto_blend")


def _own_scope(operator: type[ToolOperator], context: Any, seen: Outlook) -> str:
    """How a tool departs from what the top of the sidebar says, if it does."""
    options, frames = operator.all_options, scope.frames_chosen(context)
    if operator.frame_or_keys:
        on_keys = frames == "SELECTED" and not (seen.is_empty and seen.picked)
        return "" if on_keys else say("On the current frame")
    if operator.tool.name == "convert":  # a rotation mode is the bone's, not an action's
        return say("On all frames, in all actions")
    if "frames" not in options:
        return "" if frames == "ALL" else say("On all frames")
    if seen.picked or not issubclass(operator, BakingOperator):
        return ""
    if context.mode == "OBJECT" and any(obj.pose for obj in context.selected_objects):
        return say("On the object, not its bones")
    if sidebar().all_actions and "all_actions" not in options:
        return say("In the active action only")
    return ""


def _draw_keep_smooth(layout: Any, context: Any, state: KeptState) -> None:
    label = say("Keep Smooth")
    if state.kept and not state.all_kept:
        label = say("Keep Smooth ({kept} of {chosen})", kept=state.kept, chosen=state.chosen)
    toggle = layout.operator(
        "quatkey.keep_smooth",
        text=translated(label),
        translate=False,
        icon="CHECKBOX_HLT" if state.all_kept else "CHECKBOX_DEHLT",
        depress=state.all_kept,
    )
    toggle.enable = not state.all_kept
    if state.notes:
        box = layout.box()
        box.label(text="Not Being Kept Smooth", icon="ERROR")
        for line in by_cause("On", list(state.notes)):
            draw_text(box, context, line)
