"""Smooth follows the true curve, and what the animator meant."""

import re
from math import radians

import numpy as np
import pytest
from pytest import approx
from quatkey import api
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    MODES,
    Z,
    about,
    apart,
    armature,
    as_rotation,
    between,
    camera,
    container,
    curve_state,
    curves,
    key,
    key_frames,
    key_poses,
    played,
    points,
    random_walk,
    ripple,
    rotation,
    steps,
    thing,
    travel,
    wxyz,
)
from true_curve import off_the_curve

LEVEL = {1: (80, 0, 0), 40: (60, 0, 70), 80: (100, 0, 110), 120: (70, 0, 200)}


def loosen(obj):
    """Automatic handles, which overshoot."""
    for point in points(obj):
        point.handle_left_type = point.handle_right_type = "AUTO"
    for curve in curves(obj):
        curve.update()


def smooth(obj, **options):
    return api.smooth(api.find_tracks(obj), **options)


@pytest.mark.parametrize("seed", range(4))
def test_handles_follow_within_a_degree(seed):
    keys = random_walk(np.random.default_rng(seed), 25, (5, 60))
    obj = key(thing(), keys)
    smooth(obj)
    assert off_the_curve(obj, keys) < 1
    assert key_frames(obj) == list(keys)
    assert {point.handle_left_type for point in points(obj)} == {"ALIGNED"}


@pytest.mark.parametrize("seed", range(4))
def test_fit_holds_its_tolerance_with_few_keys(seed):
    keys = random_walk(np.random.default_rng(seed), 25, (5, 120))
    obj = key(thing(), keys)
    smooth(obj, keying="FIT")
    assert off_the_curve(obj, keys) < 0.1
    assert len(key_frames(obj)) < 0.35 * (max(keys) - min(keys))


@pytest.mark.parametrize("keying", ["FIT", "BAKE"])
@pytest.mark.parametrize("mode", MODES[1:])
def test_other_modes_follow_too(mode, keying):
    rng = np.random.default_rng(5)
    spread = 1.0 if keying == "FIT" else 0.5
    values = {f: rng.uniform(-0.7, 0.7, 3) * spread for f in (1, 9, 22, 28, 40, 47)}
    poses = as_rotation("XYZ" if mode == "AXIS_ANGLE" else mode, list(values.values()))
    if mode == "AXIS_ANGLE":
        poses = rotation(Z(100)) * poses
    keys = dict(zip(values, wxyz(poses), strict=True))
    obj = key_poses(thing(mode=mode), keys)
    smooth(obj, keying=keying)
    assert obj.rotation_mode == mode and off_the_curve(obj, keys) < 0.1


@pytest.mark.parametrize("seed", range(8))
def test_fit_on_any_euler_keys_holds_or_says_why_not(seed):
    keys = random_walk(np.random.default_rng(seed), 12, (5, 90))
    obj = key_poses(thing(mode="XYZ"), keys)
    report = smooth(obj, keying="FIT")
    assert len(key_frames(obj)) > len(keys)
    assert (off_the_curve(obj, keys) < 0.1) != any(
        says(w.message, "gimbal_lock") for w in report.warnings
    )


def test_a_steady_spin_does_not_ripple():
    obj = key(thing(), {10 * i: Z(120 * i) for i in range(7)})
    smooth(obj, ends="STEADY")
    assert ripple(obj, 0, 60) < 0.01


@pytest.mark.parametrize("frames", [(0, 10, 20, 30, 40), (0, 6, 19, 27, 40)])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_looped_turn_is_steady_through_the_seam(frames, mode):
    obj = key_poses(thing(mode=mode), {f: Z(9 * f) for f in frames}, "SINE")
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    smooth(obj)
    assert ripple(obj, 20, 70) < 0.02


def test_loops_are_suggested_and_their_gaps_named():
    obj = key(thing(), {0: Z(0), 10: Z(40), 20: Z(0)})
    assert says(smooth(obj), "might_loop")
    key(obj, {20: Z(7)})
    assert says(smooth(obj, ends="LOOP"), "loop_gap", angle="7")


def test_the_path_does_not_depend_on_the_roll():
    paths = []
    for roll in (0.0, 0.9):
        bone = armature("Leg", roll=roll).pose.bones[0]
        rest = Rotation.from_matrix(np.array(bone.bone.matrix_local)[:3, :3])
        turns = Rotation.from_euler("xz", [[0, 0], [90, 0], [90, 90], [0, 0]], degrees=True)
        key(bone, dict(zip((1, 11, 21, 31), wxyz(rest.inv() * turns * rest), strict=True)))
        smooth(bone.id_data)
        paths.append(rest * played(bone, between(1, 31)) * rest.inv())
    assert apart(*paths) < 0.001


@pytest.mark.parametrize("keying", ["HANDLES", "FIT", "BAKE"])
def test_holds_stay_still_and_snaps_do_not_swing_wide(keying):
    obj = key(thing(), {1: Z(0), 11: Z(5), 13: Z(95), 53: Z(100), 63: Z(105), 70: Z(105), 80: Z(0)})
    loosen(obj)
    assert travel(obj, 13, 53) > 20 and travel(obj, 63, 70) > 1
    smooth(obj, keying=keying)
    assert travel(obj, 13, 53) == approx(5, abs=0.01)
    assert travel(obj, 63, 70) < 0.001


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_a_wide_turn_keeps_its_length(keying):
    obj = key(thing(), {1: Z(0), 21: Z(200)}, "BACK")  # which overshoots
    smooth(obj, keying=keying)
    assert travel(obj, 1, 21) == approx(200, abs=0.01)


@pytest.mark.parametrize("keying", ["HANDLES", "FIT", "BAKE"])
@pytest.mark.parametrize("mode", ["XYZ", "XZY", "AXIS_ANGLE"])
def test_turns_between_angle_keys_keep_their_length(mode, keying):
    angles = {1: 0, 21: 360, 41: 720, 51: 750}
    spelled = (lambda a: (a, 0, 0, 1)) if mode == "AXIS_ANGLE" else (lambda a: (0, 0, a))
    obj = key(thing(mode=mode), {f: spelled(radians(a)) for f, a in angles.items()}, "BACK")
    smooth(obj, keying=keying)
    assert travel(obj, 1, 51) == approx(750, abs=0.1)


def test_only_euler_y():
    obj = key(thing(mode="XYZ"), {1: (0, 0, 0), 11: (0, radians(45), 0), 21: (0, 0, 0)}, "BACK")
    for curve in curves(obj)[::2]:
        container(obj).fcurves.remove(curve)
    smooth(obj)
    assert travel(obj, 1, 21) == approx(90, abs=0.01) and len(curves(obj)) == 1


def test_a_cut_stays_but_blocking_is_splined():
    obj = key(thing(), {10 * i: Z(30 * i) for i in range(4)}, "CONSTANT")
    smooth(obj)
    assert steps(played(obj, between(0, 30))).max() < 1
    for curve in curves(obj):
        curve.keyframe_points[1].interpolation = "CONSTANT"
    smooth(obj, keying="FIT")
    assert travel(obj, 10, 19.875) == 0


def test_the_message_gives_the_largest_change():
    obj = key(thing(), {0: Z(0), 10: Z(110), 14: about((1, 1, 0), 60), 30: Z(0)}, "LINEAR")
    before = played(obj, between(0, 30))
    report = smooth(obj)
    assert says(report, "largest_change") and says(report, "handles_stray")
    assert report.changes[0].degrees == approx(apart(before, played(obj, between(0, 30))), rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_clamped_never_overshoots(seed):
    keys = random_walk(np.random.default_rng(seed), 15, (5, 100))
    obj = key(thing(), keys, "BACK")  # which overshoots
    smooth(obj, style="CLAMPED")
    for (a, p), (b, q) in zip(keys.items(), list(keys.items())[1:], strict=False):
        way, ends = played(obj, between(a, b, 3)), (rotation(p), rotation(q))
        assert max(apart(end, way) for end in ends) < apart(*ends) + 0.01


def test_an_overshoot_suggests_clamped():
    obj = key(thing(), {0: Z(0), 10: Z(90), 30: Z(60)})
    assert says(smooth(obj), "overshoots") and travel(obj, 0, 30) > 125
    assert "Clamped" not in smooth(obj, style="CLAMPED").summary
    assert travel(obj, 0, 30) == approx(120, abs=0.01)


def test_slerp_has_constant_speed_and_tension_slows_the_keys():
    obj = key(thing(), {0: Z(0), 10: Z(50), 30: about((1, 0, 1), 70)})
    smooth(obj, style="SLERP")
    assert max(ripple(obj, 0, 10), ripple(obj, 10, 30)) < 0.005
    assert curves(obj)[3].keyframe_points[1].handle_left_type == "FREE"
    smooth(obj, tension=1)
    assert travel(obj, 9.9, 10.1, 20) < 0.05


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_keep_level_holds_the_horizon(mode):
    views = Rotation.from_euler("xz", [[60, 0], [120, 80], [50, 150], [100, 200]], degrees=True)
    obj = key_poses(camera(mode), dict(zip((1, 20, 33, 60), wxyz(views), strict=True)))

    def tilt():
        return np.degrees(np.abs(played(obj, between(1, 60)).apply([1, 0, 0])[:, 2]).max())

    smooth(obj, keying="FIT")
    assert tilt() > 3
    smooth(obj, keying="FIT", keep_level=True)
    assert tilt() < 0.1


@pytest.mark.parametrize("ends", ["EASE", "STEADY"])
def test_tracks_come_out_the_same_together_as_alone(ends):
    rng = np.random.default_rng(0)
    rig = armature("A", "B", "C")
    for bone in rig.pose.bones:
        key(bone, random_walk(rng, 5, (5, 100)))
    together = smooth(rig, ends=ends)
    at = between(0, 80, 2)
    motions = [played(bone, at) for bone in rig.pose.bones]
    smooth(rig, ends=ends, frames="CUSTOM", frame_start=0, frame_end=100)
    assert len(together.changes) == 3
    assert max(apart(m, played(b, at)) for m, b in zip(motions, rig.pose.bones, strict=True)) < 1e-3


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_a_script_is_warned_when_a_level_camera_rolls(keying):
    obj = key(camera(), {frame: np.radians(angles) for frame, angles in LEVEL.items()})

    def roll():
        views = played(obj, between(1, 120, 2))
        return np.degrees(np.abs(np.arctan2(*(views.apply(v)[:, 2] for v in np.eye(3)[:2]))).max())

    report = smooth(obj, keying=keying)
    said = re.search(r"rolls ([\d.]+)° between level keys. Turn on Keep Level", str(report))
    assert float(said[1]) == approx(roll(), rel=0.03) and "Fit" not in report.summary
    assert not smooth(obj, keying=keying, keep_level=True).warnings and roll() < 0.1


def test_a_camera_that_is_keyed_crooked_may_roll():
    obj = key(camera(), {frame: np.radians(angles) + 0.1 for frame, angles in LEVEL.items()})
    report = smooth(obj)
    assert report.changes and not report.warnings


class TestAutoKeying:
    def tipped(self, mode):
        start = rotation(wxyz(as_rotation("XYZ", np.radians([[0, 45, 30]])))[0])
        end = rotation(about((1, 0, 0), 90)) * start
        return key_poses(thing(mode=mode), {1: wxyz(start), 31: wxyz(end)}), start

    @pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
    @pytest.mark.parametrize("tool", [api.smooth, api.keep_smooth])
    def test_a_turn_about_one_axis_keeps_to_it(self, tool, mode):
        obj, start = self.tipped(mode)
        tool(api.find_tracks(obj))
        turns = (played(obj, between(1, 31, 2)) * start.inv()).as_rotvec()
        assert np.degrees(np.linalg.norm(turns[:, 1:], axis=1)).max() < 0.2
        assert (key_frames(obj) == [1, 31]) == (mode == "QUATERNION")

    @pytest.mark.parametrize("seed", range(6))
    @pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
    def test_it_is_never_far_from_what_fit_gives(self, mode, seed):
        poses = random_walk(np.random.default_rng(seed), 7, (20, 160))
        auto, fit = (key_poses(thing(mode=mode), poses) for _ in range(2))
        api.smooth(api.find_tracks(auto))
        api.smooth(api.find_tracks(fit), keying="FIT")
        at = between(min(poses), max(poses), 2)
        assert apart(played(auto, at), played(fit, at)) < 5.2
        assert len(key_frames(auto)) < len(key_frames(fit))

    def test_ordinary_quaternion_keys_get_handles_alone(self):
        poses = random_walk(np.random.default_rng(1), 30, (5, 110))
        auto, handles = (key(thing(), poses) for _ in range(2))
        api.smooth(api.find_tracks(auto))
        api.smooth(api.find_tracks(handles), keying="HANDLES")
        assert list(map(curve_state, curves(auto))) == list(map(curve_state, curves(handles)))
