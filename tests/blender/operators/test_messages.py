"""The last result is one short sentence, and its advice can be taken."""

import re
from math import radians

import bpy
import pytest
from pytest import approx
from quatkey import api
from quatkey.language.messages import Message, opening, with_flags
from quatkey.operators.results.last_result import last_result
from quatkey.operators.results.offers import open_offers
from quatkey.tools import TOOLS
from said import refusing, says
from stage import (
    Z,
    about,
    armature,
    curves,
    key,
    key_frames,
    push_down,
    select_bones,
    show,
    snapshot,
    thing,
    travel,
)

OVERSHOOTS = {0: Z(0), 10: Z(90), 30: Z(60)}
WANDERS = {0: Z(0), 10: Z(110), 14: about((1, 1, 0), 60), 30: Z(0)}
IDENTIFIER = re.compile(r"\b(?!NLA|[XYZ]{3}\b)[A-Z]{3,}\b|\w_\w")


def run(tool, **options):
    """With an undo step, as from a button."""
    bpy.ops.ed.undo_push()
    getattr(bpy.ops.quatkey, tool)("EXEC_DEFAULT", True, **options)


def in_viewport():
    window = bpy.context.window_manager.windows[0]
    area = next(each for each in window.screen.areas if each.type == "VIEW_3D")
    return bpy.context.temp_override(window=window, area=area, region=area.regions[-1])


def offered():
    with in_viewport():
        return {offer.advice.label: index for index, offer in open_offers().items()}


def take(label):
    index = offered()[label]
    with in_viewport():
        bpy.ops.quatkey.take_advice("EXEC_DEFAULT", True, index=index)


def the_thing():
    return bpy.data.objects["Thing"]  # anew, as undo frees what was held


@pytest.mark.parametrize("tool", TOOLS)
def test_every_tool_says_one_short_sentence_in_the_uis_words(tool):
    bpy.context.scene.frame_end = 30
    thing("Target", location=(3, -4, 2))
    rig = armature("Arm", "Forearm", "Hand")
    for bone in rig.pose.bones:
        key(bone, WANDERS)
    select_bones(rig, "Arm", "Hand")
    show(5)
    options = {"look_at": {"target": "Target"}, "convert": {"mode": "AXIS_ANGLE"}}
    options["plant"] = {"contacts": "RANGE"}
    getattr(bpy.ops.quatkey, tool)(**options.get(tool, {}))
    result = last_result()
    assert len(result.headline) <= 72 and ". " not in result.headline
    assert not IDENTIFIER.search(" ".join([result.headline, *result.details]))


def test_the_short_form_leaves_out_the_remedy_in_any_language():
    message = Message("moves", '"{name}" moves', "Undo", name="Mr. Smith")
    assert opening(message) == '"Mr. Smith" moves'
    assert opening(message).render(lambda *_: "{name} geht") == "Mr. Smith geht"


def test_skips_are_counted_or_if_that_is_all_explained():
    rig = armature("Arm", "Hand")
    arm, _ = (key(bone, OVERSHOOTS) for bone in rig.pose.bones)
    curves(arm)[1].lock = True
    select_bones(rig, "Arm", "Hand")
    bpy.ops.quatkey.smooth()
    assert last_result().headline == "Smoothed 1 bone in 1 action, but skipped 1"
    assert last_result().level == "WARNING" and says(last_result().details[0], "locked_curve")
    select_bones(rig, "Arm")
    bpy.ops.quatkey.smooth()
    assert last_result().headline == 'Skipped "Arm": its X curve is locked'
    assert last_result().is_unfolded


def test_a_refusal_shows_its_cause_and_a_script_gets_the_remedy_too():
    thing()
    with pytest.raises(RuntimeError, match="Change one"):
        bpy.ops.quatkey.look_at(target_type="CURSOR", forward_axis="X", up_axis="X")
    assert last_result().headline == "Forward and up are both on the X axis"
    assert last_result().details[0].endswith("Change one")


def test_advice_takes_the_place_of_the_last_run_and_of_its_undo_step():
    key(thing(), OVERSHOOTS)
    before = snapshot()
    run("smooth", tension=0.1)
    assert travel(the_thing(), 0, 30) > 122
    show(17)
    take("Clamp the Swing")
    assert bpy.context.scene.frame_current == 17 and "Clamp the Swing" not in offered()
    assert travel(the_thing(), 0, 30) == approx(120, abs=0.01)
    advised = snapshot()
    bpy.ops.ed.undo()
    assert snapshot() == before and last_result() is None
    api.smooth(api.find_tracks(the_thing()), tension=0.1, style="CLAMPED")
    assert snapshot() == advised


@pytest.mark.parametrize("meanwhile", ["key", "pose", "select", "operator", "undo"])
def test_advice_is_withdrawn_once_taking_it_would_lose_work(meanwhile):
    key(thing(), OVERSHOOTS)
    other = thing("Other")
    other.select_set(False)
    run("smooth")
    assert offered()
    match meanwhile:
        case "key":
            key(the_thing(), {20: Z(5)})
        case "pose":
            other.location.x = 1
        case "select":
            bpy.ops.object.select_all("EXEC_DEFAULT", True, action="INVERT")
        case "operator":
            bpy.ops.object.empty_add("EXEC_DEFAULT", True)
        case "undo":
            bpy.ops.ed.undo()
    bpy.context.view_layer.update()
    with in_viewport(), pytest.raises(RuntimeError, match="no advice"):
        bpy.ops.quatkey.take_advice()


def test_no_redo_is_offered_outside_an_editor_where_blender_would_crash():
    key(thing(), OVERSHOOTS)
    run("smooth")
    assert offered() and not open_offers()


def test_a_run_without_an_undo_step_is_not_offered_for_redoing():
    key(thing(), OVERSHOOTS)
    bpy.ops.quatkey.smooth()
    assert last_result().offers and not offered()


def test_check_offers_the_nla_and_undoes_nothing_for_it():
    obj = key(thing(), {1: Z(10), 11: -Z(20)})
    push_down(obj, 1)
    bpy.ops.ed.undo_push()
    bpy.ops.transform.translate("EXEC_DEFAULT", True, value=(1, 0, 0))
    run("check")
    take("Use All Actions")
    assert "1 error" in last_result().headline and the_thing().location.x == 1


def test_advice_may_run_another_tool_on_the_keys_that_it_is_about():
    rig = armature("Arm", "Hand")
    for bone in rig.pose.bones:
        key(bone, {1: Z(0), 11: Z(200), 21: Z(400)})
    select_bones(rig, "Arm")
    run("denoise", frames="CUSTOM", frame_start=1, frame_end=11)
    before = snapshot()
    take("Take the Short Way")
    arm, hand = rig.pose.bones
    turns = travel(arm, 1, 11), travel(arm, 11, 21), travel(hand, 1, 11)
    assert turns == approx((160, 200, 200), abs=1)
    bpy.ops.ed.undo()
    assert snapshot() == before


def test_denoise_offers_to_bake_sparse_keys():
    obj = key(thing(), OVERSHOOTS)
    run("denoise")
    take("Key Every Frame")
    assert key_frames(obj) == list(range(31))


def test_the_command_line_gets_flags_and_the_json_no_new_field():
    report = api.smooth(api.find_tracks(key(thing(), WANDERS)))
    assert "add helper keys (--keying FIT)" in report.lines(with_flags)[0]
    assert "--" not in str(report) and not [name for name in report.to_dict() if "_" in name]


def test_only_python_is_told_that_angles_are_radians():
    with pytest.raises(ValueError, match="angles are radians") as refusal:
        api.smooth([], max_turn=200)
    assert "radians" not in str(refusal.value)


@pytest.mark.parametrize(
    ("tool", "options"),
    [
        ("offset", {"angle": radians(30)}),
        ("offset", {"angle": radians(30), "space": "WORLD"}),
        ("offset", {"angle": 0.5, "frames": "CUSTOM", "frame_start": 10, "frame_end": 14}),
        ("exaggerate", {"amount": 1.2}),
    ],
)
@pytest.mark.parametrize("was_stale", [False, True])
def test_helpers_that_are_carried_along_are_no_staler_for_it(tool, options, was_stale):
    obj = key(thing(), WANDERS)
    tracks = api.find_tracks(obj)
    api.smooth(tracks, keying="FIT")
    if was_stale:
        key(obj, {10: Z(100)})
    assert getattr(api, tool)(tracks, **options).changes
    assert any(each.kind == "stale_helpers" for each in api.check(tracks).findings) == was_stale


def test_an_edit_of_a_passs_bake_is_warned_of():
    bpy.context.scene.frame_end = 30
    obj = key(thing(), OVERSHOOTS)
    assert not api.steady(obj, as_pass=True).warnings
    assert not api.overlap(obj, as_pass=True).warnings and not api.update_passes(obj).warnings
    run("reduce")
    assert says(last_result().details[0], "bake_edited")
    reduced = key_frames(obj)
    take("Apply Passes")
    assert key_frames(obj) == reduced and says(api.update_passes(obj), "no_passes")


def test_undo_takes_away_a_result_that_changed_no_key():
    api.steady(key(thing(), OVERSHOOTS), as_pass=True)
    run("apply_passes")
    assert "Applied" in last_result().headline
    bpy.ops.ed.undo()
    assert last_result() is None


def test_the_originals_under_a_pass_are_edited_without_a_warning():
    obj = key(thing(), OVERSHOOTS)
    api.steady(obj, as_pass=True)
    api.restore_originals(obj)
    report = api.smooth(api.find_tracks(obj))
    assert report.changes and not report.warnings


def test_a_pass_outside_a_shortened_loop_is_not_sent_to_a_new_layer():
    obj = key(thing(), {1: Z(0), 11: Z(40), 21: Z(0), 31: Z(0)})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    api.steady(obj, as_pass=True, frames="CUSTOM", frame_start=15, frame_end=28)
    api.restore_originals(obj)
    for curve in curves(obj):
        curve.keyframe_points.remove(curve.keyframe_points[-1])
    with refusing("beyond_loop"):
        api.update_passes(obj)
    api.edit_pass(obj, frame_end=20)
    assert api.update_passes(obj).changes


def test_a_bake_that_is_skipped_offers_a_new_layer():
    obj = key(thing(), {1: Z(0), 11: Z(40), 21: Z(0)})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    run("overlap", frames="CUSTOM", frame_start=15, frame_end=28)
    assert last_result().headline.startswith('Skipped "Thing": keys beyond')
    take("Use a New NLA Layer")
    assert last_result().headline.startswith("Overlapped") and the_thing().animation_data.nla_tracks
