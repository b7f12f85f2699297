"""Biovision captures: one skeleton, one clip, Y up."""

from math import radians
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from mathutils import Matrix

from ...rig import takes
from ...rig.actions import playing
from .bvh_text import tidy
from .source import Source, empty_scene, set_rate


def load(path: Path, target: str) -> Source:
    """Joints keep their own Euler orders, unless they are bound for glTF, which has none."""
    tidied = tidy(path.read_bytes())
    empty_scene()
    mode = "QUATERNION" if target in (".glb", ".gltf") else "NATIVE"
    with TemporaryDirectory(prefix="quatkey-") as folder:
        copy = Path(folder) / f"{path.stem}.bvh"  # the rig and the action are named after it
        copy.write_text(tidied.text, encoding="utf-8")
        operators: Any = bpy.ops
        operators.import_anim.bvh(filepath=str(copy), rotate_mode=mode)
    set_rate(1 / tidied.frame_time)
    return Source(".bvh", bvh_root_only=tidied.root_only, warnings=tidied.warnings)


def save(path: Path, source: Source, clips: takes.Takes) -> None:
    found = [(name, o, clip) for name, each in clips.items() for o, clip in each.items() if o.pose]
    if len(found) != 1:
        names = ", ".join(f'"{name}"' for name, _, _ in found[:10])
        raise ValueError(
            f"a BVH holds one clip of one skeleton: choose one of {names} with --action or --object"
            if found
            else "a BVH needs an animated armature, and it has none"
        )
    _, obj, clip = found[0]
    rig: Any = obj
    layer: Any = bpy.context.view_layer
    layer.objects.active = rig
    start, end = takes.frames_of([clip])
    # The exporter writes the armature's own axes, so stand it up as the importer expects.
    _, turn, scale = rig.matrix_world.decompose()
    rig.data.transform(Matrix.Rotation(radians(-90), 4, "X") @ turn.to_matrix().to_4x4())
    with playing(rig, clip):
        operators: Any = bpy.ops
        operators.export_anim.bvh(
            filepath=str(path),
            frame_start=start,
            frame_end=end,
            global_scale=abs(scale.x),
            root_transform_only=source.bvh_root_only,
        )
