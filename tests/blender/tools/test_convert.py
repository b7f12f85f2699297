"""Convert changes the rotation mode and keeps the motion."""

import bpy
import numpy as np
import pytest
from motions import baked
from pytest import approx
from quatkey import api
from said import says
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
    push_down,
    rotation,
    select_bones,
    snapshot,
    stepped,
    thing,
    travel,
)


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
    assert says(api.smooth(api.find_tracks(rig)), "ignored_curves")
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
