"""Helper keys are taken out, pinned, or made ordinary keys by re-posing them."""

import bpy
import numpy as np
import pytest
from helper_edits import delete, fitted, forget_history, nudge, on, settle
from quatkey import api
from said import says
from stage import (
    Z,
    apart,
    between,
    key,
    key_frames,
    key_poses,
    played,
    prop,
    random_walk,
    show,
    snapshot,
    thing,
)

tracks = api.find_tracks
CURVES = [
    {},
    {"style": "CLAMPED"},
    {"style": "SLERP", "keying": "BAKE"},
    {"ends": "STEADY", "tension": 0.3},
    {"keep_level": True},
]


def types(owner, frame):
    return {point.type for point in on(owner, frame)}


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("stale", [False, True])
@pytest.mark.parametrize("options", CURVES, ids=str)
def test_removing_leaves_the_curve_of_handles_with_the_same_options(options, stale, recorded):
    obj, poses, helpers = fitted(count=10, **options)
    twin, *_ = fitted(count=10, **options | {"keying": "HANDLES"})
    if not recorded:
        forget_history(obj)
    if stale:
        for each in (obj, twin):
            nudge(on(each, poses[3]), 2.5)
            settle(each)
        api.smooth(tracks(twin), **options | {"keying": "HANDLES"})
    report = api.remove_helpers(tracks(obj))
    assert f"Removed {len(helpers)} helper keys" in report.summary
    assert key_frames(obj) == key_frames(twin) and not obj.animation_data.action.keys()
    frames = between(poses[0], poses[-1], 2)
    assert apart(played(obj, frames), played(twin, frames)) < 0.01


def test_removing_leaves_a_track_without_helpers_bit_for_bit():
    obj = key(thing(), {1: Z(0), 9: -Z(50), 20: Z(70)})
    before = snapshot()
    assert api.remove_helpers(tracks(obj)).summary == "Found no helper keys"
    assert snapshot() == before


def test_removing_in_a_range_keeps_the_rest():
    obj, poses, helpers = fitted()
    outside = np.append(between(poses[0], poses[2], 2), between(poses[4], poses[-1], 2))
    before = played(obj, outside)
    api.remove_helpers(tracks(obj), frames="CUSTOM", frame_start=poses[2], frame_end=poses[4])
    kept = [frame for frame in helpers if not poses[2] < frame < poses[4]]
    assert len(kept) < len(helpers) and key_frames(obj) == sorted(poses + kept)
    assert apart(before, played(obj, outside)) < 0.001


def test_removing_leaves_alone_what_was_never_smoothed():
    poses = random_walk(np.random.default_rng(1), 8, (70, 110), (8, 16))
    obj, frames = key_poses(thing(), poses, "LINEAR"), list(poses)
    before = played(obj, rest := between(frames[3], frames[-1], 2))
    api.smooth(tracks(obj), keying="FIT", frames="CUSTOM", frame_end=frames[3])
    assert api.remove_helpers(tracks(obj)).changes and key_frames(obj) == frames
    assert apart(before, played(obj, rest)) < 0.001


@pytest.mark.parametrize("way", ["current", "selected", "type", "type of one curve"])
def test_a_pinned_helper_keeps_its_pose(way):
    obj, poses, helpers = fitted()
    frame = next(each for each in helpers if each > poses[2])
    before = played(obj, frames := between(poses[0], poses[-1], 2))
    pose = played(obj, [frame])
    if way == "current":
        show(frame)
        assert bpy.ops.quatkey.pin_helpers() == {"FINISHED"}
    elif way == "selected":
        on(obj, frame)[1].select_control_point = True
        assert says(api.pin_helpers(tracks(obj), which="SELECTED"), "helpers_pinned", count=1)
    else:
        for point in on(obj, frame)[: 4 if way == "type" else 1]:
            point.type = "KEYFRAME"
    assert apart(before, played(obj, frames)) == pytest.approx(0, abs=1e-9)
    nudge(on(obj, poses[2]), -3, 0.1)
    settle(obj)
    api.smooth(tracks(obj))
    assert len(key_frames(obj)) == len(poses) + 1 and types(obj, frame) == {"KEYFRAME"}
    assert apart(pose, played(obj, [frame])) < 0.001


def test_pinning_says_when_there_is_nothing_to_pin():
    obj, poses, _ = fitted()
    show(poses[1])
    before = snapshot()
    assert says(api.pin_helpers(tracks(obj)), "no_helper_here")
    assert snapshot() == before


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
@pytest.mark.parametrize(("rows", "frames"), [(1, 0), (4, 0), (4, 0.5), (1, 0.5)])
def test_a_reposed_helper_takes_the_keyframe_type(rows, frames, mode, recorded):
    obj, poses, helpers = fitted(mode)
    if not recorded:
        forget_history(obj)
    nudge(on(obj, helpers[2])[:rows], frames, 0.05)
    settle(obj)
    foreign = poses[-2] + 0.5
    obj.keyframe_insert(prop(obj), frame=foreign, keytype="GENERATED")
    api.smooth(tracks(obj), keying="FIT")
    moved = on(obj, helpers[2] + frames)
    assert {point.type for point in moved[:rows]} == {"KEYFRAME"}
    assert {point.type for point in moved[rows:]} <= {"GENERATED" if frames else "KEYFRAME"}
    assert types(obj, foreign) == {"GENERATED"}


def test_any_write_retypes_a_reposed_helper():
    obj, poses, helpers = fitted()
    nudge(on(obj, helpers[0])[:1], value=0.05)
    show(poses[-1] - 2)
    api.breakdown(tracks(obj))
    assert types(obj, helpers[0]) == {"KEYFRAME"} and types(obj, helpers[1]) == {"GENERATED"}


def test_a_foreign_key_in_place_of_a_deleted_helper_keeps_its_type():
    obj, _, helpers = fitted()
    delete(obj, helpers[2])
    obj.keyframe_insert("rotation_quaternion", frame=helpers[2], keytype="GENERATED")
    api.smooth(tracks(obj))
    assert types(obj, helpers[2]) == {"GENERATED"}
