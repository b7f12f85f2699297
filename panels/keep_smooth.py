"""Keep Smooth in the sidebar: a switch, which has Smooth's options."""

from typing import Any

from ..language import say, translated
from ..operators.kept_state import KeptState
from ..tools.base.report import by_cause
from .text import draw_text


def draw_switch(layout: Any, state: KeptState) -> None:
    label = say("Keep Smooth")
    if state.kept and not state.all_kept:
        label = say("Keep ({kept} of {chosen})", kept=state.kept, chosen=state.chosen)
    switch = layout.operator(
        "quatkey.keep_smooth",
        text=translated(label),
        translate=False,
        depress=state.all_kept,
    )
    switch.enable = not state.all_kept


def draw_notes(layout: Any, context: Any, state: KeptState) -> None:
    """Why some tracks are not being solved."""
    if state.notes:
        box = layout.box()
        box.label(text="Keep Smooth", icon="ERROR")
        for line in by_cause(say("On"), list(state.notes)):
            draw_text(box, context, line)
