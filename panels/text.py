"""Paragraphs, which Blender's labels do not wrap."""

from textwrap import wrap
from typing import Any

_LETTER, _MARGINS = 6.2, 60  # pixels
_MOST_LINES = 14


def draw_text(layout: Any, context: Any, text: str) -> None:
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) - _MARGINS
    lines = [
        line for part in text.splitlines() for line in wrap(part, max(int(pixels / _LETTER), 12))
    ]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = ["The Info editor has the rest"]
    column = layout.column(align=True)
    column.scale_y = 0.75
    for line in lines:
        column.label(text=line, translate=False)
