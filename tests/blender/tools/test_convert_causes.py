"""Convert names what it cannot keep: it skips the track, or warns."""

import bpy
import pytest
from pytest import approx
from quatkey import api
from refusals import why_skipped
from said import says
from stage import (
    Z,
    about,
    apart,
    assign,
    between,
    container,
    curves,
    euler_z,
    key,
    key_poses,
    open_sample,
    played,
    push_down,
    snapshot,
    stepped,
    thing,
    travel,
)

TURN = {1: Z(0), 11: Z(40)}


def convert(obj, mode="XYZ", **options):
    return api.convert(api.find_tracks(obj), mode=mode, **options)


def warning_of(obj, **options):
    [warning] = convert(obj, **options).warnings
    return warning.message


def test_an_action_shared_with_another_mode():
    obj, twin = key(thing(), TURN), thing(mode="ZYX")
    assign(twin, obj.animation_data.action)
    assert says(why_skipped(convert, obj), "shared_action")


def test_a_keyed_delta_rotation():
    obj = key(key(thing(), TURN), TURN, name="delta_rotation_quaternion")
    assert says(why_skipped(convert, obj), "delta_keyed")


def test_one_muted_curve():
    obj = key(thing(), TURN)
    curves(obj)[1].mute = True
    assert says(
        why_skipped(convert, obj),
        "in_action",
        action="ThingAction",
        reason="a curve is muted. Unmute or delete it first",
    )


def test_a_loop_that_repeats_with_offset():
    obj = euler_z({1: 0, 11: 40})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    assert says(why_skipped(convert, obj, "QUATERNION"), "offset_cycles")


def test_ignored_curves_of_the_new_mode_are_replaced():
    obj = key(key(thing(), TURN), {1: (1, 0, 0), 5: (0, 2, 0)}, name="rotation_euler")
    assert says(warning_of(obj), "curves_replaced")
    assert travel(obj, 1, 11) == approx(40, abs=0.01) and len(container(obj).fcurves) == 3


def test_a_fade_in_the_nla():
    obj = key(thing(), TURN)
    push_down(obj, 1, blend_in=5)
    [warning] = api.convert(api.find_tracks(obj, all_actions=True), mode="XYZ").warnings
    assert says(warning.message, "fade_changes")
    assert travel(obj, 6, 11) == approx(20, abs=0.1)


@pytest.mark.parametrize("modifier", ["NOISE", "GENERATOR", "LIMITS", "STEPPED"])
@pytest.mark.parametrize(("old", "new"), [("QUATERNION", "XYZ"), ("XYZ", "ZYX")])
def test_a_bone_whose_modifier_would_act_differently_is_left(modifier, old, new):
    obj = key_poses(thing(mode=old), TURN)
    curves(obj)[-1].modifiers.new(modifier)
    before = snapshot()
    assert api.convert(api.find_tracks(obj), mode=new).skipped
    assert snapshot() == before and obj.rotation_mode == old


def test_the_foxs_ear_plays_as_before(samples):
    open_sample(samples / "m2m_foxfall.blend") if bpy.app.version >= (5, 0) else pytest.skip("5.0")
    for library in bpy.data.libraries:
        library.filepath = str(samples / "m2m_rig_fox.blend")
        library.reload()
    rig = next(obj for obj in bpy.data.objects if obj.pose and obj.animation_data.action)
    ear = rig.pose.bones["DRV_Ear_R.001"]
    before = played(ear, range(1, 40))
    assert api.convert(api.find_tracks(rig), mode="XYZ").changes
    assert apart(before, played(ear, range(1, 40))) < 0.1


@pytest.mark.parametrize(("shot_end", "is_converted"), [(11, True), (100, False)])
def test_linear_extrapolation_that_shows_is_left(shot_end, is_converted):
    obj = key(thing(), TURN, "LINEAR")
    for curve in curves(obj):
        curve.extrapolation = "LINEAR"
    bpy.context.scene.frame_end = shot_end
    before = played(obj, between(1, shot_end, 2))
    api.convert(api.find_tracks(obj), mode="XYZ")
    assert (obj.rotation_mode == "XYZ") == is_converted
    assert apart(before, played(obj, between(1, shot_end, 2))) < 0.1


def test_a_flip_is_kept_as_a_turn():
    obj = key(thing(), {1: Z(0), 21: -Z(90)})
    assert says(warning_of(obj), "flip_kept")
    assert travel(obj, 1, 21) == approx(270, abs=0.1)


def test_motion_too_quick_to_follow():
    keys = {1: Z(0), 1.05: about((1, 2, 0), 150), 11: Z(40)}
    obj = key(thing(), keys, "ELASTIC")
    before = played(obj, keys)
    assert says(warning_of(obj), "too_quick")
    assert apart(before, played(obj, keys)) < 0.001


def test_convert_refuses_what_it_could_not_keep():
    layered, offset = key(thing(), {1: Z(0), 9: Z(40)}), euler_z({1: 0, 9: 40})
    push_down(layered, 1)
    key(layered, {1: about((1, 0, 0), 50)}).animation_data.action_blend_type = "COMBINE"
    offset.delta_rotation_euler = 1, 0, 0
    keys = snapshot()
    assert says(api.convert(api.find_tracks(layered), mode="XYZ"), "layers_mix")
    assert says(api.convert(api.find_tracks(offset), mode="AXIS_ANGLE"), "delta_unsupported")
    assert (layered.rotation_mode, offset.rotation_mode) == ("QUATERNION", "XYZ")
    assert snapshot() == keys
    before = stepped([5], lambda: offset.matrix_world)
    api.convert(api.find_tracks(offset))
    assert stepped([5], lambda: offset.matrix_world) == approx(before, abs=1e-3)
    assert travel(offset, 1, 9) == approx(40, abs=0.01) and offset.rotation_mode == "QUATERNION"


def test_a_constraint_goes_on_with_the_old_euler_order():
    obj = key(thing(mode="XYZ"), {1: (0, 0, 0), 9: (0.5, 0.3, 0.7)})
    obj.constraints.new("LIMIT_ROTATION").use_limit_x = True
    before = stepped(between(1, 9), lambda: obj.matrix_world)
    api.convert(api.find_tracks(obj), mode="ZYX")
    assert obj.rotation_mode == "ZYX"
    assert stepped(between(1, 9), lambda: obj.matrix_world) == approx(before, abs=2e-3)


def test_a_bone_whose_angles_a_driver_reads_is_left():
    obj = key(thing(mode="XYZ"), {1: (0, 0, 0), 9: (0.5, 0.3, 0.7)})
    variable = thing("Other").driver_add("location", 0).driver.variables.new()
    variable.type = "TRANSFORMS"
    variable.targets[0].id, variable.targets[0].transform_type = obj, "ROT_X"
    assert api.convert(api.find_tracks(obj), mode="ZYX").skipped and obj.rotation_mode == "XYZ"
    variable.targets[0].rotation_mode = "XYZ"
    assert api.convert(api.find_tracks(obj), mode="ZYX").changes
