"""Biovision captures: one skeleton, one clip, Y up."""

from math import radians
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from mathutils import Matrix

from ...rig import takes, timeline
from ...rig.actions import Clip, playing
from ...rig.owner import split_path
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


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    found = [(name, o, clip) for name, each in clips.items() for o, clip in each.items() if o.pose]
    if len(found) != 1:
        names = ", ".join(f'"{name}"' for name, _, _ in found[:10])
        raise ValueError(
            f"a BVH holds one clip of one skeleton: choose one of {names} with --action or --object"
            if found
            else "a BVH needs an animated armature, and its view layer has none"
        )
    _, obj, clip = found[0]
    rig: Any = obj
    layer: Any = bpy.context.view_layer
    layer.objects.active = rig
    start, end = takes.frames_of([clip])
    with playing(rig, clip):
        timeline.scene().frame_set(start)
        scale = _into_armature_space(rig, clip)
        operators: Any = bpy.ops
        operators.export_anim.bvh(
            filepath=str(path),
            frame_start=start,
            frame_end=end,
            global_scale=scale,
            root_transform_only=source.bvh_root_only,
        )
    return []


def _into_armature_space(rig: Any, clip: Clip) -> float:
    """The exporter knows nothing of the object, so hand its place and motion to the root bones.

    Gives the scale that is left to apply.
    """
    _, turn, scale = rig.matrix_world.decompose()
    y_up, size = Matrix.Rotation(radians(-90), 4, "X"), abs(scale.x)
    moves = rig.parent or rig.constraints or any(not split_path(p)[0] for p in clip.by_path())
    if moves or rig.matrix_world.translation.length:
        twin, stand = rig.copy(), bpy.data.objects.new("Stand", None)
        twin.data, stand.matrix_world = rig.data.copy(), y_up @ Matrix.Scale(1 / size, 4)
        top = twin
        while top.parent:
            top = top.parent
        top.parent, top.matrix_parent_inverse = stand, Matrix()
        for obj in (twin, stand):
            timeline.scene().collection.objects.link(obj)
        for root in (bone for bone in rig.pose.bones if not bone.parent):
            for kind in ("COPY_LOCATION", "COPY_ROTATION"):
                follow = root.constraints.new(kind)
                follow.target, follow.subtarget, follow.owner_space = twin, root.name, "POSE"
    rig.data.transform(y_up @ turn.to_matrix().to_4x4())
    rig.data.update_tag()
    return size
