"""Edits under F-curve modifiers, which play on top of the keys."""

import bpy
import pytest
from pytest import approx
from quatkey import api
from refusals import why_skipped
from said import says
from stage import (
    Z,
    about,
    curves,
    euler_z,
    key,
    key_frames,
    show,
    snapshot,
    thing,
    travel,
)

FLIPPED = {0: Z(10), 10: -Z(20), 20: -Z(50)}
UNEVEN = "its curves loop over different frames"
SWAY = [(0, 0, 0), (0, 0.5, 0.4), (0, 0, 0.9), (0, 0, 0)]


def looping(obj):
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    return obj


def drop_key(curve, index):
    curve.keyframe_points.remove(curve.keyframe_points[index])


def uneven_loop(values, mode="XYZ"):
    """Its Y curve loops over frames 0 to 20, its Z curve over 0 to 30."""
    obj = looping(key(thing(mode=mode), dict(zip((0, 10, 20, 30), values, strict=True))))
    drop_key(curves(obj)[-2], 3)
    return obj


@pytest.mark.parametrize("tool", [api.smooth, api.convert])
def test_an_edit_may_not_change_the_length_of_a_loop(tool):
    assert UNEVEN in why_skipped(tool, api.find_tracks(uneven_loop(SWAY)))


def test_a_flip_in_an_uneven_loop_is_not_repaired():
    poses = [Z(0), -about((0, 1, 1), 30), about((0, 1, 1), 50), Z(0)]
    assert UNEVEN in why_skipped(api.fix_flips, api.find_tracks(uneven_loop(poses, "QUATERNION")))


def test_a_breakdown_has_no_one_place_in_an_uneven_loop():
    obj = uneven_loop(SWAY)
    bpy.context.scene.tool_settings.use_keyframe_cycle_aware = True
    show(35)
    assert UNEVEN in why_skipped(api.breakdown, api.find_tracks(obj))


def test_a_still_curve_cannot_take_up_the_motion_of_an_uneven_loop():
    obj = uneven_loop([(0, 0.3, 0), (0, 0.5, 0.4), (0, 0.3, 0.9), (0, 0, 0)])
    show(5)
    assert UNEVEN in why_skipped(api.breakdown, api.find_tracks(obj))


def test_a_loop_on_some_curves_may_not_end_on_the_other_sign():
    obj = key(thing(), {0: Z(0), 10: Z(120), 20: Z(240), 30: Z(0)})
    curves(obj)[3].modifiers.new("CYCLES")
    assert says(why_skipped(api.fix_flips, api.find_tracks(obj)), "partial_loop")


def test_a_key_beyond_a_loop_lengthens_it():
    obj = looping(euler_z({1: 0, 6: 40, 11: 0}))
    thing("Target", location=(3, -4, 0))
    bpy.context.scene.frame_end = 20
    [warning] = api.look_at(obj, target="Target", frames="SCENE").warnings
    assert says(warning.message, "loop_lengthened")
    assert key_frames(obj) == list(range(1, 21))


def test_a_modifier_that_would_move_repaired_keys():
    obj = key(thing(), FLIPPED)
    curves(obj)[0].modifiers.new("LIMITS").use_min_y = True
    cause = why_skipped(api.fix_flips, api.find_tracks(obj))
    assert says(cause, "modifier")


def test_noise_on_repaired_keys_is_named():
    obj = key(thing(), FLIPPED)
    noise = curves(obj)[3].modifiers.new("NOISE")
    [warning] = api.fix_flips(api.find_tracks(obj)).warnings
    assert says(warning.message, "noise_mirrored")
    noise.strength = 0
    assert travel(obj, 0, 20) == approx(40, abs=0.01)


def test_modifiers_are_kept_and_not_baked_in():
    obj = key(thing(), {0: Z(0), 10: Z(40), 20: Z(50)})
    curves(obj)[1].modifiers.new("NOISE")
    api.smooth(api.find_tracks(obj), keying="BAKE")
    assert len(curves(obj)[1].modifiers) == 1 and key_frames(obj) == list(range(21))
    assert not any(point.co.y for point in curves(obj)[1].keyframe_points)


def test_a_loop_that_would_break_is_skipped():
    obj = key(thing(), {0: Z(0), 10: Z(120), 20: Z(240), 30: Z(0)})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    before = snapshot()
    assert says(api.fix_flips(api.find_tracks(obj)).skipped[0].message, "opposite_sign")
    assert snapshot() == before
