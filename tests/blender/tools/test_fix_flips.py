from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Vector
from pytest import approx
from quatkey import api
from said import says
from stage import (
    MODES,
    Z,
    about,
    apart,
    between,
    camera,
    container,
    curves,
    euler_z,
    key,
    played,
    points,
    snapshot,
    thing,
    travel,
)


def fix(obj, **options):
    return api.fix_flips(api.find_tracks(obj), **options)


def test_a_flipped_camera_takes_the_short_way():
    obj = key(camera("QUATERNION"), {1: Z(10), 11: -Z(20)})
    assert travel(obj, 1, 11, 64) == approx(350, abs=1)
    assert bpy.ops.quatkey.fix_flips() == {"FINISHED"}
    assert travel(obj, 1, 11) == approx(10, abs=0.01)


def test_hand_set_handles_and_easing_survive():
    obj = key(thing(), {10 * i: Z(15 * i) * (1 if i < 5 else -1) for i in range(10)})
    for i, point in enumerate(points(obj)):
        point.handle_left_type = point.handle_right_type = "FREE"
        point.handle_left, point.handle_right = (
            point.co - Vector((2, 0.01)),
            point.co + Vector((4, 0.03)),
        )
        point.interpolation, point.easing = ["BEZIER", "BACK"][i % 3 == 0], "EASE_IN_OUT"
    frames = np.append(between(0, 40), between(50, 90))
    before, old = played(obj, frames), snapshot()
    assert fix(obj).flips == 1
    assert apart(before, played(obj, frames)) < 1e-4
    assert travel(obj, 40, 50) < 30
    for name, state in snapshot().items():
        assert {k for k in state if state[k] != old[name][k]} <= {
            "co",
            "handle_left",
            "handle_right",
        }


def test_a_turn_closed_by_pasting_the_first_key():
    obj = key(thing(), {0: Z(0), 10: Z(90), 20: Z(180), 30: Z(270), 40: Z(0)})
    fix(obj)
    assert travel(obj, 0, 40) == approx(360, abs=0.1)


def test_baked_keys_are_smooth_between_frames():
    obj = key(thing(), {i: Z(10 + i) * (1 if i < 5 else -1) for i in range(12)})
    fix(obj)
    assert travel(obj, 0, 11) == approx(11, abs=0.01)


def test_a_real_jump_keeps_its_poses():
    obj = key(thing(), {i: Z(2 * i + 180 * (i >= 10)) for i in range(20)})
    before = played(obj, range(20))
    fix(obj)
    assert apart(before, played(obj, range(20))) < 1e-4
    assert [(f.kind, f.frame) for f in api.check(api.find_tracks(obj)).findings] == [("jump", 9)]


@pytest.mark.parametrize("turn", [90, 180, 207, 224])
def test_a_track_without_a_flip_stays_bit_for_bit(turn):
    obj = key(thing(), {1: Z(0), 11: Z(turn)})
    before = snapshot()
    report = fix(obj)
    assert snapshot() == before and not report.changes
    assert ("Always Shortest" in report.summary) == (turn > 180)


@pytest.mark.parametrize("options", [{"always_shortest": True}, {"max_turn": radians(200)}])
def test_a_wide_turn_can_be_shortened(options):
    obj = key(thing(), {1: Z(0), 11: Z(207)})
    fix(obj, **options)
    assert travel(obj, 1, 11) == approx(153, abs=0.1)


def test_a_second_run_changes_nothing():
    obj = key(thing(), {1: Z(0), 5: -Z(30), 9: Z(60), 12: -Z(60)})
    assert fix(obj).flips == 3
    once = snapshot()
    assert fix(obj).flips == 0 and snapshot() == once


@pytest.mark.parametrize("mode", MODES[1:])
def test_wraps_and_swaps_in_baked_angles(mode):
    from mathutils import Quaternion

    obj, keys = thing(mode=mode), {}
    for frame in range(40):
        q = Quaternion(about((0.02, 1, 0.01) if mode[1] == "Y" else (1, 2, 1), 10 * frame + 3))
        q = q if q.w > 0 else -q
        keys[frame] = (q.angle, *q.axis) if mode == "AXIS_ANGLE" else q.to_euler(mode)
    before = played(key(obj, keys, "LINEAR"), range(40))
    assert fix(obj).flips
    assert apart(before, played(obj, range(40))) < 1e-3
    assert travel(obj, 0, 39) < 420
    assert not fix(obj).changes


def test_sparse_euler_turns_are_meant():
    obj = euler_z({1: 0, 21: 710})
    assert not fix(obj).changes
    fix(obj, always_shortest=True)
    assert travel(obj, 1, 21) == approx(10, abs=0.01)


def test_only_w_and_z_curves():
    obj = key(thing(), {1: Z(10), 11: -Z(20)})
    for curve in curves(obj)[1:3]:
        container(obj).fcurves.remove(curve)
    fix(obj)
    assert travel(obj, 1, 11) == approx(10, abs=0.01) and len(curves(obj)) == 2


@pytest.mark.parametrize("frame", [2, 6, 10])
@pytest.mark.parametrize("row", [0, 1, 3])
def test_a_partial_key_inside_a_flip_is_no_pose(frame, row):
    obj = key(thing(), {1: about((1, 0, 1), 40), 11: -about((1, 0, 1), 60)})
    curve = curves(obj)[row]
    curve.keyframe_points.insert(frame, curve.evaluate(frame))
    count = len(points(obj))
    assert fix(obj).flips == 1
    assert travel(obj, 1, 11) < 26 and len(points(obj)) == count


def test_a_curve_gets_keys_only_to_change_sign():
    tilted = {f: about((1, 0, 3), 20 + f) * (1 if f < 15 else -1) for f in (1, 10, 20, 30)}
    obj = key(thing(), tilted)
    for curve in curves(obj)[1:3]:
        while len(curve.keyframe_points) > 1:
            curve.keyframe_points.remove(curve.keyframe_points[-1])
    before = played(obj, tilted)
    fix(obj)
    assert apart(before, played(obj, tilted)) < 1e-3
    assert [len(curve.keyframe_points) for curve in curves(obj)] == [4, 3, 1, 4]


def test_a_spin_on_staggered_keys_is_kept():
    obj = key(thing(), {10 * i: Z(90 * i) for i in range(4)})
    for point in curves(obj)[3].keyframe_points[1:3]:
        point.co_ui.x += 1
    assert not fix(obj).changes


def test_a_loop_may_end_on_minus_q():
    obj = key(thing(), {0: Z(0), 10: Z(120), 20: Z(240), 30: Z(0)})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    fix(obj)
    assert travel(obj, 0, 90) == approx(1080, abs=1)


@pytest.mark.parametrize("easing", ["EASE_IN", "EASE_OUT", "EASE_IN_OUT"])
@pytest.mark.parametrize(("amplitude", "period"), [(0.8, 4.1), (0.2, 0), (0, 3)])
def test_an_elastic_swing_after_a_flip_plays_as_before(amplitude, period, easing):
    obj = key(thing(), {1: Z(0), 11: -Z(20), 21: -Z(60), 41: -about((1, 0, 1), 90)})
    for point in (point for point in points(obj) if point.co.x == 21):
        point.interpolation, point.easing = "ELASTIC", easing
        point.amplitude, point.period = amplitude, period
    before = played(obj, between(21, 41))
    assert api.fix_flips(api.find_tracks(obj)).flips == 1
    assert apart(before, played(obj, between(21, 41))) < 0.001


def test_a_flip_that_is_partly_out_of_range_is_named():
    obj = key(thing(), {1: Z(0), 11: Z(20), 21: -Z(40), 31: -Z(60)})
    report = api.fix_flips(api.find_tracks(obj), frames="CUSTOM", frame_start=12, frame_end=25)
    assert not report.changes and says(report, "flip_out_of_range", frames="frames 11-21")


def test_curves_that_loop_over_different_frames_are_skipped():
    obj = key(thing(), {1: Z(0), 11: Z(40), 21: -Z(80), 31: -Z(40), 41: -Z(0)})
    curves(obj)[0].keyframe_points.remove(curves(obj)[0].keyframe_points[-1])
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    report = api.fix_flips(api.find_tracks(obj))
    assert not report.changes and says(report, "uneven_loop")
