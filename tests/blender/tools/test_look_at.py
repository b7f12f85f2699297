from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Vector
from pytest import approx
from quatkey import api
from said import says
from stage import (
    Z,
    about,
    aim_error,
    apart,
    armature,
    assign,
    between,
    camera,
    container,
    curves,
    euler_z,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    push_down,
    rotation,
    select_bones,
    show,
    snapshot,
    stepped,
    steps,
    thing,
    travel,
    world,
)

X, Y, UP = np.eye(3)
RANGE = {"frames": "CUSTOM", "frame_start": 1, "frame_end": 30}
FRAMES = range(1, 31)


def moving(path):
    target = key(thing("Target"), path, name="location")
    for curve in container(target).fcurves:
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"
    target.select_set(False)
    return target


def at(target):
    return lambda: world(target).translation


def orientations(owner, frames):
    return rotation(stepped(frames, lambda: world(owner).to_quaternion()))


def character():
    rig = armature("Spine", "Neck", "Head", ("Eye", (0.1, -0.2, 2.5), (0.1, -0.4, 2.5), "Head"))
    return rig, moving({1: (3, -4, 1), 30: (-3, -2, 4)})


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("inherit_rotation", [True, False])
@pytest.mark.parametrize("inherit_scale", ["FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE"])
def test_exact_under_animated_unevenly_scaled_parents(mode, inherit_rotation, inherit_scale):
    rig, target = armature("Parent", "Child", roll=0.7), moving({1: (10, 10, 10), 30: (-5, 8, 0)})
    parent, child = rig.pose.bones
    rig.scale, rig.rotation_quaternion = (1, 2, 0.7), about((0, 1, 3), 30)
    key(parent, {1: about((1, 2, 3), 40), 30: about((3, 1, 0), -70)})
    key(parent, {1: (1, 2, 0.5), 30: (3, 0.7, 1)}, name="scale")
    child.rotation_mode, child.scale, child.location = mode, (0.5, 2, 1), (0.1, 0.2, 0)
    child.bone.use_inherit_rotation, child.bone.inherit_scale = inherit_rotation, inherit_scale
    report = api.look_at(rig, "Child", target=target, forward_axis="Y", **RANGE)
    assert aim_error(child, Y, at(target), FRAMES) < 0.01
    assert child.rotation_mode == mode and not report.warnings


@pytest.mark.parametrize("forward", ["X", "Y", "Z", "NEGATIVE_X", "NEGATIVE_Y", "NEGATIVE_Z"])
def test_any_axis_of_a_mirrored_child_object(forward):
    target, parent, obj = moving({1: (4, 5, 1)}), thing("Parent"), thing(mode="YZX")
    parent.scale, parent.rotation_quaternion = (1, -3, 2), about((1, 1, 0), 50)
    obj.parent, obj.scale, obj.delta_rotation_euler = parent, (-1, 2, -1), (0.3, 0.2, 0.1)
    api.look_at(obj, target=target, forward_axis=forward)
    axis = np.eye(3)["XYZ".index(forward[-1])] * (-1 if "NEG" in forward else 1)
    assert aim_error(obj, axis, at(target), None) < 0.01


@pytest.mark.parametrize("inherit", [True, False])
def test_head_and_eye_both_face_the_target_by_default(inherit):
    rig, target = character()
    rig.data.bones["Eye"].use_inherit_rotation = inherit
    select_bones(rig, "Eye", "Head")
    bpy.ops.quatkey.look_at(target="Target", **RANGE)
    head, eye = rig.pose.bones["Head"], rig.pose.bones["Eye"]
    assert aim_error(head, UP, at(target), FRAMES) < 0.01  # its Z is the character's front
    assert aim_error(eye, Y, at(target), FRAMES) < 0.01
    assert world(head).col[1].z > 0.7


def test_the_knights_head_faces_the_target(samples):
    open_sample(samples / "q_knight.blend")
    rig, target = bpy.data.objects["HumanArmature"], moving({1: (3, -9, 5)})
    head = rig.pose.bones["Head"]
    front = np.round(np.array(head.bone.matrix_local)[:3, :3].T @ -Y)
    api.look_at(rig, "Head", target=target, **RANGE)
    assert aim_error(head, front, at(target), FRAMES) < 0.01


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
@pytest.mark.parametrize(("last", "miss"), [(60, 0.01), (60, 0.0), (20, 0.01)])
def test_no_roll_pop_when_the_target_passes_overhead(mode, last, miss):
    target, obj = moving({1: (-1.05, miss, 2), last: (0.95, miss, 2)}), camera(mode)
    api.look_at(obj, target=target, frames="CUSTOM", frame_start=1, frame_end=last)
    assert aim_error(obj, -UP, at(target), range(1, last + 1)) < 0.01
    assert steps(played(obj, between(1, last))).max() * 8 < 25
    ends = played(obj, [1, last])
    assert np.abs(ends.apply(X)[:, 2]).max() < 1e-4 and ends.apply(Y)[:, 2].min() > 0


def test_a_target_straight_overhead_keeps_the_roll():
    obj = camera("QUATERNION")
    obj.rotation_quaternion = Z(40)
    bpy.context.scene.cursor.location = 0, 0, -5
    api.look_at(obj, target_type="CURSOR")
    assert apart(rotation(obj.rotation_quaternion), rotation(Z(40))) < 1e-3


@pytest.mark.parametrize("auto_key", [False, True])
def test_the_current_frame_is_posed_and_keyed_if_auto_keying(auto_key):
    rig, target = character()
    head, neck = rig.pose.bones["Head"], rig.pose.bones["Neck"]
    key(head, {1: -Z(0), 20: -Z(30)}), key(neck, {1: Z(0), 20: Z(10)})
    show(10)
    neck.rotation_quaternion = Z(40)  # posed, and not keyed
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = auto_key
    api.look_at(rig, "Head", target=target)
    assert aim_error(head, UP, at(target), None) < 0.01
    assert neck.rotation_quaternion[:] == approx(Z(40))
    assert key_frames(head) == ([1, 10, 20] if auto_key else [1, 20])
    assert travel(head, 1, 20) < 200


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR", "SINE"])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_bake_joins_the_keys_around_it(mode, interpolation):
    target = moving({1: (1, -4, 0)})
    obj = key_poses(thing(mode=mode), {f: -Z(f) for f in (-20, -9, 15, 42, 60)}, interpolation)
    outside = np.append(between(-25, 0), between(31, 65))
    before = played(obj, outside)
    report = api.look_at(obj, target=target, **RANGE)
    assert apart(before, played(obj, outside)) < 0.01
    assert travel(obj, 0, 31) < 45
    assert aim_error(obj, -Y, at(target), FRAMES) < 0.01
    assert says(report, "baked", keys="1 key") and says(
        report, "axes_used", axes="forward -Y, up Z"
    )


def test_influence_and_blends():
    target, obj = moving({1: (4, 0, 0)}), thing()
    api.look_at(obj, target=target, influence=0.5, blend_in=10, blend_out=4, **RANGE)
    turned = np.degrees(played(obj, [1, 6, 11, 26, 28, 30]).magnitude())
    assert turned == approx([0, 22.5, 45, 45, 22.5, 0], abs=1e-3)


@pytest.mark.parametrize(("blend_out", "held"), [(0, 90), (4, 0)])
def test_it_says_if_the_aim_is_held_beyond_the_range(blend_out, held):
    target, obj = moving({1: (4, 0, 0)}), thing()
    report = api.look_at(obj, target=target, blend_in=4, blend_out=blend_out, **RANGE)
    assert np.degrees(played(obj, [-10, 40]).magnitude()) == approx([0, held], abs=1e-3)
    assert ("holds the aim" in report.summary) == bool(held)


def test_a_bone_target_and_a_hidden_one():
    other, obj = armature("A", "B"), thing(location=(3, 3, 0))
    key(other.pose.bones["A"], {1: Z(0), 30: Z(80)})
    other.hide_viewport = True
    api.look_at(obj, target=other, subtarget="B", **RANGE)
    assert other.hide_viewport
    other.hide_viewport = False
    assert aim_error(obj, -Y, at(other.pose.bones["B"]), FRAMES) < 0.01


@pytest.mark.parametrize("frames", ["CURRENT", "CUSTOM"])
def test_a_chain_shares_the_turn_and_lands(frames):
    rig, target = armature("Spine", "Neck", "Head"), moving({1: (50, -50, 2)})
    options = {**RANGE, "frames": frames, "chain_length": 3, "chain_weights": (3, 2, 1)}
    api.look_at(rig, "Head", target=target, **options)
    show(1)
    turns = [np.degrees(bone.rotation_quaternion.angle) for bone in rig.pose.bones]
    assert turns == approx([7.5, 15, 22.5], abs=0.01)


def test_a_chain_lands_on_a_near_target_through_a_constraint():
    rig, target = character()
    rig.pose.bones["Neck"].constraints.new("LIMIT_ROTATION").use_limit_x = True
    rig.pose.bones["Spine"].scale = 1, 1.5, 0.8
    api.look_at(rig, "Eye", target=target, chain_length=4, **RANGE)
    assert aim_error(rig.pose.bones["Eye"], Y, at(target), FRAMES) < 0.05


@pytest.mark.parametrize("chain", [1, 3])
def test_a_target_crossing_behind_makes_a_smooth_swing(chain):
    rig, target = armature("Spine", "Neck", "Head"), moving({1: (6, 3, 2), 90: (-6, 3, 2)})
    head = rig.pose.bones["Head"]
    options = {"frame_end": 90, "limit": radians(70), "chain_length": chain}
    api.look_at(rig, "Head", target=target, **(RANGE | options))
    facing = orientations(head, range(1, 91))
    off_centre = np.degrees(np.arccos(np.clip(facing.apply(UP) @ -Y, -1, 1)))
    assert off_centre.max() <= 70.01 and off_centre[[0, -1]].min() > 69
    assert steps(facing).max() < 10


def test_inside_the_soft_edge_the_aim_is_exact():
    target, obj = moving({1: (1, -4, 0), 30: (-1, -4, 1)}), thing()
    api.look_at(obj, target=target, limit=radians(45), **RANGE)
    assert aim_error(obj, -Y, at(target), FRAMES) < 0.01


def test_keep_offset():
    target, obj = moving({1: (0, -4, 0), 30: (4, 0, 0)}), thing()
    obj.rotation_quaternion = Z(20)
    api.look_at(obj, target=target, keep_offset=True, **RANGE)
    assert apart(played(obj, [1, 30]), rotation([Z(20), Z(110)])) < 0.01


def test_an_eye_offset_looks_from_the_eye():
    rig, target = character()
    head = rig.pose.bones["Head"]
    api.look_at(rig, "Head", target=target, eye_offset=(0.2, 0.6, 0.3), **RANGE)

    def seen_from_the_head():
        return target.location - world(head).to_3x3() @ Vector((0.2, 0.6, 0.3))

    assert aim_error(head, UP, seen_from_the_head, FRAMES) < 0.01


def test_lag_trails_by_its_seconds():
    target, obj = moving({1: (0, -9, 0), 101: (10, -9, 0)}), thing()
    api.look_at(obj, target=target, lag=0.25, **(RANGE | {"frame_end": 101}))
    assert aim_error(obj, -Y, lambda: (9.4, -9, 0), [101]) < 0.01


def test_roll_to_an_up_object_a_world_axis_or_the_animation():
    target, up, obj = moving({1: (0, -4, 0)}), thing("Up", location=(5, 0, 0)), thing()
    for options, wanted in [
        ({"roll": "OBJECT", "up_object": up}, X),
        ({"roll": "KEEP"}, X),
        ({"world_up": "NEGATIVE_Z"}, -UP),
    ]:
        api.look_at(obj, target=target, **options, **RANGE)
        assert played(obj, [9]).apply(UP)[0] == approx(wanted, abs=1e-5)


@pytest.mark.parametrize("frames", ["CUSTOM", "CURRENT"])
def test_travel_is_held_through_stops(frames):
    obj = moving({5: (0, 0, 0), 10: (5, 0, 0), 15: (5, 0, 0), 25: (5, 5, 0)})
    show(20)
    api.look_at(obj, target_type="TRAVEL", **(RANGE | {"frames": frames}))
    wanted = [X, X, X, Y, Y] if frames == "CUSTOM" else [Y] * 5
    assert played(obj, [1, 7, 13, 20, 30]).apply(-Y) == approx(np.array(wanted), abs=1e-5)


def test_a_new_layer_leaves_the_keys_untouched():
    rig, target = character()
    head = key(rig.pose.bones["Head"], {-10: Z(0), 10: Z(30), 20: Z(0)})
    for curve in curves(head):
        curve.modifiers.new("CYCLES")
    outside = np.append(between(-10, 0), between(31, 80))
    before, keys = played(head, outside), snapshot()
    report = api.look_at(rig, ["Head", "Eye"], target=target, new_layer=True, **RANGE)
    assert keys.items() <= snapshot().items()
    assert [
        says(note.message, "strip_ends", frames="frames -10 to 250") for note in report.warnings
    ] == [True]
    assert aim_error(head, UP, at(target), FRAMES) < 0.01
    assert aim_error(rig.pose.bones["Eye"], Y, at(target), FRAMES) < 0.01
    assert apart(before, played(head, outside)) < 0.01


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
def test_a_new_layer_keeps_what_was_posed_but_never_keyed(mode):
    rig, target = character()
    spine, neck, head = (rig.pose.bones[name] for name in ("Spine", "Neck", "Head"))
    spine.rotation_quaternion, spine.rotation_mode = about(X, 30), mode
    head.rotation_mode, head.rotation_euler = "XYZ", (0.5, 0.2, 0)
    head.keyframe_insert("rotation_euler", index=1, frame=1)
    before = [played(bone, [0, 31, 99]) for bone in (spine, neck, head)]
    api.look_at(rig, "Head", target=target, new_layer=True, chain_length=3, **RANGE)
    assert aim_error(head, UP, at(target), FRAMES) < 0.05
    after = [played(bone, [0, 31, 99]) for bone in (spine, neck, head)]
    assert max(map(apart, before, after)) < 0.001


@pytest.mark.parametrize("turns_too", [False, True])
@pytest.mark.parametrize(
    "ignored",
    [{"action_influence": 0.5}, {"action_extrapolation": "NOTHING"}, {"use_frame_range": True}],
)
def test_a_first_layer_wakes_no_setting_that_blender_ignored(ignored, turns_too):
    target, obj = moving({1: (4, 0, 0)}), thing()
    key(obj, {1: (0, 0, 0), 21: (0, 5, 0)}, name="location")
    key(obj, {1: Z(0)} if turns_too else {})
    animation = obj.animation_data
    for name, value in ignored.items():
        setattr(animation if hasattr(animation, name) else animation.action, name, value)
    animation.action.frame_start, animation.action.frame_end = 5, 10
    before = stepped([-5, 3, 15, 40], lambda: obj.location)
    api.look_at(obj, target=target, new_layer=True, **RANGE)
    assert stepped([-5, 3, 15, 40], lambda: obj.location) == approx(before, abs=1e-5)
    assert aim_error(obj, -Y, at(target), FRAMES) < 0.01


def orbiting(start):
    """A target that circles at 3 degrees a frame, from so far round."""
    angles = np.radians(start + 3 * np.arange(1, 61))
    return moving({f: (4 * np.sin(a), -4 * np.cos(a), 0) for f, a in enumerate(angles, 1)})


def test_a_high_influence_stays_near_a_target_that_passes_behind():
    target, obj = orbiting(100), thing()
    api.look_at(obj, target=target, influence=0.99, **(RANGE | {"frame_end": 60}))
    assert aim_error(obj, -Y, at(target), range(1, 61)) < 2


@pytest.mark.parametrize("start", [80, 100, 120, 140, 160])
@pytest.mark.parametrize("options", [{"blend_in": 30}, {"influence": 0.4}, {"influence": 0.6}])
def test_part_of_a_turn_does_not_snap_as_the_target_passes_behind(options, start):
    obj = thing()
    api.look_at(obj, target=orbiting(start), **options, **(RANGE | {"frame_end": 60}))
    assert steps(played(obj, range(1, 61))).max() < 3 + 9 + 10  # the target, the fade, the swing
    assert travel(obj, 1, 60, 1) > 60


def test_a_limited_chain_does_not_snap_in_the_knights_roll(samples):
    open_sample(samples / "q_knight.blend")
    rig, target = bpy.data.objects["HumanArmature"], moving({1: (0, -9, 3)})
    assign(rig, bpy.data.actions["Roll"])
    api.look_at(rig, "Head", target=target, frames="ACTION", chain_length=3, limit=radians(70))
    for name in ("Torso", "Neck"):
        assert steps(played(rig.pose.bones[name], range(31))).max() < 25


def test_a_limited_gaze_keeps_its_height_as_the_target_crosses_behind():
    target, obj = moving({1: (4, 3, -0.3), 30: (-4, 3, -0.3)}), thing()
    api.look_at(obj, target=target, limit=radians(70), **RANGE)
    assert np.degrees(np.abs(played(obj, FRAMES).apply(-Y)[:, 2])).max() < 7
    assert np.degrees(played(obj, [1, 30]).magnitude()) == approx([70, 70], abs=1)


def test_a_bake_is_exact_under_time_stretching():
    target, obj = moving({1: (3, -3, 4), 30: (-3, -3, 2)}), thing()
    scene = bpy.context.scene
    scene.frame_end, scene.render.frame_map_new = 60, 200
    assert not api.look_at(obj, target=target, frames="SCENE").warnings
    assert aim_error(obj, -Y, at(target), range(2, 61, 2)) < 0.01 and key_frames(obj)[-1] == 30


def test_travel_on_the_current_frame_follows_time_stretching():
    obj = moving({0: (0, 0, 0), 10: (5, 0, 0), 20: (5, 5, 0)})
    bpy.context.scene.render.frame_map_new = 300
    show(15)
    api.look_at(obj, target_type="TRAVEL")
    assert rotation(obj.rotation_quaternion).apply(-Y) == approx(X, abs=1e-5)


@pytest.mark.parametrize("chain", [1, 3])
def test_the_bake_can_be_reduced(chain):
    rig, target = character()
    api.look_at(rig, "Head", target=target, reduce=True, chain_length=chain, **RANGE)
    head = rig.pose.bones["Head"]
    assert len(key_frames(head)) < 8 and aim_error(head, UP, at(target), FRAMES) < 0.1


def test_noise_is_kept_and_not_baked_in():
    target, obj = moving({1: (4, 0, 0)}), euler_z({1: 0, 30: 0})
    curves(obj)[0].modifiers.new("NOISE")
    report = api.look_at(obj, target=target, influence=0.5, **RANGE)
    assert max(abs(point.co.y) for point in curves(obj)[0].keyframe_points) < 1e-6
    assert not curves(obj)[0].modifiers[0].mute and "modifier" in str(report)
    assert np.degrees(curves(obj)[2].evaluate(15)) == approx(45, abs=0.01)


def test_what_keeps_it_from_the_target_is_named():
    target, obj = moving({1: (4, 0, 0)}), thing()
    obj.constraints.new("LIMIT_ROTATION").use_limit_z = True
    assert says(
        api.look_at(obj, target=target, **RANGE),
        "overruled",
        obstacle='the constraint "Limit Rotation"',
        angle="90",
    )
    obj.constraints.clear()
    assert aim_error(obj, -Y, at(target), FRAMES) < 0.01
    push_down(obj, 1, mute=True)
    key(obj, {1: Z(0)}).animation_data.action_influence = 0
    assert says(api.look_at(obj, target=target, **RANGE), "low_influence")


def test_locks_are_named_only_if_they_keep_it_off_its_aim():
    target, obj = moving({1: (4, 0, 0)}), thing(mode="XYZ")
    obj.lock_rotation = True, True, False
    assert not api.look_at(obj, target=target).warnings
    key(target, {1: (4, 0, 3)}, name="location")
    assert says(api.look_at(obj, target=target), "locked_miss", axes="X, Y", far="36.87°")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Choose the target"),
        ({"target": "Nobody"}, 'no object "Nobody"'),
        ({"target": "Rig", "subtarget": "Tail"}, 'no bone "Tail"'),
        ({"target": "Rig", "subtarget": "Eye"}, 'moves with "Head"'),
        ({"target": "Target", "forward_axis": "X", "up_axis": "NEGATIVE_X"}, "both on the X"),
        ({"target": "Target", "chain_weights": [0] * 8}, "must not all be zero"),
        ({"target": "Target", **RANGE, "frame_end": 0}, "range is empty"),
    ],
)
def test_refusals_change_nothing(options, message):
    rig, _ = character()
    select_bones(rig, "Head")
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.quatkey.look_at(**options)
    assert snapshot() == before and rig.animation_data is None


def test_what_a_bake_would_spoil_is_skipped():
    target = moving({1: (4, 0, 0)})
    looping, shared, twin = (key(thing(), {1: Z(0), 6: Z(40), 11: Z(0)}) for _ in range(3))
    for curve in curves(looping):
        curve.modifiers.new("CYCLES")
    assign(twin, shared.animation_data.action)
    rig = armature("A")
    rig.data.pose_position = "REST"
    before = snapshot()
    assert says(api.look_at(looping, target=target, **RANGE), "beyond_loop")
    assert says(api.look_at(shared, target=target, **RANGE), "shared_action")
    assert says(api.look_at(rig, "A", target=target, **RANGE), "rest_position")
    assert snapshot() == before


def test_a_target_may_look_back():
    target, obj = moving({1: (4, 0, 0)}), thing()
    target.constraints.new("TRACK_TO").target = obj
    api.look_at(obj, target=target)
    assert aim_error(obj, -Y, at(target), None) < 0.01


def test_a_chain_lands_past_a_locked_and_constrained_parent():
    rig, target = character()
    neck = rig.pose.bones["Neck"]
    neck.lock_rotation, neck.constraints.new("COPY_ROTATION").target = (True,) * 3, target
    report = api.look_at(rig, "Head", target=target, chain_length=3, **RANGE)
    assert not report.skipped and played(rig.pose.bones["Spine"], [1]).magnitude() > 0.1
    assert aim_error(rig.pose.bones["Head"], UP, at(target), FRAMES) < 0.01


def test_a_lagging_bake_can_be_redone_in_part():
    target, obj = moving({1: (-9, -3, 0), 60: (9, -3, 0)}), thing()
    api.look_at(obj, target=target, lag=0.3, **(RANGE | {"frame_end": 60}))
    before = played(obj, range(1, 61))
    assert steps(before).sum() > 90
    api.look_at(obj, target=target, lag=0.3, frames="CUSTOM", frame_start=30, frame_end=40)
    assert apart(before, played(obj, range(1, 61))) < 0.01
