"""Check tells stale helper keys from fresh ones, and its button smooths them again."""

from math import radians

import bpy
import pytest
from helper_edits import delete, fitted, forget_history, nudge, on, retime, settle
from quatkey import api
from quatkey.api.check_remedies import apply_remedy
from stage import (
    apart,
    armature,
    between,
    key_frames,
    played,
    points,
    prop,
    show,
)


def tracks(owner):
    return api.find_tracks(owner.id_data)


def stale(owner):
    return [f for f in api.check(tracks(owner)).findings if f.kind == "stale_helpers"]


def smooth_between(owner, start, end, **options):
    options = {"keying": "FIT"} | options
    api.smooth(tracks(owner), frames="CUSTOM", frame_start=start, frame_end=end, **options)


def insert(owner, frame):
    show(frame)
    getattr(owner, prop(owner))[1] += 0.1
    owner.keyframe_insert(prop(owner), frame=frame)


EDITS = {
    "move a pose": lambda obj, poses, helpers: nudge(on(obj, poses[3]), 1.5),
    "move the last pose": lambda obj, poses, helpers: nudge(on(obj, poses[-1]), 3),
    "re-pose": lambda obj, poses, helpers: nudge(on(obj, poses[3])[1:2], value=0.1),
    "insert": lambda obj, poses, helpers: insert(obj, poses[3] + 1.5),
    "delete a pose": lambda obj, poses, helpers: delete(obj, poses[3]),
    "delete the first pose": lambda obj, poses, helpers: delete(obj, poses[0]),
    "move a helper": lambda obj, poses, helpers: nudge(on(obj, helpers[4]), 0.5),
    "delete a helper": lambda obj, poses, helpers: delete(obj, helpers[4]),
}


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_found_and_the_button_smooths_as_before(edit, mode):
    options = {"style": "CLAMPED", "ends": "STEADY", "tension": 0.25, "tolerance": radians(0.03)}
    (obj, poses, helpers), (twin, *_) = (fitted(mode, count=10, **options) for _ in range(2))
    assert not stale(obj)
    for each in (obj, twin):
        EDITS[edit](each, poses, helpers)
        settle(each)
    (finding,) = stale(obj)
    assert apply_remedy(finding).changes and not stale(obj)
    api.smooth(tracks(twin), keying="FIT", **options)
    frames = between(poses[0], poses[-1], 2)
    assert apart(played(obj, frames), played(twin, frames)) < 0.01


@pytest.mark.parametrize("scale", [1, 0.37, 3])
def test_what_keeps_the_curve_is_no_finding(scale, tmp_path):
    bone, poses, helpers = fitted(owner=armature("Old").pose.bones[0])
    for point in on(bone, poses[2]) + on(bone, helpers[6]):
        for vector in (point.co, point.handle_left, point.handle_right):
            vector.y *= -1
    retime(bone, scale, 1000.3)
    bone.name = "New"
    assert not stale(bone)
    assert api.fix_flips(tracks(bone)).flips and not stale(bone)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    bone = bpy.data.objects[0].pose.bones[0]
    assert not stale(bone)
    delete(bone, key_frames(bone)[3])
    assert stale(bone)


def test_a_ranged_smooth_refreshes_only_its_own_part():
    obj, poses, _ = fitted(count=14)
    for frame in (poses[2], poses[10]):
        nudge(on(obj, frame), 0.5)
    smooth_between(obj, poses[0], poses[5], style="CLAMPED")
    (finding,) = stale(obj)
    assert poses[8] <= finding.frame < poses[10] < finding.frame_end <= poses[12]
    before = played(obj, frames := between(poses[0], poses[5], 2))
    apply_remedy(finding)
    assert not stale(obj) and apart(before, played(obj, frames)) < 0.001


def test_an_edit_far_from_a_smoothed_range_is_no_finding():
    obj, poses, _ = fitted(count=10, keying="HANDLES")
    smooth_between(obj, poses[0], poses[3])
    nudge(on(obj, poses[7]), 2)
    assert not stale(obj)
    nudge(on(obj, poses[4]), 2)
    assert stale(obj)


def test_other_tools_neither_hide_staleness_nor_make_it_up():
    obj, poses, helpers = fitted()
    show(helpers[1])
    assert api.pin_helpers(tracks(obj)).changes and not stale(obj)
    assert api.convert(tracks(obj), mode="XYZ").changes and not stale(obj)
    nudge(on(obj, poses[5]), 0.3)
    for point in points(obj):
        point.select_control_point = point.co.x < poses[2]
    assert api.pin_helpers(tracks(obj), which="SELECTED").changes and stale(obj)


def test_a_breakdown_makes_the_helpers_beside_it_stale():
    obj, poses, _ = fitted()
    show(poses[3] + 2)
    api.breakdown(tracks(obj), factor=0.8)
    assert stale(obj)


@pytest.mark.parametrize("field", ["frames", "made_by", "recipes"])
def test_a_damaged_history_is_passed_over(field):
    obj, poses, _ = fitted()
    (entry,) = obj.animation_data.action["quatkey_helpers"]["tracks"].values()
    entry["history"][field] = [7, 7]
    assert not stale(obj)
    api.smooth(tracks(obj))
    assert key_frames(obj) == poses


def test_helpers_without_a_history_are_no_finding_and_smooth_replaces_them():
    obj, poses, _ = fitted()
    forget_history(obj)
    nudge(on(obj, poses[3]), value=0.1)
    assert not stale(obj)
    api.smooth(tracks(obj), keying="HANDLES")
    assert key_frames(obj) == poses
