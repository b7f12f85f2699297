"""Biovision captures: one skeleton, one clip, Y up."""

from math import radians
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from mathutils import Matrix

from ....documents.blend import timeline
from ....documents.blend.actions import ActionSlot, playing
from ....documents.blend.owner import split_path
from ....documents.bvh.text import tidy
from ....documents.files import GLTF, legible
from ....language.wording import MOST_NAMES
from .. import takes
from .source import Source, set_export_rate, set_fps


def load(path: Path, target: str) -> Source:
    """Joints keep their own Euler orders, unless they are bound for glTF, which has none."""
    tidied = tidy(path.read_bytes())
    mode = "QUATERNION" if target in GLTF else "NATIVE"
    with TemporaryDirectory(prefix="quatkey-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder) / f"{legible(path.stem)}.bvh"  # it names the rig and the action
        try:
            copy.write_text(tidied.text, encoding="ascii")
        except OSError as error:
            raise ValueError(f"cannot write to {copy.parents[1]}: {error.strerror}") from None
        operators: Any = bpy.ops
        operators.import_anim.bvh(filepath=str(copy), rotate_mode=mode)
    rig: Any = bpy.context.object
    for stand_in, name in tidied.names.items():
        rig.data.bones[stand_in].name = name
    set_fps(1 / tidied.frame_time)
    return Source(".bvh", bvh_root_only=tidied.root_only, warnings=tidied.warnings)


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    name, obj, clip = _only_clip(clips)
    rig: Any = obj
    layer: Any = bpy.context.view_layer
    layer.objects.active = rig
    rate = source.rate_for({name: {obj: clip}})
    set_export_rate(rate)
    start, end = (frame * rate.per_frame for frame in takes.frames_of([clip]))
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
    return rate.warnings()


def _only_clip(clips: takes.Takes) -> tuple[str, bpy.types.Object, ActionSlot]:
    """The name of the one take, its one armature, and what that plays."""
    found = [
        (name, obj, clip)
        for name, players in clips.items()
        for obj, clip in players.items()
        if obj.pose
    ]
    if not found:
        raise ValueError("a BVH needs an animated armature, and its view layer has none")
    if len(found) > 1:
        names = ", ".join(f'"{name}"' for name, _, _ in found[:MOST_NAMES])
        raise ValueError(
            f"a BVH holds one clip of one skeleton: choose one of {names} with --action or --object"
        )
    return found[0]


def _require_invertible(rig: Any) -> None:
    matrices = [(rig, rig.matrix_world), *((bone, bone.matrix) for bone in rig.pose.bones)]
    flat = next((owner for owner, matrix in matrices if not matrix.determinant()), None)
    if flat:
        raise ValueError(
            f'"{flat.name}" is scaled to 0 at frame {timeline.played_frame():g}, and a BVH holds '
            "no scale. Remove that scale, or write glTF or FBX"
        )


def _into_armature_space(rig: Any, clip: ActionSlot) -> float:
    """The exporter knows nothing of the object, so hand its place and motion to the root bones.

    Gives the scale that is left to apply.
    """
    _, turn, scale = rig.matrix_world.decompose()
    y_up = Matrix.Rotation(radians(-90), 4, "X")
    size = abs(scale.x)
    keyed_bones = (split_path(path)[0] for path in clip.by_path())  # "" is the object itself
    moves = rig.parent or rig.constraints or not all(keyed_bones)
    if moves or rig.matrix_world.translation.length:
        _follow_copy(rig, world_to_file=y_up @ Matrix.Scale(1 / size, 4))
    rig.data.transform(y_up @ turn.to_matrix().to_4x4())
    rig.data.update_tag()
    return size


def _follow_copy(rig: Any, world_to_file: Matrix) -> None:
    """Have the root bones take, as their pose, the place in the world of those of a copy.

    The copy moves as the rig does, under an empty that carries the world into the file's space.
    """
    copy = rig.copy()
    copy.data = rig.data.copy()
    empty = bpy.data.objects.new("Stand", None)
    empty.matrix_world = world_to_file
    top = copy
    while top.parent:
        top = top.parent
    top.parent = empty
    top.matrix_parent_inverse = Matrix()
    for obj in (copy, empty):
        timeline.scene().collection.objects.link(obj)
    roots = [bone for bone in rig.pose.bones if not bone.parent]
    for root in roots:
        for kind in ("COPY_LOCATION", "COPY_ROTATION"):
            follow = root.constraints.new(kind)
            follow.target = copy
            follow.subtarget = root.name
            follow.owner_space = "POSE"
