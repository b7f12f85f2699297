"""The button that fills in the sidebar's custom range."""

from typing import Any

import bpy

from ..rig import timeline
from .sidebar_state import sidebar


class QUATKEY_OT_take_range(bpy.types.Operator):
    bl_idname = "quatkey.take_range"
    bl_label = "Take Range"
    bl_description = "Take the range from the playhead, the preview range or the selected keys"

    def execute(self, context: Any) -> Any:
        sidebar().frame_start, sidebar().frame_end = timeline.scene_range()
        return {"FINISHED"}
