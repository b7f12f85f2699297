"""Blender's application handlers."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.app import handlers

# Modal operators that may hold pointers to keys. Others, such as a screencast's, may run all day.
_DRAGS = ("TRANSFORM_OT_", "GRAPH_OT_", "ACTION_OT_", "POSE_OT_", "QUATKEY_OT_")


@contextmanager
def listening(handler: Callable[..., None], *events: str) -> Iterator[None]:
    """Have `handler` called on these events, in whichever file is loaded meanwhile."""
    handlers.persistent(handler)
    with ExitStack() as stack:
        for event in events:
            listeners = getattr(handlers, event)
            listeners.append(handler)
            stack.callback(listeners.remove, handler)
        yield


def is_dragging() -> bool:
    manager: Any = bpy.context.window_manager
    operators = (operator for window in manager.windows for operator in window.modal_operators)
    return any(operator and operator.bl_idname.startswith(_DRAGS) for operator in operators)


def is_playing() -> bool:
    manager: Any = bpy.context.window_manager
    return any(window.screen.is_animation_playing for window in manager.windows)


def redraw() -> None:
    screen = getattr(bpy.context, "screen", None)  # there is none while Blender starts or quits
    if screen:
        for area in screen.areas:
            area.tag_redraw()
