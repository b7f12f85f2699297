"""Even Pace, judged by the speed and the path that Blender plays."""

import numpy as np
import pytest
from pytest import approx
from quatkey import api
from stage import (
    Z,
    about,
    apart,
    between,
    camera,
    key,
    key_poses,
    played,
    points,
    rotation,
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
