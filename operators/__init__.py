"""`bpy.ops.quatkey`: context and properties in, one api call, a message out."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from ..api.follower import FOLLOWER
from ..documents.blend.events import listening
from ..documents.blend.keeping.watcher import WATCHER
from ..documents.blend.pose.playing import drop_stray_scenes
from . import advice, auto_key_pause, check, passes, presets
from .dragging import cancel_drags
from .options import preset_files
from .options.sidebar_state import follow_undo
from .results.last_result import forget_result
from .settings import settings_classes
from .slide import QUATKEY_OT_slide
from .take_range import QUATKEY_OT_take_range
from .tools import OPERATORS


def register_classes(stack: ExitStack, classes: Iterable[Any]) -> None:
    for cls in classes:
        bpy.utils.register_class(cls)
        stack.callback(bpy.utils.unregister_class, cls)


@contextmanager
def registered() -> Iterator[None]:
    settings = settings_classes(list(OPERATORS.values()))
    with ExitStack() as stack:
        # Blender 4.2 never frees these classes. Their callbacks would keep bpy from shutting down.
        for group in settings:
            stack.callback(group.__annotations__.clear)
        register_classes(stack, settings)
        register_classes(stack, [*OPERATORS.values(), QUATKEY_OT_slide, QUATKEY_OT_take_range])
        register_classes(stack, [check.QUATKEY_OT_show_finding, check.QUATKEY_OT_apply_remedy])
        register_classes(stack, [*passes.CLASSES, *advice.CLASSES])
        register_classes(stack, presets.CLASSES)
        bpy.utils.register_preset_path(str(preset_files.ADD_ON))
        stack.callback(bpy.utils.unregister_preset_path, str(preset_files.ADD_ON))
        manager: Any = bpy.types.WindowManager
        manager.quatkey = bpy.props.PointerProperty(type=settings[-1])
        stack.callback(delattr, manager, "quatkey")
        stack.callback(_forget_settings)
        stack.enter_context(listening(follow_undo, "undo_post", "redo_post"))
        stack.enter_context(listening(drop_stray_scenes, "undo_post", "redo_post", "load_post"))
        stack.callback(forget_result)
        stack.callback(auto_key_pause.close)
        stack.enter_context(listening(forget_result, "load_pre", "undo_post", "redo_post"))
        stack.enter_context(WATCHER.attached())
        stack.enter_context(FOLLOWER.attached())
        stack.callback(cancel_drags)
        yield


def _forget_settings() -> None:
    for manager in getattr(getattr(bpy, "data", None), "window_managers", ()):
        manager.property_unset("quatkey")
