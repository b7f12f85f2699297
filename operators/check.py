"""Check, and the operators of its list."""

from typing import Any

import bpy

from .. import api
from ..api.check_remedies import apply_remedy, track_of
from ..documents.blend import timeline
from ..documents.blend.actions import assign, clip_of, live_strips
from ..documents.blend.owner import bones_of, selectable
from ..documents.blend.tracks import Track
from ..language import say, translated
from ..language.messages import Message
from ..tools import TOOLS
from ..tools.base.report import Finding
from .base import ToolOperator
from .options.sidebar_state import list_findings, listed, sidebar
from .results.messages import refuse, run_and_report


class QUATKEY_OT_check(ToolOperator, tool=TOOLS["check"]):
    bl_options = {"REGISTER"}

    def run(self, context: Any, options: dict[str, Any]) -> api.Report:
        report = api.check(self.tracks(context), **options)
        list_findings(report.findings)
        return report


class _OnFinding(bpy.types.Operator):
    bl_options = {"UNDO"}
    __annotations__ = {
        "index": bpy.props.IntProperty(
            name="Finding",
            description="Its place in Check's list, or -1 for the highlighted one",
            default=-1,
            options={"SKIP_SAVE"},
        )
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set(translated(say("Check has listed nothing")))
        return bool(sidebar().findings)

    def finding(self) -> Finding:
        index = self.properties.index
        index = sidebar().active_finding if index < 0 else index
        if index >= len(sidebar().findings):
            raise ValueError(
                Message("no_such_finding", "Check's list has no finding {index}", index=index)
            )
        sidebar().active_finding = index
        return listed(sidebar().findings[index])


class QUATKEY_OT_show_finding(_OnFinding):
    """Select the bone, switch to its action and go to the frame"""

    bl_idname = "quatkey.show_finding"
    bl_label = "Show Finding"

    def execute(self, context: Any) -> Any:
        try:
            finding = self.finding()
            reveal(track_of(finding), context.view_layer, switch_action=finding.kind != "nla_blend")
        except ValueError as refusal:
            return refuse(self, refusal)
        timeline.go_to(finding.frame)
        return {"FINISHED"}


class QUATKEY_OT_apply_remedy(_OnFinding):
    """Mend this finding with the tool that Check names"""

    bl_idname = "quatkey.apply_remedy"
    bl_label = "Apply Remedy"

    def execute(self, context: Any) -> Any:
        return run_and_report(self, lambda: apply_remedy(self.finding()))


def reveal(track: Track, view_layer: Any, switch_action: bool) -> None:
    """Select only the track's owner, and if `switch_action`, play its action where that is safe."""
    _select_owner(track, view_layer)
    if switch_action:
        _play_action(track)


def _select_owner(track: Track, view_layer: Any) -> None:
    obj: Any = track.object
    stays_in_pose_mode = obj.mode == "POSE" and track.bone
    if obj.visible_get() and not stays_in_pose_mode:
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        for other in view_layer.objects.selected[:]:
            other.select_set(False)
    if obj.visible_get():
        obj.select_set(True)
        view_layer.objects.active = obj
    if track.bone and track.owner.exists:
        for bone in bones_of(obj):
            selectable(bone).select = bone.name == track.bone
        obj.data.bones.active = obj.data.bones[track.bone]
        if obj.visible_get() and not obj.library:
            bpy.ops.object.mode_set(mode="POSE")


def _play_action(track: Track) -> None:
    obj: Any = track.object
    animation = obj.animation_data
    if obj.library or clip_of(animation) == track.clip:
        return
    if animation and (animation.use_tweak_mode or live_strips(animation)):
        return  # an active action would play over what the NLA arranges
    animation = animation or obj.animation_data_create()
    if animation.action and animation.action.users == 1:
        animation.action.use_fake_user = True  # or it would not be saved
    assign(animation, track.clip)
