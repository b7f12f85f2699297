"""Look At names what keeps it from aiming, or from keeping the rest as it was."""

import bpy
import pytest
from quatkey import api
from refusals import why_refused, why_skipped
from said import says
from stage import Z, aim_error, apart, armature, curves, key, key_frames, played, push_down, thing

RANGE = {"frames": "CUSTOM", "frame_start": 20, "frame_end": 25}
TURN = {1: Z(0), 11: Z(40)}


@pytest.fixture(autouse=True)
def target(empty_scene):
    return thing("Target", location=(3, -4, 1))


def bake(*owners, **options):
    return api.look_at(*owners, **{"target": "Target", **RANGE, **options})


def miss(obj, target):
    return aim_error(obj, (0, -1, 0), lambda: target.location, range(20, 26))


def test_nothing_to_aim():
    assert says(why_refused(bake, []), "nothing_chosen", verb="aim")


def test_options_of_the_wrong_kind():
    assert "target must be a name, not 7" in why_refused(bake, thing(), target=7)
    assert "eye_offset must be up to 3 numbers" in why_refused(bake, thing(), eye_offset=[0] * 4)


def test_an_object_scaled_to_nothing():
    obj = thing()
    obj.scale = 0, 0, 0
    assert says(why_skipped(bake, obj), "no_size")


def test_an_armature_in_edit_mode():
    rig = armature("Head")
    bpy.ops.object.mode_set(mode="EDIT")
    assert says(why_skipped(bake, rig, "Head"), "edit_mode")


def test_a_muted_curve():
    obj = key(thing(), TURN)
    curves(obj)[1].mute = True
    assert says(why_skipped(bake, obj), "muted")


def test_a_new_layer_beside_a_solo_track():
    obj = key(thing(), TURN)
    push_down(obj, 1)
    obj.animation_data.nla_tracks[0].is_solo = True
    assert says(why_skipped(bake, obj, new_layer=True), "tweak_or_solo")


def test_a_target_in_the_same_place(target):
    assert says(why_skipped(bake, thing(location=target.location)), "target_at_head")


def test_travel_without_motion():
    assert says(why_skipped(bake, thing(), target_type="TRAVEL"), "no_travel")


def test_a_target_nearer_than_the_eye():
    assert says(why_skipped(bake, thing(), eye_offset=(9, 0, 0)), "target_at_eye")


def test_a_linked_object(tmp_path):
    library, original = str(tmp_path / "library.blend"), thing()
    bpy.data.libraries.write(library, {original})
    bpy.data.objects.remove(original)
    with bpy.data.libraries.load(library, link=True) as (source, wanted):
        wanted.objects = source.objects
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    assert says(why_skipped(bake, wanted.objects), "linked_object", source="library.blend")


def test_keys_that_a_layer_mixes_are_not_reduced(target):
    obj = key(thing(), {1: Z(0), 30: Z(40)})
    push_down(obj, 1)
    key(obj, {1: Z(0), 30: Z(10)}).animation_data.action_influence = 0.5
    [warning] = bake(obj, reduce=True).warnings
    assert says(warning.message, "not_reduced")
    assert set(range(20, 26)) <= set(key_frames(obj)) and miss(obj, target) < 0.01


def test_a_bake_that_lengthens_its_action_leaves_the_frames_between(target):
    obj = key(thing(), {1: Z(0), 30: Z(40)})
    push_down(obj, 1)
    key(obj, TURN).animation_data.action_extrapolation = "NOTHING"
    before = played(obj, range(1, 20))
    bake(obj)
    assert apart(before, played(obj, range(1, 20))) < 0.01 and miss(obj, target) < 0.01
