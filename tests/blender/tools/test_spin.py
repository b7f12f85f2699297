"""Spin adds whole turns, which other tools and exports keep."""

import bpy
import pytest
from pytest import approx
from quatkey import api
from quatkey.batch import main
from refusals import why_refused, why_skipped
from said import says
from stage import (
    Z,
    about,
    apart,
    between,
    curves,
    euler_z,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    rotation,
    steps,
    thing,
    travel,
)


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "XZY", "AXIS_ANGLE"])
@pytest.mark.parametrize(
    ("options", "length"),
    [({"turns": 2}, 810), ({"turns": -1}, 270), ({"turns": 0, "long_way": True}, 270)],
)
def test_a_spin_survives_fix_flips_and_smooth(mode, options, length):
    obj = key_poses(thing(mode=mode), {1: Z(10), 25: Z(100), 35: Z(120)})
    tracks, later = api.find_tracks(obj), played(obj, between(25, 40))
    api.spin(tracks, frames="CUSTOM", frame_start=1, frame_end=25, **options)
    assert apart(later, played(obj, between(25, 40))) < 0.01
    assert steps(played(obj, key_frames(obj))).max() <= 120.01
    assert all(frame % 1 == 0 for frame in key_frames(obj))
    for tool in (lambda _: None, api.fix_flips, api.smooth):
        tool(tracks)
        assert travel(obj, 1, 25) == approx(length, abs=0.1)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_a_spin_about_a_slanted_axis(mode):
    obj = key_poses(thing(mode=mode), {1: Z(0), 41: about((1, 2, 3), 90)})
    bpy.ops.quatkey.spin(turns=2)
    assert travel(obj, 1, 41) == approx(810, rel=0.002)


def test_a_flail_turns_between_equal_poses_and_through_gltf(tmp_path):
    obj = key(thing(), {0: Z(30), 12: Z(30)})
    bpy.ops.quatkey.spin(axis="X")
    assert apart(played(obj, [4]), rotation(Z(30)) * rotation(about((1, 0, 0), 120))) < 0.01
    bpy.ops.quatkey.fix_flips()
    bpy.ops.quatkey.smooth()
    # In a worker, since Blender 4.2 crashes at exit once it has exported a glTF.
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "flail.blend"))
    assert (
        main(["fix-flips", str(tmp_path / "flail.blend"), "-o", str(tmp_path / "flail.glb")]) == 0
    )
    open_sample(tmp_path / "flail.glb")
    assert travel(bpy.data.objects["Thing"], 0, 12) == approx(360, abs=0.1)


def test_a_spin_respects_rotation_locks():
    obj = euler_z({1: 0, 11: 20})
    obj.lock_rotation = True, True, False
    assert says(api.spin(api.find_tracks(obj), axis="X"), "locked_axis", axis="X")
    assert api.spin(api.find_tracks(obj)).changes


def test_a_spin_needs_turns_and_room_for_them():
    tracks = api.find_tracks(euler_z({1: 0, 2: 20}))
    assert says(why_refused(api.spin, tracks, turns=0), "nothing_to_add")
    assert says(why_skipped(api.spin, tracks, turns=100), "too_fast_to_key")


def test_a_spin_too_fast_to_sample_is_named():
    obj = key(thing(), {1: Z(0), 3: Z(40)})
    [warning] = api.spin(api.find_tracks(obj)).warnings
    assert says(warning.message, "too_fast_to_export")
    assert travel(obj, 1, 3) == approx(400, abs=0.1)


def test_a_spin_that_extrapolation_cannot_carry_on_is_named():
    obj = key(thing(), {1: Z(0), 21: Z(40)}, "LINEAR")
    for curve in curves(obj):
        curve.extrapolation = "LINEAR"
    [warning] = api.spin(api.find_tracks(obj)).warnings
    assert says(warning.message, "extrapolation_differs")
    assert travel(obj, 1, 21) == approx(400, abs=0.1)
