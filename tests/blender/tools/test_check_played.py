"""Check with `played` names the snaps that constraints make, and no others."""

import json

import bpy
import pytest
from pytest import approx
from quatkey import api
from stage import (
    about,
    apart,
    armature,
    key,
    rotation,
    select_bones,
    snapshot,
    stepped,
    thing,
    world,
)


def roll(degrees):
    return about((0, 1, 0), degrees)


def follow(rig, bone, target, kind="COPY_ROTATION", **settings):
    constraint = rig.pose.bones[bone].constraints.new(kind)
    constraint.target, constraint.subtarget = rig, target
    for name, value in settings.items():
        setattr(constraint, name, value)
    return constraint


def wrist(angles):
    """A twist bone that takes half of the hand's roll, with a child and a copy."""
    bones = [(name, (x, 0, 0), (x, 1, 0), None) for x, name in enumerate(("Hand", "Twist", "Skin"))]
    rig = armature(*bones, ("Cuff", (1, 1, 0), (1, 2, 0), "Twist"))
    key(rig.pose.bones["Hand"], {frame: roll(angle) for frame, angle in enumerate(angles, 1)})
    rig.pose.bones["Twist"].constraints.new("LIMIT_SCALE")
    follow(rig, "Twist", "Hand", influence=0.5, name="Half Roll")
    rig.pose.bones["Twist"].constraints.new("LIMIT_LOCATION")
    follow(rig, "Skin", "Twist")
    bpy.context.scene.frame_end = len(angles)
    return rig


def played(*objects, **more):
    return api.check(api.find_tracks(list(objects), **more), played=True).findings


def test_a_twist_bone_that_snaps_is_named_once_with_its_constraint():
    rig = wrist(range(125, 245, 10))
    assert not api.check(api.find_tracks(rig)).findings
    [found] = played(rig)
    assert (found.kind, found.bone) == ("constraint_snap", "Twist")
    assert '"Half Roll"' in found.message and (found.frame, found.frame_end) == (6, 7)
    a, b = stepped([6, 7], lambda: world(rig.pose.bones["Twist"]).to_quaternion())
    assert found.degrees == approx(apart(rotation(a), rotation(b)), abs=0.05)


def test_a_jump_of_the_keys_is_not_listed_again():
    rig = wrist([*range(8), *range(108, 116)])
    assert [(each.kind, each.bone) for each in played(rig)] == [("jump", "Hand")]


def test_a_constrained_bone_whose_own_keys_jump_is_listed_for_its_keys():
    rig = wrist([*range(8), *range(108, 116)])
    rig.pose.bones["Hand"].constraints.new("LIMIT_LOCATION")
    assert [each.kind for each in played(rig)] == ["jump"]


def test_an_ik_chain_that_crosses_its_pole_names_the_bone_with_the_constraint():
    rig = armature(
        ("Thigh", (0, 0, 2), (0, -0.2, 1), None),
        ("Shin", (0, -0.2, 1), (0, 0, 0), "Thigh"),
        ("Foot", (0, 0, 0.3), (0, 1, 0.3), None),
        ("Pole", (0, -1, -1), (0, 0, -1), None),
    )
    follow(rig, "Shin", "Foot", "IK", chain_count=2, pole_target=rig, pole_subtarget="Pole")
    moves = {frame: (0.001, 0.1 * frame - 0.05, 0) for frame in range(1, 21)}
    key(rig.pose.bones["Pole"], moves, name="location")
    [found] = played(rig)
    assert (found.bone, found.frame) == ("Thigh", 10) and '"IK" on "Shin"' in found.message


@pytest.mark.parametrize("is_active", [True, False])
def test_playing_changes_nothing(is_active):
    rig, other = wrist(range(125, 245, 10)), key(thing(), {1: roll(0), 9: roll(40)})
    if not is_active:
        rig.animation_data.action.use_fake_user = True
        rig.animation_data.action = None
    bpy.context.scene.frame_set(3)
    hand = rig.pose.bones["Hand"]
    hand.rotation_quaternion = other.rotation_quaternion = 0, 1, 0, 0
    before = snapshot()
    assert [each.bone for each in played(rig, all_actions=True)] == ["Twist"]
    assert hand.rotation_quaternion[:] == other.rotation_quaternion[:] == (0, 1, 0, 0)
    assert snapshot() == before and bpy.context.scene.frame_current == 3
    assert all(each.enabled for each in rig.pose.bones["Twist"].constraints)
    assert bool(rig.animation_data.action) == is_active


def test_the_list_leads_to_a_bone_without_keys():
    rig = wrist(range(125, 245, 10))
    select_bones(rig, "Hand")
    bpy.ops.quatkey.check(played=True)
    bpy.ops.quatkey.reduce()
    [item] = bpy.context.window_manager.quatkey.findings
    assert json.loads(item.finding)["kind"] == "constraint_snap"
    bpy.ops.quatkey.show_finding(index=0)
    assert rig.data.bones.active.name == "Twist" and bpy.context.scene.frame_current == 6


def test_a_snap_is_mended_by_hand_at_its_constraint():
    rig = wrist(range(125, 245, 10))
    bpy.ops.quatkey.check(played=True)
    with pytest.raises(RuntimeError, match="by hand"):
        bpy.ops.quatkey.apply_remedy()
    rig.pose.bones["Twist"].constraints["Half Roll"].influence = 1
    assert not played(rig)
