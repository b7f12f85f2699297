"""The operators of the last result: its advice, and its fold."""

from typing import Any

import bpy
from bpy import props

from .. import api
from ..api.check_remedies import tracks_at
from ..documents.blend.events import redraw
from ..language import say, translated
from ..language.messages import Advice
from ..tools import TOOLS
from ..tools.base.shared_options import RangeOptions
from .results.last_result import Result, Run, last_result
from .results.messages import hand_over, run_and_report
from .results.offers import can_redo, open_offers


class _OnOffer(bpy.types.Operator):
    __annotations__ = {
        "index": props.IntProperty(
            name="Advice", description="Its place in the last result", options={"SKIP_SAVE"}
        )
    }

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        offer = open_offers().get(properties.index)
        return translated(offer.reason) if offer else ""

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set(translated(say("The last result has no advice that still holds")))
        return bool(open_offers())

    def execute(self, context: Any) -> Any:
        result, offer = last_result(), open_offers().get(self.properties.index)
        if not (result and offer):
            self.report({"ERROR"}, translated(say("This advice no longer holds")))
            return {"CANCELLED"}
        return self.follow(result, offer.advice)

    def follow(self, result: Result, advice: Advice) -> Any:
        raise NotImplementedError


class QUATKEY_OT_take_advice(_OnOffer):
    """An advice button. The tool's undo step takes the place of the last run's."""

    bl_idname = "quatkey.take_advice"
    bl_label = "Take Advice"
    bl_description = "Run the last tool again with the options that it advised, in its place"
    bl_options = {"INTERNAL"}

    def follow(self, result: Result, advice: Advice) -> Any:
        if advice.tool:
            hand_over(self, "follow_up", {"index": self.properties.index})
        elif can_redo(result):
            _redo(advice)
        else:  # the last run changed nothing
            name = result.run.idname.removeprefix("quatkey.")
            hand_over(self, name, result.run.properties | dict(advice.options))
        return {"FINISHED"}


def _redo(advice: Advice) -> None:
    """As if these options were set in the redo panel. The playhead stays where it has got to."""
    context: Any = bpy.context
    frame = context.scene.frame_current
    for name, value in advice.options.items():
        setattr(context.window_manager.operators[-1].properties, name, value)
    with_undo = True  # a nested operator makes no undo step unless it is told to
    bpy.ops.ed.undo_redo("EXEC_DEFAULT", with_undo)
    if context.scene.frame_current != frame:
        context.scene.frame_set(frame)


class QUATKEY_OT_follow_up(_OnOffer):
    """An operator apart, as this kind of advice needs an undo step."""

    bl_idname = "quatkey.follow_up"
    bl_label = "Follow Advice"
    bl_description = "Run the tool that the last one advised, on the keys that it was about"
    bl_options = {"INTERNAL", "UNDO"}

    def follow(self, result: Result, advice: Advice) -> Any:
        return run_and_report(self, lambda: _run_advised(advice, result.run))


def _run_advised(advice: Advice, last: Run) -> api.Report:
    function, tracks = getattr(api, advice.tool), tracks_at(advice.places)
    if advice.tool not in TOOLS:  # those of the passes take objects
        return function(list(dict.fromkeys(track.object for track in tracks)))
    options = dict(advice.options)
    if issubclass(TOOLS[advice.tool].options, RangeOptions):
        span = {n: last.properties[n] for n in RangeOptions.declared() if n in last.properties}
        if span.get("frames") in (RangeOptions.declared()["frames"].choices or ()):
            options |= span
    return function(tracks, **options)


class QUATKEY_OT_show_details(bpy.types.Operator):
    bl_idname = "quatkey.show_details"
    bl_label = "Details"
    bl_description = "Show or hide the rest of what the last tool said"
    bl_options = {"INTERNAL"}

    def execute(self, context: Any) -> Any:
        if result := last_result():
            result.is_unfolded = not result.is_unfolded
            redraw()
        return {"FINISHED"}


CLASSES = QUATKEY_OT_take_advice, QUATKEY_OT_follow_up, QUATKEY_OT_show_details
