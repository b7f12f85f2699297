"""What is known of the file that a scene came from."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy

from ....rig import timeline
from .. import export_rate, takes
from ..export import RestTransforms


@dataclass
class Source:
    suffix: str
    clip_names: dict[str, str] = field(default_factory=dict)  # by the action that Blender made
    clip_order: list[str] = field(default_factory=list)
    placements: RestTransforms = field(
        default_factory=dict
    )  # of the objects, before any clip played
    gltf_copyright: str = ""
    fbx_axes: tuple[str, str] = ("Y", "-Z")  # up and forward
    fbx_unit: float = 1.0  # centimetres
    bvh_root_only: bool = False  # no joint but the root has position channels
    warnings: list[str] = field(default_factory=list)
    unsafe_to_save: str = ""  # why

    def pace_of(self, clips: takes.Takes) -> export_rate.TangentRule:
        """An imported file has neither Time Stretching nor spins that its frames cannot hold."""
        return export_rate.pace_of(clips) if self.suffix == ".blend" else export_rate.pace_at(1)

    def rank(self, clip: str) -> int:
        """A clip's place in the file, by which games pick it. Any other clip goes last."""
        return [*self.clip_order, clip].index(clip)


def require_fetched(path: Path, subject: str = "it") -> None:
    with path.open("rb") as file:
        if file.read(64).removeprefix(b"\xef\xbb\xbf").startswith(b"version https://git-lfs"):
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


def set_pace(wanted: export_rate.TangentRule) -> None:
    if abs(wanted.rate - timeline.fps()) > 1e-6:
        set_rate(wanted.rate)
    wanted.apply()


def set_rate(fps: float) -> None:
    scene: Any = bpy.context.scene
    scene.render.fps = max(round(fps), 1)
    # Files round their frame time: 0.0083333 means 120, but 29.97 means what it says.
    nearly_whole = abs(scene.render.fps / fps - 1) < 2e-4
    scene.render.fps_base = 1.0 if nearly_whole else scene.render.fps / fps
