"""The button that fills in the sidebar's custom range."""

from typing import Any

import bpy

from ..documents.blend import timeline
from ..documents.blend.events import redraw
from ..language import translated
from ..language.messages import Message
from .choice import scope, selected_keys
from .options.sidebar_state import sidebar


class QUATKEY_OT_take_range(bpy.types.Operator):
    bl_idname = "quatkey.take_range"
    bl_label = "Take Range"
    bl_description = "Set the frames that the tools work on"
    bl_options = {"INTERNAL"}
    __annotations__ = {
        "source": bpy.props.EnumProperty(
            name="From",
            description="What to take the range from",
            items=[
                ("START", "Start at Playhead", "Start the range on the current frame"),
                ("END", "End at Playhead", "End the range on the current frame"),
                ("PREVIEW", "From Preview Range", "Take the preview range"),
                ("KEYS", "From Selected Keys", "From the first selected key to the last"),
            ],
            options={"SKIP_SAVE"},
        )
    }

    def execute(self, context: Any) -> Any:
        try:
            sidebar().frame_start, sidebar().frame_end = _range(context, self.properties.source)
        except ValueError as refusal:
            self.report({"ERROR"}, translated(refusal))
            return {"CANCELLED"}
        scope.holder_of("frames", context).frames = "CUSTOM"
        redraw()
        return {"FINISHED"}


def _range(context: Any, source: str) -> tuple[int, int]:
    if source == "KEYS":
        if not (selected := selected_keys.selected_on(scope.candidate_curves(context))):
            raise ValueError(Message("no_keys_selected", "No keys are selected"))
        return selected_keys.range_of(selected)
    if source == "PREVIEW":
        if not context.scene.use_preview_range:
            raise ValueError(
                Message(
                    "no_preview_range",
                    "There is no preview range",
                    "Set one with P in the Timeline",
                )
            )
        return timeline.scene_range()
    start, end = timeline.scene_range()
    if scope.frames_chosen(context) == "CUSTOM":
        start, end = sidebar().frame_start, sidebar().frame_end
    now = round(timeline.played_frame())
    return (now, max(now, end)) if source == "START" else (min(start, now), now)
