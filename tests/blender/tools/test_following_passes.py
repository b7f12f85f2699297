"""Passes follow the animator's keys: each update is held to a shot made that way from the start."""

from itertools import groupby
from pathlib import Path

import bpy
import numpy as np
import pytest
from quatkey import api
from quatkey.api.check_remedies import apply_remedy
from quatkey.api.follower import FOLLOWER
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.passes import baking
from quatkey.operators.passes import objects_with_passes
from rigify_rig import human, use_fk
from said import says
from stage import (
    Z,
    about,
    aim_error,
    apart,
    armature,
    between,
    camera,
    container,
    curves,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    points,
    push_down,
    rotation,
    select_bones,
    show,
    snapshot,
    stepped,
    thing,
    wxyz,
)

PART = {"frames": "CUSTOM", "frame_start": 10, "frame_end": 40, "blend_in": 4, "blend_out": 4}
NAMES = "Body", "Head", "Arm"


def shot(name="Rig", mode="QUATERNION"):
    rig = armature("Body", "Head", ("Arm", (0, 0, 1), (1, 0, 1), "Body"), name=name)
    for bone, size in zip(rig.pose.bones, (30, 12, -40), strict=True):
        bone.rotation_mode = mode
        poses = {f: about((1, f % 3, 2), size * np.sin(f)) for f in (1, 8, 20, 30, 36, 50, 60)}
        key_poses(bone, poses)
    if "Ball" not in bpy.data.objects:
        thing("Ball", location=(3, -4, 2))
    return rig


def bake(rig, as_pass=True, **frames):
    frames = PART | frames
    api.look_at(rig, "Head", target="Ball", influence=0.6, as_pass=as_pass, **frames)
    api.overlap(rig, "Arm", as_pass=as_pass, **frames)


def retime(rig, new_frame, scale=1):
    """As the Dope Sheet does it."""
    for curve in container(rig).fcurves:
        for point in curve.keyframe_points:
            old, new = point.co.x, new_frame(point.co.x)
            for place in (point.handle_left, point.handle_right, point.co):
                place.x = new + (place.x - old) * scale
        for _, same in groupby(curve.keyframe_points, lambda point: point.co.x):
            if len(same := list(same)) > 1:
                mean = np.mean([point.co.y for point in same])
                for point in same:
                    point.co.y, point.type = mean, same[0].type
        curve.update()


def off(rig, twin, last=80):
    frames = between(1, last, 2)
    pairs = ((rig.pose.bones[name], twin.pose.bones[name]) for name in NAMES)
    return max(apart(played(a, frames), played(b, frames)) for a, b in pairs)


def stale(obj):
    return [f for f in api.check(api.find_tracks(obj)).findings if f.kind == "stale_pass"]


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_keys_outside_a_pass_are_ordinary_keys(mode):
    rig, twin = shot(mode=mode), shot("Twin", mode)
    bake(rig)
    for each in (rig, twin):
        head = each.pose.bones["Head"]
        key_poses(head, {100: Z(50), 120: Z(-20), 44: Z(7), 50: Z(33)})
        for curve in curves(head):
            curve.keyframe_points.remove(curve.keyframe_points[0])
    api.update_passes(rig), bake(twin, as_pass=False)
    assert off(rig, twin, 120) < 0.1
    api.remove_pass(rig), api.remove_pass(rig)
    assert key_frames(rig.pose.bones["Head"]) == [8, 20, 30, 36, 44, 50, 60, 100, 120]


RETIMES = {
    "from 30 on": (lambda f: f + 10 * (f >= 30), 1),
    "all": (lambda f: f + 7, 1),
    "twice as long": (lambda f: 2 * f, 2),
    "half as long, snapped": (lambda f: np.ceil(f / 2), 0.5),
}


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
@pytest.mark.parametrize("how", RETIMES)
def test_a_retime_takes_the_originals_and_the_frames_along(how, mode):
    rig, twin = shot(mode=mode), shot("Twin", mode)
    bake(rig)
    new_frame, scale = RETIMES[how]
    retime(rig, new_frame, scale), retime(twin, new_frame, scale)
    assert len(stale(rig)) == 2
    api.update_passes(rig)
    bake(twin, as_pass=False, frame_start=int(new_frame(10)), frame_end=int(new_frame(40)))
    assert off(rig, twin) < 0.1 and not stale(rig)


def test_a_pose_that_is_dragged_over_baked_keys_moves_its_original():
    rig = shot()
    bake(rig)
    head = rig.pose.bones["Head"]
    assert {p.co.x for p in points(head) if p.type == "KEYFRAME"} == {1, 8, 20, 30, 36, 50, 60}
    for curve in curves(head):
        curve.keyframe_points.remove(next(p for p in curve.keyframe_points if p.co.x == 24))
    retime(rig, lambda f: 24 if f == 20 else f)
    api.restore_originals(rig)
    assert key_frames(head) == [1, 8, 24, 30, 36, 50, 60]


MOVES = {  # the frames of the keys that are dragged, and how far
    "a pose back": ([20], -4),
    "a pose on": ([20], 3),
    "a pose past another": ([20], 13),
    "two poses": ([8, 30], -2),
    "the last poses": ([50, 60], 4),
    "all from 25 back": (range(25, 61), -3),
    "all by one": (range(1, 61), 1),
}


@pytest.mark.parametrize("how", MOVES)
@pytest.mark.parametrize("holds_from", [1, 12, 60])
def test_poses_are_followed_where_the_bake_holds_still(how, holds_from):
    """Its keys are then all alike but for rounding, as those of a pinned hand are."""
    poses = {f: about((1, f % 3, 2), 30 * np.sin(f)) for f in (1, 8, 20, 30, 36, 50, 60)}
    eye, ball = camera(), thing("Ball")
    key_poses(eye, poses)
    key(ball, {0: (-3, -4, 0), holds_from: (3, -4, 2)}, name="location")
    first = played(eye, list(poses))
    api.look_at(eye, target="Ball", frames="ACTION", as_pass=True)
    dragged, by = MOVES[how]
    covered = {frame + by for frame in dragged} - set(dragged)
    for curve in curves(eye):
        for point in curve.keyframe_points[:][::-1]:
            if point.co.x in covered:
                curve.keyframe_points.remove(point, fast=True)
    retime(eye, lambda f: f + by * (f in dragged))
    api.update_passes(eye)
    moved = [frame + by * (frame in dragged) for frame in poses]
    assert {p.co.x for p in points(eye) if p.type == "KEYFRAME"} == set(moved)
    api.remove_pass(eye)
    assert key_frames(eye) == sorted(moved) and apart(played(eye, moved), first) < 1e-3


@pytest.mark.parametrize("seed", range(24))
def test_a_shot_that_is_scaled_down_keeps_its_poses(seed):
    """Blender merges the keys that land on one frame, and Keep Smooth then solves the result."""
    random = np.random.default_rng(seed)
    frames = sorted({1, 60, *random.choice(np.arange(5, 57, 5), 4).tolist()})
    eye, ball = camera("QUATERNION" if seed % 2 else "XYZ"), thing("Ball")
    key_poses(eye, {f: about((1, f % 3, 2), 30 * np.sin(f)) for f in frames})
    start, end = sorted(random.choice(np.arange(-30, 60), 2, replace=False).tolist())
    key(ball, {start: (-3, -4, 0), end: (3, -4, 2)}, name="location")
    if seed % 3:
        api.keep_smooth(api.find_tracks(eye))
    first = played(eye, frames)
    api.look_at(eye, target="Ball", as_pass=True, **(PART if seed < 8 else {"frames": "ACTION"}))
    retime(eye, lambda f: round(0.6 * f + 0.01), 0.6)
    bpy.context.view_layer.update()
    api.update_passes(eye), api.remove_pass(eye)
    poses = sorted({p.co.x for p in points(eye) if p.type == "KEYFRAME"})
    assert poses == pytest.approx(np.multiply(frames, 0.6), abs=1.5)
    assert apart(played(eye, poses), first) < 0.01


@pytest.mark.parametrize("influence", [0.3, 1])
def test_a_new_pose_on_a_baked_frame_goes_into_the_originals(influence):
    rig = shot()
    head = rig.pose.bones["Head"]
    first = played(head, [25])
    api.look_at(rig, "Head", target="Ball", influence=influence, as_pass=True, **PART)
    turn = rotation(about((1, 0, 0), 20))
    key(head, {25: wxyz(played(head, [25]) * turn)[0]})
    assert says(api.update_passes(rig), "pose_overridden", frame="25") == (influence == 1)
    api.remove_pass(rig)
    assert apart(played(head, [25]), first * turn) < 0.01 and len(key_frames(head)) == 8


def test_the_preview_range_does_not_move_a_pass():
    scene, eye = bpy.context.scene, camera()
    scene.frame_end = 100
    key(thing("Ball"), {1: (3, -4, 0), 100: (-3, 2, 1)}, name="location")
    api.look_at(eye, target="Ball", frames="ACTION", as_pass=True)
    before = snapshot()
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 10, 20
    api.update_passes(eye, everything=True)
    assert snapshot() == before and scene.use_preview_range


def test_a_pass_goes_with_its_strip():
    rig = shot()
    bake(rig)
    before, strip = snapshot(), push_down(rig, 16)
    animation = rig.animation_data
    animation.nla_tracks.active, strip.select = animation.nla_tracks[0], True
    animation.use_tweak_mode = True
    api.update_passes(rig, everything=True)
    after = snapshot()
    for name, curve in before.items():
        old, new = (np.frombuffer(each["co"], np.float32) for each in (curve, after[name]))
        assert new == pytest.approx(old, abs=5e-4)


@pytest.mark.skipif(bpy.app.version < (4, 4), reason="slots came with 4.4")
@pytest.mark.parametrize("operator", ["merge_animation", "separate_slots"])
def test_records_follow_their_slot(operator, tmp_path):
    rig, other = shot(), key(thing("Other"), {1: Z(0), 9: Z(9)})
    before = played(rig.pose.bones["Head"], range(60))
    api.keep_smooth(api.find_tracks(rig, "Body"))
    bake(rig)
    rig.select_set(True)
    if operator == "separate_slots":
        bpy.context.view_layer.objects.active = rig
    action = rig.animation_data.action
    getattr(bpy.ops.anim, operator)()
    assert rig.animation_data.action != action and other.animation_data.action
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    rig = bpy.data.objects["Rig"]
    api.remove_pass(rig), api.remove_pass(rig)
    assert apart(played(rig.pose.bones["Head"], range(60)), before) < 1e-3
    assert BlenderDocument().read(api.find_tracks(rig, "Body")[0]).is_kept


def test_a_bone_that_has_its_name_is_that_bone():
    rig = armature("A", "B", "C", "D")
    for i, bone in enumerate(rig.pose.bones):
        key(bone, {1: Z(0), 9: about((1, i, 1), 20 + 9 * i)})
    before = snapshot()
    api.overlap(rig, ["A", "B", "C", "D"], as_pass=True)
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in rig.data.edit_bones:
        bone.translate(type(bone.head)((0, 0, 1)))
    bpy.ops.object.mode_set(mode="OBJECT")
    api.remove_pass(rig)
    assert snapshot() == before


def test_an_appended_action_comes_alone(tmp_path):
    bake(shot())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "a.blend")) as (source, target):
        target.actions = source.actions
    assert len(bpy.data.actions) == 1 and not bpy.data.objects


def test_redo_of_a_removal_under_keep_smooth():
    rig = shot()
    api.overlap(rig, "Arm", as_pass=True)
    api.keep_smooth(api.find_tracks(rig))
    bpy.ops.ed.undo_push()
    bpy.ops.quatkey.remove_pass()
    bpy.ops.ed.undo_push()
    before = played(rig.pose.bones["Arm"], between(1, 60, 2))
    bpy.ops.ed.undo(), bpy.ops.ed.redo()
    assert (
        apart(played(bpy.data.objects["Rig"].pose.bones["Arm"], between(1, 60, 2)), before) < 1e-3
    )


def test_only_a_stale_pass_is_marked_and_baked():
    rig = shot()
    bake(rig)
    show(33)
    assert not stale(rig) and says(api.update_passes(rig), "passes_fresh")
    bpy.data.objects["Ball"].location.x = -3
    bpy.context.view_layer.update()
    [finding] = stale(rig)
    assert FOLLOWER.marks_of(rig).stale == [True, False]
    assert {change.bone for change in apply_remedy(finding).changes} == {"Head"} and not stale(rig)


def test_a_pass_is_stale_once_an_unkeyed_switch_of_its_rig_is_changed():
    rig = human()
    torso = rig.pose.bones["torso"]
    key(rig.pose.bones["chest"], {1: Z(0), 9: Z(40)})
    torso["head_follow"] = 0.3
    api.look_at(
        rig, "head", target=thing("Ball", location=(1, -2, 2)), frames="ACTION", as_pass=True
    )
    show(5)
    assert not stale(rig)
    torso["head_follow"] = 0.8
    assert stale(rig)


@pytest.mark.parametrize("leave_out", [api.remove_pass, api.mute_pass])
def test_passes_that_cannot_be_baked_do_not_block_one_another(leave_out):
    rig = human()
    key(rig.pose.bones["torso"], {1: (0, 0, 0), 9: (0.05, 0, -0.1)}, name="location")
    for side in "LR":
        hand = rig.pose.bones[f"hand_ik.{side}"]
        key(hand, {1: (0, 0, 0.1), 9: (0, -0.1, 0.2)}, name="location")
    before = snapshot()
    for side in "LR":
        api.plant(rig, f"hand_ik.{side}", contacts="RANGE", as_pass=True)
    use_fk(rig, "upper_arm_parent.L", "upper_arm_parent.R")
    report = leave_out(rig, 1)
    assert says(report, "no_feet") and says(report, "originals_back") and snapshot() == before
    leave_out(rig, 0)
    api.update_passes(rig)
    assert snapshot() == before


def test_pose_mode_lists_no_other_objects_passes():
    rig, eye = shot(), camera()
    api.look_at(eye, target=rig, frames="SCENE", as_pass=True)
    eye.select_set(False)
    select_bones(rig, "Head")
    assert not objects_with_passes(bpy.context)


def off_ball():
    head, ball = bpy.data.objects["Rig"].pose.bones["Head"], bpy.data.objects["Ball"]
    return aim_error(head, (0, 0, 1), lambda: ball.location, [5, 30])


def test_auto_update_follows_an_edit_and_its_undo_and_redo():
    rig = shot()
    api.look_at(rig, "Head", target="Ball", frames="ACTION", as_pass=True)
    api.auto_update(rig)
    bpy.ops.ed.undo_push()
    bpy.data.objects["Ball"].location.x = -3
    bpy.ops.ed.undo_push()
    for step in (bpy.context.view_layer.update, bpy.ops.ed.undo, bpy.ops.ed.redo):
        step()
        assert off_ball() < 0.05 and len(bpy.data.scenes) == 1
    assert bpy.data.objects["Ball"].location.x == -3


def test_a_slow_update_waits_for_the_button(monkeypatch):
    rig = shot()
    api.look_at(rig, "Head", target="Ball", frames="ACTION", as_pass=True)
    api.auto_update(rig)
    monkeypatch.setattr(baking, "expected_seconds", lambda _: 1.5)
    bpy.data.objects["Ball"].location.x = -3
    bpy.context.view_layer.update()
    assert off_ball() > 20 and FOLLOWER.marks_of(rig).note


def test_passes_of_version_1_follow_a_retime():
    open_sample(Path(__file__).parents[1] / "released" / "passes_version_1.blend")
    rig = bpy.data.objects["Rig"]
    assert not stale(rig)
    bones = rig.pose.bones
    api.restore_originals(rig)
    poses = [key_frames(bone) for bone in bones]
    open_sample(Path(__file__).parents[1] / "released" / "passes_version_1.blend")
    rig = bpy.data.objects["Rig"]
    retime(rig, lambda f: f + 5)
    api.update_passes(rig), api.restore_originals(rig)
    assert [[f - 5 for f in key_frames(bone)] for bone in rig.pose.bones] == poses


def test_three_passes_on_rigify_equal_fresh_runs():
    def shot(**options):
        rig = human()
        use_fk(rig, "upper_arm_parent.L")
        ball = thing("Ball", location=(1, -2, 2))
        for name in ("torso", "chest", "forearm_fk.L"):
            key(rig.pose.bones[name], {1: Z(0), 12: about((1, 0, 1), 25), 24: Z(-10)})

        def bakes():
            api.look_at(rig, "head", target=ball, frames="ACTION", **options)
            api.overlap(rig, ["upper_arm_fk.L", "forearm_fk.L", "hand_fk.L"], **options)
            api.look_at(rig, "eyes", target=ball, frames="ACTION", **options)

        return rig, bakes

    found = []
    for as_pass in (True, False):
        rig, bakes = shot(as_pass=as_pass)
        steps = [bakes, lambda rig=rig: key(rig.pose.bones["chest"], {18: Z(40)})]
        for step in steps if as_pass else steps[::-1]:
            step()
        assert not api.update_passes(rig).warnings
        shown = [rig.pose.bones[name] for name in ("DEF-hand.L", "DEF-spine.006", "MCH-eye.L")]
        found.append(stepped(range(1, 25), lambda shown=shown: [bone.matrix for bone in shown]))
    assert np.abs(found[0] - found[1]).max() < 1e-3


def test_a_pose_of_hips_that_plant_has_lowered_can_be_dragged(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "examples")
    import shot as example

    rig = example.add_rig(bpy.context.scene, example.BONES | example.LEGS)
    body = rig.pose.bones["Body"]
    key(body, {1: (0, 0, 0), 13: (0, 0.1, 0), 33: (0, 0.15, 0), 49: (0, 0, 0)}, name="location")
    key(body, {1: Z(0), 33: Z(10), 49: Z(0)})
    api.plant(rig, ["Foot.L", "Foot.R"], contacts="RANGE", as_pass=True)
    for curve in container(rig).fcurves:
        if curve.data_path.endswith("location"):
            curve.keyframe_points.remove(curve.keyframe_points[15])
            curve.keyframe_points[12].co_ui.x += 3
            curve.update()
    api.update_passes(rig)
    api.restore_originals(rig)
    rises = container(rig).fcurves.find(body.path_from_id("location"), index=1)
    assert [point.co.x for point in rises.keyframe_points] == [1, 16, 33, 49]
