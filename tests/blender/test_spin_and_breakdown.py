import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from quatkey.batch import main
from refusals import why_refused, why_skipped
from stage import (
    Z,
    about,
    apart,
    as_rotation,
    between,
    curves,
    euler_z,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    points,
    prop,
    rotation,
    show,
    steps,
    thing,
    travel,
    wxyz,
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
    assert "X rotation is locked" in str(api.spin(api.find_tracks(obj), axis="X"))
    assert api.spin(api.find_tracks(obj)).changes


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
    assert "needs a key on both sides" in why_skipped(api.breakdown, tracks)


def test_a_spin_needs_turns_and_room_for_them():
    tracks = api.find_tracks(euler_z({1: 0, 2: 20}))
    assert "nothing to add" in why_refused(api.spin, tracks, turns=0)
    assert "too fast to be keyed" in why_skipped(api.spin, tracks, turns=100)


def test_a_spin_too_fast_to_sample_is_named():
    obj = key(thing(), {1: Z(0), 3: Z(40)})
    [warning] = api.spin(api.find_tracks(obj)).warnings
    assert "too fast for a sampled export" in warning.message
    assert travel(obj, 1, 3) == approx(400, abs=0.1)


def test_a_spin_that_extrapolation_cannot_carry_on_is_named():
    obj = key(thing(), {1: Z(0), 21: Z(40)}, "LINEAR")
    for curve in curves(obj):
        curve.extrapolation = "LINEAR"
    [warning] = api.spin(api.find_tracks(obj)).warnings
    assert "linear extrapolation cannot carry this spin on" in warning.message
    assert travel(obj, 1, 21) == approx(400, abs=0.1)
