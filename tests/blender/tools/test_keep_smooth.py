"""Keep Smooth under a script's edits. tests/ui has the real drags."""

from math import radians

import bpy
import numpy as np
import pytest
from kept import delete, keys_on, move, off_a_fresh_smooth, pose_frames, update, walk
from pytest import approx
from quatkey import api
from stage import (
    Z,
    about,
    apart,
    armature,
    assign,
    between,
    curves,
    key,
    key_frames,
    key_poses,
    open_sample,
    played,
    points,
    select_bones,
    show,
    snapshot,
    steps,
    thing,
    travel,
)

KEYINGS = ["HANDLES", "FIT", "BAKE"]


def kept(mode="QUATERNION", **options):
    obj = walk(thing(mode=mode), turns=(30, 80) if mode == "QUATERNION" else (10, 25))
    api.keep_smooth(api.find_tracks(obj), **options)
    return obj, pose_frames(obj)


def scale(obj, frames):
    for point in points(obj):
        if point.co.x > frames[2]:
            for name in ("co", "handle_left", "handle_right"):
                getattr(point, name).x = frames[2] + (getattr(point, name).x - frames[2]) * 2


def insert(obj, frames):
    show(frames[2] + 3.5)
    key_poses(obj, {frames[2] + 3.5: about((1, 2, 0), 25)})


def move_one_curve(obj, frames):
    keys_on(obj, frames[2])[1].co_ui.x += 0.5


EDITS = {
    "move": lambda obj, frames: move(obj, frames[2], 3),
    "move past a key": lambda obj, frames: move(obj, frames[2], frames[3] - frames[2] + 2.5),
    "delete": lambda obj, frames: delete(obj, frames[3]),
    "delete the last": lambda obj, frames: delete(obj, frames[-1]),
    "insert": insert,
    "append": lambda obj, frames: key_poses(obj, {frames[-1] + 10: about((0, 1, 1), 20)}),
    "re-pose": lambda obj, frames: key_poses(obj, {frames[1]: about((1, 0, 1), 30)}),
    "scale": scale,
    "move in one curve": move_one_curve,
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("keying", KEYINGS)
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
def test_after_an_edit_it_plays_a_fresh_smooth(mode, keying, edit):
    obj, frames = kept(mode, keying=keying)
    EDITS[edit](obj, frames)
    unsolved = snapshot()
    update()
    assert snapshot() != unsolved
    assert off_a_fresh_smooth(obj, keying=keying) < (0.01 if mode == "QUATERNION" else 0.2)


@pytest.mark.parametrize(
    "options",
    [
        {"style": "CLAMPED", "tension": 0.3},
        {"style": "SPLINE", "keying": "FIT", "tolerance": radians(0.5)},
        {"ends": "STEADY", "keep_level": True},
    ],
)
def test_it_keeps_its_options_over_many_edits(options):
    obj, _ = kept(**options)
    for edit in ("move", "insert", "delete", "scale", "re-pose", "append"):
        EDITS[edit](obj, pose_frames(obj))
        update()
        assert off_a_fresh_smooth(obj, **options) < 0.01, edit
    assert off_a_fresh_smooth(obj) > 1


def test_the_knights_arm(samples):
    open_sample(samples / "q_knight.blend")
    rig = bpy.data.objects["HumanArmature"]
    assign(rig, bpy.data.actions["Roll"])
    arm = rig.pose.bones["UpperArm.L"]
    api.keep_smooth(api.find_tracks(rig), keying="FIT")
    move(arm, pose_frames(arm)[1], -3)
    update()
    assert off_a_fresh_smooth(arm, keying="FIT") < 0.1


def test_a_new_flip_is_repaired_as_it_appears():
    obj = key(thing(), {1: Z(0), 11: Z(20), 31: Z(60)})
    api.keep_smooth(api.find_tracks(obj))
    key(obj, {21: -Z(40)})
    update()
    assert travel(obj, 1, 31) == approx(60, abs=0.01)


def test_a_key_that_is_set_during_playback_is_solved_on_the_next_frame():
    obj, frames = kept()
    key_poses(obj, {frames[1]: about((1, 0, 1), 30)})
    unsolved = snapshot()
    show(frames[1] + 1)
    assert snapshot() != unsolved and off_a_fresh_smooth(obj) < 0.01


def test_a_new_cycles_modifier_closes_the_loop():
    obj = key(thing(), {0: Z(0), 10: Z(120), 20: Z(240), 30: Z(360)})
    api.keep_smooth(api.find_tracks(obj))
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    obj.animation_data.action.update_tag()
    update()
    assert steps(played(obj, range(25, 36))) == approx(12, abs=0.1)


def test_other_unkeyed_poses_stay():
    rig = armature("A", "B")
    a, b = (walk(bone, seed) for seed, bone in enumerate(rig.pose.bones))
    api.keep_smooth(api.find_tracks(rig))
    show(20)
    a.rotation_quaternion, b.rotation_quaternion = Z(10), Z(77)
    a.keyframe_insert("rotation_quaternion")
    update()
    assert b.rotation_quaternion[:] == approx(Z(77)) and off_a_fresh_smooth(a) < 0.01


class TestChoices:
    def dragged(self, keying):
        obj, frames = kept(keying=keying)
        point = keys_on(obj, frames[3])[1]
        point.handle_right = point.co.x + 5, point.co.y + 0.2
        curves(obj)[1].update()
        handles = self.handles(obj, frames[3])
        update()
        return obj, frames, handles

    def handles(self, obj, frame):
        sides = ("handle_left", "handle_right")
        return np.array([getattr(p, s) - p.co for p in keys_on(obj, frame) for s in sides])

    @pytest.mark.parametrize("keying", KEYINGS)
    def test_a_dragged_handle_stays_through_other_edits_until_smooth(self, keying):
        obj, frames, handles = self.dragged(keying)
        frame = frames[3]
        for moved, by in ((frames[2], 2), (frames[4], -3), (frame, 1.5)):
            move(obj, moved, by)
            frame += by * (moved == frame)
            update()
            assert self.handles(obj, frame) == approx(handles, abs=1e-4)
        speeds = steps(played(obj, frames[2] + 2 + np.array([-0.01, 0, 0.01])))
        assert speeds[0] == approx(speeds[1], rel=0.03)
        assert off_a_fresh_smooth(obj, keying=keying) > 1
        api.smooth(api.find_tracks(obj), keying=keying)
        move(obj, frames[1], 2)
        update()
        assert off_a_fresh_smooth(obj, keying=keying) < 0.01

    def test_it_stays_through_a_flip_a_reload_and_a_new_pose(self, tmp_path):
        obj, frames, handles = self.dragged("HANDLES")
        key(obj, {frames[1]: [-point.co.y for point in keys_on(obj, frames[1])]})
        update()
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        obj = bpy.data.objects["Thing"]
        keys_on(obj, frames[3])[0].co_ui.y += 0.01
        move(obj, frames[2], 2)
        update()
        assert self.handles(obj, frames[3]) == approx(handles, abs=1e-4)
        assert not api.check(api.find_tracks(obj)).findings

    def test_an_automatic_handle_type_hands_one_key_back(self):
        obj, frames, _ = self.dragged("HANDLES")
        for point in keys_on(obj, frames[3]):
            point.handle_left_type = point.handle_right_type = "AUTO_CLAMPED"
        update()
        assert off_a_fresh_smooth(obj) < 0.01

    @pytest.mark.parametrize("keying", KEYINGS)
    @pytest.mark.parametrize("interpolation", ["LINEAR", "CONSTANT", "QUAD"])
    def test_an_interpolation_stays_and_is_joined(self, interpolation, keying):
        obj, frames = kept(keying=keying)
        for point in keys_on(obj, frames[2]):
            point.interpolation = interpolation
        update()
        move(obj, frames[1], 2)
        update()
        assert {point.interpolation for point in keys_on(obj, frames[2])} == {interpolation}
        assert not [frame for frame in key_frames(obj) if frames[2] < frame < frames[3]]
        before, after = (played(obj, frames[3] + np.array(d)) for d in ([-0.02, -0.01], [0, 0.01]))
        rates = [np.degrees((p[0].inv() * p[1]).as_rotvec()) * 100 for p in (before, after)]
        assert rates[0] == approx(rates[1], abs=0.15)

    def test_stepped_blocking_stays_stepped_until_smooth(self):
        obj, frames = kept(keying="FIT")
        for point in points(obj):
            point.interpolation = "CONSTANT"
        update()
        insert(obj, frames)
        update()
        assert {point.interpolation for point in points(obj)} == {"CONSTANT"}
        assert key_frames(obj) == sorted([*frames, frames[2] + 3.5])
        api.smooth(api.find_tracks(obj), keying="FIT")
        assert off_a_fresh_smooth(obj, keying="FIT") < 0.01

    @pytest.mark.parametrize("change", ["handle", "interpolation", "pose"])
    def test_a_helper_that_is_edited_becomes_a_pose(self, change):
        obj, frames = kept(keying="BAKE")
        for point in keys_on(obj, frames[1] + 4):
            if change == "handle":
                point.handle_right.y += 0.02
            elif change == "pose":
                point.co_ui.y += 0.02
            else:
                point.interpolation = "LINEAR"
        update()
        assert pose_frames(obj) == sorted([*frames, frames[1] + 4])

    def test_a_range_leaves_the_rest_to_the_animator(self):
        obj = walk(thing())
        frames = pose_frames(obj)
        outside = between(frames[4], frames[-1], 2)
        before = played(obj, outside)
        span = {"frames": "CUSTOM", "frame_start": 0, "frame_end": int(frames[4])}
        api.keep_smooth(api.find_tracks(obj), **span)
        move(obj, frames[1], 2)
        unsolved = snapshot()
        update()
        assert snapshot() != unsolved and apart(before, played(obj, outside)) < 0.01


class TestOtherTools:
    @pytest.mark.parametrize("keying", KEYINGS)
    def test_a_breakdown_is_joined_at_once(self, keying):
        obj, frames = kept(keying=keying)
        show(frames[1] + 3)
        api.breakdown(api.find_tracks(obj), factor=0.8)
        assert frames[1] + 3 in pose_frames(obj) and off_a_fresh_smooth(obj, keying=keying) < 0.01

    @pytest.mark.parametrize("tool", ["smooth", "look_at"])
    def test_an_edit_is_not_lost_when_another_tool_has_blender_update(self, tool):
        (obj, frames), other = kept(), walk(thing("Other", location=(3, 3, 0)))
        move(obj, frames[2], 3)
        if tool == "smooth":
            api.smooth(api.find_tracks(other))
        else:
            api.look_at(other, target=obj, frames="ACTION")
        solved = snapshot()
        assert off_a_fresh_smooth(obj) < 0.01 and snapshot() == solved

    def test_smooth_gives_it_new_options(self):
        obj, frames = kept(keying="FIT")
        api.smooth(api.find_tracks(obj), style="SLERP")
        move(obj, frames[2], 3)
        update()
        assert off_a_fresh_smooth(obj, style="SLERP") < 0.01

    def test_it_does_not_bring_back_helpers_that_were_removed(self):
        obj, frames = kept(keying="FIT")
        api.remove_helpers(api.find_tracks(obj))
        move(obj, frames[2], 3)
        update()
        assert len(key_frames(obj)) == len(frames) and off_a_fresh_smooth(obj) < 0.01

    def test_a_pinned_helper_is_a_pose(self):
        obj, frames = kept(keying="BAKE")
        show(frames[1] + 4)
        pose = played(obj, [frames[1] + 4])
        api.pin_helpers(api.find_tracks(obj))
        move(obj, frames[2], 3.5)
        update()
        assert apart(pose, played(obj, [frames[1] + 4])) < 0.001
        assert off_a_fresh_smooth(obj, keying="BAKE") < 0.01

    def test_reduced_handles_stay(self):
        obj = key(thing(), {f: about((1, np.sin(f / 9), 1), 2 * f) for f in range(60)})
        api.keep_smooth(api.find_tracks(obj))
        at = between(0, 58, 2)  # Reduce leaves the last key's handles, which are Smooth's
        before = played(obj, at)
        api.reduce(api.find_tracks(obj))
        key(obj, {80: Z(0)})
        update()
        assert len(key_frames(obj)) < 15 and apart(before, played(obj, at)) < 0.25

    def test_it_is_still_kept_in_another_rotation_mode(self):
        obj, frames = kept()
        api.convert(api.find_tracks(obj), mode="XYZ", poses_only=True)
        move(obj, frames[2], 3)
        update()
        assert obj.rotation_mode == "XYZ" and off_a_fresh_smooth(obj) < 0.01


def test_the_operator_keeps_the_selection_and_turns_it_off():
    rig = armature("A", "B")
    a, b = (walk(bone, seed) for seed, bone in enumerate(rig.pose.bones))
    select_bones(rig, "A")
    bpy.ops.quatkey.keep_smooth()
    for bone in (a, b):
        move(bone, pose_frames(bone)[2], 3)
    update()
    assert off_a_fresh_smooth(a) < 0.01 < 1 < off_a_fresh_smooth(b)
    before = snapshot()
    bpy.ops.quatkey.keep_smooth(enable=False)
    assert snapshot() == before and not rig.animation_data.action.keys()
    move(a, pose_frames(a)[2], 3)
    update()
    assert off_a_fresh_smooth(a) > 1
