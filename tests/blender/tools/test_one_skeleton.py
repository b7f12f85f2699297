"""What follows from world transforms is the same on every rig, and in every format."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from bvh_player import Capture
from gltf_player import Gltf
from mathutils import Matrix, Quaternion
from quatkey import api
from rigify_rig import human, use_fk
from scipy.spatial.transform import Rotation
from stage import (
    Z,
    about,
    aim_error,
    apart,
    armature,
    key,
    open_sample,
    show,
    stepped,
    thing,
    world,
)
from walker import HIERARCHY, walk


def facings(bone, frames):
    return Rotation.from_matrix(stepped(frames, lambda: world(bone).to_3x3().normalized()))


def test_a_world_offset_of_two_bones_that_constraints_join():
    rig = human()
    use_fk(rig, "upper_arm_parent.L")
    chest, arm = bones = [rig.pose.bones[name] for name in ("chest", "upper_arm_fk.L")]
    (
        key(chest, {1: Z(-30), 20: about((1, 0, 1), 40)}),
        key(arm, {1: Z(10), 20: about((1, 1, 0), 60)}),
    )
    frames = np.arange(1, 21)
    before = [facings(bone, frames) for bone in bones]
    show(5)
    for bone, axis in zip(bones, ((1, 0, 0), (0, 1, 1)), strict=True):
        bone.rotation_quaternion = bone.rotation_quaternion @ Quaternion(about(axis, 25))
    bpy.context.view_layer.update()
    posed = [Rotation.from_matrix(np.array(world(bone).to_3x3().normalized())) for bone in bones]
    assert api.offset(api.find_tracks(rig), space="WORLD").changes
    for bone, old, pose in zip(bones, before, posed, strict=True):
        assert apart(facings(bone, frames), pose * old[4].inv() * old) < 0.15


def test_a_figure_that_faces_the_other_way_looks_with_its_face():
    bones = [("Hips", (0, 0, 1), (0, 0, 1.5), None), ("Head", (0, 0, 1.5), (0, 0, 1.8), "Hips")]
    for side, x in (("L", -0.1), ("R", 0.1)):
        bones.append((f"Leg.{side}", (x, 0, 1), (x, 0, 0.05), "Hips"))
        bones.append((f"Foot.{side}", (x, 0, 0.05), (x, 0.2, 0), f"Leg.{side}"))
    rig, target = armature(*bones), thing("Target", location=(2, 3, 2))
    head = rig.pose.bones["Head"]
    face = head.bone.matrix_local.to_3x3().inverted() @ Matrix.Identity(3)[1]
    api.look_at(rig, "Head", target=target)
    bpy.context.view_layer.update()
    assert aim_error(head, face, lambda: target.location, None) < 0.01


@pytest.mark.parametrize("end", ["0 0 0", "0 0.0001 0.002"])
def test_a_head_without_length_looks_with_its_face(end, tmp_path):
    (tmp_path / "a.bvh").write_text(walk(0.1).replace("0 0.25 0", end))
    open_sample(tmp_path / "a.bvh")
    rig, target = bpy.data.objects["a"], thing("Target", location=(2, -3, 2))
    head = rig.pose.bones["D2"]
    face = head.bone.matrix_local.to_3x3().inverted() @ -Matrix.Identity(3)[1]
    api.look_at(rig, "D2", target=target, frames="ACTION")
    assert aim_error(head, face, lambda: target.location, [1, 3]) < 0.05


@pytest.mark.parametrize("suffix", ["bvh", "glb", "blend"])
def test_hips_under_a_still_root_keep_their_travel_in_a_loop(suffix, run):
    still = "ROOT Floor\n{\nOFFSET 0 0 0\nCHANNELS 3 Xposition Yposition Zposition\nJOINT Root"
    head, _, rows = walk().removeprefix(HIERARCHY).partition("0.0333333\n")
    rows = "".join(f"0 0 0 {row}\n" for row in rows.splitlines())
    Path("a.bvh").write_text(f"{HIERARCHY.replace('ROOT Root', still)}}}\n{head}0.0333333\n{rows}")
    out = Path(f"loop.{suffix}").resolve()
    assert run("make-loop", "a.bvh", "--find-cut", "-o", out)[0] == 0
    if suffix == "bvh":
        hips = Capture(out).world("Root")[1][[0, -1]]
    elif suffix == "glb":
        gltf = Gltf(out)
        hips = gltf.world("Root", np.array(gltf.span(*gltf.clips)), *gltf.clips)[:, :3, 3]
    else:
        open_sample(out)
        rig = bpy.data.objects["a"]
        ends = rig.animation_data.action.frame_range
        hips = stepped(ends, lambda: world(rig.pose.bones["Root"]).translation)
    assert round(np.linalg.norm(hips[1] - hips[0]), 2) in (1, 2, 3)
