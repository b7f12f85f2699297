"""Convert names what it cannot keep: it skips the track, or warns."""

from pytest import approx
from quatkey import api
from refusals import why_skipped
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
    assert "shares an action with an object in another mode" in why_skipped(convert, obj)


def test_a_keyed_delta_rotation():
    obj = key(key(thing(), TURN), TURN, name="delta_rotation_quaternion")
    assert "delta rotation is keyed" in why_skipped(convert, obj)


def test_one_muted_curve():
    obj = key(thing(), TURN)
    curves(obj)[1].mute = True
    assert 'in "ThingAction", a curve is muted' in why_skipped(convert, obj)


def test_a_modifier_on_the_curve_that_would_go():
    obj = key(thing(), TURN)
    curves(obj)[0].modifiers.new("NOISE")
    assert "W curve has a modifier that would be lost" in why_skipped(convert, obj)


def test_a_loop_that_repeats_with_offset():
    obj = euler_z({1: 0, 11: 40})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    assert "repeats with offset" in why_skipped(convert, obj, "QUATERNION")


def test_ignored_curves_of_the_new_mode_are_replaced():
    obj = key(key(thing(), TURN), {1: (1, 0, 0), 5: (0, 2, 0)}, name="rotation_euler")
    assert "which did not play, were replaced" in warning_of(obj)
    assert travel(obj, 1, 11) == approx(40, abs=0.01) and len(container(obj).fcurves) == 3


def test_a_fade_in_the_nla():
    obj = key(thing(), TURN)
    push_down(obj, 1, blend_in=5)
    [warning] = api.convert(api.find_tracks(obj, all_actions=True), mode="XYZ").warnings
    assert "where the NLA fades it" in warning.message
    assert travel(obj, 6, 11) == approx(20, abs=0.1)


def test_modifiers_are_kept():
    obj = key(thing(), TURN)
    curves(obj)[1].modifiers.new("NOISE")
    assert "modifiers were kept, but act differently" in warning_of(obj)
    assert [modifier.type for modifier in curves(obj)[0].modifiers] == ["NOISE"]


def test_linear_extrapolation():
    obj = key(thing(), TURN, "LINEAR")
    for curve in curves(obj):
        curve.extrapolation = "LINEAR"
    assert "linear extrapolation takes another path" in warning_of(obj)
    assert travel(obj, 1, 11) == approx(40, abs=0.01)


def test_a_flip_is_kept_as_a_turn():
    obj = key(thing(), {1: Z(0), 21: -Z(90)})
    assert "a flip was kept as a real turn" in warning_of(obj)
    assert travel(obj, 1, 21) == approx(270, abs=0.1)


def test_motion_too_quick_to_follow():
    keys = {1: Z(0), 1.05: about((1, 2, 0), 150), 11: Z(40)}
    obj = key(thing(), keys, "ELASTIC")
    before = played(obj, keys)
    assert "changes too quickly in places" in warning_of(obj)
    assert apart(before, played(obj, keys)) < 0.001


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
    obj = key(thing(mode="XYZ"), {1: (0, 0, 0), 9: (0.5, 0.3, 0.7)})
    before = played(obj, between(1, 9))
    obj.constraints.new("LIMIT_ROTATION").use_limit_x = True
    variable = thing("Other").driver_add("location", 0).driver.variables.new()
    variable.type = "TRANSFORMS"
    variable.targets[0].id, variable.targets[0].transform_type = obj, "ROT_X"
    driver, constraint = api.convert(api.find_tracks(obj), mode="ZYX").warnings
    assert "reads values that depend on its mode" in driver.message
    assert '"Limit Rotation" went by its old Euler order' in constraint.message
    assert apart(before, played(obj, between(1, 9))) < 0.1
