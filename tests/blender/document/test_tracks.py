"""An edit reaches the curves that were meant, whatever their names, slots and users."""

import bpy
import pytest
from pytest import approx
from quatkey import api
from said import says
from stage import (
    Z,
    apart,
    armature,
    assign,
    curves,
    key,
    played,
    push_down,
    rotation,
    thing,
    travel,
)

EDITS = [api.fix_flips, api.smooth, api.spin, api.breakdown, api.denoise, api.reduce]
FLIPPED = {0: Z(10), 10: -Z(20), 20: -Z(50)}


def everything(obj):
    return api.find_tracks(obj, all_actions=True)


def convert(tracks):
    return api.convert(tracks, mode="XYZ")


@pytest.mark.parametrize("tool", [*EDITS, convert, api.check])
@pytest.mark.parametrize("count", [0, 1])
def test_one_key_or_none(tool, count):
    obj = key(thing(), {3: Z(40)})
    for curve in curves(obj) if not count else ():
        curve.keyframe_points.clear()
    assert tool(api.find_tracks(obj)).summary
    assert apart(played(obj, [0, 9]), rotation(Z(40))) < 1e-4


@pytest.mark.parametrize(
    "name", ['a"b', "back\\slash", 'x"].rotation_euler', "頭 %s {0}", "n" * 63]
)
def test_any_bone_name(name):
    rig = armature(name)
    bone = key(rig.pose.bones[0], FLIPPED)
    assert name in str(api.check(api.find_tracks(rig)))
    assert name in api.smooth(api.find_tracks(rig, [name]), keying="BAKE").summary
    assert travel(bone, 0, 20) == approx(40, abs=0.01)


def test_a_shared_action_is_edited_once():
    a, b = key(thing("A"), {0: Z(0), 20: Z(90)}), thing("B")
    assign(b, a.animation_data.action)
    bpy.context.view_layer.update()
    bpy.ops.quatkey.spin(turns=1)
    assert travel(b, 0, 20) == approx(450, abs=0.1)


@pytest.mark.skipif(bpy.app.version < (4, 4), reason="slots came with 4.4")
def test_other_slots_stay():
    a, b = key(thing("A"), FLIPPED), thing("B")
    b.animation_data_create().action = a.animation_data.action
    b.animation_data.action_slot = a.animation_data.action.slots.new("OBJECT", "B")
    key(b, FLIPPED)
    assert api.fix_flips(everything(b)).flips == 1
    assert travel(b, 0, 20) < 41 < travel(a, 0, 20)


def test_all_actions_are_the_rigs_own():
    hero, twin = armature("Hips", "Tail", name="Hero"), armature("Hips", "Wing", name="Twin")
    for name, rig, bones in [
        ("Stashed", hero, ["Hips"]),
        ("Unassigned", hero, ["Hips", "Tail"]),
        ("Tie", hero, ["Hips"]),
        ("Theirs unassigned", twin, ["Hips", "Wing"]),
        ("Theirs", twin, ["Hips"]),
    ]:
        for bone in bones:
            key(rig.pose.bones[bone], FLIPPED)
        rig.animation_data.action.name = name
        if name == "Stashed":
            push_down(rig, 0, mute=True)
        elif name != "Theirs":
            rig.animation_data.action = None
    report = api.fix_flips(everything(hero))
    assert {change.action for change in report.changes} == {"Stashed", "Unassigned"}
    assert [note.action for note in report.skipped] == ["Tie"]
    assert says(report.skipped[0].message, "ambiguous_action", rigs='"Hero" and "Twin"')
