"""Smooth's Spline style plays SciPy's RotationSpline, but for holds, cuts and ends."""

import re
from math import radians

import numpy as np
import pytest
from plain_keys import make_keys
from pytest import approx
from quatkey import api
from quatkey.curves.rotation_modes import QUATERNION
from quatkey.tools.smooth.given_slopes import GivenSlopes
from quatkey.tools.smooth.rates import Rates, Spacing
from quatkey.tools.smooth.styles import STYLES
from quatkey.tools.smooth.target_curve import TargetCurve
from said import says
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, RotationSpline
from stage import (
    MODES,
    Z,
    about,
    apart,
    armature,
    between,
    camera,
    curves,
    key,
    key_frames,
    key_poses,
    played,
    random_walk,
    rotation,
    thing,
    travel,
    wxyz,
)


def spline(obj, **options):
    return api.smooth(api.find_tracks(obj), style="SPLINE", **options)


def scipys(keys):
    return RotationSpline(list(keys), rotation(np.array(list(keys.values()))))


def off_scipys(obj, keys, start=None, end=None):
    at = between(start or min(keys), end or max(keys), 3)
    return apart(scipys(keys)(at), played(obj, at))


def about_z(frames, angles, mode="QUATERNION"):
    return key_poses(thing(mode=mode), dict(zip(frames, map(Z, angles), strict=True)), "BACK")


@pytest.mark.parametrize("gaps", [(10, 10), (4, 16), (2, 20)])
@pytest.mark.parametrize("seed", range(2))
def test_fit_with_steady_ends_is_scipys(seed, gaps):
    keys = random_walk(np.random.default_rng(seed), 30, (5, 120), gaps)
    obj = key(thing(), keys)
    assert not spline(obj, keying="FIT", ends="STEADY").warnings
    assert off_scipys(obj, keys) < 0.1


@pytest.mark.parametrize("mode", MODES[1:])
def test_other_modes_follow_too(mode):
    poses = Rotation.from_rotvec(np.random.default_rng(5).uniform(-0.5, 0.5, (6, 3)))
    keys = dict(zip((1, 9, 22, 28, 40, 47), wxyz(poses), strict=True))
    obj = key_poses(thing(mode=mode), keys)
    spline(obj, keying="FIT", ends="STEADY")
    assert off_scipys(obj, keys) < 0.1


@pytest.mark.parametrize("turns", [(5, 30), (30, 90), (90, 120)])
def test_handles_accelerate_no_more_than_scipys(turns):
    def squared(poses):
        return (np.diff((poses[:-1].inv() * poses[1:]).as_rotvec(), axis=0) ** 2).sum()

    keys = random_walk(np.random.default_rng(0), 20, turns)
    obj, at = key(thing(), keys), between(min(keys), max(keys), 4)
    spline(obj, ends="STEADY")
    assert squared(played(obj, at)) < 1.05 * squared(scipys(keys)(at))
    assert key_frames(obj) == list(keys)


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
def test_eased_ends_and_wide_turns_are_the_clamped_spline(mode):
    frames, angles = [1, 15, 24, 44, 52], np.array([10, 234, 300, 500, 530])
    spell = {
        "QUATERNION": Z,
        "XYZ": lambda angle: (0, 0, radians(angle)),
        "AXIS_ANGLE": lambda angle: (radians(angle), 0, 0, 1),
    }[mode]
    obj = key(thing(mode=mode), dict(zip(frames, map(spell, angles), strict=True)))
    spline(obj, keying="FIT")
    at = between(1, 52, 3)
    expected = CubicSpline(frames, angles, bc_type="clamped")(at)
    assert apart(Rotation.from_euler("z", expected[:, None], degrees=True), played(obj, at)) < 0.1


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("drift", [0, 0.01, 1, 5])
def test_a_hold_after_a_snap_travels_only_its_drift(drift, mode, keying):
    obj = about_z([1, 11, 13, 53, 63], [1, 5, 95, 95 + drift, 110], mode)
    spline(obj, keying=keying)
    assert travel(obj, 13, 53, 2) == approx(drift, abs=0.002)
    assert travel(obj, 11, 13) == approx(90, abs=0.1)


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_each_side_of_a_cut_is_a_spline_of_its_own(keying):
    keys = random_walk(np.random.default_rng(1), 10, (10, 30))
    frames, obj = list(keys), key(thing(), keys)
    for curve in curves(obj):
        curve.keyframe_points[4].interpolation = "CONSTANT"
    spline(obj, keying=keying, ends="STEADY")
    assert travel(obj, frames[4], frames[5] - 0.125) == 0
    for side in (frames[:5], frames[5:]):
        assert off_scipys(obj, {frame: keys[frame] for frame in side}) < 0.1
    spline(obj, keying=keying, ends="EASE")
    assert travel(obj, frames[4] - 0.05, frames[4], 100) < 0.02
    assert travel(obj, frames[5], frames[5] + 0.05, 100) < 0.02


@pytest.mark.parametrize("angles", [(0, 50, -20, 30), (0, 70, 190, 260)])
def test_a_loop_is_one_lap_of_an_endless_spline(angles):
    tilts = Rotation.from_rotvec(np.random.default_rng(2).normal(size=(4, 3)) * 0.2)
    poses = [wxyz(rotation(Z(angle)) * tilts[i]) for i, angle in enumerate(angles)]
    lap = dict(zip((0, 7, 19, 27), poses, strict=True))
    obj = key(thing(), {**lap, 40: poses[0] * np.sign(poses[0] @ poses[-1])})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    spline(obj, keying="FIT", tolerance=radians(0.01))
    endless = {40 * i + frame: pose for i in range(-4, 6) for frame, pose in lap.items()}
    assert off_scipys(obj, endless, 10, 70) < 0.01


def test_a_range_is_its_part_of_the_whole_spline():
    keys = random_walk(np.random.default_rng(3), 10, (20, 70))
    frames, obj = list(keys), key(thing(), keys)
    outside = np.append(between(frames[0], frames[3], 2), between(frames[7], frames[9], 2))
    before = played(obj, outside)
    span = {"frames": "CUSTOM", "frame_start": frames[3], "frame_end": frames[7]}
    spline(obj, keying="FIT", ends="STEADY", **span)
    assert off_scipys(obj, keys, frames[3], frames[7]) < 0.1
    assert apart(before, played(obj, outside)) < 1e-3


def test_tension_slows_the_keys():
    obj, speeds = about_z([0, 10, 30], [0, 50, 80]), []
    for tension in (0, 0.5):
        spline(obj, tension=tension)
        speeds.append(travel(obj, 9.99, 10.01, 100))
    assert speeds[1] == approx(speeds[0] / 2, rel=0.01)


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_keep_level_keeps_the_splines_aim(mode):
    views = Rotation.from_euler("xz", [[60, 0], [120, 80], [50, 150], [100, 200]], degrees=True)
    keys = dict(zip((1, 20, 33, 60), wxyz(views), strict=True))
    obj, at = key_poses(camera(mode), keys), between(1, 60, 3)
    spline(obj, keying="FIT", ends="STEADY", keep_level=True)
    ours, plain = played(obj, at), scipys(keys)(at)
    tilt, plain_tilt = (np.abs(each.apply([1, 0, 0])[:, 2]).max() for each in (ours, plain))
    assert tilt < radians(0.1) < radians(3) < plain_tilt
    assert np.abs(ours.apply([0, 0, 1]) - plain.apply([0, 0, 1])).max() < radians(0.1)


@pytest.mark.parametrize("ends", ["EASE", "STEADY"])
def test_tracks_come_out_the_same_together_as_alone(ends):
    rng, rig = np.random.default_rng(0), armature("A", "B", "C", "D")
    for bone, turns in zip(rig.pose.bones, [(5, 100), (0, 0.1), (5, 100), (0, 0)], strict=True):
        key(bone, random_walk(rng, 5, turns), "LINEAR")
    spline(rig, ends=ends)
    at = between(0, 80, 2)
    motions = [played(bone, at) for bone in rig.pose.bones]
    for track in api.find_tracks(rig):
        api.smooth([track], style="SLERP")
        api.smooth([track], style="SPLINE", ends=ends)
    assert max(apart(m, played(b, at)) for m, b in zip(motions, rig.pose.bones, strict=True)) < 1e-4


@pytest.mark.parametrize("last", [Z(110), wxyz(rotation(Z(90)) * rotation(about((1, 0, 0), 20)))])
def test_a_swing_ahead_or_aside_is_reported(last):
    obj = key(thing(), {0: Z(0), 8: Z(90), 40: last})
    report = spline(obj, keying="FIT")
    way = played(obj, between(8, 40))
    swing = max(apart(rotation(pose), way) for pose in (Z(90), last)) - 20
    said = re.search(r"It swings ([\d.]+)°.*Clamped", report.summary)
    assert float(said[1]) == approx(swing, rel=0.05)
    assert "swings" not in spline(about_z([0, 10, 20], [0, 40, 90])).summary


def test_a_jump_that_remains_is_warned_of():
    obj = key(thing(), {0: Z(0), 20: Z(340), 30: -about((1, 0, 0), 40)})
    report = spline(obj, max_turn=radians(350))
    assert any(says(w.message, "acceleration_jumps", frame="21") for w in report.warnings)


def test_the_spline_leads_up_to_a_given_slope():
    frames, angles = np.array([0.0, 9, 15, 28, 35]), np.radians([0, 40, 70, 30, 90])
    keys = make_keys(QUATERNION, frames, np.transpose([Z(a) for a in np.degrees(angles)]))
    none, flat = np.zeros(4, bool), Rates(np.zeros((4, 4)), np.zeros((4, 4)))
    given = GivenSlopes(flat, leaving=np.arange(4) == 2, arriving=np.arange(4) == 1)
    spacing = Spacing(np.diff(frames), none)
    target = TargetCurve(keys, STYLES["SPLINE"], spacing, None, 0.0, none, given=given)
    for side in (slice(3), slice(2, None)):
        at = between(*frames[side][[0, -1]])
        w, _, _, z = target.values(at)
        expected = CubicSpline(frames[side], angles[side], bc_type="clamped")(at)
        assert 2 * np.arctan2(z, w) == approx(expected, abs=1e-8)
