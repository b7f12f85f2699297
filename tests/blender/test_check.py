from math import radians

import bpy
import numpy as np
import pytest
from quatkey import api
from quatkey.api.findings import KINDS
from quatkey.operators.state import listed
from stage import (
    Z,
    armature,
    container,
    curves,
    euler_z,
    key,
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
    "loop_pop": lambda: looped(calm()),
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


def test_every_kind_is_tested():
    assert set(KINDS) == {*SCENES, "nla_blend"}  # which test_safety.py has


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
