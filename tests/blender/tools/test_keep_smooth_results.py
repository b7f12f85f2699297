"""Under Keep Smooth, the animator's keys and the results of tools last, and its own keys do not."""

from math import radians

import bpy
import numpy as np
import pytest
from kept import keys_on, move, off_a_fresh_smooth, pose_frames, update
from pytest import approx
from quatkey import api
from stage import (
    Z,
    about,
    apart,
    armature,
    assign,
    between,
    container,
    curves,
    key,
    key_frames,
    key_poses,
    played,
    points,
    show,
    snapshot,
    stepped,
    steps,
    thing,
)

POSES = {1: Z(0), 60: about((1, 0, 1), 70), 100: about((0, 1, 0), 40), 140: Z(-50), 180: Z(10)}
RANGE = {"frames": "CUSTOM", "frame_start": 15, "frame_end": 45}
BLENDS = {"blend_in": 10, "blend_out": 10}


def own_keys(owner):
    return [(p.co.x, p.co.y) for p in points(owner) if p.type != "GENERATED"]


def kept_arm(mode="QUATERNION", **options):
    rig = armature("Body", "Arm")
    body, arm = rig.pose.bones
    arm.rotation_mode = mode
    key(body, {1: Z(0), 180: about((1, 1, 0), 80)})
    key_poses(arm, POSES)
    api.keep_smooth(api.find_tracks(rig), **options)
    return rig, arm, api.find_tracks(rig, "Arm")


REQUESTS = {
    "offset": lambda rig, arm: api.offset(arm, angle=radians(30), **RANGE, **BLENDS),
    "world offset": lambda rig, arm: api.offset(arm, angle=radians(30), space="WORLD"),
    "whole offset": lambda rig, arm: api.offset(arm, angle=radians(30), axis="X"),
    "tension": lambda rig, arm: api.smooth(arm, tension=1, frames="CUSTOM", frame_end=60),
    "convert": lambda rig, arm: api.convert(arm, mode="ZXY"),
    "spin": lambda rig, arm: api.spin(arm, frames="CUSTOM", frame_end=60),
    "exaggerate": lambda rig, arm: api.exaggerate(arm, amount=1.4),
    "overlap": lambda rig, arm: api.overlap(rig, "Arm", **RANGE),
    "reduced steady": lambda rig, arm: api.steady(rig, "Arm", mode="HOLD", reduce=True, **RANGE),
}


@pytest.mark.parametrize("request_", REQUESTS)
@pytest.mark.parametrize("keying", ["AUTO", "FIT"])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_result_outlasts_an_edit_elsewhere_and_a_retime(mode, keying, request_):
    rig, arm, tracks = kept_arm(mode, keying=keying)
    at = between(1, 100, 1)
    before = played(arm, at)
    assert REQUESTS[request_](rig, tracks).changes
    result = played(arm, at)
    assert apart(before, result) > 1 or request_ == "convert"
    key_poses(arm, {180: Z(25)})
    update()
    assert apart(result, played(arm, at)) < 0.1
    for point in points(arm):
        for vector in (point.co, point.handle_left, point.handle_right):
            vector.x = 2 * vector.x + 7
    update()
    assert apart(result, played(arm, 2 * at + 7)) < (0.2 if keying == "FIT" else 0.1)


def test_an_offset_of_a_location_outlasts_an_edit_and_a_shift():
    obj = key(
        thing(), {1: (0, 0, 0), 60: (1, 2, 0), 100: (0, 3, 1), 180: (0, 0, 0)}, name="location"
    )
    tracks = api.find_tracks(obj)
    api.keep_smooth(tracks, channels="ALL")
    show(30)
    obj.location.z += 1
    api.offset(tracks, channels="ALL", **RANGE, **BLENDS)
    result = stepped(range(1, 61), lambda: obj.location)
    key(obj, {180: (1, 1, 1)}, name="location")
    update()
    for point in container(obj).fcurves.find("location", index=2).keyframe_points:
        point.co_ui.y += 2
    update()
    assert stepped(range(1, 61), lambda: obj.location) == approx(
        np.add(result, (0, 0, 2)), abs=1e-4
    )


def test_an_edit_within_a_result_is_smoothed_and_the_rest_stays():
    _, arm, tracks = kept_arm()
    api.offset(tracks, angle=radians(30), space="WORLD")
    frames = pose_frames(arm)
    far = between(1, frames[-4], 1)
    result = played(arm, far)
    key_poses(arm, {frames[-2]: Z(40)})
    unsolved = snapshot()
    update()
    assert snapshot() != unsolved and apart(result, played(arm, far)) < 0.001


def test_a_result_makes_no_pose_of_a_helper():
    _, arm, tracks = kept_arm(keying="BAKE")
    api.offset(tracks, angle=radians(30), **RANGE, **BLENDS)
    key_poses(arm, {180: Z(25)})
    update()
    assert {p.co.x for p in points(arm) if p.type == "KEYFRAME"} == set(POSES)
    assert {frame for frame in pose_frames(arm) if not 15 <= frame <= 45} == set(POSES)


@pytest.mark.parametrize("frames", [(1,), (1, 12, 24, 36)])
@pytest.mark.parametrize("tool", [api.smooth, api.keep_smooth])
def test_still_controls_are_splined_with_the_rest(tool, frames):
    rig = armature("Hips", "Arm")
    hips, arm = rig.pose.bones
    key(arm, {1: Z(0), 12: Z(40), 36: Z(10)})
    key(hips, dict.fromkeys(frames, Z(0)))
    key(hips, dict.fromkeys(frames, (0, 0, 1)), name="location")
    key(arm, {1: (0, 0, 0), 36: (1, 0, 0)}, name="location")
    every_key = [point for curve in container(rig).fcurves for point in curve.keyframe_points]
    for point in every_key:
        point.interpolation = "CONSTANT"
    tool(api.find_tracks(rig), channels="ALL")
    assert {p.interpolation for c in container(rig).fcurves for p in c.keyframe_points} == {
        "BEZIER"
    }
    key(hips, {24: Z(25)})
    update()
    assert steps(played(hips, range(1, 37))).max() < 4


class TestKeysThatCompleteAFrame:
    def euler(self, **options):
        obj = key(thing(mode="XYZ"), {1: (0, 0, 0), 20: (0.5, 0.3, 0.4), 40: (0.1, 0.6, 0.9)})
        api.keep_smooth(api.find_tracks(obj), **options)
        return obj

    def drop(self, obj, frame):
        curve = curves(obj)[0]
        [_, point, _] = (p for p in curve.keyframe_points if p.type != "GENERATED")
        point.co_ui.x = frame
        curve.update()

    @pytest.mark.parametrize("keying", ["AUTO", "FIT"])
    @pytest.mark.parametrize("kept", [True, False])
    def test_they_never_pile_up(self, keying, kept):
        obj = self.euler(keying=keying)
        values = [value for _, value in own_keys(obj)]
        if not kept:
            api.keep_smooth(api.find_tracks(obj), enable=False)
        for frame in (28.5, 24.5, 14.5):
            self.drop(obj, frame)
            update() if kept else api.smooth(api.find_tracks(obj), keying=keying)
            assert own_keys(obj) == list(zip([1, frame, 40, *[1, 20, 40] * 2], values, strict=True))
            assert keying == "FIT" or key_frames(obj) == sorted([1, frame, 20, 40])
            assert off_a_fresh_smooth(obj, keying=keying) < 0.2

    def test_they_stay_as_they_are_through_an_edit_of_other_keys(self):
        obj = self.euler()
        key(obj, {60: (0, 0, 0), 80: (0, 0.2, 0), 100: (0, 0, 0)})
        curves(obj)[0].keyframe_points[1].co_ui.x = 28
        update()
        before = played(obj, between(1, 40, 1))
        move(obj, 100, 5)
        update()
        assert apart(before, played(obj, between(1, 40, 1))) < 0.001

    def test_a_deleted_key_does_not_come_back(self):
        obj = self.euler()
        z = curves(obj)[2]
        z.keyframe_points.remove(z.keyframe_points[1])
        update()
        assert len(own_keys(obj)) == 8
        z.keyframe_points[-1].co_ui.y = -0.9
        update()
        assert len(own_keys(obj)) == 8 and z.evaluate(20) == approx(-0.45, abs=0.15)

    def test_one_that_is_re_posed_is_the_animators(self):
        obj = self.euler()
        self.drop(obj, 28)
        update()
        keys_on(obj, 28)[1].co_ui.y = 1
        update()
        self.drop(obj, 10)
        update()
        assert (28, 1) in own_keys(obj) and len(own_keys(obj)) == 10


def paste(owner, frames, by):
    for curve in curves(owner):
        copied = [(*p.co, p.type) for p in curve.keyframe_points if p.co.x in frames]
        for frame, value, kind in copied:
            curve.keyframe_points.insert(frame + by, value, keyframe_type=kind)
        curve.update()
    owner.id_data.animation_data.action.update_tag()
    update()


@pytest.mark.parametrize("frame", [33.5, 80.5, 200])
@pytest.mark.parametrize("keying", ["FIT", "BAKE"])
def test_a_pasted_helper_is_a_pose(keying, frame):
    _, arm, _ = kept_arm(keying=keying)
    helper = next(each for each in key_frames(arm) if each not in POSES)
    pose = played(arm, [helper])
    paste(arm, [helper], frame - helper)
    assert pose_frames(arm) == sorted([*POSES, frame])
    assert apart(pose, played(arm, [frame])) < 0.001


def test_helpers_that_are_pasted_along_with_their_poses_stay_helpers():
    _, arm, _ = kept_arm(keying="FIT")
    paste(arm, [frame for frame in key_frames(arm) if frame <= 100], 200)
    assert pose_frames(arm) == [*POSES, 201, 260, 300]


class TestActionsThatAreNotInUse:
    def two(self):
        obj = key(thing(), POSES)
        first = obj.animation_data.action
        first.use_fake_user = True
        assign(obj, None)
        key(obj, {1: Z(0), 10: Z(50), 30: Z(20)})
        api.keep_smooth(api.find_tracks(obj, all_actions=True))
        return obj, first

    def test_they_are_not_read_on_a_frame_change_or_an_undo(self, monkeypatch):
        from quatkey.documents.blend.actions import ActionSlot

        _, idle = self.two()
        name, read, curves_of = idle.name, set(), ActionSlot.curves
        bpy.ops.ed.undo_push()
        bpy.ops.ed.undo_push()
        monkeypatch.setattr(
            ActionSlot, "curves", lambda clip: read.add(clip.action.name) or curves_of(clip)
        )
        show(5)
        bpy.ops.ed.undo()
        update()
        assert read and name not in read

    def test_one_is_kept_smooth_once_it_is_active_also_after_opening(self, tmp_path):
        name = self.two()[1].name
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        obj = bpy.data.objects["Thing"]
        assign(obj, bpy.data.actions[name])
        move(obj, 60, -20)
        update()
        assert off_a_fresh_smooth(obj) < 0.01
