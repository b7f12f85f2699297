"""The operators that start from a pose which is not keyed, and so have to remember it."""

import json
from typing import Any

import bpy

from ..documents.blend import keying_settings
from ..documents.blend.pose import unkeyed
from ..language.messages import Message
from ..tools import TOOLS
from ..tools.base.report import Report
from . import auto_key_pause
from .base import ToolOperator


class _FromUnkeyedPose(ToolOperator):
    """The redo panel undoes it first, and Blender then evaluates the keys over the unkeyed pose."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls.__annotations__["unkeyed_pose"] = bpy.props.StringProperty(
            name="Unkeyed Pose",
            description="The pose that the first run found, for the redo panel",
            options={"HIDDEN", "SKIP_SAVE"},
        )

    def execute(self, context: Any) -> Any:
        objects = {obj.name_full: obj for obj in context.scene.objects}
        if self.properties.unkeyed_pose and not self.options.is_repeat_last:
            noted = json.loads(self.properties.unkeyed_pose)
            unkeyed.put_back({objects[name]: noted[name] for name in noted.keys() & objects.keys()})
        else:
            chosen = {*context.selected_objects, *(context.objects_in_mode or ())}
            poses = {obj.name_full: unkeyed.transforms_of(obj) for obj in chosen}
            self.properties.unkeyed_pose = json.dumps(poses)
        return super().execute(context)


class QUATKEY_OT_offset(_FromUnkeyedPose, tool=TOOLS["offset"]):
    """Auto Keying leaves no pose unkeyed, so with that on, the first press makes room for one."""

    def run(self, context: Any, options: dict[str, Any]) -> Report:
        was_waiting = auto_key_pause.is_paused()
        auto_key_pause.close()
        report = super().run(context, options)
        is_unposed = report.tracks and not (report.changes or report.skipped or options["angle"])
        is_first_press = self.options.is_invoke and not (was_waiting or self.options.is_repeat)
        if is_unposed and is_first_press and keying_settings.is_automatic():
            auto_key_pause.pause(context.scene)
            report.summarise(
                [
                    Message("pose_now", "Pose it now, then press Offset again"),
                    Message("auto_keying_paused", "Auto Keying is off until then"),
                ]
            )
        return report


class QUATKEY_OT_breakdown(_FromUnkeyedPose, tool=TOOLS["breakdown"]):
    frame_or_keys = "frames"
