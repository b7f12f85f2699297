"""A track that cannot be edited safely is skipped, and named with the cause."""

import json

import bpy
import numpy as np
import pytest
from quatkey import api
from said import says
from stage import (
    Z,
    assign,
    container,
    curve_state,
    curves,
    key,
    show,
    snapshot,
    thing,
)

EDITS = [api.fix_flips, api.smooth, api.spin, api.breakdown, api.denoise, api.reduce]
FLIPPED = {0: Z(10), 10: -Z(20), 20: -Z(50)}


def convert(tracks):
    return api.convert(tracks, mode="XYZ")


def linked(tmp_path):
    key(thing(), FLIPPED)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (source, wanted):
        wanted.actions = source.actions
    return bpy.data.actions[0]


def test_a_library_beside_the_file_is_named(tmp_path):
    action, obj = linked(tmp_path), thing()
    assign(obj, action)
    action.library.filepath = "//library.blend"
    assert says(api.smooth(api.find_tracks(obj)), "linked_action", source="library.blend")


def spoil(obj, how):
    curve = curves(obj)[3]
    if how == "locked":
        curve.lock = True
    elif how == "group is locked":
        curve.group = container(obj).groups.new("Group")
        curve.group.lock = True
    elif how == "driver":
        obj.driver_add("rotation_quaternion", 1)
    elif how == "samples":
        curve.convert_to_samples(0, 20)
    elif how == "NaN":
        curve.keyframe_points.foreach_set("co", [0, 0, 10, np.nan, 20, 0])
    elif how == "out of order":
        curve.keyframe_points[1].co.x = 25
    elif how == "mode is keyed":
        key(obj, {0: "QUATERNION", 30: "XYZ"}, name="rotation_mode")
        obj.rotation_mode = "QUATERNION"
    elif how == "muted":
        for curve in curves(obj):
            curve.mute = True


@pytest.mark.parametrize("tool", [*EDITS, convert])
@pytest.mark.parametrize(
    "cause",
    [
        "locked",
        "group is locked",
        "driver",
        "samples",
        "NaN",
        "out of order",
        "mode is keyed",
        "muted",
    ],
)
def test_an_unsafe_track_is_skipped_and_the_others_go_ahead(tool, cause):
    bad, good = key(thing("Bad"), FLIPPED), key(thing("Good"), FLIPPED)
    spoil(bad, cause)
    show(5)
    before = {name: state for name, state in snapshot().items() if name[0] == "BadAction"}
    report = tool(api.find_tracks([bad, good]))
    assert [note.object for note in report.skipped] == ["Bad"] and cause in str(report)
    assert [change.object for change in report.changes] == ["Good"]
    assert before.items() <= snapshot().items()
    assert json.loads(report.to_json())["skipped"][0]["object"] == "Bad"


@pytest.mark.parametrize("tool", [*EDITS, convert])
@pytest.mark.parametrize("override", [False, True])
def test_linked_and_overridden_actions_are_skipped(tool, override, tmp_path):
    action, obj = linked(tmp_path), thing()
    if override and not (action := action.override_create()):
        pytest.skip("since 5.3, Blender makes no overrides of actions")
    assign(obj, action)
    before = snapshot()
    assert says(tool(api.find_tracks(obj)), "override_action" if override else "linked_action")
    assert snapshot() == before and obj.rotation_mode == "QUATERNION"


def test_a_muted_curve_is_left_alone_or_named():
    obj = key(thing(), FLIPPED)
    curves(obj)[1].mute = True
    before = curve_state(curves(obj)[1])
    assert api.smooth(api.find_tracks(obj)).flips == 1 and curve_state(curves(obj)[1]) == before
    obj.rotation_quaternion.x = 0.4
    assert says(api.smooth(api.find_tracks(obj)), "muted", name="X")
