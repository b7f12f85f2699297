"""Smooth and Keep Smooth on locations and scales."""

import bpy
import numpy as np
import pytest
from kept import update
from pytest import approx
from quatkey import api
from said import says
from scipy.interpolate import CubicSpline
from stage import (
    Z,
    armature,
    assign,
    between,
    container,
    key,
    open_sample,
    push_down,
    select_bones,
    snapshot,
    stepped,
    thing,
)

STYLES = ["SQUAD", "CLAMPED", "SLERP", "SPLINE"]
PATH = {1: (0, 0, 0), 9: (1, 2, 1), 21: (3, 1, 4), 27: (4, -1, 2), 41: (6, 0, 3)}
LOOP = {1: (0, 0, 0), 9: (1, 2, 1), 21: (0.5, 1, -2), 31: (-1, -2, -1), 41: (0, 0, 0)}


def curves_of(owner, name="location"):
    path = owner.path_from_id(name)
    return [curve for curve in container(owner.id_data).fcurves if curve.data_path == path]


def points_of(owner, name="location"):
    return [point for curve in curves_of(owner, name) for point in curve.keyframe_points]


def moving(keys, interpolation="BEZIER", name="location", owner=None):
    owner = key(owner or thing(), keys, name=name)
    for point in points_of(owner, name):
        point.interpolation = interpolation
    return owner


def path(owner, frames, name="location"):
    return stepped(frames, lambda: getattr(owner, name))


def smooth(obj, **options):
    return api.smooth(api.find_tracks(obj), channels="ALL", **options)


def velocity(owner, frame, side):
    near, far = path(owner, [frame + side * 0.01, frame + side * 0.03])
    return (far - near) / (side * 0.02)


@pytest.mark.parametrize("keying", ["HANDLES", "FIT", "BAKE"])
@pytest.mark.parametrize("name", ["location", "scale"])
def test_blocking_is_splined_through_its_poses_with_no_new_key(name, keying):
    keys = {frame: np.add(place, 2) for frame, place in PATH.items()}
    obj = moving(keys, "CONSTANT", name)
    report = smooth(obj, keying=keying)
    assert path(obj, keys, name) == approx(np.array(list(keys.values())))
    assert np.abs(np.diff(path(obj, between(1, 41, 1), name), axis=0)).max() < 0.6
    assert len(points_of(obj, name)) == 15
    [change] = report.changes
    assert (change.channel, change.degrees) == (name, None)
    assert change.distance == approx(np.sqrt(14), rel=0.01)
    assert f"Largest change of {name} 3.7" in report.summary
    assert smooth(obj, keying=keying).summary == "Already smooth"


@pytest.mark.parametrize("unit", [0.001, 1, 100])
@pytest.mark.parametrize(("ends", "condition"), [("EASE", "clamped"), ("LOOP", "periodic")])
def test_spline_is_the_cubic_spline_in_any_unit(ends, condition, unit):
    places = np.array(list(LOOP.values())) * unit
    obj, at = moving(dict(zip(LOOP, places, strict=True))), between(1, 41, 2)
    smooth(obj, style="SPLINE", ends=ends)
    wanted = CubicSpline(list(LOOP), places, bc_type=condition)(at)
    assert path(obj, at) == approx(wanted, abs=1e-4 * unit)


def test_slerp_is_straight_and_full_tension_stops_at_each_key():
    obj = moving(PATH)
    smooth(obj, style="SLERP")
    assert path(obj, [3])[0] == approx([0.25, 0.5, 0.25], abs=1e-5)
    smooth(obj, tension=1)
    assert velocity(obj, 9, 1) == approx(np.zeros(3), abs=0.005)


@pytest.mark.parametrize("style", STYLES)
def test_a_foot_that_slides_and_then_lifts_stays_on_the_floor(style):
    obj = moving({1: (0, 0, 0), 11: (1, 0, 0), 15: (2, 0, 2), 25: (3, 0, 0)}, "CONSTANT")
    smooth(obj, style=style)
    x, _, z = path(obj, between(1, 11, 2)).T
    assert not z.any() and 0 < x[10] < 1


def test_an_overshoot_is_named_and_clamped_has_none():
    obj = moving({1: (0, 0, 3), 5: (0, 0, 0), 25: (0, 0, 0.8)})
    assert says(smooth(obj), "overshoots", channel="location")
    assert path(obj, between(1, 25, 2)).min() < -0.05
    assert "swings" not in smooth(obj, style="CLAMPED").summary
    assert path(obj, between(1, 25, 2)).min() > -1e-6


@pytest.mark.parametrize("style", STYLES)
def test_a_scale_never_swings_past_zero(style):
    sizes = {1: 3, 5: 0.01, 25: 1, 29: 0, 45: 2}
    obj = moving({frame: [size] * 3 for frame, size in sizes.items()}, "CONSTANT", "scale")
    smooth(obj, style=style)
    played = path(obj, between(1, 45, 2), "scale")
    assert played.min() > -1e-6 and played[4, 0] < 3


@pytest.mark.parametrize("travels", [False, True])
def test_a_loop_keeps_its_speed_through_the_seam(travels):
    obj = moving(PATH if travels else LOOP, "CONSTANT")
    for curve in curves_of(obj):
        cycles = curve.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET" if travels else "REPEAT"
    assert not smooth(obj).warnings
    assert velocity(obj, 41, -1) == approx(velocity(obj, 41, 1), abs=0.005)
    assert velocity(obj, 41, 1)[0] > 0.1


def test_a_loop_that_does_not_close_is_named():
    [warning] = smooth(moving(PATH), ends="LOOP").warnings
    assert warning.channel == "location" and says(warning.message, "loop_gap", distance="6.71")


def test_a_cut_stays_also_on_a_curve_that_has_no_other_segment():
    obj = moving(PATH)
    x, y, z = curves_of(obj)
    for index in (4, 3, 0):
        x.keyframe_points.remove(x.keyframe_points[index])
    x.keyframe_points[0].interpolation = "CONSTANT"
    y.keyframe_points[1].interpolation = z.keyframe_points[1].interpolation = "CONSTANT"
    assert smooth(obj).changes
    assert path(obj, [20.9])[0] == approx(PATH[9])


def test_curves_that_are_keyed_on_different_frames_go_by_their_own_keys():
    obj = moving(PATH, "CONSTANT")
    x, y, _ = curves_of(obj)
    for index in (3, 2, 1):
        x.keyframe_points.remove(x.keyframe_points[index])
    container(obj).fcurves.remove(y)
    smooth(obj, ends="STEADY")
    assert [len(curve.keyframe_points) for curve in curves_of(obj)] == [2, 5]
    assert path(obj, [11, 21])[:, 0] == approx([1.5, 3], abs=1e-5)


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR", "CONSTANT"])
def test_motion_outside_a_range_stays(interpolation):
    obj = moving(PATH, interpolation)
    outside = [*between(-3, 9, 2), *between(27, 45, 2)]
    before, inside = path(obj, outside), path(obj, [12])
    smooth(obj, frames="CUSTOM", frame_start=9, frame_end=27)
    assert path(obj, outside) == approx(before, abs=1e-5)
    assert np.abs(path(obj, [12]) - inside).max() > 0.01


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR", "CONSTANT"])
def test_extrapolation_stays_beyond_a_range(interpolation):
    obj = moving(PATH, interpolation)
    for curve in curves_of(obj):
        curve.extrapolation = "LINEAR"
        curve.update()
    before = path(obj, [-9, 51])
    assert smooth(obj, frames="CUSTOM", frame_end=41, ends="LOOP").changes
    assert path(obj, [-9, 51]) == approx(before, abs=1e-4)


def blocked_rig():
    rig = armature("Hips", "Foot")
    hips, foot = rig.pose.bones
    key(hips, {1: Z(0), 21: Z(40), 41: Z(10)}, "CONSTANT")
    moving(PATH, "CONSTANT", owner=hips)
    moving({1: (1, 1, 1), 41: (1, 1, 1)}, "CONSTANT", "scale", hips)
    moving(LOOP, "CONSTANT", owner=foot)
    return rig, hips, foot


@pytest.mark.parametrize("tool", [api.smooth, api.keep_smooth])
def test_rotations_alone_leave_locations_as_they_are_and_say_so(tool):
    rig, *_ = blocked_rig()
    before = snapshot()
    report = tool(api.find_tracks(rig))
    assert {name[2] for name, state in snapshot().items() if state != before[name]} == {
        'pose.bones["Hips"].rotation_quaternion'
    }
    [line] = report.problems()
    assert 'the location of "Hips", "Foot"' in line and says(line, "left_stepped")


def test_the_operator_reaches_a_bone_with_only_location_keys():
    rig, hips, foot = blocked_rig()
    select_bones(rig, "Foot")
    bpy.ops.quatkey.smooth(channels="ALL")
    assert path(foot, [5])[0, 0] > 0.2 and not path(hips, [5]).any()


def test_the_knights_stepped_jump_does_not_pop(samples):
    open_sample(samples / "q_knight.blend")
    rig = next(obj for obj in bpy.data.objects if obj.pose)

    assign(rig, bpy.data.actions["Jump"])
    start, end = bpy.data.actions["Jump"].frame_range

    def largest_step():
        heads = stepped(between(start, end, 1), lambda: [bone.head for bone in rig.pose.bones])
        return np.linalg.norm(np.diff(heads, axis=0), axis=2).max()

    as_shipped = largest_step()
    for curve in container(rig).fcurves:
        for point in curve.keyframe_points:
            point.interpolation = "CONSTANT"
    assert says(api.smooth(api.find_tracks(rig)), "left_stepped")
    assert largest_step() > 2
    report = smooth(rig)
    assert not report.skipped
    assert largest_step() < 1.2 * as_shipped


def off_a_fresh_smooth(owner, name="location", **options):
    frames = sorted({point.co.x for point in points_of(owner, name)})
    fresh = moving(dict(zip(frames, path(owner, frames, name), strict=True)), name=name)
    smooth(fresh, **options)
    at = between(frames[0], frames[-1], 1)
    return np.abs(path(fresh, at, name) - path(owner, at, name)).max()


@pytest.mark.parametrize("style", ["SQUAD", "SPLINE"])
def test_a_kept_location_follows_its_edits_even_after_a_rename(style):
    rig, _, foot = blocked_rig()
    report = api.keep_smooth(api.find_tracks(rig), channels="ALL", style=style, keying="FIT")
    assert says(report, "keeping", owners="2 bones")
    foot.name = "Paw"
    key(foot, {15: (4, 4, 4)}, name="location")
    update()
    assert off_a_fresh_smooth(foot, style=style) < 1e-5


def test_a_rig_that_is_kept_whole_takes_in_a_scale_that_is_keyed_later(tmp_path):
    obj = moving(PATH)
    api.keep_smooth(api.find_tracks(obj), channels="ALL", style="SLERP")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "kept.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "kept.blend"))
    obj = key(bpy.data.objects["Thing"], {1: (1, 1, 1), 11: (3, 3, 3)}, name="scale")
    update()
    assert path(obj, [3], "scale")[0] == approx([1.4] * 3)


def test_a_handle_that_is_set_on_a_kept_location_stays():
    obj = moving(PATH)
    api.keep_smooth(api.find_tracks(obj), channels="ALL", style="SLERP")
    curves_of(obj)[1].keyframe_points[1].handle_right.y = 5
    update()
    key(obj, {35: (0, 0, 0)}, name="location")
    update()
    assert curves_of(obj)[1].keyframe_points[1].handle_right.y == 5
    assert path(obj, [29])[0] == approx(np.multiply(PATH[27], 0.75), abs=1e-5)


def test_keeping_a_range_leaves_the_rest_of_a_location_alone():
    obj = moving(PATH)
    outside = between(27, 41, 1)
    before = path(obj, outside)
    api.keep_smooth(api.find_tracks(obj), channels="ALL", frames="CUSTOM", frame_end=21)
    key(obj, {5: (2, 2, 2)}, name="location")
    update()
    assert path(obj, outside) == approx(before, abs=1e-5)


def test_only_the_whole_pose_keeps_locations_and_any_switching_off_lets_them_go():
    rig, hips, _ = blocked_rig()
    tracks, action = api.find_tracks(rig), rig.animation_data.action
    api.keep_smooth(tracks)
    assert set(action["quatkey_kept"].keys()) == {"version", "private", "rigs", "tracks"}
    api.keep_smooth(tracks, channels="ALL")
    assert says(api.keep_smooth(tracks, enable=False), "stopped_keeping", owners="1 bone")
    assert "quatkey_kept" not in action
    key(hips, {15: (4, 4, 4)}, name="location")
    update()
    assert off_a_fresh_smooth(hips) > 0.01


def test_in_tweak_mode_a_range_is_in_scene_time():
    obj = moving(PATH, "CONSTANT")
    strip = push_down(obj, 101)
    strip.select = True
    obj.animation_data.nla_tracks.active = obj.animation_data.nla_tracks[0]
    obj.animation_data.use_tweak_mode = True
    [change] = smooth(obj, frames="CUSTOM", frame_start=109, frame_end=121).changes
    assert 120 < change.frame <= 121
    assert path(obj, [105, 115, 124]) == approx(np.array([PATH[1], (2, 1.5, 2.5), PATH[21]]))


@pytest.mark.parametrize("tool", [api.smooth, api.keep_smooth])
@pytest.mark.parametrize("count", [0, 1])
def test_one_key_or_none(tool, count):
    obj = moving({3: (1, 2, 3)})
    for curve in curves_of(obj) if not count else ():
        curve.keyframe_points.clear()
    report = tool(api.find_tracks(obj), channels="ALL", frames="SCENE")
    assert report.summary and not report.changes


def test_the_command_line_splines_locations(run, tmp_path):
    moving(PATH, "CONSTANT")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "blocked.blend"))
    code, said = run("smooth", "blocked.blend", "-o", "splined.blend", "--channels", "all")
    assert code == 0, said
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "splined.blend"))
    assert path(bpy.data.objects["Thing"], [5])[0, 0] > 0.2
