"""The operators that start from a pose which is not keyed, and so have to remember it."""

import json
from typing import Any

import bpy

from ..rig.pose import unkeyed
from ..tools import TOOLS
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
    pass


class QUATKEY_OT_breakdown(_FromUnkeyedPose, tool=TOOLS["breakdown"]):
    frame_or_keys = "frames"
