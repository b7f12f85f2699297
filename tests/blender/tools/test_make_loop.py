"""Make Loop, judged by what Blender plays over several repeats."""

from math import cos, radians, sin, tau

import bpy
import numpy as np
import pytest
import stage
from pytest import approx
from quatkey import api
from refusals import file_state, why_refused, why_skipped
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    Z,
    about,
    apart,
    armature,
    between,
    key,
    key_poses,
    played,
    rotation,
    stepped,
    steps,
    thing,
    world,
)

THREE_MODES = ["QUATERNION", "ZXY", "AXIS_ANGLE"]
BAKED, SPARSE = range(1, 42), [1, 9, 20, 30, 41]


def swing(frame, period=40, drift=20):
    """Goes round once in a period, and ends `drift` degrees off, at another speed."""
    u = (frame - 1) / period
    turn = [40 + 25 * sin(tau * u), 20 + 15 * cos(tau * u), 10 + drift * u**2]
    return stage.wxyz(Rotation.from_rotvec(turn, degrees=True))


def swinging(owner, frames=BAKED, interpolation=None, **motion):
    return key_poses(owner, {frame: swing(frame, **motion) for frame in frames}, interpolation)


def loop(obj, bones=None, **options):
    return api.make_loop(api.find_tracks(obj, bones), **options)


def speed_changes(owner, frames):
    """From each step to the next, in degrees a frame."""
    poses = played(owner, frames)
    speeds = (poses[:-1].inv() * poses[1:]).as_rotvec(degrees=True) / np.diff(frames)[:, None]
    return np.linalg.norm(np.diff(speeds, axis=0), axis=1)


def kink(owner, frame):
    """The jump in speed. Each side's is taken from two steps, which cancels its acceleration."""
    poses = played(owner, frame + np.arange(-2, 3) / 64)
    far_in, near_in, near_out, far_out = (poses[:-1].inv() * poses[1:]).as_rotvec(degrees=True) * 64
    return np.linalg.norm((3 * near_out - far_out) - (3 * near_in - far_in)) / 2


def places(owner, frames):
    return stepped(frames, lambda: world(owner).translation)


def assert_loops(owner, start=1, end=41):
    frames, period = between(start, end, 1)[:-1] + 0.25, end - start
    once = played(owner, frames)
    for repeat in (-1, 1, 3):
        assert apart(once, played(owner, frames + repeat * period)) < 0.01
    assert apart(played(owner, [start]), played(owner, [end - 1e-4])) < 0.01
    assert kink(owner, end) < 0.05


@pytest.mark.parametrize("mode", stage.MODES)
@pytest.mark.parametrize(
    ("frames", "interpolation"),
    [(BAKED, "BEZIER"), (BAKED, "LINEAR"), (SPARSE, "BEZIER"), (SPARSE, "LINEAR")],
)
def test_pose_and_speed_close_and_no_frame_moves_much_over_half_the_gap(
    mode, frames, interpolation
):
    obj = swinging(thing(mode=mode), frames, interpolation)
    for curve in stage.curves(obj):  # an automatic handle's ease would go too, and move more
        for point in (curve.keyframe_points[0], curve.keyframe_points[-1]):
            point.handle_left_type = point.handle_right_type = "ALIGNED"
    action, before = obj.animation_data.action, played(obj, between(1, 41, 2))
    gap = apart(before[0], before[-1])
    [change] = loop(obj).changes
    assert_loops(obj)
    moved = apart(before, played(obj, between(1, 41, 2)))
    assert 0.45 * gap < moved < 0.62 * gap
    assert change.degrees == pytest.approx(moved, abs=0.1)
    assert bpy.data.actions[:] == [action]


@pytest.mark.parametrize("mode", THREE_MODES)
def test_curves_keyed_on_different_frames(mode):
    bone = swinging(armature("Arm").pose.bones[0], [])
    bone.rotation_mode = mode
    swinging(bone, SPARSE)
    for curve, index in zip(stage.curves(bone), (1, -1, 0), strict=False):
        curve.keyframe_points.remove(curve.keyframe_points[index])
    before = played(bone, BAKED)
    assert not loop(bone.id_data).skipped
    assert_loops(bone)
    assert apart(before, played(bone, BAKED)) < 0.62 * apart(before[0], before[-1])


def test_euler_keys_near_gimbal_lock_move_by_the_turn_and_not_by_their_values():
    keys = {1: (0, 85, 0), 20: (30, 40, 20), 41: (70, 88, 80)}
    obj = key(thing(mode="XYZ"), {frame: np.radians(each) for frame, each in keys.items()})
    before = played(obj, BAKED)
    loop(obj)
    assert apart(played(obj, [1]), played(obj, [41 - 1e-4])) < 0.01
    assert apart(before, played(obj, BAKED)) < 0.62 * apart(before[0], before[-1])


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_spin_stays_a_spin(mode):
    obj = key_poses(thing(mode=mode), {1 + 10 * i: Z(87 * i) for i in range(5)}, "LINEAR")
    loop(obj)
    assert_loops(obj)
    assert stage.travel(obj, 1, 81, 2) == pytest.approx(720, abs=0.1)


@pytest.mark.parametrize("interpolation", ["CONSTANT", "SINE", "BACK"])
def test_steps_stay_steps_and_easings_close(interpolation):
    obj = swinging(thing(), SPARSE, interpolation)
    before = played(obj, BAKED)
    loop(obj)
    assert apart(before, played(obj, BAKED)) < 0.65 * apart(before[0], before[-1])
    if interpolation == "CONSTANT":
        assert apart(played(obj, [1, 9, 41]), played(obj, [8, 19, 48])) < 1e-3
    else:
        assert_loops(obj)


@pytest.mark.parametrize("frames", [BAKED, SPARSE])
def test_a_second_run_changes_nothing(frames):
    obj = swinging(thing(), frames)
    loop(obj)
    once = stage.snapshot()
    assert not loop(obj).changes and stage.snapshot() == once


def test_an_euler_turn_that_repeats_with_offset_goes_on():
    obj = stage.euler_z({1: 0, 11: 90})
    for curve in stage.curves(obj):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    loop(obj)
    assert stepped([31], lambda: obj.rotation_euler.z) == pytest.approx(radians(270), abs=1e-4)


def walker(mode="QUATERNION", turn=0.0, frames=BAKED, sink=0.0):
    """Hips that go 4 units in 40 frames, an arm on them, and a foot's control beside them."""
    from mathutils import Matrix

    rig = armature(
        ("Hips", (0, 0, 1), (0, 0.2, 1.3), None),
        ("Spine", (0, 0, 1.3), (0, 0, 1.6), "Hips"),
        ("Arm", (0, 0, 1.6), (0.5, 0, 1.6), "Spine"),
        ("Hand", (0.5, 0, 1.6), (0.6, 0, 1.6), "Arm"),
        ("Foot", (0.2, 0, 0), (0.2, -0.2, 0), None),
        roll=0.4,
    )
    for name in ("Hips", "Foot"):
        bone, poses = rig.pose.bones[name], {}
        bone.rotation_mode = mode
        for frame in frames:
            u = (frame - 1) / 40
            angle = radians(turn) * u or 1e-9
            ahead = 4 * u * np.array([(1 - cos(angle)) / angle, -sin(angle) / angle, 0])
            ahead[2] = 0.03 * sin(tau * u) - sink * u
            moved = Matrix.Translation(ahead) @ Matrix.Rotation(angle, 4, "Z")
            sway = Matrix.Rotation(0.1 * sin(tau * u) + 0.03 * u, 4, "X")
            rest = bone.bone.matrix_local
            location, poses[frame], _ = (rest.inverted() @ moved @ rest @ sway).decompose()
            key(bone, {frame: location}, name="location")
        key_poses(bone, poses)
    arm = swinging(rig.pose.bones["Arm"], frames)
    key(arm, {frames[0]: (0, 0, 0), frames[-1]: (0.2, 0, 0)}, name="location")
    return rig


@pytest.mark.parametrize("interpolation", ["LINEAR", "SINE"])
def test_speeds_meet_when_only_one_end_is_keyed_on_every_frame(interpolation):
    obj = swinging(thing(mode="XYZ"), [*SPARSE[:-1], 40, 41], interpolation)
    loop(obj)
    assert_loops(obj)


def test_the_root_goes_on_level_with_its_controls_and_other_locations_close():
    rig = walker(sink=0.04)
    report = loop(rig)
    frames = np.array([1, 7.5, 30])
    for name in ("Hips", "Foot", "Hand"):
        once, later = (places(rig.pose.bones[name], frames + n) for n in (0, 120))
        assert np.allclose(later - once, [0, -12, 0], atol=1e-3)
    steps = np.diff(places(rig.pose.bones["Hand"], [40.98, 41, 41.02]), axis=0)
    assert np.allclose(*steps, atol=2e-5)
    assert says(report, "goes_straight", who='"Hips"')


def test_an_object_climbs_on_but_one_that_sways_closes():
    climber = key(thing("Climber"), {1: (0, 0, 0), 11: (1, 0, 1)}, name="location")
    swayer = key(thing("Swayer"), {1: (0, 0, 0), 6: (1, 0, 0), 11: (0.2, 0, 0)}, name="location")
    loop([climber, swayer])
    assert np.allclose(places(climber, [31]), [3, 0, 3], atol=1e-5)
    assert np.allclose(places(swayer, [1, 10.999, 31]), [0.1, 0, 0], atol=1e-3)


@pytest.mark.parametrize("mode", THREE_MODES)
@pytest.mark.parametrize(("turn", "frames"), [(40, BAKED), (-67, BAKED), (40, SPARSE)])
def test_a_root_that_walks_a_curve_keeps_turning(mode, turn, frames):
    rig = walker(mode, turn, frames)
    report = loop(rig)
    assert rig.animation_data.action.frame_range[:] == (1, 41)
    assert says(report, "full_circle")
    at = np.array([1, 5.5, 9, 16.25, 30, 37.5])
    for name in ("Hips", "Foot", "Hand"):
        bone = rig.pose.bones[name]
        first, second = (stepped(at + n, lambda b=bone: world(b)) for n in (0, 40))
        onward = second[0] @ np.linalg.inv(first[0])
        turned = Rotation.from_matrix(onward[:3, :3]).as_rotvec(degrees=True)
        assert np.allclose(turned, [0, 0, turn], atol=1)
        for repeat in (-2, 1, 2, 3, 4, 5, 100):
            expected = np.linalg.matrix_power(onward, repeat) @ first
            found = stepped(at + 40 * repeat, lambda b=bone: world(b))
            assert np.allclose(found, expected, atol=5e-3)
    assert kink(rig.pose.bones["Hips"], 41) < 0.05 and kink(rig.pose.bones["Hips"], 1) < 0.05


def test_controls_travel_together_but_one_alone_is_only_reaching():
    for travelling, expected in ((["A", "B", "C"], -12), (["A"], -2)):
        rig = armature(*((name, (0, 0, 0), (0, 1, 0), None) for name in "ABCDEFGH"))
        for name in travelling:
            key(rig.pose.bones[name], {1: (0, 0, 0), 11: (0, -4, 0)}, name="location")
        loop(rig)
        assert np.allclose(places(rig.pose.bones["A"], [31]), [0, expected, 0], atol=1e-4)


def test_part_of_a_bounce_and_a_limb_of_an_animated_parent_do_not_travel():
    body = key(thing("Body"), {1: (0, 0, 0), 11: (0, 0, 1), 21: (0, 0, 0)}, name="location")
    limb = key(thing("Limb"), {1: (0, 0, 0), 21: (1, 0, 0)}, name="location")
    limb.parent = body
    loop([body, limb], frames="CUSTOM", frame_start=1, frame_end=11)
    assert np.allclose(places(limb, [4]), places(limb, [44]), atol=1e-5)


def test_find_cut_finds_a_stride_in_a_walk_round_a_whole_circle():
    rig = walker(turn=90, frames=range(1, 162, 2))
    swinging(rig.pose.bones["Arm"], range(1, 162, 2), drift=0)
    report = loop(rig, find_cut=True)
    assert np.ptp(rig.animation_data.action.frame_range) == 40
    assert says(report, "turns", angle="90")


def test_a_kept_root_keeps_turning():
    rig = walker(turn=40, frames=SPARSE)
    api.keep_smooth(api.find_tracks(rig))
    loop(rig)
    bpy.context.view_layer.update()
    hips = rig.pose.bones["Hips"]
    turns = stage.steps(played(hips, [-35, 5, 45, 85]))
    assert np.ptp(turns) < 0.01 and turns[0] == pytest.approx(40, abs=1)
    assert kink(hips, 1) < 0.05 and kink(hips, 41) < 0.05


def test_a_heading_that_drifts_on_a_straight_path_closes():
    obj = stage.euler_z({1: 0, 41: 12})
    key(obj, {1: (0, 0, 0), 41: (0, -4, 0)}, name="location")
    loop(obj)
    assert_loops(obj)
    assert np.allclose(places(obj, [121]), [0, -12, 0], atol=1e-4)


def test_rotation_only_leaves_the_locations_and_says_so():
    rig = walker()
    locations = {name: state for name, state in stage.snapshot().items() if "location" in name[2]}
    report = loop(rig, channels="ROTATION")
    assert_loops(rig.pose.bones["Arm"])
    assert locations.items() <= stage.snapshot().items()
    assert says(report, "others_without_cycles") and "straight on" not in report.summary


def test_find_cut_finds_the_period_and_passes_over_a_pause():
    poses = {frame: swing(max(frame, 31), period=23, drift=0) for frame in range(1, 100)}
    obj = key_poses(thing(), poses)
    loop(obj, find_cut=True)
    start, end = obj.animation_data.action.frame_range
    assert start > 31 and end - start == 23
    assert kink(obj, end) < 0.1


def test_find_cut_keeps_to_min_length_or_says_that_it_cannot():
    obj = swinging(thing(), range(1, 100), period=23, drift=0)
    tracks = api.find_tracks(obj)
    assert says(why_skipped(api.make_loop, tracks, find_cut=True, min_length=5), "too_short_to_cut")
    assert "min_length" in why_refused(api.make_loop, tracks, min_length=-1)
    api.make_loop(tracks, find_cut=True, min_length=1)
    assert np.ptp(obj.animation_data.action.frame_range) == 46


def test_a_shorter_loop_is_a_new_action_and_all_else_comes_along(tmp_path):
    rig = walker()
    rig["glow"] = 0.0
    for frame, value in {1: 0.0, 15: 1.0, 41: 0.3}.items():
        rig["glow"] = value
        rig.keyframe_insert('["glow"]', frame=frame)
    original, curves = rig.animation_data.action.name, stage.snapshot()
    frames = between(10, 30, 2)[1:-1]
    glow, hips = stepped(frames, lambda: rig["glow"]), places(rig.pose.bones["Hips"], frames)
    report = loop(rig, ["Arm"], frames="CUSTOM", frame_start=10, frame_end=30)
    assert rig.animation_data.action.name == f"{original} Loop" == report.changes[0].action
    assert says(report, "others_not_closed")

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "loop.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "loop.blend"))
    rig = bpy.data.objects["Rig"]
    assert curves.items() <= stage.snapshot().items()
    assert {curve.range()[:] for curve in stage.container(rig).fcurves} == {(10, 30)}
    assert_loops(rig.pose.bones["Arm"], 10, 30)
    assert np.allclose(stepped(frames + 40, lambda: rig["glow"]), glow, atol=1e-5)
    assert np.allclose(places(rig.pose.bones["Hips"], frames + 40)[:, 1], hips[:, 1] - 4, atol=1e-3)


def test_selected_keys_give_the_loop():
    obj = swinging(thing(), SPARSE)
    for point in stage.points(obj):
        point.select_control_point = False
    assert says(
        why_skipped(api.make_loop, api.find_tracks(obj), frames="SELECTED"), "too_few_selected"
    )
    for point in stage.points(obj):
        point.select_control_point = point.co.x in (9, 30)
    assert bpy.ops.quatkey.make_loop(frames="SELECTED") == {"FINISHED"}
    assert_loops(obj, 9, 30)


def tweaked(obj):
    strip = stage.push_down(obj, 101, scale=2, use_sync_length=False)
    strip.select = True
    obj.animation_data.nla_tracks.active = obj.animation_data.nla_tracks[0]
    obj.animation_data.use_tweak_mode = True
    assert obj.animation_data.action == strip.action
    return strip


def test_in_tweak_mode_the_frames_are_the_scenes_and_the_strip_gets_the_loop():
    obj = swinging(thing())
    strip = tweaked(obj)
    report = loop(obj, frames="CUSTOM", frame_start=111, frame_end=141)
    assert says(report, "looped", frames="frames 111-141")
    assert obj.animation_data.use_tweak_mode and obj.animation_data.action == strip.action
    assert strip.action.frame_range[:] == (6, 21)
    assert apart(played(obj, [111, 120, 140.999]), played(obj, [141, 150, 141])) < 0.01


@pytest.mark.parametrize("in_tweak_mode", [False, True])
@pytest.mark.parametrize("options", [{}, {"find_cut": True}])
def test_a_failure_leaves_no_action_and_no_modifier(monkeypatch, options, in_tweak_mode):
    from quatkey.tools.make_loop import tool

    rig = walker(turn=40)
    strip = tweaked(rig) if in_tweak_mode else None
    action, before = rig.animation_data.action, file_state()
    monkeypatch.setattr(tool, "summary", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        loop(rig, **options)
    assert file_state() == before
    assert not action.use_fake_user and not action.use_frame_range
    assert not strip or (strip.action == action and rig.animation_data.use_tweak_mode)


def test_tracks_that_cannot_loop_are_named():
    obj = swinging(thing(), [1])
    assert says(why_skipped(api.make_loop, api.find_tracks(obj)), "nothing_to_loop")
    stage.curves(swinging(obj, SPARSE))[1].modifiers.new("NOISE")
    assert says(
        why_skipped(api.make_loop, api.find_tracks(obj), find_cut=True), "modifier_before_cycles"
    )


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
@pytest.mark.parametrize("end", [41, 35])
def test_a_kept_track_loops_and_stays_kept(keying, end):
    obj = swinging(thing(), SPARSE)
    api.keep_smooth(api.find_tracks(obj), keying=keying, ends="STEADY")
    loop(obj, frames="CUSTOM", frame_start=1, frame_end=end)
    bpy.context.view_layer.update()
    assert_loops(obj, 1, end)
    key(obj, {9: Z(50)})
    bpy.context.view_layer.update()
    assert kink(obj, end) < 0.2
    assert {p.handle_left_type for p in stage.points(obj) if p.co.x == 9} == {"ALIGNED"}


def test_a_captured_walk_has_no_sharper_change_at_its_seam_than_elsewhere(samples):
    stage.open_sample(samples / "cmu_12_01_walk.bvh")
    rig = bpy.context.object
    original = rig.animation_data.action
    assert not loop(rig, find_cut=True).problems()
    start, end = rig.animation_data.action.frame_range
    bones = [rig.pose.bones[name] for name in ("Hips", "LeftUpLeg", "RightFoot", "LeftArm")]
    seams = [speed_changes(bone, end + np.arange(-3, 4)).max() for bone in bones]
    stage.assign(rig, original)
    for bone, seam in zip(bones, seams, strict=True):
        assert seam <= speed_changes(bone, np.arange(start, end + 1)).max()
    whole = str(loop(rig))
    assert "rest pose" in whole and "goes straight on" in whole


def test_eased_euler_curves_that_are_traced_on_different_frames_meet_in_speed():
    rng = np.random.default_rng(1)
    for _ in range(12):
        poses = stage.random_walk(rng, 3, turns=(10, 60), gaps=(3, 14))
        obj = key_poses(thing(mode="XYZ"), poses, "SINE")
        loop(obj)
        assert kink(obj, max(poses)) < 0.05


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("angles", [(0, 30, 0, -30, 0), (0, 90, 180, 270, 360)])
def test_automatic_handles_do_not_halt_it_at_the_seam(mode, angles):
    poses = {6 * i: about((1, 0, 0), angle) for i, angle in enumerate(angles)}
    in_mode = {
        "XYZ": {6 * i: (np.radians(angle), 0, 0) for i, angle in enumerate(angles)},
        "AXIS_ANGLE": {6 * i: (np.radians(angle), 1, 0, 0) for i, angle in enumerate(angles)},
    }
    obj = key(thing(mode=mode), in_mode.get(mode, poses))
    api.make_loop(api.find_tracks(obj))
    seam, middle = (steps(played(obj, [at - 0.25, at + 0.25]))[0] for at in (24, 12))
    assert seam == approx(middle, rel=0.03)
    assert apart(played(obj, poses), rotation(np.array(list(poses.values())))) < 0.01


def test_a_swing_that_turns_back_at_the_seam_still_stops_there():
    obj = key(thing(), {0: Z(30), 12: Z(-30), 24: Z(30)})
    before = played(obj, between(0, 24))
    api.make_loop(api.find_tracks(obj))
    assert apart(before, played(obj, between(0, 24))) < 0.1


@pytest.mark.parametrize("phase", np.linspace(0, 6, 7))
@pytest.mark.parametrize(("curve", "turns"), [(0, False), (25, True)])
def test_swaying_hips_are_no_turn(phase, curve, turns):
    """A run of 294 cm, whose hips come round by 8 degrees a stride more than its path does."""
    frames = np.arange(34.0)
    cycle, way = frames / 21 * 2 * np.pi + phase, np.radians(curve) * frames / 21
    path = np.cumsum([-np.sin(way), np.cos(way), 0 * way], axis=1) * 2.94 / 33
    path += np.array([0.01 * np.cos(cycle), 0 * cycle, 1 + 0.03 * np.sin(2 * cycle)])
    headings = np.degrees(way) + 8 * frames / 21 + 6 * np.sin(cycle)
    obj = key(thing(), dict(zip(frames, map(Z, headings), strict=True)))
    key(obj, dict(zip(frames, path.T, strict=True)), name="location")
    api.make_loop(api.find_tracks(obj), frames="CUSTOM", frame_start=6, frame_end=27)
    first, second = np.diff(stepped([6, 27, 48], lambda: obj.location), axis=0)
    turn = np.degrees(np.arctan2(np.cross(first, second)[2], first @ second))
    assert turn > 20 if turns else abs(turn) < 0.01
