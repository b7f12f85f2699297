"""Biovision captures: one skeleton, one clip, Y up."""

from math import radians
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from mathutils import Matrix

from ....rig import timeline
from ....rig.actions import Clip, playing
from ....rig.owner import split_path
from .. import takes
from .bvh_text import tidy
from .source import Source, legible, set_pace, set_rate


def load(path: Path, target: str) -> Source:
    """Joints keep their own Euler orders, unless they are bound for glTF, which has none."""
    tidied = tidy(path.read_bytes())
    mode = "QUATERNION" if target in (".glb", ".gltf") else "NATIVE"
    with TemporaryDirectory(prefix="quatkey-") as folder:
        copy = Path(folder) / f"{legible(path.stem)}.bvh"  # it names the rig and the action
        try:
            copy.write_text(tidied.text, encoding="utf-8")
        except OSError as error:
            raise ValueError(f"cannot write to {copy.parents[1]}: {error.strerror}") from None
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
    name, obj, clip = found[0]
    rig: Any = obj
    layer: Any = bpy.context.view_layer
    layer.objects.active = rig
    pace = source.pace_of({name: {obj: clip}})
    set_pace(pace)
    start, end = (frame * pace.per_frame for frame in takes.frames_of([clip]))
    with playing(rig, clip):
        timeline.scene().frame_set(start)
        _require_invertible(rig)
        scale = _into_armature_space(rig, clip)
        operators: Any = bpy.ops
        try:
            operators.export_anim.bvh(
                filepath=str(path),
                frame_start=start,
                frame_end=end,
                global_scale=scale,
                root_transform_only=source.bvh_root_only,
            )
        except RuntimeError:
            _require_invertible(rig)  # the scene is left on the frame that failed
            raise
    return pace.warnings()


def _require_invertible(rig: Any) -> None:
    matrices = [(rig, rig.matrix_world), *((bone, bone.matrix) for bone in rig.pose.bones)]
    if flat := next((owner for owner, matrix in matrices if not matrix.determinant()), None):
        raise ValueError(
            f'"{flat.name}" is scaled to 0 at frame {timeline.played_frame():g}, and a BVH holds '
            "no scale. Remove that scale, or write glTF or FBX"
        )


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
