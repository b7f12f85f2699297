"""Keys land as Blender's own would: under NLA layers, keying settings and Time Stretching."""

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from said import refusing, says
from stage import (
    Z,
    about,
    aim_error,
    apart,
    armature,
    between,
    container,
    curve_state,
    curves,
    euler_z,
    key,
    key_frames,
    key_poses,
    played,
    points,
    prop,
    push_down,
    ripple,
    rotation,
    show,
    snapshot,
    thing,
    travel,
    world,
)

FRONT = (0, -1, 0)
RANGE = {"frames": "CUSTOM", "frame_start": 8, "frame_end": 14}
FRAMES = range(8, 15)
OUTSIDE = np.append(between(1, 7, 2), between(15, 30, 2))
MODES = ["QUATERNION", "ZXY", "AXIS_ANGLE"]
LAP = {f: rotation(Z(15 * f + 7)).apply((0, -4, 0)) for f in range(1, 26)}


@pytest.fixture(autouse=True)
def preferences():
    """Blender's versions differ in these defaults, and a new file does not reset them."""
    edit = bpy.context.preferences.edit
    names = ["use_keyframe_insert_available", "use_auto_keyframe_insert_needed"]
    names += ["keyframe_new_interpolation_type", "keyframe_new_handle_type"]
    before = {name: getattr(edit, name) for name in names}
    edit.use_keyframe_insert_available = False
    yield edit
    for name, value in before.items():
        setattr(edit, name, value)


def auto_key(frame, **settings):
    for name, value in {"use_keyframe_insert_auto": True, **settings}.items():
        setattr(bpy.context.scene.tool_settings, name, value)
    show(frame)


def target():
    return key(thing("Target"), {1: (3, -4, 1), 30: (2, -4, 3)}, name="location")


def orbit():
    return key(thing("Target"), LAP, name="location")


def miss(owner, frames, axis=FRONT):
    return aim_error(owner, axis, lambda: world(bpy.data.objects["Target"]).translation, frames)


def base(owner):
    key_poses(owner, {1: about((1, 2, 3), 30), 30: about((3, 1, 2), 50)})
    return push_down(owner.id_data, 1)


def layered(mode, blend_type, influence=1.0, keys=True):
    """Two strips, and an active action over them."""
    obj = thing(mode=mode)
    base(obj)
    key_poses(obj, {1: about((2, 1, 1), 10), 30: about((1, 1, 2), 25)})
    push_down(obj, 1, blend_type="COMBINE", blend_in=12)
    key(obj, {1: (0, 0, 0), 30: (0, 0, 0)}, name="location")
    key_poses(obj, {1: about((1, 1, 1), 5), 30: about((1, 2, 1), 20)} if keys else {})
    obj.animation_data.action_blend_type = blend_type
    obj.animation_data.action_influence = influence
    return obj


def looping(obj, mode="REPEAT"):
    for curve in curves(obj):
        cycles = curve.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = mode
        curve.update()
    return obj


def tweak(obj, strip):
    """As Tab in the NLA editor does."""
    for track in obj.animation_data.nla_tracks:
        track.select = strip in track.strips[:]
        for other in track.strips:
            other.select = other == strip
        if track.select:
            obj.animation_data.nla_tracks.active = track
    area = bpy.context.screen.areas[0]
    area.type = "NLA_EDITOR"
    with bpy.context.temp_override(area=area):
        bpy.ops.nla.tweakmode_enter(use_upper_stack_evaluation=True)


@pytest.mark.parametrize("influence", [1, 0.6])
@pytest.mark.parametrize("blend_type", ["REPLACE", "COMBINE", "ADD", "SUBTRACT", "MULTIPLY"])
@pytest.mark.parametrize("mode", MODES)
def test_the_aim_is_exact_under_any_blend(mode, blend_type, influence):
    aim, baked, posed = target(), *(layered(mode, blend_type, influence) for _ in range(2))
    before = played(baked, OUTSIDE)
    report = api.look_at(baked, target=aim, **RANGE)
    assert miss(baked, FRAMES) < 0.05 and not report.warnings
    assert apart(before, played(baked, OUTSIDE)) < 0.05
    assert travel(baked, 8, 14, 4) < 15
    auto_key(10)
    api.look_at(posed, target=aim)
    assert miss(posed, None) < 0.05 and miss(posed, [10]) < 0.05
    ours = [curve.evaluate(10) for curve in curves(posed)]
    posed.keyframe_insert(prop(posed))
    assert ours == approx([curve.evaluate(10) for curve in curves(posed)], abs=1e-4)


@pytest.mark.parametrize("blend_type", ["COMBINE", "ADD", "MULTIPLY"])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("partly", [False, True])
def test_new_curves_in_a_layer_change_nothing_outside_the_range(mode, blend_type, partly):
    aim, obj = target(), layered(mode, blend_type, 0.8, keys=partly)
    for curve in curves(obj)[1:]:
        container(obj).fcurves.remove(curve)
    before = played(obj, OUTSIDE)
    api.look_at(obj, target=aim, **RANGE)
    assert miss(obj, FRAMES) < 0.05 and apart(before, played(obj, OUTSIDE)) < 0.05


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_new_curves_leave_what_a_strip_plays_outside_the_range(mode):
    aim, obj = target(), layered(mode, "REPLACE", keys=False)
    before = played(obj, OUTSIDE)
    api.look_at(obj, target=aim, **RANGE)
    assert miss(obj, FRAMES) < 0.01 and apart(before, played(obj, OUTSIDE)) < 0.05


@pytest.mark.parametrize("new_layer", [False, True])
@pytest.mark.parametrize("other", ["manual range", "cycles", "cycles alone", "earlier keys"])
def test_the_active_action_plays_over_its_keys_and_modifiers(other, new_layer):
    aim, obj = target(), thing()
    key_poses(obj, {1: about((1, 0, 0), 70), 100: about((0, 1, 0), 90)})
    push_down(obj, 1)
    if other != "cycles alone":
        key(obj, {20: Z(10), 30 if other == "earlier keys" else 80: Z(100)})
    if other.startswith("cycles"):
        key(obj, {1: (0, 0, 0), 21: (0, 0, 1)}, name="location")
        container(obj).fcurves.find("location", index=2).modifiers.new("CYCLES")
    animation = obj.animation_data
    animation.action_extrapolation = "NOTHING"
    animation.action.frame_range = 40, 50
    bpy.context.scene.frame_end = 100
    others = [*range(1, 40), *range(51, 101)]
    before = played(obj, others)
    api.look_at(obj, target=aim, frames="CUSTOM", frame_start=40, frame_end=50, new_layer=new_layer)
    assert miss(obj, range(40, 51)) < 0.05 and apart(before, played(obj, others)) < 0.05


def test_a_bake_that_would_spread_other_curves_over_a_strip_is_refused():
    aim, obj = target(), key(thing(), {1: (0, 0, 0), 60: (0, 0, 2)}, name="location")
    push_down(obj, 1)
    key(obj, {1: (1, 0, 0), 10: (2, 0, 0)}, name="location")
    obj.animation_data.action_extrapolation = "NOTHING"
    before = snapshot()
    with refusing("action_would_spread"):
        api.look_at(obj, target=aim, frames="CUSTOM", frame_start=40, frame_end=50)
    assert snapshot() == before


class TestInALoop:
    def shot(self, keyed=True, travels=False):
        rig = armature("Body", "Head")
        for bone in rig.pose.bones[: 1 + keyed]:
            looping(key(bone, {1: Z(0), 13: Z(30), 25: Z(0)}))
        if travels:
            key(rig, {1: (0, 0, 0), 25: (1, 0, 0)}, name="location")
            cycles = container(rig).fcurves.find("location").modifiers.new("CYCLES")
            cycles.mode_after = "REPEAT_OFFSET"
        bpy.context.scene.frame_end = 200
        return rig, rig.pose.bones["Head"], thing("Target", location=(2, -6, 3))

    def follow_advice(self, rig, aim, **options):
        [(advice, _)] = api.look_at(rig, "Head", target=aim, **options).advice
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        return options | dict(advice.options)

    def test_a_range_is_offered_a_layer_that_leaves_the_repeats(self):
        rig, _, aim = self.shot()
        options = self.follow_advice(rig, aim, frames="CUSTOM", frame_start=5, frame_end=15)
        rig, head, aim = self.shot()
        before = played(head, [58, 200])
        assert not api.look_at(rig, "Head", target=aim, **options).skipped
        assert (
            miss(head, [5, 15], (0, 0, 1)) < 0.05 and apart(before, played(head, [58, 200])) < 0.01
        )

    @pytest.mark.parametrize("keyed", [True, False])
    @pytest.mark.parametrize("what_goes_on", ["target", "rig"])
    def test_what_does_not_repeat_is_offered_the_whole_shot(self, what_goes_on, keyed):
        def shot():
            rig, head, aim = self.shot(keyed, travels=what_goes_on == "rig")
            if what_goes_on == "target":
                key(aim, {1: (2, -6, 3), 200: (-6, -2, 1)}, name="location")
            return rig, head, aim

        rig, _, aim = shot()
        options = self.follow_advice(rig, aim, frames="ACTION")
        rig, head, aim = shot()
        api.look_at(rig, "Head", target=aim, **options)
        assert miss(head, [5, 58, 200], (0, 0, 1)) < 0.05

    @pytest.mark.parametrize("keyed", [True, False])
    def test_a_look_that_repeats_is_right_all_through(self, keyed):
        rig, head, aim = self.shot(keyed)
        assert not api.look_at(rig, "Head", target=aim, frames="ACTION").warnings
        assert miss(head, [5, 58, 200], (0, 0, 1)) < 0.05


def test_an_action_that_ends_with_its_keys_plays_no_further():
    aim, obj = target(), layered("QUATERNION", "COMBINE")
    obj.animation_data.action_extrapolation = "NOTHING"
    before = played(obj, [36, 40])
    api.look_at(obj, target=aim, frames="CUSTOM", frame_start=25, frame_end=35)
    assert miss(obj, range(25, 36)) < 0.05 and apart(before, played(obj, [36, 40])) < 0.01


@pytest.mark.parametrize("frames", ["CURRENT", "CUSTOM"])
def test_a_chain_lands_under_layers(frames):
    aim, rig = target(), armature("Spine", "Neck", "Head")
    for bone in rig.pose.bones:
        key(bone, {1: about((1, 2, 0), 10), 30: about((0, 1, 1), 25)})
    push_down(rig, 1)
    rig.animation_data.action_blend_type = "COMBINE"
    auto_key(10)
    api.look_at(rig, "Head", target=aim, chain_length=3, **(RANGE | {"frames": frames}))
    assert miss(rig.pose.bones["Head"], FRAMES if frames == "CUSTOM" else [10], (0, 0, 1)) < 0.05


@pytest.mark.parametrize("frames", ["CURRENT", "CUSTOM"])
@pytest.mark.parametrize("mode", MODES)
def test_the_aim_is_exact_in_a_tweaked_strip_between_others(mode, frames):
    aim, obj = target(), thing(mode=mode)
    base(obj)
    key_poses(obj, {1: Z(5), 15: Z(20)})
    strip = push_down(obj, 3, blend_type="COMBINE", scale=2)
    key_poses(obj, {1: about((1, 0, 0), 10), 30: about((1, 0, 0), 30)})
    push_down(obj, 1, blend_in=25)
    tweak(obj, strip)
    auto_key(10)
    api.look_at(obj, target=aim, **(RANGE | {"frames": frames}))
    assert miss(obj, FRAMES if frames == "CUSTOM" else [10]) < 0.05


@pytest.mark.parametrize("frames", ["CURRENT", "CUSTOM"])
@pytest.mark.parametrize(
    ("blend_type", "influence", "cause"),
    [("COMBINE", 0.05, "too low"), ("REPLACE", 0, "too low"), ("MULTIPLY", 1, "multiplies a zero")],
)
def test_a_layer_that_cannot_give_the_aim_is_skipped(blend_type, influence, cause, frames):
    aim, obj = target(), key(thing(), {1: Z(0), 30: Z(0)})
    push_down(obj, 1)
    key(obj, {1: Z(0), 30: Z(10)})
    obj.animation_data.action_blend_type = blend_type
    obj.animation_data.action_influence = influence
    auto_key(10)
    before = snapshot()
    report = api.look_at(obj, target=aim, **(RANGE | {"frames": frames}))
    assert cause in report.skipped[0].message and "Keyed" not in report.summary
    assert snapshot() == before


def test_replace_mode_changes_keys_and_adds_none():
    aim, keyed, other = target(), euler_z({1: 0, 10: 5, 21: 9}), euler_z({1: 0, 21: 9})
    bare = thing()
    auto_key(10, auto_keying_mode="REPLACE_KEYS")
    report = api.look_at([keyed, other, bare], target=aim)
    assert max(miss(obj, None) for obj in (keyed, other, bare)) < 0.01
    assert key_frames(other) == [1, 21] and bare.animation_data is None
    assert miss(keyed, [10]) < 0.01 and "set to Replace" in report.summary


def test_an_unkeyed_pose_outlasts_a_key_on_another_bone():
    aim, rig = target(), armature("Neck", "Head")
    neck, head = rig.pose.bones
    key(neck, {1: Z(0), 20: Z(9)}), key(head, {10: Z(0)})
    auto_key(10, auto_keying_mode="REPLACE_KEYS")
    api.look_at(rig, "Head", target=aim, chain_length=2)
    assert key_frames(neck) == [1, 20] and miss(head, None, (0, 0, 1)) < 0.01


def test_only_insert_available_makes_no_curve(preferences):
    aim, bare, obj = target(), thing(), thing(mode="XYZ")
    obj.keyframe_insert("rotation_euler", index=2, frame=1)
    preferences.use_keyframe_insert_available = True
    auto_key(10)
    report = api.look_at([bare, obj], target=aim)
    assert bare.animation_data is None and len(curves(obj)) == 1 and key_frames(obj) == [1, 10]
    assert "Only Insert Available" in report.summary and says(
        report, "curves_unkeyed", curves="X and Y"
    )


@pytest.mark.parametrize("needed", [True, False])
def test_only_insert_needed_keys_no_pose_that_already_plays(preferences, needed):
    obj = euler_z({1: 90, 21: 90})
    preferences.use_auto_keyframe_insert_needed = needed
    bpy.context.scene.cursor.location = 4, 0, 0
    auto_key(10)
    api.look_at(obj, target_type="CURSOR")
    assert key_frames(obj) == ([1, 21] if needed else [1, 10, 21])


@pytest.mark.parametrize("handles", ["VECTOR", "AUTO", "ALIGNED", "FREE"])
@pytest.mark.parametrize("keys", [{}, {1: 0}, {1: 0, 21: 9}, {10: 0, 21: 9}])
def test_a_key_has_the_type_and_style_that_blender_gives(preferences, keys, handles):
    aim, ours, blenders = target(), euler_z(keys), euler_z(keys)
    preferences.keyframe_new_interpolation_type = "LINEAR"
    preferences.keyframe_new_handle_type = handles
    auto_key(10, keyframe_type="EXTREME")
    api.look_at(ours, target=aim)
    assert miss(ours, [10]) < 0.01
    preferences.use_auto_keyframe_insert_needed = False
    aim.select_set(False), ours.select_set(False)
    bpy.ops.transform.rotate(value=0.5, orient_axis="Z")
    for a, b in zip(curves(ours), curves(blenders), strict=True):
        for name in ("type", "interpolation", "handle_left_type", "handle_right_type"):
            assert curve_state(a)[name] == curve_state(b)[name]


@pytest.mark.parametrize("frame", [46, -4, 21, 41])
@pytest.mark.parametrize("repeat", ["REPEAT", "REPEAT_OFFSET", "MIRROR"])
def test_cycle_aware_keys_land_where_blenders_do(repeat, frame):
    aim, keys = target(), {1: 0, 11: 30, 21: 10 * (repeat == "REPEAT_OFFSET")}
    ours, blenders = (looping(euler_z(keys), repeat) for _ in range(2))
    auto_key(frame, use_keyframe_cycle_aware=True)
    api.look_at(ours, target=aim)
    assert miss(ours, [frame]) < 0.01
    blenders.rotation_euler = ours.rotation_euler
    blenders.keyframe_insert("rotation_euler", options={"INSERTKEY_CYCLE_AWARE"})
    assert key_frames(ours) == key_frames(blenders)
    if (repeat, frame) != ("REPEAT_OFFSET", 41):  # where Blender's own key misses the pose
        assert apart(*(played(obj, key_frames(ours)) for obj in (ours, blenders))) < 0.01


def test_a_first_key_in_a_cyclic_action_starts_a_loop():
    aim, obj = target(), key(thing(), {1: (0, 0, 0)}, name="location")
    obj.animation_data.action.frame_range, obj.animation_data.action.use_cyclic = (1, 21), True
    auto_key(46, use_keyframe_cycle_aware=True)
    api.look_at(obj, target=aim)
    assert key_frames(obj) == [6, 26] and miss(obj, [46]) < 0.01
    assert [curve.modifiers[0].type for curve in curves(obj)] == ["CYCLES"] * 4


def test_a_skipped_aim_leaves_no_empty_action():
    aim, obj = target(), thing()
    base(obj)
    obj.animation_data.action_influence = 0
    assert api.look_at(obj, target=aim, **RANGE).skipped
    assert obj.animation_data.action is None and len(bpy.data.actions) == 2


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_key_on_the_seam_keeps_a_loops_full_turn(mode):
    obj = looping(key_poses(thing(mode=mode), {1 + 5 * i: Z(90 * i) for i in range(5)}))
    bpy.context.scene.cursor.location = 1, -4, 0
    auto_key(21, use_keyframe_cycle_aware=True)
    api.look_at(obj, target_type="CURSOR")
    assert aim_error(obj, FRONT, lambda: (1, -4, 0), [1, 21]) < 0.01
    assert travel(obj, 1, 21) == approx(360, abs=1)


def test_a_breakdown_obeys_cycles_and_the_handle_type_but_not_auto_keying(preferences):
    obj = looping(euler_z({1: 0, 11: 40, 21: 0}))
    preferences.keyframe_new_handle_type = "VECTOR"
    auto_key(46, use_keyframe_cycle_aware=True, auto_keying_mode="REPLACE_KEYS")
    assert "frame 6 " in api.breakdown(api.find_tracks(obj), factor=0.25).summary
    assert key_frames(obj) == [1, 6, 11, 21] and np.degrees(obj.rotation_euler.z) == approx(10)
    new = {(point.type, point.handle_left_type) for point in points(obj) if point.co.x == 6}
    assert new == {("BREAKDOWN", "VECTOR")}


@pytest.mark.parametrize(("stretch", "frame"), [(200, 12), (50, 3)])
def test_keys_land_on_the_frame_that_time_stretching_plays(stretch, frame):
    aim, aimed, other = target(), layered("XYZ", "COMBINE"), euler_z({1: 0, 11: 40})
    bpy.context.scene.render.frame_map_new = stretch
    auto_key(frame)
    api.look_at(aimed, target=aim)
    api.breakdown(api.find_tracks(other), factor=0.25)
    assert key_frames(aimed) == [1, 6, 30] and miss(aimed, [frame]) < 0.05
    assert key_frames(other) == [1, 6, 11] and np.degrees(other.rotation_euler.z) == approx(10)


def test_show_finding_follows_time_stretching():
    key(thing(), {10: Z(0), 20: -Z(30)})
    bpy.context.scene.render.frame_map_new = 200
    bpy.ops.quatkey.check()
    bpy.ops.quatkey.show_finding(index=0)
    assert bpy.context.scene.frame_current == 20


def test_lag_is_in_seconds_under_time_stretching():
    aim, obj = key(thing("Target"), {1: (0, -9, 0), 61: (6, -9, 0)}, name="location"), thing()
    for curve in container(aim).fcurves:
        curve.keyframe_points[0].interpolation = "LINEAR"
    bpy.context.scene.render.frame_map_new = 200
    api.look_at(obj, target=aim, lag=0.25, frames="CUSTOM", frame_start=1, frame_end=61)
    assert aim_error(obj, FRONT, lambda: (5.7, -9, 0), [122]) < 0.01


@pytest.mark.parametrize("aim_at", ["OBJECT", "TRAVEL"])
@pytest.mark.parametrize(
    ("cycles", "frames"), [(True, "ACTION"), (True, "CUSTOM"), (False, "ACTION")]
)
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_baked_full_turn_is_even_across_its_seam(mode, cycles, frames, aim_at):
    aim, obj = orbit(), key(thing(mode=mode), LAP if aim_at == "TRAVEL" else {}, name="location")
    key_poses(obj, {1 + 6 * i: Z(90 * i) for i in range(5)})
    if cycles:
        looping(obj)
    api.look_at(obj, target=aim, target_type=aim_at, frames=frames, frame_end=25)
    assert ripple(obj, *((20, 30) if cycles else (1, 25))) < 0.02
    assert key_frames(obj) == list(range(1, 26))


@pytest.mark.parametrize("influence", [1, 0.9])
@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_a_full_turn_under_layers_joins_the_short_way_or_says_so(mode, influence):
    aim, obj = orbit(), layered(mode, "COMBINE", influence)
    before = played(obj, between(26, 30))
    report = api.look_at(obj, target=aim, frames="CUSTOM", frame_start=2, frame_end=25)
    assert miss(obj, range(2, 26)) < 0.05 and apart(before, played(obj, between(26, 30))) < 0.05
    assert (travel(obj, 25, 26) > 180) == ("unwinds" in str(report)) == (influence < 1)


def test_a_full_turn_that_cannot_repeat_with_offset_is_named():
    aim, obj = orbit(), looping(key(thing(), {1: Z(0), 9: Z(20), 25: Z(0)}), "REPEAT_OFFSET")
    assert says(api.look_at(obj, target=aim, frames="ACTION"), "full_turn_offset")
    assert miss(obj, range(1, 25)) < 0.01


def test_a_new_layer_says_how_to_go_on_keying():
    aim, rig = target(), armature("Spine", "Head")
    spine, head = (key(bone, {1: Z(0), 20: Z(30), 30: Z(10)}) for bone in rig.pose.bones)
    report = api.look_at(rig, "Head", target=aim, new_layer=True, **RANGE)
    assert says(report, "pushed_down")
    assert miss(head, FRAMES, (0, 0, 1)) < 0.01
    before = played(spine, [1, 20, 30]), played(head, FRAMES)
    tweak(rig, rig.animation_data.nla_tracks[0].strips[0])
    key(spine, {25: Z(70)})
    rig.animation_data.use_tweak_mode = False
    assert max(map(apart, before, (played(spine, [1, 20, 30]), played(head, FRAMES)))) < 0.01
    assert np.degrees(played(spine, [25]).magnitude()) == approx(70)
