"""glTF, which times its keys in seconds and has no frame rate."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...rig import export, helpers, sampling, takes
from . import gltf_json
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
    document = gltf_json.read(path)
    clips = document.get("animations", [])
    cubic = any(s.get("interpolation") == "CUBICSPLINE" for clip in clips for s in clip["samplers"])
    return Source(
        path.suffix.lower(),
        clip_names=takes.stash_names(),
        clip_order=[clip.get("name", "") for clip in clips],
        gltf_copyright=document["asset"].get("copyright", ""),
        warnings=["Blender replaces the tangents of its cubic splines with its own"] * cubic,
    )


def _import(path: Path, rate: float) -> None:
    empty_scene()
    set_rate(rate)
    operators: Any = bpy.ops
    operators.import_scene.gltf(filepath=str(path), disable_bone_shape=True)


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    from_gltf = source.suffix in (".glb", ".gltf")
    # Unsampled, the exporter writes wrong tangents for Bezier keys, and linear ones as they are.
    if cause := sampling.why_sampled(clips):
        sampling.round_frame_ranges()
    else:
        sampling.pack_linear_keys(clips, from_zero=not from_gltf)
    export.stash(clips, source.placements)
    helpers.forget_all()  # or they would go into the file as extras
    by_track = {"export_merge_animation": "NLA_TRACK"} if bpy.app.version >= (4, 4) else {}
    operators: Any = bpy.ops
    operators.export_scene.gltf(
        filepath=str(path),
        export_format="GLB" if path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
        export_texture_dir=f"{path.stem}_textures",
        export_force_sampling=bool(cause),
        export_copyright=source.gltf_copyright,
        export_anim_single_armature=False,
        export_anim_slide_to_zero=not from_gltf,
        export_cameras=True,
        export_lights=True,
        export_extras=from_gltf,
        **by_track,
    )
    if len(source.clip_order) > 1:  # the exporter sorts them by name
        gltf_json.order_clips(path, source.rank)
    return [f"every clip was sampled on each frame, as {cause}"] if cause else []
