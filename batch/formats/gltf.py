"""glTF, which times its keys in seconds and has no frame rate."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...rig import helpers, takes
from .source import Source, empty_scene, set_rate

RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 240, 24000 / 1001, 30000 / 1001, 60000 / 1001)


def load(path: Path, target: str) -> Source:
    """At the lowest usual rate that puts every key on a frame, so that sampling loses none."""
    _import(path, RATES[0])
    seconds = np.unique(np.concatenate([[0.0], *takes.key_frames()])) / RATES[0]
    on_frames = [np.mean(np.abs(seconds * r - np.round(seconds * r)) < 0.01) for r in RATES]
    rate = RATES[int(np.argmax(on_frames))] if max(on_frames) > 0.9 else RATES[0]
    if rate != RATES[0]:
        _import(path, rate)
    return Source(path.suffix.lower(), clip_names=takes.stash_names())


def _import(path: Path, rate: float) -> None:
    empty_scene()
    set_rate(rate)
    operators: Any = bpy.ops
    operators.import_scene.gltf(filepath=str(path), disable_bone_shape=True)


def save(path: Path, source: Source, clips: takes.Takes) -> None:
    # Unsampled, the exporter writes wrong tangents for Bezier keys, and linear ones as they are.
    sampled = not takes.is_all_linear(clips)
    takes.stash(clips)
    helpers.forget_all()  # or they would go into the file as extras
    by_track = {"export_merge_animation": "NLA_TRACK"} if bpy.app.version >= (4, 4) else {}
    operators: Any = bpy.ops
    operators.export_scene.gltf(
        filepath=str(path),
        export_format="GLB" if path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
        export_texture_dir=f"{path.stem}_textures",
        export_force_sampling=sampled,
        export_anim_single_armature=False,
        export_anim_slide_to_zero=source.suffix not in (".glb", ".gltf"),
        export_cameras=True,
        export_lights=True,
        export_extras=source.suffix in (".glb", ".gltf"),
        **by_track,
    )
