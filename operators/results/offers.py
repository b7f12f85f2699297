"""Which of the last result's advice is on offer as a button.

Most advice runs the last operator again with other options. That goes through Blender's redo, which
first undoes all that has happened since. So any edit ends the offer; playing the shot does not.
"""

from typing import Any

import bpy

from ...language.messages import Advice
from .last_result import Offer, Result, last_result


def offers_for(operator: Any, advice: list[tuple[Advice, str]]) -> list[Offer]:
    """The offers that this operator can follow, and has not followed already."""
    return [Offer(each, reason) for each, reason in advice if _can_follow(operator, each)]


def _can_follow(operator: Any, advice: Advice) -> bool:
    if advice.tool:
        return bool(advice.places)
    own = operator.properties
    declared = own.bl_rna.properties
    for name, value in advice.options.items():
        if name not in declared:
            return False
        if declared[name].type == "ENUM" and value not in declared[name].enum_items:
            return False
    return any(getattr(own, name) != value for name, value in advice.options.items())


def open_offers() -> dict[int, Offer]:
    """The offers of the last result that can be taken now, by their index."""
    result = last_result()
    if not (result and result.offers and result.run.is_latest):
        return {}
    can_run_again = can_redo(result) or not result.has_edited
    return {i: each for i, each in enumerate(result.offers) if each.advice.tool or can_run_again}


def can_redo(result: Result) -> bool:
    redo: Any = bpy.ops.ed.undo_redo
    manager: Any = bpy.context.window_manager
    if not (result.run.is_redoable and bpy.context.region):  # without one, the redo would crash
        return False
    # Check is listed too, but makes no undo step: Blender would redo the operator before it.
    return {"REGISTER", "UNDO"} <= manager.operators[-1].bl_options and redo.poll()
