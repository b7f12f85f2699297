"""What the sidebar says that it will work on, and what a run from it then starts from.

Without a window Blender invokes nothing, so these pass `from_sidebar` to the operator themselves.
"""

import bpy
import pytest
from quatkey.documents.blend.owner import BlendOwner
from quatkey.operators.choice.selection import as_picked
from quatkey.operators.tools import OPERATORS
from quatkey.panels.jobs import JOBS
from quatkey.panels.scope import outlook
from refusals import why_refused
from stage import Z, armature, curves, key, key_frames, select_bones, show, thing, travel

FLIPPED = {1: Z(10), 11: -Z(20), 21: Z(30), 31: Z(40), 60: Z(40)}


@pytest.fixture
def settings():
    manager = bpy.context.window_manager
    manager.property_unset("quatkey")
    yield manager.quatkey
    bpy.context.window_manager.property_unset("quatkey")


@pytest.fixture
def rig(settings):
    rig = armature("A", "B", "C")
    for bone in rig.pose.bones:
        key(bone, FLIPPED)
    select_bones(rig, "A", "B")
    return rig


def words():
    return outlook(bpy.context).words


def from_sidebar(tool, **given):
    return OPERATORS[tool].from_sidebar(bpy.context, given)


def select_keys(rig, *frames):
    for bone in rig.pose.bones:
        for curve in curves(bone):
            for point in curve.keyframe_points:
                point.select_control_point = point.co.x in frames


def set_range(settings, start, end):
    settings.frames, settings.frame_start, settings.frame_end = "CUSTOM", start, end


def test_the_scope_in_words(rig, settings):
    assert words() == "2 bones, all frames"
    set_range(settings, 10, 45)
    assert words() == "2 bones, frames 10-45"
    settings.only_selected, settings.all_actions = False, True
    assert words() == "3 bones, frames 10-45, in all actions"
    settings.frame_end = 5
    assert words() == "The range ends before it starts"
    settings.frames, settings.all_actions = "SELECTED", False
    select_keys(rig, 11, 21)
    assert words() == "3 bones, frames 11-21"
    select_keys(rig)
    assert words() == "No keys are selected"
    settings.frames = "SCENE"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert words() == "3 bones and 1 object, frames 1-250"


def test_a_redraw_does_not_read_a_capture(rig, settings):
    curves(rig.pose.bones["A"])[0].keyframe_points.add(150_000)
    settings.frames = "SELECTED"
    assert words() == "The keys selected on 2 bones"


def test_every_tool_has_one_place_with_options_that_exist():
    placed = [(name, entry.main) for job in JOBS.values() for name, entry in job.items()]
    assert sorted(name for name, _ in placed) == sorted(OPERATORS)
    assert all(set(main) <= set(OPERATORS[name].own_options) for name, main in placed)


@pytest.mark.parametrize("tool", OPERATORS)
@pytest.mark.parametrize("frames", ["ALL", "SELECTED", "SCENE", "CUSTOM"])
def test_one_frames_field_serves_every_tool(tool, frames, rig, settings):
    settings.frames = frames
    options, declared = from_sidebar(tool), OPERATORS[tool].all_options
    assert options.keys() == {*declared, "picked"}
    assert all(options[name] in each.choices for name, each in declared.items() if each.choices)


def test_look_at_takes_the_range_of_the_selected_keys(rig, settings):
    settings.frames, settings.look_at.target = "SELECTED", thing("Ball").name
    bpy.data.objects["Ball"].location = 3, 2, 1
    select_bones(rig, "A")
    select_keys(rig, 11, 21)
    bpy.ops.quatkey.look_at(**from_sidebar("look_at"))
    frames = set(key_frames(rig.pose.bones["A"]))
    assert frames >= set(range(11, 22)) and frames.isdisjoint([5, 25])
    select_keys(rig)
    assert "Select keys" in why_refused(bpy.ops.quatkey.look_at, **from_sidebar("look_at"))


def test_picked_bones_go_before_the_viewports(rig):
    a, _, c = rig.pose.bones
    bpy.ops.quatkey.fix_flips(picked=as_picked([BlendOwner(rig, "C")]))
    assert travel(c, 1, 11) < 11 < travel(a, 1, 11)
    gone = as_picked([BlendOwner(rig, "Gone")])
    assert "Select keys" in why_refused(bpy.ops.quatkey.fix_flips, picked=gone)


@pytest.mark.parametrize(("auto_blend", "pops"), [(True, False), (False, True)])
def test_a_ranged_bake_blends(auto_blend, pops, settings):
    ball = thing("Ball")
    ball.location = 5, -5, 0
    ball.select_set(False)
    looker = key(thing(), {1: Z(0), 60: Z(0)})
    set_range(settings, 10, 45)
    settings.look_at.target, settings.auto_blend = "Ball", auto_blend
    bpy.ops.quatkey.look_at(**from_sidebar("look_at"))
    assert travel(looker, 1, 27) == pytest.approx(45, abs=1)
    assert (max(travel(looker, frame, frame + 1) for frame in range(5, 50)) > 10) == pops


@pytest.mark.parametrize("tool", ["look_at", "overlap", "steady"])
def test_only_ends_in_mid_shot_blend(tool, rig, settings):
    def blends(**given):
        options = from_sidebar(tool, **given)
        return options["blend_in"], options["blend_out"]

    scene = bpy.context.scene
    scene.frame_end = 60
    assert blends() == (0, 0)
    settings.frames = "SCENE"
    assert blends() == (0, 0)
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 20, 60
    assert blends() == (8, 0)
    set_range(settings, 1, 10)
    assert blends() == (0, 3)
    assert blends(blend_out=0) == (0, 0)
    getattr(settings, tool).blend_out = 5
    assert blends() == (0, 5)


def test_a_range_is_taken(rig, settings):
    def take(source):
        bpy.ops.quatkey.take_range(source=source)
        return settings.frames, settings.frame_start, settings.frame_end

    assert "no preview range" in why_refused(bpy.ops.quatkey.take_range, source="PREVIEW")
    show(30)
    assert take("START") == ("CUSTOM", 30, 250)
    show(20)
    assert take("END") == ("CUSTOM", 20, 20)
    select_keys(rig, 11, 31)
    assert take("KEYS") == ("CUSTOM", 11, 31)
    scene = bpy.context.scene
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 5, 9
    assert take("PREVIEW") == ("CUSTOM", 5, 9)
    select_keys(rig)
    assert "No keys" in why_refused(bpy.ops.quatkey.take_range, source="KEYS")


def test_the_eyedropper_does_not_hold_on_to_its_object(settings):
    ball = thing("Ball")
    users = ball.users
    settings.look_at.pick_target = ball
    assert (settings.look_at.target, ball.users) == ("Ball", users)
    bpy.ops.object.delete()
    assert "Ball" not in bpy.data.objects and from_sidebar("look_at")["target"] == ""
