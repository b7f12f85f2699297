"""Breakdown keys a pose on the true arc between two keys."""

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from refusals import why_skipped
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    Z,
    about,
    apart,
    armature,
    as_rotation,
    between,
    euler_z,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    points,
    prop,
    push_down,
    rotation,
    select_bones,
    show,
    snapshot,
    stepped,
    thing,
    travel,
    wxyz,
)


@pytest.mark.parametrize("mode", ["QUATERNION", "YXZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("factor", [0.25, 1.2, -0.1])
def test_a_breakdown_lies_on_the_true_arc(mode, factor):
    start, axis = rotation(about((1, 0, 0), 40)), (1, 2, 1)
    end = start * rotation(about(axis, 100))
    obj = key_poses(thing(mode=mode), {0: Z(50), 10: wxyz(start), 20: wxyz(end), 30: Z(60)})
    outside = np.append(between(0, 10), between(20, 30))
    before = played(obj, outside)
    show(13)
    bpy.ops.quatkey.breakdown(factor=0.5)
    bpy.ops.quatkey.breakdown(factor=factor)
    wanted = start * rotation(about(axis, 100 * factor))
    assert apart(as_rotation(mode, [getattr(obj, prop(obj))]), wanted) < 0.001
    assert key_frames(obj) == [0, 10, 13, 20, 30]
    assert {point.type for point in points(obj) if point.co.x == 13} == {"BREAKDOWN"}
    assert apart(before, played(obj, outside)) < 0.01


def test_a_breakdown_follows_an_euler_spin_and_mends_a_flip():
    spinning, flipped = euler_z({1: 0, 11: 720}), key(thing(), {1: Z(10), 11: -Z(30)})
    show(5)
    api.breakdown(api.find_tracks([spinning, flipped]), factor=0.75)
    assert np.degrees(spinning.rotation_euler.z) == approx(540)
    assert travel(flipped, 1, 11) == approx(20, abs=0.01)


def test_a_breakdown_needs_a_key_on_each_side():
    tracks = api.find_tracks(euler_z({1: 0, 11: 20}))
    show(15)
    assert says(why_skipped(api.breakdown, tracks), "no_keys_around")


def shown(obj):
    return as_rotation(obj.rotation_mode, [getattr(obj, prop(obj))])


def select_keys(obj, *frames):
    for point in points(obj):
        point.select_control_point = point.co.x in frames


def part_way(start, end, share):
    return start * Rotation.from_rotvec((start.inv() * end).as_rotvec() * share)


POSES = {
    1: about((1, 0, 0), 40),
    11: about((1, 2, 1), 80),
    21: about((0, 1, 3), 60),
    31: about((2, 0, 1), 30),
    41: Z(50),
}


@pytest.mark.parametrize("mode", ["QUATERNION", "YXZ", "AXIS_ANGLE"])
@pytest.mark.parametrize(("factor", "neighbour"), [(-1, 11), (-0.3, 11), (0, 21), (1.2, 21)])
@pytest.mark.parametrize("by_hand", [False, True])
def test_toward_goes_from_the_present_pose(mode, factor, neighbour, by_hand):
    obj = key_poses(thing(mode=mode), POSES)
    show(14)
    if by_hand:
        getattr(obj, prop(obj))[1] += 0.3
    wanted = part_way(shown(obj), rotation(POSES[neighbour]), abs(factor))
    bpy.ops.quatkey.breakdown(mode="TOWARD", factor=factor)
    assert apart(shown(obj), wanted) < 0.001 and apart(played(obj, [14]), wanted) < 0.001
    assert key_frames(obj) == [1, 11, 14, 21, 31, 41]


def test_toward_needs_only_the_key_that_it_goes_to():
    obj = euler_z({1: 0, 11: 20})
    show(15)
    obj.rotation_euler.z = np.radians(60)
    report = api.breakdown(api.find_tracks(obj), mode="TOWARD", factor=-0.5)
    assert np.degrees(obj.rotation_euler.z) == approx(40) and not report.warnings
    report = api.breakdown(api.find_tracks(obj), mode="TOWARD", factor=0.5)
    assert np.degrees(obj.rotation_euler.z) == approx(40)
    assert says(report.warnings[0].message, "no_next_key")


def test_toward_keeps_the_pose_that_a_flip_shows():
    obj = key(thing(), {1: Z(10), 11: -Z(30)})
    show(4)
    wanted = part_way(shown(obj), rotation(Z(10)), 0.5)
    api.breakdown(api.find_tracks(obj), mode="TOWARD", factor=-0.5)
    assert apart(shown(obj), wanted) < 0.001


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
@pytest.mark.parametrize("how", ["BETWEEN", "TOWARD"])
def test_selected_keys_go_by_the_unselected_ones_around_them(mode, how):
    obj = key_poses(thing(mode=mode), POSES)
    select_keys(obj, 11, 21)
    before = played(obj, between(31, 41))
    bpy.ops.quatkey.breakdown(frames="SELECTED", mode=how, factor=0.4)
    for frame in (11, 21):
        start = rotation(POSES[1 if how == "BETWEEN" else frame])
        assert apart(played(obj, [frame]), part_way(start, rotation(POSES[31]), 0.4)) < 0.001
    assert key_frames(obj) == list(POSES) and {p.type for p in points(obj)} == {"KEYFRAME"}
    assert {p.co.x for p in points(obj) if p.select_control_point} == {11, 21}
    assert apart(before, played(obj, between(31, 41))) < 0.01


def test_selected_keys_without_neighbours_stay():
    obj = key_poses(thing(), POSES)
    tracks = api.find_tracks(obj)
    assert says(why_skipped(api.breakdown, tracks, frames="SELECTED"), "no_unselected_around")
    select_keys(obj)
    before = snapshot()
    assert api.breakdown(tracks, frames="SELECTED").summary == "No keys are selected"
    assert snapshot() == before
    select_keys(obj, 1, 21)
    assert api.breakdown(tracks, frames="SELECTED").warnings
    halfway = part_way(rotation(POSES[11]), rotation(POSES[31]), 0.5)
    assert apart(played(obj, [1]), rotation(POSES[1])) < 0.001
    assert apart(played(obj, [21]), halfway) < 0.001


def test_the_whole_pose_moves_a_control_that_has_no_rotation_keys():
    rig = armature("Foot")
    foot = key(rig.pose.bones[0], {1: (0, 0, 0), 11: (4, 0, 8)}, name="location")
    key(foot, {1: (1, 1, 1), 11: (3, 1, 1)}, name="scale")
    select_bones(rig, "Foot")
    show(9)
    before = snapshot()
    bpy.ops.quatkey.breakdown(factor=0.25)
    assert snapshot() == before
    bpy.ops.quatkey.breakdown(factor=0.25, channels="ALL")
    show(9)
    assert foot.location[:] == approx((1, 0, 2)) and foot.scale[:] == approx((1.5, 1, 1))


def test_toward_in_tweak_mode():
    obj = euler_z({1: 0, 11: 20, 21: 80})
    strip = push_down(obj, 101)
    obj.animation_data.nla_tracks.active, strip.select = obj.animation_data.nla_tracks[0], True
    obj.animation_data.use_tweak_mode = True
    show(111)
    api.breakdown(api.find_tracks(obj), mode="TOWARD", factor=0.5)
    show(111)
    assert np.degrees(obj.rotation_euler.z) == approx(50)


@pytest.mark.parametrize("mode", ["BETWEEN", "TOWARD"])
def test_a_location_that_never_moves_is_not_complained_of(mode):
    obj = key(euler_z({1: 0, 11: 20}), {7: (0, 0, 0), 11: (0, 1e-7, 0)}, name="location")
    show(5)
    report = api.breakdown(api.find_tracks(obj), mode=mode, factor=-0.5, channels="ALL")
    assert len(report.changes) == 1 and not report.problems()


def test_rigifys_foot_control_moves(samples):
    open_sample(samples / "rigify.blend")
    rig = bpy.data.objects["HumanMale"]
    foot = rig.pose.bones["foot_ik.L"]
    before, after = stepped([0, 3], lambda: foot.location)
    show(1)
    api.breakdown(api.find_tracks(rig, "foot_ik.L"), factor=0.9, channels="ALL")
    assert np.linalg.norm(after - before) > 0.01
    assert foot.location[:] == approx(before + 0.9 * (after - before), abs=1e-6)
