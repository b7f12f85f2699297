"""The last result."""

from typing import Any

from ..operators.sidebar_state import sidebar
from .text import draw_text


def draw_result(layout: Any, context: Any) -> None:
    if sidebar().message:
        draw_text(layout.box(), context, sidebar().message)
