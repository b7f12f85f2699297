"""Overlap, judged by where Blender then shows the bones in the world."""

from math import radians

import bpy
import numpy as np
import pytest
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.owner import BlendOwner
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Drag
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    MODES,
    Z,
    about,
    apart,
    armature,
    assign,
    between,
    container,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    push_down,
    select_bones,
    snapshot,
    stepped,
    steps,
    thing,
    world,
)

TAIL = ["A", "B", "C"]
FRAMES = np.arange(49)
LYING = Rotation.from_euler("x", -90, degrees=True)  # from the Body to its tail, at rest


def tail(size=1.0, name="Rig"):
    """An upright Body, whose own Y is the world's Z, and an unkeyed tail along world Y."""
    bones = [("Body", (0, 0, 0), (0, 0, size), None)]
    for i, bone in enumerate(TAIL):
        bones.append((bone, (0, i * size, 0), (0, (i + 1) * size, 0), bones[-1][0]))
    return armature(*bones, name=name)


def turning(degrees, interpolation=None, **shape):
    rig = tail(**shape)
    body = rig.pose.bones["Body"]
    body.rotation_mode = "XYZ"
    key(body, {frame: (0, radians(a), 0) for frame, a in degrees.items()}, interpolation)
    return rig


def swerving(**shape):
    """It turns and steps aside, and then holds still."""
    rig = turning({0: 0, 8: 60, 48: 60}, **shape)
    key(rig.pose.bones["Body"], {2: (0, 0, 0), 10: (0, shape.get("size", 1), 0)}, name="location")
    return rig


def facing(owner, frames=FRAMES):
    return Rotation.from_matrix(stepped(frames, lambda: world(owner).to_3x3().normalized()))


def heading(owner, frames=FRAMES):
    x, y, _ = facing(owner, frames).apply([0, 1, 0]).T
    return np.degrees(np.unwrap(np.arctan2(-x, y)))


def tip(rig):
    return rig.pose.bones["C"]


@pytest.mark.parametrize(("fps", "lag", "bounce"), [(24, 0.1, 0), (60, 0.1, 0.5), (24, 0.25, 0)])
def test_lag_is_in_seconds(fps, lag, bounce):
    bpy.context.scene.render.fps = fps
    rig = turning({0: 0, 3 * fps: 300}, "LINEAR")
    api.overlap(rig, ["A"], lag=lag, bounce=bounce)
    assert heading(rig.pose.bones["A"], [2.5 * fps]) % 360 == pytest.approx(
        250 - 100 * lag, abs=0.01
    )


@pytest.mark.parametrize("interpolation", ["BEZIER", "CONSTANT"])
def test_without_bounce_it_trails_from_root_to_tip_and_never_overshoots(interpolation):
    rig = turning({0: 0, 4: 90, 48: 90}, interpolation)
    api.overlap(rig, TAIL[::-1], bounce=0)
    a, b, c = (heading(rig.pose.bones[name], between(0, 48, 2)) for name in TAIL)
    assert 85 > a[12] > b[12] + 3 > c[12] + 6
    assert np.max([a, b, c]) < 90.001


def test_it_starts_at_rest_follows_through_and_settles():
    rig = turning({0: 0, 8: 60, 48: 60}, "LINEAR")
    api.overlap(rig, TAIL)
    angles = heading(tip(rig))
    assert angles[[0, -1]] == pytest.approx([0, 60], abs=0.01)
    assert abs(angles[1]) < 0.5  # where the animation has made 7.5
    assert angles.max() > 62


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR", "CONSTANT"])
def test_the_frame_rate_does_not_matter(interpolation):
    results = []
    for times in (1, 5):
        bpy.context.scene.render.fps = 24 * times
        poses = {0: 0, 3 * times: 90, 8 * times: -40, 24 * times: -40}
        rig = turning(poses, interpolation, name=f"At {times}")
        key(rig, {0: (0, 0, 0), 6 * times: (1, 0, 2)}, name="location")
        api.overlap(rig, TAIL, lag=0.05, bounce=1)
        results.append(facing(tip(rig), np.arange(25) * times))
    assert apart(*results) < 0.05
    assert apart(results[1], facing(rig.pose.bones["Body"], np.arange(25) * 5) * LYING) > 20


@pytest.mark.parametrize("lag", [1e-9, 0.001, 10])
def test_a_teleport_turns_tiny_bones_by_a_radian_at_most(lag):
    rig = tail(size=0.001)
    key(rig, {0: (0, 0, 0), 5: (1e4, 0, 0), 20: (0, 0, 0)}, name="location")
    for point in container(rig).fcurves[0].keyframe_points:
        point.interpolation = "CONSTANT"
    assert len(api.overlap(rig, TAIL, lag=lag, bounce=1).changes) == 3
    assert np.abs(heading(tip(rig), range(21))).max() < 57.4


def test_it_swings_behind_a_joint_that_is_moved_along():
    rig = tail()
    key(rig, {0: (0, 0, 0), 8: (2, 0, 0), 48: (2, 0, 0)}, name="location")
    api.overlap(rig, TAIL, bounce=0, drag=1)
    angles = heading(rig.pose.bones["A"])
    assert angles.max() > 10  # which leaves its tip towards -X
    assert angles.min() > -0.001
    assert abs(angles[-1]) < 0.01


@pytest.mark.parametrize(("heights", "swings"), [((0, 2), True), ((-1, 1.01), False)])
def test_an_object_swings_if_it_is_held_at_one_end(heights, swings):
    mesh = bpy.data.meshes.new("Antenna")
    mesh.from_pydata([(0, 0, height) for height in heights], [(0, 1)], [])
    antenna = thing("Antenna", mesh)
    antenna.parent = key(thing("Car"), {0: (0, 0, 0), 8: (2, 0, 0)}, name="location")
    api.overlap(antenna, drag=1)
    assert (facing(antenna, [5]).apply([0, 0, 1])[0, 0] < -0.2) == swings


@pytest.mark.parametrize("mark", ["cycles", "cyclic", "option"])
def test_a_loop_is_what_many_laps_settle_into(mark):
    laps = turning({6 * i: 40 * (i % 2) for i in range(13)}, name="Laps")
    api.overlap(laps, TAIL, ends="REST")
    rig = turning({0: 0, 6: 40, 12: 0})
    action = rig.animation_data.action
    if mark == "cycles":
        for curve in container(rig).fcurves:
            curve.modifiers.new("CYCLES")
    elif mark == "cyclic":
        action.use_frame_range = action.use_cyclic = True
        action.frame_start, action.frame_end = 0, 12
    report = api.overlap(rig, TAIL, ends="LOOP" if mark == "option" else "AUTO")
    assert says(report, "overlapped_as_loop")
    frames = between(0, 24 if mark == "cycles" else 12, 2)
    assert apart(facing(tip(rig), frames), facing(tip(laps), frames + 36)) < 0.25


def test_a_loop_that_travels_round_a_corner_has_no_seam():
    rig = turning({0: 0, 6: 70, 12: 90})
    key(rig, {0: (0, 0, 0), 12: (0, 0, 2)}, name="location")
    for curve in container(rig).fcurves:
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    api.overlap(rig, TAIL)
    first, second = (played(tip(rig), between(start, start + 12, 2)) for start in (0, 12))
    assert steps(first).sum() > 5
    assert apart(first, second) < 0.01
    before, after = steps(played(tip(rig), [11.9, 12, 12.1]))
    assert before == pytest.approx(after, abs=0.01)


def test_a_cycle_without_a_mark_loops_and_a_gesture_starts_and_ends_at_rest():
    cycle = turning({f: 30 * np.sin(f * np.pi / 6) for f in range(13)}, name="Cycle")
    assert says(api.overlap(cycle, TAIL), "overlapped_as_loop")
    first, last = heading(tip(cycle), [0, 12])
    assert first == pytest.approx(last, abs=0.001)
    assert abs(first) > 5
    gesture = turning({0: 0, 6: 40, 12: 0})
    assert says(api.overlap(gesture, TAIL), "eased_back")
    assert heading(tip(gesture), [0, 12]) == pytest.approx(0, abs=0.001)
    assert heading(tip(gesture), [3]) < 10


def test_a_flip_between_baked_frames_does_not_pull():
    results = []
    for sign in (1, -1):
        poses = {f: Z(5 * f) * (sign if f > 4 else 1) for f in range(12)}
        rig = key(tail(name=f"Sign {sign}"), poses, name="rotation_quaternion")
        rig.rotation_mode = "QUATERNION"
        api.overlap(rig, TAIL)
        results.append(heading(tip(rig), range(12)))
    assert results[1] == pytest.approx(results[0], abs=0.5)
    assert results[0][-1] < 45


def test_influence_scales_the_whole_effect():
    rigs = [turning({0: 0, 8: 60, 48: 60}, name=name) for name in "abc"]
    for rig, influence in zip(rigs, (0, 0.25, 1), strict=True):
        api.overlap(rig, TAIL, influence=influence)
    none, some, full = (heading(tip(rig)) for rig in rigs)
    assert np.abs(full - none).max() > 20
    assert some - none == pytest.approx((full - none) / 4, abs=0.01)


def test_a_reduced_bake_keeps_its_tolerance_at_the_tip():
    full, reduced = swerving(name="Full"), swerving(name="Reduced")
    api.overlap(full, TAIL)
    report = api.overlap(reduced, TAIL, reduce=True, tolerance=radians(0.5))
    assert not report.warnings
    assert len(key_frames(tip(reduced))) < len(key_frames(tip(full))) / 2
    assert apart(facing(tip(full)), facing(tip(reduced))) < 0.5


@pytest.mark.parametrize("mode", MODES[1:])
def test_every_rotation_mode_gives_the_same(mode):
    rigs = swerving(name="Quaternions"), swerving(name="Other")
    for bone in TAIL:
        rigs[1].pose.bones[bone].rotation_mode = mode
    for rig in rigs:
        key_poses(tip(rig), {0: about((1, 2, 3), 40)})
        assert len(api.overlap(rig, TAIL).changes) == 3
    assert tip(rigs[1]).rotation_mode == mode
    assert apart(*(facing(tip(rig)) for rig in rigs)) < 0.01


@pytest.mark.parametrize(("size", "scale"), [(0.01, 1), (100, 0.01), (1, 1000), (1, -1)])
def test_the_size_of_the_rig_does_not_matter(size, scale):
    usual, other = swerving(name="Usual"), swerving(size=size)
    other.scale = (scale,) * 3
    for rig in (usual, other):
        assert not api.overlap(rig, TAIL).warnings
    assert steps(played(tip(usual), FRAMES)).max() > 1
    for name in TAIL:
        assert apart(*(played(rig.pose.bones[name], FRAMES) for rig in (usual, other))) < 0.01


def test_a_range_leaves_the_rest_of_the_shot():
    rig = turning({0: 0, 48: 120}, "LINEAR")
    key_poses(tip(rig), {0: Z(0), 48: Z(30)})
    before = heading(tip(rig))
    api.overlap(rig, ["C"], frames="CUSTOM", frame_start=10, frame_end=30, blend_out=6)
    change = np.abs(heading(tip(rig)) - before)
    assert change[20] > 5
    assert max(*change[:11], *change[30:]) < 0.01


def test_the_operator_bakes_the_selected_bones_over_all_frames():
    rig = swerving()
    before = snapshot()
    select_bones(rig, "B")
    assert bpy.ops.quatkey.overlap(only_selected=True, all_actions=False, lag=0.2) == {"FINISHED"}
    after = snapshot()
    assert {name: after[name] for name in before} == before
    assert {name[2] for name in after.keys() - before} == {'pose.bones["B"].rotation_quaternion'}
    assert key_frames(rig.pose.bones["B"]) == FRAMES.tolist()


@pytest.mark.parametrize("bad", [{"lag": -1}, {"lag": float("nan")}, {"bounce": 2}])
def test_a_bad_option_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        api.overlap(swerving(), TAIL, **bad)


def test_one_frame_or_no_motion_is_said():
    assert says(api.overlap(tail(), TAIL), "nothing_moves")
    one = {"frames": "CUSTOM", "frame_start": 3, "frame_end": 3, "ends": "LOOP"}
    assert says(api.overlap(swerving(name="Other"), TAIL, **one), "nothing_moves")


@pytest.mark.parametrize(
    ("file", "action", "bones"),
    [
        ("q_redfox.blend", "ArmatureAction", ["Bone.003", "Bone.010"]),
        ("q_dragon.blend", "Dragon_Flying", ["Tail1", "Tail2", "Tail3", "Tail4"]),
    ],
)
@pytest.mark.parametrize("ends", ["AUTO", "LOOP"])
def test_a_real_cycle_gets_a_loose_tail_without_a_seam(file, action, bones, ends, samples):
    open_sample(samples / file)
    rig = next(obj for obj in bpy.data.objects if obj.pose)
    assign(rig, bpy.data.actions[action])
    end, frames = rig.pose.bones[bones[-1]], between(*rig.animation_data.action.frame_range, 1)
    before = facing(end, frames)
    assert not api.overlap(rig, bones, ends=ends, drag=1).warnings
    after = facing(end, frames)
    assert apart(before, after) > 1
    assert apart(after[:1], after[-1:]) < 0.01


def test_a_bone_keeps_following_a_constrained_parent():
    rig = swerving()
    rig.pose.bones["A"].constraints.new("DAMPED_TRACK").target = thing("Aim", location=(5, 0, 0))
    before = facing(tip(rig))
    report = api.overlap(rig, TAIL)
    after = facing(tip(rig))
    assert [warning.bone for warning in report.warnings] == ["A"]
    assert apart(before[[0, -1]], after[[0, -1]]) < 0.01
    assert apart(before, after) > 3


def test_all_actions_gives_an_unkeyed_tail_its_own_overlap_in_each():
    rig = turning({0: 0, 8: 60, 48: 60})
    left = rig.animation_data.action
    push_down(rig, 100, mute=True)
    key(rig.pose.bones["Body"], {0: (0, 0, 0), 8: (0, -radians(60), 0), 48: (0, -radians(60), 0)})
    right = rig.animation_data.action
    select_bones(rig, *TAIL)
    bpy.ops.quatkey.overlap(all_actions=True)
    assert rig.animation_data.action == right
    to_the_right = heading(tip(rig))
    assign(rig, left)
    assert heading(tip(rig)) == pytest.approx(-to_the_right, abs=0.01)
    assert to_the_right.min() < -62


def test_a_drag_does_not_compound_and_leaves_no_trace_on_a_loop():
    rig = turning({0: 0, 6: 40, 12: 0})
    for curve in container(rig).fcurves:
        curve.modifiers.new("CYCLES")
    key_poses(tip(rig), {0: Z(10)})
    before, tool = snapshot(), TOOLS["overlap"]
    drag = Drag(BlenderDocument(), [BlendOwner(rig, bone) for bone in TAIL], tool, tool.options())
    drag.start()
    for influence in (1, 0.5):
        drag.step(influence)
    previewed = snapshot()
    drag.cancel()
    assert snapshot() == before
    api.overlap(rig, TAIL, influence=0.5)
    assert snapshot() == previewed != before


def test_a_pass_on_a_loop_updates_and_comes_off_whole():
    rig = turning({0: 0, 6: 40, 12: 0})
    for curve in container(rig).fcurves:
        curve.modifiers.new("CYCLES")
    key_poses(tip(rig), {0: Z(10)})
    before = snapshot()
    api.overlap(rig, TAIL, as_pass=True)
    baked = snapshot()
    select_bones(rig, *TAIL)
    bpy.ops.quatkey.update_passes()
    assert snapshot() == baked != before
    bpy.ops.quatkey.remove_pass(index=0)
    assert snapshot() == before
