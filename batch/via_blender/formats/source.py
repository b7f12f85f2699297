"""What is known of the file that a scene came from."""

import codecs
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy

from ....rig import timeline
from .. import export_rate, takes
from ..export import RestTransforms

_SAME_FPS = 1e-6
# Files round their frame time: 0.0083333 means 120, but 29.97, a thousandth off 30, is meant.
_WHOLE_FPS_ROUNDING = 2e-4  # as a share of the rate


@dataclass
class Source:
    suffix: str
    clip_names: dict[str, str] = field(default_factory=dict)  # by the action that Blender made
    clip_order: list[str] = field(default_factory=list)
    rest_transforms: RestTransforms = field(default_factory=dict)  # before any clip played
    gltf_copyright: str = ""
    fbx_axes: tuple[str, str] = ("Y", "-Z")  # up and forward
    fbx_unit: float = 1.0  # centimetres
    bvh_root_only: bool = False  # no joint but the root has position channels
    warnings: list[str] = field(default_factory=list)
    unsafe_to_save: str = ""  # why

    def rate_for(self, clips: takes.Takes) -> export_rate.ExportRate:
        """An imported file has neither Time Stretching nor spins that its frames cannot hold."""
        return export_rate.rate_for(clips) if self.suffix == ".blend" else export_rate.rate_at(1)

    def rank(self, clip: str) -> int:
        """A clip's place in the file, by which games pick it. Any other clip goes last."""
        return [*self.clip_order, clip].index(clip)


def require_fetched(path: Path, subject: str = "it") -> None:
    with path.open("rb") as file:
        head = file.read(64).removeprefix(codecs.BOM_UTF8)
    if head.startswith(b"version https://git-lfs"):
        raise ValueError(f'{subject} is a Git LFS pointer, not the file. Run "git lfs pull"')


def legible(name: str) -> str:
    """A file's name as text that Blender takes. Bytes that are not UTF-8 are read as Latin-1."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode("latin-1")
    return name


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def set_export_rate(wanted: export_rate.ExportRate) -> None:
    if abs(wanted.fps - timeline.fps()) > _SAME_FPS:
        set_fps(wanted.fps)
    wanted.apply()


def set_fps(fps: float) -> None:
    scene: Any = bpy.context.scene
    scene.render.fps = max(round(fps), 1)
    nearly_whole = abs(scene.render.fps / fps - 1) < _WHOLE_FPS_ROUNDING
    scene.render.fps_base = 1.0 if nearly_whole else scene.render.fps / fps
