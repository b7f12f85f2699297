"""Reduce and Convert."""

from math import radians

import bpy
import numpy as np
import pytest
from motions import FRAMES, baked, noisy, swaying
from pytest import approx
from quatkey import api
from scipy.spatial.transform import Rotation
from stage import (
    Z,
    about,
    apart,
    armature,
    assign,
    between,
    container,
    curves,
    euler_z,
    key,
    key_frames,
    played,
    points,
    push_down,
    random_walk,
    rotation,
    select_bones,
    snapshot,
    stepped,
    thing,
    travel,
    wxyz,
)


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("mode", ["QUATERNION", "YXZ"])
def test_reduce_stays_within_its_tolerance(mode, linear):
    obj = baked(noisy(swaying(), 0.1), thing(mode=mode))
    before = played(obj, between(0, 119))
    api.reduce(api.find_tracks(obj), tolerance=radians(0.5), linear=linear)
    assert apart(before, played(obj, between(0, 119))) <= 0.5
    assert len(key_frames(obj)) < (40 if linear else 10)
    assert len(points(obj)) == len(curves(obj)) * len(key_frames(obj))
    assert {point.interpolation for point in points(obj)} == {"LINEAR" if linear else "BEZIER"}


def test_a_reduced_spin_has_no_wide_turn():
    obj = baked(rotation([Z(9 * frame) for frame in FRAMES]))
    api.reduce(api.find_tracks(obj), tolerance=radians(20))
    assert len(key_frames(obj)) < 20 and travel(obj, 0, 119, 2) == approx(9 * 119, abs=0.1)
    assert not api.fix_flips(api.find_tracks(obj), always_shortest=True).changes


def test_reduce_bounds_the_tip():
    rig, frames = armature("A", "B", "C"), np.arange(200)
    rig.scale = 0.5, 0.5, 0.5
    for phase, bone in enumerate(rig.pose.bones):
        key(bone, dict(enumerate(wxyz(swaying(frames, phase)))))

    def tips():
        return stepped(between(0, 199, 4), lambda: rig.matrix_world @ rig.pose.bones["C"].tail)

    before = tips()
    bpy.ops.quatkey.reduce(tip_distance=0.001)
    assert np.linalg.norm(tips() - before, axis=1).max() < 0.001
    assert max(len(key_frames(bone)) for bone in rig.pose.bones) < 70


def converted(obj, mode, start, end):
    frames, before = key_frames(obj), played(obj, between(start, end))
    report = api.convert(api.find_tracks(obj), mode=mode)
    assert apart(before, played(obj, between(start, end))) < 0.1 and not report.problems()
    assert set(frames) <= set(key_frames(obj)) and len(container(obj).fcurves) == len(curves(obj))
    return obj


def test_convert_passes_the_pole_by_the_nearest_values():
    poses = Rotation.from_euler("xy", [[5, pitch] for pitch in range(80, 101)], degrees=True)
    obj = converted(baked(poses), "XYZ", 0, 20)
    values = np.degrees(stepped(range(21), lambda: obj.rotation_euler))
    assert np.abs(np.diff(values, axis=0)).max() < 1.01 and len(key_frames(obj)) == 21


def test_convert_through_half_a_turn():
    obj = converted(key(thing(), {1: Z(170), 11: Z(190)}), "XYZ", 1, 11)
    assert travel(obj, 1, 11) == approx(20, abs=0.01)


def test_convert_between_euler_orders():
    obj = key(thing(mode="XYZ"), {1: (0, 0, 0), 11: (1, 0.8, 1.2), 30: (-0.4, 0.2, 2)})
    assert converted(obj, "ZYX", 1, 30).rotation_mode == "ZYX"


@pytest.mark.parametrize("mode", ["QUATERNION", "XZY", "AXIS_ANGLE"])
def test_convert_keeps_a_spin_of_many_turns(mode):
    obj = converted(euler_z({1: 0, 61: 1440}), mode, 1, 61)
    assert api.smooth(api.find_tracks(obj)).changes
    assert travel(obj, 1, 61) == approx(1440, abs=1)


def test_convert_picks_the_order_furthest_from_gimbal_lock():
    obj = key(thing(), {1: Z(0), 11: about((0, 1, 0), 90), 21: about((0, 1, 0.2), 140)})
    assert converted(obj, "BEST_EULER", 1, 21).rotation_mode[1] != "Y"


def test_convert_mends_curves_that_the_mode_ignores():
    rig = armature("A")
    bone = key(rig.pose.bones[0], {1: Z(0), 11: Z(40)})
    bone.rotation_mode = "XYZ"
    assert "Convert" in str(api.smooth(api.find_tracks(rig)))
    select_bones(rig, "A")
    bpy.ops.quatkey.convert(mode="XYZ")
    assert travel(bone, 1, 11) == approx(40, abs=0.01)


def test_convert_takes_every_action_or_none():
    rig = armature("A", "Still")
    bone, still = rig.pose.bones
    still.rotation_quaternion = about((1, 2, 3), 50)
    locked = curves(key(bone, {1: Z(0), 11: Z(40)}))[0]
    locked.lock, first = True, push_down(rig, 1, mute=True).action
    key(key(bone, {1: Z(0), 11: Z(70)}), {1: "QUATERNION"}, name="rotation_mode")
    before = snapshot()
    assert first.name in str(api.convert(api.find_tracks(rig), mode="ZXY"))
    assert snapshot() == before and bone.rotation_mode == "QUATERNION"

    locked.lock = False
    bpy.ops.quatkey.convert(mode="ZXY")
    assert travel(bone, 1, 11) == approx(70, abs=0.01) and bone.rotation_mode == "ZXY"
    assert apart(played(still, [1]), rotation(about((1, 2, 3), 50))) < 1e-4
    assign(rig, first)
    assert travel(bone, 1, 11) == approx(40, abs=0.01)


def test_convert_keeps_loops_and_those_who_share_the_action():
    obj, twin = euler_z({0: 0, 20: 360}), thing(mode="XYZ")
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    assign(twin, obj.animation_data.action)
    converted(obj, "QUATERNION", 0, 60)
    assert travel(twin, 0, 60) == approx(1080, abs=0.5)


def test_convert_refuses_what_it_could_not_keep():
    layered, offset = key(thing(), {1: Z(0), 9: Z(40)}), euler_z({1: 0, 9: 40})
    push_down(layered, 1)
    key(layered, {1: about((1, 0, 0), 50)}).animation_data.action_blend_type = "COMBINE"
    offset.delta_rotation_euler = 1, 0, 0
    keys = snapshot()
    assert "NLA layers" in str(api.convert(api.find_tracks(layered), mode="XYZ"))
    assert "delta" in str(api.convert(api.find_tracks(offset), mode="AXIS_ANGLE"))
    assert (layered.rotation_mode, offset.rotation_mode) == ("QUATERNION", "XYZ")
    assert snapshot() == keys
    before = stepped([5], lambda: offset.matrix_world)
    api.convert(api.find_tracks(offset))
    assert stepped([5], lambda: offset.matrix_world) == approx(before, abs=1e-3)
    assert travel(offset, 1, 9) == approx(40, abs=0.01) and offset.rotation_mode == "QUATERNION"


def test_convert_names_what_goes_by_the_euler_order():
    obj = euler_z({1: 0, 9: 40})
    obj.constraints.new("LIMIT_ROTATION").use_limit_x = True
    variable = thing("Other").driver_add("location", 0).driver.variables.new()
    variable.type = "TRANSFORMS"
    variable.targets[0].id, variable.targets[0].transform_type = obj, "ROT_X"
    driver, constraint = api.convert(api.find_tracks(obj), mode="ZYX").warnings
    assert "reads values that depend on its mode" in driver.message
    assert '"Limit Rotation" went by its old Euler order' in constraint.message


def test_linear_keys_that_outnumber_the_old_ones_are_no_reduction():
    obj = key(thing(), {1: Z(0), 30: Z(100), 60: Z(0)})
    summary = api.reduce(api.find_tracks(obj), linear=True).summary
    assert "Reduced" not in summary and "a larger tolerance" in summary


@pytest.mark.parametrize("seed", range(20))
def test_reduce_holds_its_tolerance_between_its_own_samples(seed):
    keys = random_walk(np.random.default_rng(seed), 30, (0, 5), (1, 1))
    obj, at = key(thing(), keys), between(1, 30, 32)
    before = played(obj, at)
    [change] = api.reduce(api.find_tracks(obj), tolerance=radians(2)).changes
    off = apart(before, played(obj, at))
    assert off < 2 and change.degrees == approx(off, rel=0.04)
