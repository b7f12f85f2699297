"""glTF, which times its keys in seconds and has no frame rate."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ....documents.blend import records, timeline
from ....documents.files import GLTF
from ....documents.gltf import gltf_json, uris
from ....documents.gltf.frame_rate import RATES, rate_of
from .. import export, export_rate, export_warnings, gltf_sampling, takes
from .source import Source, empty_scene, set_export_rate, set_fps

_COMPRESSIONS = {
    "EXT_meshopt_compression": "meshopt",
    "KHR_meshopt_compression": "meshopt",
    "KHR_draco_mesh_compression": "Draco",
}


def load(path: Path, target: str) -> Source:
    """At the lowest usual rate that puts every key on a frame, so that sampling loses none."""
    if not all(buffer.exists() for buffer in gltf_json.buffer_files(path)):
        path = path.resolve()  # if it is a link, they may be beside the file itself
    document = gltf_json.read(path)
    uris.require_buffer_files(path, document)
    try:
        _import(path, RATES[0])
    except RuntimeError as error:
        _require_supported(document, str(error))
        raise
    rate = rate_of(frames / RATES[0] for frames in takes.key_frames())
    if rate != RATES[0]:
        empty_scene()
        _import(path, rate)
    clips = document.get("animations", [])
    samplers = (sampler for clip in clips for sampler in clip["samplers"])
    warnings = []
    if any(sampler.get("interpolation") == "CUBICSPLINE" for sampler in samplers):
        warnings.append("Blender replaces the tangents of its cubic splines with its own")
    used = map(str, document.get("extensionsUsed", []))
    if target and (avatar := [name for name in used if name.startswith("VRM")]):
        warnings.append(f"Blender drops its VRM extensions: {', '.join(avatar)}")
    return Source(
        path.suffix.lower(),
        clip_names=takes.stash_names(),
        clip_order=[clip.get("name", "") for clip in clips],
        gltf_copyright=document["asset"].get("copyright", ""),
        warnings=warnings,
    )


def _import(path: Path, rate: float) -> None:
    set_fps(rate)
    operators: Any = bpy.ops
    with _true_rate():
        operators.import_scene.gltf(filepath=str(path), disable_bone_shape=True)


def _require_supported(document: dict[str, Any], error: str) -> None:
    """Name what a sound file needs, and the importer has failed for the lack of."""
    for extension in document.get("extensionsUsed", []):
        name = _COMPRESSIONS.get(extension)
        if name and name.lower() in error.lower():
            raise ValueError(
                f"it is compressed with {name} ({extension}), which this Blender cannot decode. "
                "Export it without compression"
            )
    for extension in document.get("extensionsRequired", []):
        if extension in error:
            raise ValueError(f"it needs the extension {extension}, which this Blender lacks")
    if str(document.get("asset", {}).get("version")).startswith("1"):
        raise ValueError("it is glTF 1, which Blender cannot read. Convert it to glTF 2")


@contextmanager
def _true_rate() -> Iterator[None]:
    """The glTF add-on multiplies by the rate's base instead of dividing: 29.97 would be 30.03."""
    render = timeline.scene().render
    base = render.fps_base
    render.fps_base = 1 / base
    try:
        yield
    finally:
        render.fps_base = base


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    from_gltf = source.suffix in GLTF
    if source.suffix == ".blend":
        export.key_unkeyed_poses(clips)
    sampling_rate = source.rate_for(clips)
    warnings = export_warnings.unfollowed(clips)
    # Unsampled, the exporter writes wrong tangents for Bezier keys, and linear ones as they are.
    cause = gltf_sampling.why_sampled(clips)
    if not cause and sampling_rate.spinner:
        cause = "one holds a fast spin"
    if cause:
        export.key_whole_transforms(clips, source.rest_transforms)
        if source.suffix != ".bvh":  # which has a key on each frame anyway
            warnings.append(f"every clip was sampled on each frame, as {cause}")
        warnings += sampling_rate.warnings()
    else:
        if not from_gltf:  # whose keys were made for slerp
            gltf_sampling.match_slerp(clips)
        gltf_sampling.pack_linear_keys(clips, from_zero=not from_gltf)
    export.stash(clips, source.rest_transforms)
    set_export_rate(sampling_rate if cause else export_rate.rate_at(1))
    if cause:
        gltf_sampling.set_sampled_ranges(sampling_rate.per_frame)
    records.make_private()
    by_nla_track = {"export_merge_animation": "NLA_TRACK"} if bpy.app.version >= (4, 4) else {}
    operators: Any = bpy.ops
    with _true_rate():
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
            **by_nla_track,
        )
    if len(source.clip_order) > 1:  # the exporter sorts them by name
        gltf_json.order_clips(path, source.rank)
    return warnings
