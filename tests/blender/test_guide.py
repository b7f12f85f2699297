"""The shot and the commands of docs/guide.md, each judged by what then plays."""

import re
import runpy
import shlex
from math import radians
from pathlib import Path

import bpy
import numpy as np
import pytest
from gltf_player import Z_UP, Gltf
from mathutils import Matrix
from stage import (
    aim_error,
    apart,
    container,
    key_frames,
    played,
    select_bones,
    show,
    stepped,
    steps,
    world,
)

SHOT = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "shot.py"))
quatkey = bpy.ops.quatkey


def turn_and_key(bone, frame, **degrees):
    """R with an axis and a number, and then I."""
    show(frame)
    for axis, angle in degrees.items():
        bone.matrix = Matrix.Rotation(radians(angle), 4, axis) @ bone.matrix
        bpy.context.view_layer.update()
    for channel in ("location", "rotation_quaternion", "scale"):
        bone.keyframe_insert(channel)
    bpy.context.view_layer.update()


def move_keys(rig, frame, by):
    for curve in container(rig).fcurves:
        points = curve.keyframe_points
        if any(key.co.x == frame for key in points):
            for covered in [key for key in points if key.co.x == frame + by]:
                points.remove(covered)
            next(key for key in points if key.co.x == frame).co_ui.x += by
        curve.update()
    bpy.context.view_layer.update()


def smoothing_again_changes(bone):
    frames = np.arange(1, 49, 0.5)
    before = played(bone, frames)
    quatkey.smooth()
    return apart(before, played(bone, frames))


def test_the_whole_shot(tmp_path):
    rig = SHOT["main"]()
    body, head, tip = (rig.pose.bones[name] for name in ("Body", "Head", SHOT["TAIL"][-1]))
    shot = range(1, 50)

    select_bones(rig, "Body")
    turn_and_key(body, 1)
    turn_and_key(body, 49)
    turn_and_key(body, 13, Z=-25)
    turn_and_key(body, 29, Z=30, Y=10)
    body.location.y = -0.15
    body.keyframe_insert("location")
    blocked = played(body, shot)

    quatkey.keep_smooth(channels="ALL")
    assert apart(blocked, played(body, shot)) > 0.5

    move_keys(rig, 29, by=4)
    assert key_frames(body) == [1, 13, 33, 49]
    assert smoothing_again_changes(body) < 1e-3

    show(23)
    quatkey.breakdown(factor=0.3, channels="ALL")
    first, second = steps(played(body, [13, 23, 33]))
    assert first / (first + second) == pytest.approx(0.3, abs=1e-3)

    arm = rig.pose.bones["Arm"]
    select_bones(rig, "Arm")
    for frame in (1, 49, 25):
        turn_and_key(arm, frame)
    height = arm.tail.z
    quatkey.move_arc(frame=25, offset=(-0.3, 0, 0.7))
    show(25)
    assert arm.tail.z > height + 0.6 and arm.location.length == 0

    def skate():
        return np.ptp(
            stepped(shot, lambda: world(rig.pose.bones["Foot.L"]))[:, :3, 3], axis=0
        ).max()

    def worst_look():
        return aim_error(head, (0, 0, 1), bpy.data.objects["Ball"].location.copy, shot)

    assert skate() > 0.1 and worst_look() > 10
    select_bones(rig, "Foot.L", "Foot.R")
    quatkey.plant(contacts="RANGE", as_pass=True)
    select_bones(rig, "Head")
    quatkey.look_at(target="Ball", frames="ACTION", as_pass=True)
    select_bones(rig, *SHOT["TAIL"])
    quatkey.overlap(as_pass=True)
    swing = played(tip, shot)
    assert skate() < 1e-3 and worst_look() < 0.05 and np.degrees(swing.magnitude().max()) > 1

    quatkey.auto_update()
    move_keys(rig, 13, by=3)
    assert skate() < 1e-3 and worst_look() < 0.05 and apart(swing, played(tip, shot)) > 0.5

    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "shot.glb"), use_active_scene=True)
    exported = Gltf(tmp_path / "shot.glb")
    for bone in (head, tip):
        in_blender = stepped(shot, lambda bone=bone: world(bone))
        in_file = Z_UP @ exported.world(bone.name, np.array(shot) / bpy.context.scene.render.fps)
        assert np.abs(in_file - in_blender).max() < 1e-3


def test_a_capture_becomes_a_planted_loop(run, samples):
    Path("walk.bvh").write_bytes((samples / "cmu_12_01_walk.bvh").read_bytes())
    guide = (Path(__file__).parents[2] / "docs" / "guide.md").read_text("utf-8")
    for line in re.findall(r"^quatkey (.*)", guide, re.MULTILINE):
        code, text = run(*shlex.split(line))
        assert code == 0, text
    hips = Gltf(Path("loop.glb")).world("Hips", np.linspace(0, 1, 30))[:, :3, 3]
    assert np.ptp(hips, axis=0).max() < 3  # it walked about 60
