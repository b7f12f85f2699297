"""What is known of the file that a scene came from."""

from dataclasses import dataclass, field
from typing import Any

import bpy

from ....documents.blend import timeline
from ....documents.files import GLTF, meant_rate
from .. import export_rate, takes
from ..export import RestTransforms

_SAME_FPS = 1e-6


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

    @property
    def frame_at_time_zero(self) -> int:
        """Where its importer has put the start of its time."""
        return 0 if self.suffix in GLTF else 1

    def rate_for(self, clips: takes.Takes) -> export_rate.ExportRate:
        """An imported file has neither Time Stretching nor spins that its frames cannot hold."""
        return export_rate.rate_for(clips) if self.suffix == ".blend" else export_rate.rate_at(1)

    def rank(self, clip: str) -> int:
        """A clip's place in the file, by which games pick it. Any other clip goes last."""
        return [*self.clip_order, clip].index(clip)


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def set_export_rate(wanted: export_rate.ExportRate) -> None:
    if abs(wanted.fps - timeline.fps()) > _SAME_FPS:
        set_fps(wanted.fps)
    wanted.apply()


def set_fps(fps: float) -> None:
    scene: Any = bpy.context.scene
    scene.render.fps = max(round(fps), 1)
    scene.render.fps_base = scene.render.fps / meant_rate(fps)
