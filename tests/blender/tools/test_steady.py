"""Steady, judged by the world rotations that Blender plays."""

from math import radians
from pathlib import Path

import bpy
import numpy as np
import pytest
from files import save
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.owner import BlendOwner
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Drag
from refusals import file_state, why_refused, why_skipped
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    MODES,
    Z,
    apart,
    armature,
    assign,
    between,
    camera,
    euler_z,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    points,
    push_down,
    rotation,
    select_bones,
    show,
    snapshot,
    stepped,
    steps,
    thing,
    world,
    wxyz,
)

FRAMES = np.arange(1, 98)
SECONDS = (FRAMES - 1) / 24


def seen(owner, frames=FRAMES):
    return rotation(stepped(frames, lambda: world(owner).to_quaternion()))


def pan(degrees):
    return Rotation.from_rotvec(np.outer(np.radians(degrees), (0, 0, 1)))


def shake(degrees=3.0):
    phases = 2 * np.pi * np.outer(SECONDS, (3.1, 4.3, 5.2)) + (1, 2, 4)
    return Rotation.from_rotvec(radians(degrees) * np.sin(phases))


def moving(owner, rotations):
    return key_poses(owner, dict(zip(FRAMES.tolist(), wxyz(rotations), strict=True)))


def walker(mode="QUATERNION"):
    """A body that shakes as it turns, under a neck and a head that have no keys."""
    rig = armature("Body", "Neck", "Head", roll=0.4)
    rig.pose.bones["Head"].rotation_mode = mode
    moving(rig.pose.bones["Body"], pan(10 * SECONDS) * shake())
    return rig, rig.pose.bones["Head"]


def calm_walk(rig):
    return rotation(np.array(rig.data.bones["Body"].matrix_local.to_quaternion())) * pan(
        10 * SECONDS
    )


@pytest.mark.parametrize("mode", MODES)
def test_a_parents_shake_is_taken_out(mode):
    rig, head = walker(mode)
    assert apart(seen(head), calm_walk(rig)) > 4
    report = api.steady(rig, "Head", cutoff=0.5)
    assert apart(seen(head), calm_walk(rig)) < 0.35
    assert "to 10.0° a second" in report.summary and not report.problems()


@pytest.mark.parametrize("reduce", [False, True])
def test_each_bone_of_a_chain_is_steadied_by_the_same_share(reduce):
    rig, head = walker()
    before = seen(head)
    api.steady(rig, ["Head", "Body", "Neck"], cutoff=0.5, influence=0.5, reduce=reduce)
    halfway = before * Rotation.from_rotvec((before.inv() * calm_walk(rig)).as_rotvec() / 2)
    assert max(apart(seen(bone), halfway) for bone in rig.pose.bones) < 0.2


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("speed", [20, 250])
def test_a_pan_has_no_lag_and_its_ends_are_calm(mode, speed):
    cam = moving(camera(mode), pan(speed * SECONDS) * shake(1))
    api.steady(cam, cutoff=0.5)
    # Near a full turn, the least shake swings an axis right round between two keys.
    between_frames = between(1, 97, 1 if mode == "AXIS_ANGLE" else 2)
    after = seen(cam, between_frames)
    off = after * pan(speed * (between_frames - 1) / 24).inv()
    assert np.degrees(off.magnitude()).max() < 0.1
    assert (steps(off) / np.diff(between_frames)).max() * 24 < 2  # degrees a second, of about 30


def test_the_ends_of_a_handheld_shot_are_as_calm_as_its_middle():
    rng, speeds = np.random.default_rng(1), []
    for _ in range(6):
        cam = moving(camera(), Rotation.from_rotvec(rng.normal(0, 0.02, (len(FRAMES), 3))))
        api.steady(cam)
        speeds.append(steps(seen(cam)))
    speed = np.mean(speeds, axis=0)
    assert (
        speed.max() < 0.3 and max(speed[:4].mean(), speed[-4:].mean()) < 1.2 * speed[30:66].mean()
    )


def test_sparse_keys_keep_their_turns():
    obj = euler_z({1: 0, 97: 1900})
    for point in points(obj):
        point.interpolation = "LINEAR"
    before = seen(obj)
    api.steady(obj)
    assert len(key_frames(obj)) == 97 and apart(seen(obj), before) < 0.01
    show(97)
    assert obj.rotation_euler.z == pytest.approx(radians(1900), abs=1e-4)


def test_a_spin_that_whole_frames_cannot_hold_is_skipped():
    assert says(why_skipped(api.steady, euler_z({1: 0, 11: 1900})), "spins_too_fast")


def test_a_loop_has_no_seam():
    sway = 20 * np.sin(np.pi * SECONDS / 2 + 1) + 3 * np.sin(8 * np.pi * SECONDS + 1)
    cam = moving(camera(), pan(sway))
    api.steady(cam)
    assert apart(seen(cam), pan(20 * np.sin(np.pi * SECONDS / 2 + 1))) < 0.1
    assert apart(seen(cam, [1]), seen(cam, [97])) < 1e-3


@pytest.mark.parametrize("turn", [120, 1000])
def test_a_whip_pan_keeps_its_subject(turn):
    whip = seen(euler_z({1: 0, 42: 0, 54: turn, 97: turn}))
    cam = moving(camera(), whip * shake(1))
    before = seen(cam)
    api.steady(cam, cutoff=0.3, limit=radians(10))
    after = seen(cam)
    assert 9 < apart(before, after) <= 10.001
    # The limit lets no shake back in, and is met without a kink.
    assert (
        np.abs(np.diff(steps(after[:36]))).max() < 0.3 < np.abs(np.diff(steps(before[:36]))).max()
    )


@pytest.mark.parametrize("mode", ["QUATERNION", "YZX", "AXIS_ANGLE"])
def test_hold_keeps_the_current_frames_rotation(mode):
    rig = armature("Arm", "Tray", roll=0.3)
    arm, tray = rig.pose.bones
    arm.rotation_mode, tray.rotation_mode = "XYZ", mode
    key(arm, {1: (0, 0, 0), 40: (0.5, 3, 0.2), 97: (-0.3, 8, 0.4)})
    pose = seen(tray, [30])
    api.steady(rig, "Tray", mode="HOLD")
    assert bpy.context.scene.frame_current == 30
    assert apart(pose, seen(tray, between(1, 97, 3))) < 0.05


def test_a_limited_hold_lets_go():
    obj = euler_z({1: 0, 97: 800})
    before = seen(obj)
    api.steady(obj, mode="HOLD", hold_at="FRAME", hold_frame=1, limit=radians(30))
    assert 29 < apart(seen(obj), before) <= 30.001 and steps(seen(obj)).max() < 30
    assert apart(seen(obj, [1]), seen(obj, [6])) < 0.05


def test_level_keeps_the_aim_of_crooked_keys_on_a_tilting_parent():
    cam = key(camera(), {1: (1.2, 0.3, 0), 50: (1.8, -0.4, 4), 97: (1.4, 0.2, 9)})
    cam.parent = key(thing(mode="XYZ"), {1: (0.2, 0, 0), 97: (0, -0.3, 1)})
    before = seen(cam)
    assert says(api.steady(cam, mode="LEVEL"), "axes_used", axes="forward -Z, up Y")
    after = seen(cam)
    assert np.abs(after.apply((0, 0, 1)) - before.apply((0, 0, 1))).max() < 1e-5
    assert np.abs(after.apply((1, 0, 0))[:, 2]).max() < 1e-5 < after.apply((0, 1, 0))[:, 2].min()


def test_a_range_blends_in_and_out_and_leaves_the_rest():
    cam = moving(camera(), shake())
    for point in points(cam):
        point.select_control_point = 20 <= point.co.x <= 80
    outside = np.r_[between(1, 19, 2), 20, 80, between(81, 97, 2)]
    before = seen(cam, outside)
    api.steady(cam, frames="SELECTED", blend_in=10, blend_out=10)
    assert apart(seen(cam, outside), before) < 1e-3
    assert steps(seen(cam, range(30, 71))).max() < 0.1


def test_a_camera_without_keys_is_baked_for_as_long_as_its_parent_moves_and_reduced():
    cam = camera()
    cam.parent = euler_z({1: 0, 97: 90})
    api.steady(cam, mode="HOLD", reduce=True)
    assert key_frames(cam)[-1] == 97 and len(key_frames(cam)) < 10
    assert apart(seen(cam), Rotation.identity()) < 0.1


@pytest.mark.parametrize("last", [1, 2, 3, 6])
def test_a_few_frames_are_enough(last):
    cam = moving(camera(), pan(20 * SECONDS))
    api.steady(cam, frames="CUSTOM", frame_start=1, frame_end=last, cutoff=0.01)
    assert apart(seen(cam), pan(20 * SECONDS)) < 1e-3


def test_a_constraint_that_overrules_it_is_named():
    rig, head = walker()
    head.constraints.new("COPY_ROTATION").target = thing()
    assert "Copy Rotation" in api.steady(rig, "Head").warnings[0].message


def test_a_bone_is_held_where_its_parents_constraint_puts_it():
    rig, head = walker()
    neck = rig.pose.bones["Neck"].constraints.new("COPY_ROTATION")
    neck.target, neck.influence = thing(), 0.5
    pose = seen(head, [9])
    api.steady(rig, ["Body", "Neck", "Head"], mode="HOLD", hold_at="FRAME", hold_frame=9)
    assert apart(seen(head), pose) < 0.05


def test_bad_requests_change_nothing():
    rig, _ = walker()
    assert "cutoff" in why_refused(api.steady, rig, "Head", cutoff=0)
    assert says(why_refused(api.steady, rig, "Head", frames="SELECTED"), "too_few_selected")
    assert says(
        why_refused(api.steady, rig, all_actions=True, new_layer=True), "layer_over_all_actions"
    )
    assert says(why_refused(api.steady, [], all_actions=True), "nothing_chosen", verb="steady")


@pytest.mark.parametrize("pushed_down", [False, True])
def test_all_actions_are_steadied_each_as_it_plays(pushed_down):
    rig, head = walker()
    walk = rig.animation_data.action
    if pushed_down:
        push_down(rig, 200)
    assign(rig, None)
    moving(rig.pose.bones["Body"], shake(2))
    idle = rig.animation_data.action
    select_bones(rig, "Head")
    bpy.ops.quatkey.steady(all_actions=True, cutoff=0.5)
    assert rig.animation_data.action == idle and len(bpy.data.actions) == 2
    assert steps(seen(head)).max() < 0.1
    assign(rig, walk)
    assert apart(seen(head), calm_walk(rig)) < 0.35


def test_a_drag_does_not_compound_and_leaves_no_trace():
    rig, _ = walker()
    show(12)
    rig.pose.bones["Body"].rotation_quaternion.x += 0.1
    before, tool = file_state(), TOOLS["steady"]
    drag = Drag(BlenderDocument(), [BlendOwner(rig, "Head")], tool, tool.options())
    drag.start()
    for cutoff in (0.2, 4):
        drag.step(cutoff)
    previewed = snapshot()
    drag.cancel()
    assert file_state() == before
    api.steady(rig, "Head", cutoff=4)
    assert snapshot() == previewed != before[0]


def test_the_command(run):
    walker()
    save("walk.blend")
    assert "what to steady" in run("steady", "walk.blend", "-o", "held.blend")[1]
    hold = "--mode", "hold", "--hold-frame", 9
    code, text = run("steady", "walk.blend", "-o", "held.blend", "--bone", "Head", *hold)
    assert code == 0, text
    open_sample(Path("held.blend").resolve())
    bones = bpy.data.objects["Rig"].pose.bones
    assert apart(seen(bones["Head"]), seen(bones["Neck"], [9])) < 0.05


def test_a_walking_head(samples):
    open_sample(samples / "cmu_12_01_walk.bvh")
    rig = bpy.context.object
    api.steady(rig, "Head", cutoff=0.5)
    assert steps(seen(rig.pose.bones["Head"], range(1, 525))).max() * 120 < 7


@pytest.mark.parametrize("roll", [0, 12])
@pytest.mark.parametrize("options", [{}, {"influence": 0.5}, {"limit": np.radians(10)}])
def test_a_camera_keeps_its_horizon(roll, options):
    framings = {1: (88, 0), 30: (84, 15), 55: (72, 65), 95: (68, 95), 120: (85, 140)}
    aims = key(camera(), {f: np.radians([x, 0, z]) for f, (x, z) in framings.items()})
    frames = range(1, 121)
    rolled = played(aims, frames) * rotation(Z(roll))
    obj = key_poses(camera("QUATERNION"), dict(zip(frames, wxyz(rolled), strict=True)))
    api.steady(obj, cutoff=0.1, **options)
    after = played(obj, frames)
    sideways = (after * rotation(Z(-roll))).apply([1, 0, 0])
    assert apart(rolled, after) > 3 and np.degrees(np.abs(sideways[:, 2])).max() < 0.1
