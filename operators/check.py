"""Check, and the operators of its list."""

from typing import Any

import bpy

from .. import api
from ..api.check_remedies import apply_remedy, track_of
from ..documents.blend import timeline
from ..language import say, translated
from ..language.messages import Message
from ..tools import TOOLS
from ..tools.base.report import Finding
from .base import ToolOperator
from .messages import refuse, run_and_report
from .show_track import reveal
from .sidebar_state import list_findings, listed, sidebar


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
            QUATKEY_OT_check.show_result_here()
            return refuse(self, refusal)
        timeline.go_to(finding.frame)
        return {"FINISHED"}


class QUATKEY_OT_apply_remedy(_OnFinding):
    """Mend this finding with the tool that Check names"""

    bl_idname = "quatkey.apply_remedy"
    bl_label = "Apply Remedy"

    def execute(self, context: Any) -> Any:
        QUATKEY_OT_check.show_result_here()
        return run_and_report(self, lambda: apply_remedy(self.finding()))
