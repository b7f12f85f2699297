"""What the sidebar shows between runs: its settings, the last message and Check's list."""

import json
from dataclasses import asdict, replace
from typing import Any

import bpy

from ...api.check_remedies import rechecked
from ...tools.base.report import Finding

LONGEST_LIST = 1000  # the worst come first, and a list is drawn whole

_marked: dict[str, str] = {}  # the list's texts by their English, as JSON leaves no translation


def sidebar() -> Any:
    manager: Any = bpy.context.window_manager
    return manager.quatkey


def listed(item: Any) -> Finding:
    finding = Finding(**json.loads(item.finding))
    message, remedy = (_marked.get(text, text) for text in (finding.message, finding.remedy))
    return replace(finding, message=message, remedy=remedy)


def list_findings(findings: list[Finding]) -> None:
    sidebar().as_checked, sidebar().active_finding = "", 0
    _fill(findings)


def refresh_findings() -> None:
    """After an edit, drop from the list what it has mended."""
    settings = sidebar()
    if settings.findings and not settings.as_checked:
        settings.as_checked = json.dumps([asdict(listed(item)) for item in settings.findings])
    follow_undo()


def follow_undo(*_: object) -> None:
    """Once an edit has changed the list, look again at all that Check had found."""
    if as_checked := sidebar().as_checked:
        _fill(rechecked([Finding(**fields) for fields in json.loads(as_checked)]))


def _fill(findings: list[Finding]) -> None:
    items = sidebar().findings
    items.clear()
    _marked.clear()
    for finding in findings[:LONGEST_LIST]:
        items.add().finding = json.dumps(asdict(finding))
        _marked.update({text: text for text in (finding.message, finding.remedy)})
    sidebar().active_finding = max(min(sidebar().active_finding, len(items) - 1), 0)
