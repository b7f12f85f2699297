"""Arcs: the paths of the selected bones and objects. While they are off, nothing is installed."""

from contextlib import ExitStack

import bpy

from ...documents.blend.events import listening, redraw
from ...operators import register_classes
from . import drawing, handle
from .paths import PATHS, edited, forgotten, saving

# Blender reports no edit that a change of frame has overtaken.
_EDITS = "depsgraph_update_post", "frame_change_post", "undo_post", "redo_post"
_installed: list[ExitStack] = []


def is_shown() -> bool:
    return bool(_installed)


def show(shown: bool) -> None:
    while _installed:
        _installed.pop().close()
    if shown:
        stack, view = ExitStack(), bpy.types.SpaceView3D
        for draw, stage in ((drawing.draw_paths, "POST_VIEW"), (drawing.draw_dots, "POST_PIXEL")):
            handler = view.draw_handler_add(draw, (), "WINDOW", stage)
            stack.callback(view.draw_handler_remove, handler, "WINDOW")
        register_classes(stack, handle.CLASSES)
        stack.enter_context(listening(forgotten, "undo_pre", "redo_pre", "load_pre"))
        stack.enter_context(listening(saving, "save_pre"))
        stack.enter_context(listening(edited, *_EDITS))
        stack.callback(PATHS.forget)
        _installed.append(stack)
        PATHS.look_again()
    redraw()
