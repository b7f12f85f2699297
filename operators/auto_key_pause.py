"""Turns Auto Keying off while the animator poses for Offset, and sees that it comes back on."""

from contextlib import ExitStack

import bpy

from ..documents.blend.events import listening

# After any of these the pose is gone, or the setting would be saved.
_ENDING = ("frame_change_pre", "save_pre", "load_pre", "undo_post")

_paused = ExitStack()
_scene_name = ""


def is_paused() -> bool:
    return bool(_scene_name)


def pause(scene: bpy.types.Scene) -> None:
    global _scene_name
    close()
    _scene_name, scene.tool_settings.use_keyframe_insert_auto = scene.name, False
    _paused.enter_context(listening(resume, *_ENDING))


def resume(*_: object) -> None:
    global _scene_name
    if _scene_name and (scene := bpy.data.scenes.get(_scene_name)):
        scene.tool_settings.use_keyframe_insert_auto = True
    _scene_name = ""


def close() -> None:
    """Resume, and stop listening. A handler that did so would make Blender skip the next one."""
    resume()
    _paused.close()
