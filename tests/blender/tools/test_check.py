from math import radians

import bpy
import numpy as np
import pytest
from helper_edits import fitted
from quatkey import api
from quatkey.operators.options.sidebar_state import listed
from quatkey.tools.base.finding_kinds import KINDS
from stage import (
    Z,
    apart,
    armature,
    between,
    container,
    curve_state,
    curves,
    euler_z,
    key,
    key_frames,
    open_sample,
    played,
    select_bones,
    snapshot,
    thing,
    travel,
    wxyz,
)


def dense(angle, count=30):
    return key(thing(), {i: Z(angle(i)) for i in range(count)}, "LINEAR")


def edited(obj, change):
    change(obj)
    return obj


def looped(obj):
    return edited(obj, lambda o: [curve.modifiers.new("CYCLES") for curve in curves(o)])


def baked_flip():
    source = key(thing(), {0: Z(0), 10: Z(10), 14: -Z(20), 30: -Z(30)})
    poses = dict(enumerate(map(np.array, wxyz(played(source, range(30))))))
    bpy.data.objects.remove(source)
    bpy.data.actions.remove(bpy.data.actions[0])
    return key(thing(), poses, "LINEAR")


def renamed_bone():
    rig = armature("A")
    for curve in curves(key(rig.pose.bones[0], {1: Z(0)})):
        curve.data_path = curve.data_path.replace('"A"', '"Gone"')
    return rig


def calm():
    return key(thing(), {1: Z(0), 11: Z(40)})


SCENES = {
    "flip": lambda: key(thing(), {1: Z(10), 11: -Z(20)}),
    "stepped_flip": lambda: key(thing(), {1: Z(10), 11: -Z(20)}, "CONSTANT"),
    "wide_turn": lambda: key(thing(), {1: Z(0), 11: Z(200)}),
    "euler_wrap": lambda: euler_z({1: 170, 2: 178, 3: -175, 4: -170}),
    "jump": lambda: dense(lambda i: 2 * i + 100 * (i > 9)),
    "glitch": lambda: dense(lambda i: 2 * i + 100 * (9 < i < 12)),
    "rest_pose": lambda: dense(lambda i: (80 + i) * (i > 0)),
    "gimbal": lambda: key(thing(mode="XYZ"), {1: (0, 1, 0), 11: (0.5, radians(86), 1)}),
    "not_unit": lambda: key(thing(), {1: Z(0), 11: 3 * Z(40)}),
    "zero_key": lambda: key(thing(), {1: Z(0), 11: 0 * Z(40)}),
    "bad_key": lambda: edited(
        calm(), lambda o: curves(o)[0].keyframe_points.foreach_set("co", [1, 1, 11, np.nan])
    ),
    "uneven_keys": lambda: edited(calm(), lambda o: curves(o)[1].keyframe_points.insert(5, 0)),
    "missing_curve": lambda: edited(calm(), lambda o: container(o).fcurves.remove(curves(o)[1])),
    "ignored_curves": lambda: edited(calm(), lambda o: setattr(o, "rotation_mode", "XYZ")),
    "leftover_curves": lambda: key(calm(), {1: (0, 0, 0)}, name="rotation_euler"),
    "missing_bone": renamed_bone,
    "axis_swing": lambda: key(thing(mode="AXIS_ANGLE"), {1: (1, 0, 0, 1), 11: (1, 0, 0, -1)}),
    "euler_detour": lambda: euler_z({1: 170, 12: -170}),
    "loop_pop": lambda: looped(calm()),
    "stale_helpers": lambda: edited(fitted()[0], lambda o: delete_keys(o, key_frames(o)[1])),
}


def kinds(obj):
    return [finding.kind for finding in api.check(api.find_tracks(obj)).findings]


@pytest.mark.parametrize("kind", SCENES)
def test_each_kind_is_found_alone_and_its_button_mends_it(kind):
    obj = SCENES[kind]()
    before = snapshot()
    assert kinds(obj) == [kind] and snapshot() == before
    if KINDS[kind].button:
        bpy.ops.quatkey.check()
        bpy.ops.quatkey.apply_remedy(index=0)
        assert kinds(obj) == [] and not bpy.context.window_manager.quatkey.findings


def delete_keys(obj, frame):
    for curve in curves(obj):
        curve.keyframe_points.remove(next(p for p in curve.keyframe_points if p.co.x == frame))


def delete_curves(obj, word):
    for curve in [curve for curve in container(obj).fcurves if word in curve.data_path]:
        container(obj).fcurves.remove(curve)


BY_HAND = {
    "bad_key": lambda obj: delete_keys(obj, 11),
    "zero_key": lambda obj: key(obj, {11: Z(40)}),
    "jump": lambda obj: key(obj, {i: Z(18 + 21 * (i - 9)) for i in range(10, 15)}),
    "rest_pose": lambda obj: delete_keys(obj, 0),
    "missing_curve": lambda obj: key(obj, {1: Z(0), 11: Z(40)}),
    "leftover_curves": lambda obj: delete_curves(obj, "euler"),
    "missing_bone": lambda obj: delete_curves(obj, "Gone"),
}


@pytest.mark.parametrize("kind", [name for name in SCENES if not KINDS[name].button])
def test_each_remedy_without_a_button_mends_its_finding(kind):
    obj = SCENES[kind]()
    bpy.ops.quatkey.check()
    with pytest.raises(RuntimeError, match="by hand"):
        bpy.ops.quatkey.apply_remedy()
    BY_HAND[kind](obj)
    assert kinds(obj) == []


def twice(mode, spell):
    """Two like faults, on frames 21-31 and 51-61, in a gentle motion."""
    angles = {1: 140, 11: 150, 21: 170, 31: 190, 41: 215, 51: 200, 61: 165, 71: 150}
    keys = {f: spell(angle, 25 < f < 55) for f, angle in angles.items()}
    return key(thing(mode=mode), keys)


def ragged(interpolation):
    obj = key(thing(mode="XYZ"), {1: (0, 0, 0), 30: (0.9, 0.5, -1)}, interpolation)
    for row, curve in enumerate(curves(obj)):
        curve.keyframe_points.insert(8 + 6 * row, 0.7 - 0.4 * row)
        curve.extrapolation = "LINEAR"
    return obj


def wide(degrees, is_other):
    return Z(degrees + 180 * is_other)


# The scene, and the frames between which its first finding's remedy may change the motion.
AMONG_OTHER_MOTION = [
    ("flip", lambda: twice("QUATERNION", lambda a, other: Z(a + 360 * other)), (21, 31)),
    ("wide_turn", lambda: twice("QUATERNION", wide), (21, 31)),
    ("euler_detour", lambda: twice("XYZ", lambda a, o: (0, 0, radians(a - 360 * o))), (21, 31)),
    (
        "axis_swing",
        lambda: twice("AXIS_ANGLE", lambda a, o: np.array([radians(a), 0, 0, 1]) * (1 - 2 * o)),
        (21, 31),
    ),
    ("euler_wrap", lambda: euler_z({f: (9 * f + 180) % 360 - 180 for f in range(72)}), (19, 20)),
    ("glitch", lambda: dense(lambda i: 2 * i + 100 * (i in (10, 40)), 60), (9, 11)),
    ("not_unit", lambda: twice("QUATERNION", lambda a, _: Z(a) * (1 + 2 * (a == 190))), (21, 41)),
    ("uneven_keys", lambda: ragged("BEZIER"), (0, 0)),
    ("uneven_keys", lambda: ragged("LINEAR"), (0, 0)),
    ("uneven_keys", lambda: ragged("CONSTANT"), (0, 0)),
    ("uneven_keys", lambda: ragged("BACK"), (0, 0)),
    ("gimbal", SCENES["gimbal"], (0, 0)),
]


@pytest.mark.parametrize(("kind", "scene", "span"), AMONG_OTHER_MOTION)
def test_a_button_changes_nothing_but_its_finding(kind, scene, span):
    obj, bystander = scene(), SCENES["flip"]()
    at = between(-5, 75, 3) + 0.1
    outside = at[(at < span[0]) | (at > span[1])]
    poses = [] if kind == "glitch" else key_frames(obj)
    before, others = played(obj, [*outside, *poses]), list(map(curve_state, curves(bystander)))
    found = kinds(obj).count(kind)
    bpy.ops.quatkey.check()
    listing = map(listed, bpy.context.window_manager.quatkey.findings)
    places = [(finding.kind, finding.object) for finding in listing]
    bpy.ops.quatkey.apply_remedy(index=places.index((kind, obj.name)))
    assert kinds(obj).count(kind) == found - 1
    assert apart(before, played(obj, [*outside, *poses])) < (0.1 if kind == "gimbal" else 0.01)
    assert list(map(curve_state, curves(bystander))) == others


def test_every_kind_is_tested():
    assert set(KINDS) == {
        *SCENES,
        "nla_blend",
        "constraint_snap",
        "loop_wait",
        "slide",
        "leap",
        "snap",
        "stale_pass",
    }  # in other files


def test_a_flip_that_an_export_baked_in_is_a_glitch():
    obj = baked_flip()
    api.fix_flips(api.find_tracks(obj))
    assert kinds(obj) == ["glitch"]
    bpy.ops.quatkey.check()
    bpy.ops.quatkey.apply_remedy()
    assert travel(obj, 0, 29) < 60


@pytest.mark.parametrize(
    "scene",
    [
        lambda: dense(lambda i: 100 * i),
        lambda: dense(lambda i: np.interp(i, [8, 9, 10, 11], [0, 20, 100, 125])),
        lambda: key(thing(), {0: Z(0), 10: Z(2), 11: Z(120), 20: Z(122), 30: Z(120)}),
        lambda: euler_z({1: 0, 21: 720}),
        lambda: looped(key(thing(), {0: Z(0), 10: Z(120), 20: Z(240), 30: Z(360)})),
    ],
)
def test_fast_meant_motion_is_clean(scene):
    assert kinds(scene()) == []


def test_the_worst_comes_first_and_kinds_can_be_ignored():
    tracks = api.find_tracks([SCENES[kind]() for kind in ("not_unit", "jump", "flip")])
    assert [f.kind for f in api.check(tracks).findings] == ["flip", "jump", "not_unit"]
    assert [f.kind for f in api.check(tracks, ignore=["jump"]).findings] == ["flip", "not_unit"]


def test_a_finding_shows_its_bone_action_and_frame():
    rig = armature("A", "B")
    key(rig.pose.bones["B"], {7: Z(10), 11: -Z(20)})
    flipped, rig.animation_data.action = rig.animation_data.action, None
    key(rig.pose.bones["A"], {1: Z(0)})
    calm_action = rig.animation_data.action
    bpy.ops.quatkey.check(all_actions=True)
    bpy.ops.quatkey.show_finding(index=0)
    assert [bone.name for bone in bpy.context.selected_pose_bones] == ["B"]
    assert (rig.animation_data.action, bpy.context.scene.frame_current) == (flipped, 7)
    assert calm_action.use_fake_user


def test_the_list_follows_any_tool_and_its_undo():
    rig = armature("A", "B")
    for bone in rig.pose.bones:
        key(bone, {7: Z(10), 11: -Z(20)})
    container(rig).fcurves.new('pose.bones["Gone"].rotation_euler')
    bpy.ops.quatkey.check()
    select_bones(rig, "A")

    def left():
        return [each.bone for each in map(listed, bpy.context.window_manager.quatkey.findings)]

    bpy.ops.ed.undo_push()
    bpy.ops.quatkey.fix_flips()
    bpy.ops.ed.undo_push()
    assert left() == ["B", "Gone"]
    bpy.ops.ed.undo()
    assert left() == ["A", "B", "Gone"]
    bpy.ops.ed.redo()
    assert left() == ["B", "Gone"]


def test_cycles_that_were_left_in_a_clip_which_plays_once_are_no_pop(samples):
    open_sample(samples / "q_alien.blend")
    findings = api.check(api.find_tracks(bpy.data.objects, all_actions=True)).findings
    assert {each.kind for each in findings if each.severity != "info"} == {"flip"}
