"""Passes: bakes that can be updated, changed and taken back."""

from math import radians

import bpy
import numpy as np
import pytest
import rigify_rig
from kept import move, off_a_fresh_smooth, pose_frames, update, walk
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.owner import BlendOwner
from quatkey.documents.blend.passes.recipe import BAKING_TOOLS
from quatkey.documents.blend.passes.stack import ActiveStack
from quatkey.tools.base.draft import Drag
from refusals import file_state, why_refused
from said import says
from stage import (
    Z,
    aim_error,
    apart,
    armature,
    assign,
    between,
    container,
    curves,
    key,
    played,
    points,
    push_down,
    select_bones,
    show,
    snapshot,
    thing,
)

RECORD = "quatkey_passes"
FRAMES = between(1, 20, 2)
FRONT = (0, 0, 1)  # of an upright bone


def build(prefix=""):
    """A rig whose body turns and whose head nods, and two things to look at."""
    bpy.context.scene.frame_end = 20
    rig = armature("Body", "Neck", "Head", name=f"{prefix}Rig")
    body, _, head = rig.pose.bones
    key(body, {1: Z(0), 8: Z(25), 20: Z(-20)})
    key(head, {1: Z(5), 11: Z(-10), 20: Z(15)})
    thing(f"{prefix}A", location=(4, -3, 2))
    thing(f"{prefix}B", location=(-3, -4, 4))
    return rig


@pytest.fixture
def rig():
    return build()


def look(rig, target="A", bone="Head", **options):
    options = {"frames": "SCENE", "as_pass": True} | options
    return api.look_at(rig, bone, target=target, **options)


def rig_with_twins():
    place = (3, -3, 0), (3, -3, 1), None
    return armature(("Twin", *place), ("Hand", *place), name="Other")


def head_of(rig):
    return rig.pose.bones["Head"]


def off_target(rig, name, bone="Head", frames=range(1, 21)):
    return aim_error(rig.pose.bones[bone], FRONT, lambda: bpy.data.objects[name].location, frames)


def keys_of(obj):
    """Its active action's curves, bit for bit but for the keys' types, whatever it is called."""
    action = obj.animation_data.action.name
    return {n[2:]: state | {"type": None} for n, state in snapshot().items() if n[0] == action}


def records(obj):
    return {name: value.to_dict() for name, value in obj.animation_data.action.items()}


def passes_of(obj):
    [stack] = obj.animation_data.action[RECORD]["stacks"].values()
    return stack["passes"]


def delete(name):
    with bpy.context.temp_override(selected_objects=[bpy.data.objects[name]]):
        bpy.ops.object.delete()


def save_and_open(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.data.objects["Rig"]


def test_it_is_off_for_scripts_and_on_in_the_sidebar(rig):
    api.look_at(rig, "Head", target="A", frames="SCENE")
    assert not records(rig)
    for name in BAKING_TOOLS:
        assert getattr(bpy.context.window_manager.quatkey, name).as_pass
        assert not getattr(bpy.ops.quatkey, name).get_rna_type().properties["as_pass"].default


@pytest.mark.parametrize("options", [{"frames": "CURRENT"}, {"new_layer": True}])
def test_what_replaces_no_keys_makes_no_pass(rig, options):
    look(rig, **options)
    assert not any(RECORD in action for action in bpy.data.actions)


def test_a_pass_is_the_plain_bake_and_adds_no_action(rig):
    fresh = build("Fresh")
    look(rig, chain_length=2), look(fresh, chain_length=2, as_pass=False)
    assert keys_of(rig) == keys_of(fresh) and len(bpy.data.actions) == 2
    del rig.animation_data.action[RECORD]
    assert off_target(rig, "A") < 0.01


@pytest.mark.parametrize("tool", ["look_at", "overlap", "steady"])
def test_an_update_equals_a_fresh_run_however_often(rig, tool):
    options = {"influence": 0.7, "reduce": True}
    if tool == "look_at":
        options |= {"target": "A", "frames": "ACTION", "limit": radians(45)}
    fresh, before = build("Fresh"), keys_of(rig)
    getattr(api, tool)(rig, ["Neck", "Head"], as_pass=True, **options)
    stale = keys_of(rig)
    for each in (rig, fresh):
        key(each.pose.bones["Body"], {14: Z(60)})
    getattr(api, tool)(fresh, ["Neck", "Head"], **options)
    head = [name for name in before if "Head" in name[0]]
    assert any(stale[name] != keys_of(fresh)[name] for name in head)
    for frame in (7, 13, 1):
        show(frame)
        api.update_passes(rig)
        assert keys_of(rig) == keys_of(fresh)
    api.remove_pass(rig)
    assert keys_of(rig).keys() == before.keys()
    assert all(keys_of(rig)[name] == before[name] for name in head)


def test_the_same_request_again_does_not_compound(rig):
    look(rig, limit=radians(20))
    once = snapshot()
    look(rig, limit=radians(20))
    assert snapshot() == once and len(passes_of(rig)) == 1


@pytest.mark.parametrize(
    ("tool", "first", "second"),
    [
        ("overlap", {"lag": 0.2}, {"lag": 0.05, "bounce": 0.6}),
        ("steady", {"cutoff": 0.5}, {"cutoff": 3}),
        ("look_at", {"target": "A"}, {"target": "A", "influence": 0.5}),
    ],
)
def test_other_options_for_the_same_job_replace_its_pass(tool, first, second, rig):
    bake = getattr(api, tool)
    common = {"frames": "SCENE", "as_pass": True}
    bake(rig, "Head", **common, **second)
    alone = played(head_of(rig), FRAMES)
    bake(rig, "Head", **common, **first)
    assert apart(played(head_of(rig), FRAMES), alone) > 1
    bake(rig, "Head", **common, **second)
    assert apart(played(head_of(rig), FRAMES), alone) < 1e-3 and len(passes_of(rig)) == 1


def test_another_mode_or_target_is_another_pass(rig):
    for mode in ("SMOOTH", "LEVEL"):
        api.steady(rig, "Head", mode=mode, as_pass=True)
    for target in "AB":
        look(rig, target, influence=0.5)
    assert len(passes_of(rig)) == 4


@pytest.mark.parametrize("has_pass", [False, True])
def test_a_drag_shows_the_pass_that_it_will_make(has_pass, rig):
    if has_pass:
        api.overlap(rig, "Head", lag=0.2, as_pass=True)
    before, overlap = file_state(), BAKING_TOOLS["overlap"]
    drag = Drag(
        BlenderDocument(), [BlendOwner(rig, "Head")], overlap, overlap.options(as_pass=True)
    )
    drag.start()
    drag.step(0.4)
    shown = played(head_of(rig), FRAMES)
    show(1)
    drag.cancel()
    assert file_state() == before and apart(played(head_of(rig), FRAMES), shown) > 1
    assert (RECORD in rig.animation_data.action) == has_pass
    if has_pass:
        kept = snapshot()
        api.update_passes(rig)
        assert snapshot() == kept
    api.overlap(rig, "Head", influence=0.4, as_pass=True)
    assert apart(played(head_of(rig), FRAMES), shown) < 1e-3


def test_a_then_b_then_away_is_two_passes(rig):
    own = played(head_of(rig), [17, 18, 20])
    look(rig, "A", frames="CUSTOM", frame_start=1, frame_end=10)
    look(rig, "B", frames="CUSTOM", frame_start=7, frame_end=16, blend_in=3, blend_out=3)
    bpy.data.objects["A"].location.z += 2
    bpy.data.objects["B"].location.x -= 2
    assert api.update_passes(rig).summary == "Updated 2 passes on 1 bone in 1 action"
    assert off_target(rig, "A", frames=range(1, 8)) < 0.01
    assert off_target(rig, "B", frames=range(10, 14)) < 0.01
    assert apart(played(head_of(rig), [17, 18, 20]), own) < 0.01


@pytest.mark.parametrize(
    ("change", "looks"),
    [
        (lambda rig: api.move_pass(rig, 1, 0), [("B", 0.5), ("A", 0.8)]),
        (lambda rig: api.mute_pass(rig, 0), [("B", 0.5)]),
        (lambda rig: api.remove_pass(rig, 0), [("B", 0.5)]),
        (lambda rig: api.remove_pass(rig), [("A", 0.8)]),
        (lambda rig: api.edit_pass(rig, 0, target="B", influence=0.25), [("B", 0.25), ("B", 0.5)]),
        (lambda rig: (api.mute_pass(rig), api.mute_pass(rig, 1, False)), [("A", 0.8), ("B", 0.5)]),
        (lambda _: bpy.ops.quatkey.move_pass(index=0, to=1), [("B", 0.5), ("A", 0.8)]),
        (lambda _: bpy.ops.quatkey.mute_pass(index=1), [("A", 0.8)]),
        (lambda _: bpy.ops.quatkey.remove_pass(index=0), [("B", 0.5)]),
    ],
)
def test_a_changed_list_equals_fresh_runs(rig, change, looks):
    fresh = build("Fresh")
    look(rig, "A", influence=0.8), look(rig, "B", influence=0.5)
    change(rig)
    for target, influence in looks:
        look(fresh, target, influence=influence, as_pass=False)
    assert keys_of(rig) == keys_of(fresh)


def modifiers_of(owner):
    def settings(modifier):
        values = {n: getattr(modifier, n) for n in ("type", "mute", "influence", "frame_end")}
        values["points"] = [
            (p.frame, p.min, p.max) for p in getattr(modifier, "control_points", ())
        ]
        return values, getattr(modifier, "strength", 0), list(getattr(modifier, "coefficients", ()))

    return [list(map(settings, curve.modifiers)) for curve in curves(owner)]


def test_the_originals_come_back_bit_for_bit(rig):
    head, neck = head_of(rig), rig.pose.bones["Neck"]
    neck.rotation_quaternion = Z(12)  # which has no keys
    rng = np.random.default_rng(1)
    for point in points(head):
        point.handle_left_type, point.handle_right_type = "FREE", "VECTOR"
        point.handle_left.y += rng.uniform(-0.02, 0.02)
        point.back, point.amplitude, point.period = rng.uniform(0.5, 2, 3)
        point.type, point.easing, point.select_left_handle = "EXTREME", "EASE_OUT", False
    points(head)[0].interpolation = "BACK"
    container(rig).fcurves.remove(curves(head)[1])
    first = curves(head)[0]
    first.extrapolation = "LINEAR"
    noise, envelope, generator = map(first.modifiers.new, ("NOISE", "ENVELOPE", "GENERATOR"))
    noise.strength, noise.use_restricted_range, noise.frame_end = 0.01, True, 9
    envelope.control_points.add(4)
    envelope.control_points.foreach_set("max", [1.25])
    generator.poly_order = 2
    generator.coefficients = 0.1, 0.2, 0.3
    envelope.mute = generator.mute = True
    show(6)
    before = file_state(), modifiers_of(head), container(rig).groups.keys()
    motion = played(head, FRAMES)

    look(rig, "A", chain_length=2), look(rig, "B", influence=0.5, reduce=True)
    api.update_passes(rig)
    assert apart(played(head, FRAMES), motion) > 10 and len(curves(neck)) == 4
    first.extrapolation = "CONSTANT"
    first.modifiers.remove(first.modifiers[0])
    container(rig).fcurves.remove(curves(head)[3])
    show(6)
    api.remove_pass(rig, 0, discard_edits=True), api.remove_pass(rig, 0)
    assert (file_state(), modifiers_of(head), container(rig).groups.keys()) == before
    assert not records(rig) and apart(played(head, FRAMES), motion) == 0


def test_a_loop_gets_back_its_curves_without_modifiers(rig):
    head = head_of(rig)
    key(head, {20: Z(5)})
    for row in (0, 3):
        curves(head)[row].modifiers.new("CYCLES")
    before = snapshot()
    look(rig)
    assert all(curve.modifiers for curve in curves(head))
    api.remove_pass(rig)
    assert snapshot() == before


@pytest.mark.parametrize("has_strip", [False, True])
def test_an_action_that_a_pass_made_goes_with_it(rig, has_strip):
    prop = thing("Prop", mode="XYZ")
    prop.rotation_euler = 0.1, 0.2, 0.3
    if has_strip:
        push_down(key(prop, {1: (0, 0, 0), 9: (1, 0, 0)}, name="location"), 3)
    prop.animation_data_create()
    before = file_state(), prop.animation_data.action_extrapolation
    api.look_at(prop, target="A", frames="ACTION", influence=0.5, as_pass=True)
    baked = snapshot()
    api.update_passes(prop)
    assert snapshot() == baked != before[0][0]
    api.remove_pass(prop)
    assert (file_state(), prop.animation_data.action_extrapolation) == before


@pytest.mark.parametrize("tool", [api.smooth, api.keep_smooth])
def test_helper_keys_and_kept_tracks_come_back_as_they_were(rig, tool):
    head = head_of(rig)
    walk(head)
    tool(api.find_tracks(rig), keying="FIT")
    before = snapshot(), records(rig)
    look(rig, frames="CUSTOM", frame_start=5, frame_end=30)
    update()
    baked = snapshot()
    api.update_passes(rig)
    update()
    assert snapshot() == baked != before[0]
    api.remove_pass(rig)
    update()
    assert (snapshot(), records(rig)) == before


def test_a_kept_track_stays_kept_while_its_originals_are_worked_on(rig):
    head = head_of(rig)
    walk(head)
    api.keep_smooth(api.find_tracks(rig), keying="FIT")
    look(rig)
    api.restore_originals(rig)
    move(head, pose_frames(head)[4], 1)
    api.update_passes(rig)
    assert off_target(rig, "A") < 0.01
    api.remove_pass(rig)
    update()
    assert off_a_fresh_smooth(head, keying="FIT") < 0.01


def test_the_originals_can_be_brought_back_worked_on_and_updated(rig):
    fresh, before = build("Fresh"), keys_of(rig)
    look(rig, influence=0.5)
    bpy.ops.quatkey.restore_originals()
    assert keys_of(rig) == before
    for each in (rig, fresh):
        key(head_of(each), {6: Z(40)})
    worked_on = keys_of(rig)
    api.edit_pass(rig, influence=0.25)
    assert keys_of(rig) == worked_on
    bpy.ops.quatkey.update_passes()
    look(fresh, influence=0.25, as_pass=False)
    assert keys_of(rig) == keys_of(fresh)
    api.remove_pass(rig)
    assert keys_of(rig) == worked_on


@pytest.mark.parametrize("originals_are_back", [False, True])
def test_apply_keeps_the_bake_and_forgets(rig, originals_are_back):
    look(rig)
    baked = snapshot()
    if originals_are_back:
        api.restore_originals(rig)
    bpy.ops.quatkey.apply_passes()
    assert snapshot() == baked and not records(rig)
    assert api.update_passes(rig).summary == "There are no passes"


HAND_EDITS = {
    "key": lambda curve: curve.keyframe_points.remove(curve.keyframe_points[4]),
    "interpolation": lambda curve: setattr(curve.keyframe_points[4], "interpolation", "CONSTANT"),
    "every value": lambda curve: [setattr(p, "co", (p.co.x, 0.5)) for p in curve.keyframe_points],
}


@pytest.mark.parametrize("edit", HAND_EDITS)
def test_edited_keys_are_discarded_only_on_request(rig, edit):
    look(rig)
    baked = snapshot()
    HAND_EDITS[edit](curves(head_of(rig))[1])
    for function in (
        api.update_passes,
        api.remove_pass,
        api.mute_pass,
        api.restore_originals,
        look,
    ):
        assert says(why_refused(function, rig), "hand_edited", names='"Head"')
    assert says(why_refused(look, rig, "B"), "hand_edited")
    assert "have been edited" in why_refused(bpy.ops.quatkey.update_passes)
    bpy.ops.quatkey.update_passes(discard_edits=True)
    assert snapshot() == baked


def test_a_moved_handle_is_an_edit(rig):
    look(rig, reduce=True)
    points(head_of(rig))[1].handle_right.y += 0.001
    assert says(why_refused(api.update_passes, rig), "hand_edited")


def test_selecting_keys_is_no_edit_and_an_unkeyed_pose_is_kept(rig):
    look(rig, reduce=True)
    for point in points(head_of(rig)):
        point.select_control_point = not point.select_control_point
    baked = snapshot()
    for curve in curves(head_of(rig)):
        curve.update()
    assert snapshot() != baked  # by the rounding of aligned handles
    show(9)
    rig.pose.bones["Body"].rotation_quaternion = Z(70)
    before = file_state()[2]
    api.update_passes(rig)
    assert file_state()[2] == before and bpy.context.scene.frame_current == 9


def test_it_survives_saving_and_renaming(rig, tmp_path):
    other = rig_with_twins()
    before = keys_of(rig)
    look(rig, "A", bone="Neck"), look(rig, other, subtarget="Hand")
    rig = save_and_open(tmp_path / "shot.blend")
    other = bpy.data.objects["Other"]
    bpy.data.objects["A"].name, other.name, other.data.bones["Hand"].name = "Ball", "Friend", "Paw"
    rig.data.bones["Head"].name = "Skull"
    thing("A", location=(0, 9, 0))
    bpy.data.objects["Ball"].location.z += 3
    other.pose.bones["Paw"].location.y = 2
    rig = save_and_open(tmp_path / "shot.blend")
    api.update_passes(rig)
    assert off_target(rig, "Ball", "Neck") < 0.01
    assert aim_error(rig.pose.bones["Skull"], FRONT, lambda: (3, -3, 2), [1, 9]) < 0.01
    api.remove_pass(rig), api.remove_pass(rig)
    rig.data.bones["Skull"].name = "Head"
    assert keys_of(rig) == before


def test_it_survives_undo(rig):
    before = snapshot()
    select_bones(rig, "Head")
    bpy.ops.ed.undo_push()
    bpy.ops.quatkey.look_at(target="A", frames="SCENE", as_pass=True)
    bpy.ops.ed.undo_push()
    baked = snapshot()
    bpy.ops.quatkey.remove_pass()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    bpy.ops.quatkey.update_passes()
    assert snapshot() == baked
    bpy.ops.quatkey.remove_pass(index=0)
    assert snapshot() == before


def test_a_copy_of_the_action_has_passes_of_its_own(rig):
    before = keys_of(rig)
    look(rig)
    first, baked = rig.animation_data.action, keys_of(rig)
    assign(rig, first.copy())
    api.remove_pass(rig)
    assert keys_of(rig) == before
    assign(rig, first)
    api.update_passes(rig)
    assert keys_of(rig) == baked


def test_a_deleted_target_is_named_and_not_saved(rig, tmp_path):
    look(rig, "B", influence=0.5), look(rig, "A")
    bpy.data.objects["A"].name = "Ball"
    bpy.context.view_layer.update()
    delete("Ball")
    assert says(
        why_refused(api.update_passes, rig),
        "cannot_bake",
        number=2,
        action="RigAction",
        label="Look At Ball: Head",
    )
    assert says(why_refused(look, rig, "Ball", as_pass=False), "no_such_object", name="Ball")
    rig = save_and_open(tmp_path / "shot.blend")
    assert "Ball" not in bpy.data.objects
    assert says(why_refused(api.update_passes, rig), "target_missing", role="target", name="Ball")
    api.edit_pass(rig, 1, target="B")
    assert off_target(rig, "B") < 0.01


def test_a_deleted_target_bone_is_not_taken_for_its_twin(rig):
    other = rig_with_twins()
    look(rig, other, subtarget="Hand")
    bpy.context.view_layer.objects.active = other
    bpy.ops.object.mode_set(mode="EDIT")
    other.data.edit_bones.remove(other.data.edit_bones["Hand"])
    bpy.ops.object.mode_set(mode="OBJECT")
    assert says(
        why_refused(api.update_passes, rig), "target_missing", role="target bone", name="Hand"
    )
    api.mute_pass(rig)


def test_a_failed_update_changes_nothing(rig):
    look(rig, "A", bone="Neck"), look(rig, "B")
    bpy.data.objects["A"].location.z += 2
    head_of(rig).driver_add("rotation_quaternion", 0)
    show(4)
    before = records(rig)
    assert says(why_refused(api.update_passes, rig), "cannot_bake", number=2)
    assert records(rig) == before
    head_of(rig).driver_remove("rotation_quaternion", 0)
    api.update_passes(rig)
    assert off_target(rig, "A", "Neck") < 0.01


def test_bad_requests_are_refused(rig):
    look(rig)
    assert says(why_refused(api.remove_pass, rig, 1), "no_such_pass", index="1", passes="1 pass")
    assert says(why_refused(api.move_pass, rig, 0, 3), "no_such_pass", passes="1 pass")
    assert "influence" in why_refused(api.edit_pass, rig, influence=2)
    assert says(why_refused(api.edit_pass, rig, frames="CURRENT"), "not_a_pass")
    assert says(why_refused(api.edit_pass, rig, target="Nobody"), "target_missing", name="Nobody")
    curves(head_of(rig))[0].lock = True
    assert says(why_refused(api.remove_pass, rig), "locked_curve")
    curves(head_of(rig))[0].lock = False
    api.convert(api.find_tracks(rig), mode="XYZ")
    assert says(why_refused(api.remove_pass, rig, discard_edits=True), "mode_changed")


@pytest.mark.parametrize("cause", ["another version", "damaged"])
def test_a_record_that_cannot_be_read_is_refused_and_left(rig, cause):
    look(rig)
    record = rig.animation_data.action[RECORD]
    if cause == "damaged":
        [stack] = record["stacks"].values()
        stack["originals"][0]["curves"]["rotation_quaternion 0"]["keys"]["co"] = b"1234"
    else:
        record["version"] = 3
    before = records(rig)
    for function in (api.update_passes, api.remove_pass, api.apply_passes, look):
        assert cause in why_refused(function, rig)
    assert records(rig) == before


def test_a_look_at_the_cursor_stays_where_that_was(rig):
    cursor = bpy.context.scene.cursor
    cursor.location = bpy.data.objects["A"].location
    look(rig, "", target_type="CURSOR")
    cursor.location = 0, 5, 0
    api.update_passes(rig)
    assert off_target(rig, "A") < 0.01 and cursor.location[:] == (0, 5, 0)


def test_a_pass_keeps_its_held_frame_and_its_selected_range(rig):
    for point in points(head_of(rig)):
        point.select_control_point = point.co.x < 15
    show(5)
    api.steady(rig, "Head", mode="HOLD", frames="SELECTED", as_pass=True)
    baked = snapshot()
    show(9)
    api.update_passes(rig)
    assert snapshot() == baked


def test_all_actions_gives_each_its_own_pass(rig):
    stashed = rig.animation_data.action
    stashed.use_fake_user, rig.animation_data.action = True, None
    key(head_of(rig), {1: Z(0), 4: Z(40), 12: Z(30)})
    before = snapshot()
    api.steady(rig, "Head", all_actions=True, as_pass=True)
    baked = snapshot()
    for action in (rig.animation_data.action, stashed):
        assign(rig, action)
        api.update_passes(rig)
    assert snapshot() == baked
    for action in bpy.data.actions:
        assign(rig, action)
        api.remove_pass(rig)
    assert snapshot() == before != baked


def test_what_is_looked_at_is_updated_first(rig):
    watcher = thing("Watcher", location=(0, -6, 0))
    look(rig, "A", bone="Body")
    api.look_at(watcher, target=rig, subtarget="Head", frames="SCENE", as_pass=True)
    bpy.data.objects["A"].location = 2, -1, 6
    api.update_passes([watcher, rig])
    assert aim_error(watcher, (0, -1, 0), lambda: head_of(rig).head, range(1, 21)) < 0.01


def test_the_command_updates_every_action(rig, run, tmp_path):
    look(rig, "A")
    stashed = rig.animation_data.action
    stashed.use_fake_user, rig.animation_data.action = True, None
    key(head_of(rig), {1: Z(0), 20: Z(30)})
    look(rig, "B")
    name = stashed.name
    for target in "AB":
        bpy.data.objects[target].location.z += 3
    points(head_of(rig))[3].co.y += 0.1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    code, said = run("update-passes", "shot.blend", "-o", "new.blend", "--discard-edits")
    assert code == 0 and said.count("Updated 1 pass") == 2, said
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "new.blend"))
    rig = bpy.data.objects["Rig"]
    assert off_target(rig, "B") < 0.01
    assign(rig, bpy.data.actions[name])
    assert off_target(rig, "A") < 0.01


def test_a_shorter_loop_keeps_the_bake_and_leaves_the_passes_with_the_original(rig):
    original, before = rig.animation_data.action, keys_of(rig)
    look(rig)
    report = api.make_loop(api.find_tracks(rig), frames="CUSTOM", frame_start=5, frame_end=15)
    looped = keys_of(rig)

    assert RECORD not in rig.animation_data.action
    assert says(report, "passes_stay")
    look(rig, "B")
    api.remove_pass(rig)
    assert keys_of(rig) == looped

    assign(rig, original)
    api.remove_pass(rig)
    assert keys_of(rig) == before


def test_passes_go_with_a_shorter_loop_of_their_originals(rig):
    look(rig, frames="ACTION")
    api.restore_originals(rig)
    api.make_loop(api.find_tracks(rig), frames="CUSTOM", frame_start=5, frame_end=15)
    api.update_passes(rig)
    assert off_target(rig, "A", frames=range(5, 36)) < 0.01


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_kept_bake_that_takes_on_its_leaders_loop_does_not_count_as_edited(rig, mode):
    rig.pose.bones["Neck"].rotation_mode = mode
    api.keep_smooth(api.find_tracks(rig))
    api.make_loop(api.find_tracks(rig))
    update()
    before = keys_of(rig)
    api.overlap(rig, "Neck", as_pass=True)
    update()
    baked = keys_of(rig)
    api.update_passes(rig)
    update()
    assert keys_of(rig) == baked != before
    api.remove_pass(rig)
    update()
    assert keys_of(rig) == before


def test_an_envelope_of_many_points_comes_back(rig):
    """Assigning to a point has Blender read the next ones as a modifier: 4 there means Cycles."""
    height = float(np.frombuffer(b"\x04\x00\x80\x3f", "<f4")[0])
    curve = curves(head_of(rig))[0]
    envelope = curve.modifiers.new("ENVELOPE")
    envelope.mute = True
    for frame in range(60):
        envelope.control_points.add(frame)
    for side in ("min", "max"):
        envelope.control_points.foreach_set(side, [height] * 60)
    before = modifiers_of(head_of(rig))
    for _ in range(10):
        look(rig)
        curve.modifiers.remove(curve.modifiers[0])
        api.remove_pass(rig, discard_edits=True)
        assert modifiers_of(head_of(rig)) == before


def test_an_update_that_replaces_whole_curves_leaves_nothing_stale():
    rig, ball = rigify_rig.human(), thing("Ball", location=(1, -2, 2))
    api.look_at(rig, ["eyes"], target="Ball", as_pass=True, frames="SCENE")
    ball.location.x = -1
    assert ActiveStack(rig).stale() == [True]
    api.update_passes(rig)
    assert ActiveStack(rig).stale() == [False]
