"""The steps of docs/walkthrough.md, each judged by what then plays."""

import runpy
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
LOOKS = {"Ball": (3, 33), "Bird": (17, 47)}
BLEND = 8  # what the sidebar gives these ranges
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
        next(key for key in curve.keyframe_points if key.co.x == frame).co_ui.x += by
        curve.update()
    bpy.context.view_layer.update()


def smoothing_again_changes(bone):
    frames = np.arange(1, 49, 0.5)
    before = played(bone, frames)
    quatkey.smooth()
    return apart(before, played(bone, frames))


def worst_look(head):
    """Over the frames that are clear of the blends."""
    clear = {"Ball": range(11, 17), "Bird": range(25, 40)}
    targets = bpy.data.objects
    return max(
        aim_error(head, (0, 0, 1), targets[name].location.copy, frames)
        for name, frames in clear.items()
    )


def test_the_whole_shot(tmp_path):
    rig = SHOT["main"]()
    body, head, tip = (rig.pose.bones[name] for name in ("Body", "Head", SHOT["TAIL"][-1]))
    shot = range(1, 50)

    select_bones(rig, "Body")
    turn_and_key(body, 1)
    turn_and_key(body, 49)
    turn_and_key(body, 13, Z=-50)
    turn_and_key(body, 29, Z=70, Y=15)
    blocked = played(body, shot)

    quatkey.keep_smooth()
    assert apart(blocked, played(body, shot)) > 1

    move_keys(rig, 29, by=4)
    assert key_frames(body) == [1, 13, 33, 49]
    assert smoothing_again_changes(body) < 1e-3

    show(23)
    quatkey.breakdown(factor=0.3, channels="ALL")
    first, second = steps(played(body, [13, 23, 33]))
    assert first / (first + second) == pytest.approx(0.3, abs=1e-3)

    select_bones(rig, "Head")
    for target, (start, end) in LOOKS.items():
        frames = {"frames": "CUSTOM", "frame_start": start, "frame_end": end}
        quatkey.look_at(target=target, blend_in=BLEND, blend_out=BLEND, as_pass=True, **frames)
    assert worst_look(head) < 0.05

    select_bones(rig, *SHOT["TAIL"])
    quatkey.overlap(as_pass=True)
    swing = played(tip, shot)
    assert np.degrees(swing.magnitude().max()) > 2

    select_bones(rig, "Body")
    turn_and_key(body, 13, X=20)
    assert worst_look(head) > 10
    quatkey.update_passes()
    assert worst_look(head) < 0.05 and apart(swing, played(tip, shot)) > 0.5

    quatkey.make_loop()
    quatkey.update_passes()
    assert worst_look(head) < 0.05
    for bone in (body, head, tip):
        arriving, leaving = played(bone, [48, 49]), played(bone, [1, 2])
        assert apart(arriving[1], leaving[0]) < 0.01
        assert steps(arriving) == pytest.approx(steps(leaving), abs=1)
    assert steps(played(body, [1, 2])) > 1  # it no longer stops at the seam

    bpy.context.scene.frame_end = 48
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "shot.glb"), use_active_scene=True)
    exported = Gltf(tmp_path / "shot.glb")
    for bone in (head, tip):
        in_blender = stepped(shot, lambda bone=bone: world(bone))
        in_file = Z_UP @ exported.world(bone.name, np.array(shot) / bpy.context.scene.render.fps)
        assert np.abs(in_file - in_blender).max() < 1e-3
