"""Check's list."""

from typing import Any

import bpy

from ..operators.sidebar_state import listed, sidebar
from ..tools.base.finding_kinds import KINDS
from ..tools.base.report import ROTATION
from ..tools.base.wording import number, span
from .text import draw_text

_ICONS = {"error": "CANCEL", "warning": "ERROR", "info": "INFO"}


class QUATKEY_UL_findings(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self, context: Any, layout: Any, data: Any, item: Any, icon: int, active_data: Any,
        active_property: str, index: int,
    ) -> None:  # fmt: skip
        finding = listed(item)
        where = f"{finding.name}, {number(finding.frame)}, {finding.action}"
        text = f"{KINDS[finding.kind].label}: {where}"
        row = layout.row()
        row.alignment = "LEFT"
        button = {
            "text": text,
            "icon": _ICONS[finding.severity],
            "emboss": False,
            "translate": False,
        }
        row.operator("quatkey.show_finding", **button).index = index

    def draw_filter(self, context: Any, layout: Any) -> None:
        """The order is Check's: worst first."""


def draw_findings(layout: Any, context: Any) -> None:
    settings = sidebar()
    halves = layout.split(factor=0.55, align=True)
    halves.operator("quatkey.check", icon="VIEWZOOM")
    row = halves.row(align=True)
    row.prop(settings.check, "channels", text="")
    row.prop(settings.check, "played", text="", icon="CONSTRAINT_BONE")
    if not 0 <= settings.active_finding < len(settings.findings):
        return
    layout.template_list(
        "QUATKEY_UL_findings", "", settings, "findings", settings, "active_finding"
    )
    finding = listed(settings.findings[settings.active_finding])
    channel = "" if finding.channel == ROTATION else f" ({finding.channel})"
    where = (
        f'"{finding.name}"{channel} in "{finding.action}", {span(finding.frame, finding.frame_end)}'
    )
    draw_text(layout, context, f"{where}: {finding.message}. {finding.remedy}")
    if button := KINDS[finding.kind].button:
        layout.operator("quatkey.apply_remedy", text=button, icon="CHECKMARK")
