"""Paragraphs, which Blender's labels do not wrap."""

from textwrap import wrap
from typing import Any
from unicodedata import east_asian_width

from ..language import say, translated

_LETTER, _MARGINS = 6.2, 60  # pixels
_MOST_LINES = 14


def wrapped(context: Any, text: str) -> list[str]:
    """The lines of a message in the user's language, as they fit the region."""
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) - _MARGINS
    shown = translated(text)
    is_wide = any(east_asian_width(letter) in "WF" for letter in shown)  # such as Chinese
    letters = max(int(pixels / _LETTER), 12) // (2 if is_wide else 1)
    lines = [line for part in shown.splitlines() for line in wrap(part, letters)]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [translated(say("The Info editor has the rest"))]
    return lines


def draw_text(layout: Any, context: Any, text: str) -> None:
    column = layout.column(align=True)
    column.scale_y = 0.75
    for line in wrapped(context, text):
        column.label(text=line, translate=False)
