"""Check's list."""

from typing import Any

import bpy

from ..language import say, say_label, translated
from ..language.wording import number, span
from ..operators.options.sidebar_state import listed, sidebar
from ..skeleton.owner import ROTATION
from ..tools.base.finding_kinds import KINDS
from .text import draw_text

_ICONS = {"error": "CANCEL", "warning": "ERROR", "info": "INFO"}


class QUATKEY_UL_findings(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self, context: Any, layout: Any, data: Any, item: Any, icon: int, active_data: Any,
        active_property: str, index: int,
    ) -> None:  # fmt: skip
        finding = listed(item)
        text = say(
            "{fault}: {name}, {frame}, {action}", fault=say_label(KINDS[finding.kind].label),
            name=finding.name, frame=number(finding.frame), action=finding.action,
        )  # fmt: skip
        row = layout.row()
        row.alignment = "LEFT"
        button = {
            "text": translated(text),
            "icon": _ICONS[finding.severity],
            "emboss": False,
            "translate": False,
        }
        row.operator("quatkey.show_finding", **button).index = index

    def draw_filter(self, context: Any, layout: Any) -> None:
        """The order is Check's: worst first."""


def draw_findings(layout: Any, context: Any) -> None:
    settings = sidebar()
    if not 0 <= settings.active_finding < len(settings.findings):
        return
    layout.template_list(
        "QUATKEY_UL_findings", "", settings, "findings", settings, "active_finding", rows=3
    )
    finding = listed(settings.findings[settings.active_finding])
    name = f'"{finding.name}"' + ("" if finding.channel == ROTATION else f" ({finding.channel})")
    text = say(
        '{name} in "{action}", {frames}: {fault}. {remedy}', name=name, action=finding.action,
        frames=span(finding.frame, finding.frame_end), fault=finding.message, remedy=finding.remedy,
    )  # fmt: skip
    draw_text(layout, context, text)
    if button := KINDS[finding.kind].button:
        layout.operator("quatkey.apply_remedy", text=button, icon="CHECKMARK")
