"""Even Pace, judged by the speed and the path that Blender plays."""

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from stage import (
    Z,
    about,
    apart,
    armature,
    between,
    camera,
    container,
    key,
    key_poses,
    played,
    points,
    rotation,
    show,
    stepped,
    steps,
    thing,
)

FRAMINGS = {
    1: about((1, 0, 0), 80),
    50: about((1, 0.2, 0.1), 85),
    80: about((1, 0.9, 0.7), 120),
    170: about((1, 1.2, 1.1), 125),
    200: about((1, 0.3, 0.6), 100),
}


def poses(obj):
    return sorted({point.co.x for point in points(obj) if point.type == "KEYFRAME"})


def off_path(new, old):
    quats = new.as_quat() @ old.as_quat().T
    return np.degrees(2 * np.arccos(np.abs(quats).max(axis=1).clip(0, 1))).max()


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
@pytest.mark.parametrize("before", [None, "smooth", "keep_smooth"])
def test_the_speed_is_even_on_the_same_path(mode, before):
    eye = key_poses(camera(mode), FRAMINGS)
    if before:
        getattr(api, before)(api.find_tracks(eye), keying="FIT")
    old = played(eye, between(1, 200, 30))
    assert np.ptp(steps(old[::30])) > steps(old[::30]).mean()
    api.even_pace(api.find_tracks(eye))
    eye.animation_data.action.update_tag()
    speeds = steps(played(eye, range(1, 201)))
    assert np.ptp(speeds) < 0.03 * speeds.mean()
    assert off_path(played(eye, between(1, 200, 3)), old) < 0.1
    frames = poses(eye)
    assert len(frames) == 5 and frames[::4] == [1, 200] and not np.any(np.mod(frames, 1))
    assert apart(played(eye, frames), rotation(list(FRAMINGS.values()))) < speeds.mean() * 0.6
    assert not api.check(api.find_tracks(eye)).findings


def test_eased_ends_give_one_ease_in_and_one_out():
    eye = key_poses(camera("QUATERNION"), FRAMINGS)
    api.even_pace(api.find_tracks(eye), ends="EASE")
    speeds = steps(played(eye, range(1, 201)))
    top = speeds[55:145]
    assert speeds[[0, -1]].max() < 0.01 * top.mean() and np.ptp(top) < 0.05 * top.mean()
    assert np.diff(speeds[:45]).min() > -0.01 and np.diff(speeds[-45:]).max() < 0.01


def test_holds_cuts_and_other_frames_stay():
    obj = key(
        thing(),
        {0: Z(0), 5: Z(40), 30: Z(50), 40: Z(50), 45: Z(60), 60: Z(120), 70: Z(10), 80: Z(0)},
    )
    for point in points(obj):
        point.interpolation = "CONSTANT" if point.co.x == 60 else "BEZIER"
    staying = [*between(30, 40), *between(60, 80)]
    before = played(obj, staying)
    api.even_pace(api.find_tracks(obj), frames="CUSTOM", frame_start=0, frame_end=70)
    assert apart(played(obj, staying), before) < 1e-3
    assert steps(played(obj, range(31))) == approx(50 / 30, rel=0.02)
    assert steps(played(obj, range(40, 61))) == approx(70 / 20, rel=0.02)


def test_half_the_amount_moves_a_pose_half_way():
    obj = key(thing(), {0: Z(0), 10: Z(90), 40: Z(120)})
    api.even_pace(api.find_tracks(obj), amount=0.5)
    assert poses(obj) == [0, 20, 40]


def test_the_whole_pose_keeps_its_framings():
    eye = key(camera("QUATERNION"), {0: Z(0), 10: Z(90), 40: Z(120)})
    key(eye, {0: (0, 0, 0), 10: (1, 2, 0), 40: (5, 2, 1)}, name="location")
    api.even_pace(api.find_tracks(eye), channels="ALL")
    assert poses(eye) == [0, 30, 40]
    assert stepped([30], lambda: eye.location)[0] == approx([1, 2, 0], abs=1e-5)


def angles(bones, frames):
    """(frames, bones): each one's turn about Z, in degrees."""
    return np.degrees([played(bone, frames).as_rotvec()[:, 2] for bone in bones]).T


@pytest.mark.parametrize("before", [None, "keep_smooth"])
def test_bones_chosen_together_share_one_timing(before):
    rig = armature("A", "B", "Still", "Late")
    a, b, still, late = bones = list(rig.pose.bones)
    key(a, {1: Z(0), 11: Z(10), 41: Z(80)})
    key(b, {1: Z(0), 11: Z(100), 41: Z(110)})
    key(still, {1: Z(5), 11: Z(5), 41: Z(5)})
    key(late, {1: Z(0), 11: Z(0), 41: Z(20)})
    if before:
        api.keep_smooth(api.find_tracks(rig))
    old, pose = angles(bones, between(1, 41, 100)), angles(bones, [11])
    api.even_pace(api.find_tracks(rig))
    rig.animation_data.action.update_tag()
    [(first, middle, last)] = {tuple(poses(bone)) for bone in bones}
    assert (first, last) == (1, 41) and 22 <= middle <= 25
    assert angles(bones, [middle]) == approx(pose, abs=1e-3)
    new = angles(bones, between(1, 41, 4))
    assert np.abs(new[:, None] - old).max(axis=2).min(axis=1).max() < 0.2  # each is an old pose
    speeds = np.linalg.norm(np.diff(new[::4], axis=0), axis=1)
    assert np.ptp(speeds) < 0.06 * speeds.mean()  # the pose is on a whole frame


def test_one_bones_cut_stays_for_all():
    rig = armature("A", "Cut")
    a, cut = rig.pose.bones
    key(a, {0: Z(0), 5: Z(40), 30: Z(50), 40: Z(120)})
    key(cut, {0: Z(0), 30: Z(90), 40: Z(90)}, "CONSTANT")
    api.even_pace(api.find_tracks(rig))
    assert poses(a) == [0, 24, 30, 40] and poses(cut) == [0, 30, 40]


def test_a_location_is_where_it_was_for_each_angle():
    eye = key(camera("QUATERNION"), {0: Z(0), 10: Z(60), 40: Z(120)})
    key(eye, {0: (0, 0, 0), 10: (1, 2, 0), 40: (5, 2, 1)}, name="location")
    frames = between(0, 40, 50)
    turn, place = angles([eye], frames)[:, 0], stepped(frames, lambda: eye.location)
    api.even_pace(api.find_tracks(eye), channels="ALL")
    frames = between(0, 40, 2)
    expected = [np.interp(angles([eye], frames)[:, 0], turn, each) for each in place.T]
    assert stepped(frames, lambda: eye.location) == approx(np.transpose(expected), abs=0.01)
    assert steps(played(eye, range(41))) == approx(3, rel=0.02)


@pytest.mark.parametrize("first_turn", [0, 0.5])
def test_travel_with_little_or_no_turn_is_not_rushed(first_turn):
    eye = key(camera("QUATERNION"), {0: Z(0), 20: Z(first_turn), 40: Z(120)})
    key(eye, {0: (0, 0, 0), 20: (10, 0, 0), 40: (10, 0, 0)}, name="location")
    top = np.diff(stepped(range(41), lambda: eye.location.x)).max()
    api.even_pace(api.find_tracks(eye), channels="ALL")
    speeds = np.diff(stepped(range(41), lambda: eye.location.x))
    assert speeds.max() < 5 * top
    if not first_turn:
        assert speeds[:20] == approx(0.5, rel=0.02)


def test_bones_that_are_keyed_on_other_frames_keep_their_poses_and_their_lag():
    rig = armature(*"ABCDEFGH")
    bones = list(rig.pose.bones)
    for lag, bone in enumerate(bones):
        key(bone, {0: Z(0), 2 + lag: Z(60), 10 + lag: Z(65), 18 + lag: Z(70), 30: Z(100)})
    old = angles(bones, between(0, 30, 50))
    api.even_pace(api.find_tracks(rig))
    for bone in bones:
        assert not np.any(np.mod(poses(bone), 1))
        assert angles([bone], poses(bone))[:, 0] == approx([0, 60, 65, 70, 100], abs=0.05)
    arrivals = [poses(bone)[1] for bone in bones]
    assert arrivals == sorted(arrivals) and arrivals[-1] - arrivals[0] >= 7
    new = angles(bones, range(31))
    speeds, were = (np.linalg.norm(np.diff(each, axis=0), axis=1) for each in (new, old[::50]))
    assert speeds.std() < were.std() / 3


def dolly(pan):
    eye = camera("XYZ")
    frames, shares = (1, 15, 60, 75, 120), (0, 0.03, 0.67, 0.7, 1)
    key(eye, {f: (np.pi / 2, 0, np.radians(pan) * s) for f, s in zip(frames, shares, strict=True)})
    key(eye, {f: (i % 2, 5 * i, 1.5) for i, f in enumerate(frames)}, name="location")
    return eye


def all_poses(eye):
    keys = (key for curve in container(eye).fcurves for key in curve.keyframe_points)
    return sorted({key.co.x for key in keys if key.type != "GENERATED"})


def travel(eye):
    return np.linalg.norm(np.diff(stepped(range(1, 121), lambda: eye.location), axis=0), axis=1)


@pytest.mark.parametrize("pan", [0, 0.5, 30])
def test_a_camera_that_travels_more_than_it_turns_travels_evenly(pan):
    eye = dolly(pan)
    api.smooth(api.find_tracks(eye), channels="ALL")
    api.even_pace(api.find_tracks(eye), channels="ALL")
    assert np.ptp(travel(eye)) < 0.03 * travel(eye).mean()


@pytest.mark.parametrize("pan", [30, 300])
@pytest.mark.parametrize("tools", [("keep_smooth", "even_pace"), ("even_pace", "keep_smooth")])
def test_a_kept_move_keeps_its_pace_but_beside_a_pose_that_is_changed(tools, pan):
    eye, frames = dolly(pan), between(1, 120, 2)

    def shown():
        bpy.context.view_layer.update()
        return stepped(frames, lambda: (*eye.location, *eye.rotation_euler))

    for tool in tools:
        getattr(api, tool)(api.find_tracks(eye), channels="ALL")
        if tool == "even_pace":
            paced = shown()
    assert shown() == approx(paced, abs=1e-4)
    *_, before, posed, _ = five = all_poses(eye)
    assert len(five) == 5

    show(posed)
    eye.location.z += 1
    eye.rotation_euler.x += 0.2
    for name in ("location", "rotation_euler"):
        eye.keyframe_insert(name, frame=posed)
    change = shown() - paced
    assert np.abs(change[np.array(frames) <= before]).max() < 1e-4 and all_poses(eye) == five
    steps_in = (posed - before, 120 - posed)
    assert np.abs(np.diff(change[::2, [2, 3]], axis=0)).max() < 2 / min(steps_in)  # so no pop
