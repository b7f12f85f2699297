"""What is known of the file that a scene came from."""

from dataclasses import dataclass, field
from typing import Any

import bpy


@dataclass
class Source:
    suffix: str
    clip_names: dict[str, str] = field(default_factory=dict)  # by the action that Blender made
    fbx_axes: tuple[str, str] = ("Y", "-Z")  # up and forward
    fbx_unit: float = 1.0  # centimetres
    bvh_root_only: bool = False  # no joint but the root has position channels
    warnings: list[str] = field(default_factory=list)
    unsafe_to_save: str = ""  # why


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def set_rate(fps: float) -> None:
    scene: Any = bpy.context.scene
    scene.render.fps = max(round(fps), 1)
    # Files round their frame time: 0.0083333 means 120, but 29.97 means what it says.
    nearly_whole = abs(scene.render.fps / fps - 1) < 2e-4
    scene.render.fps_base = 1.0 if nearly_whole else scene.render.fps / fps
