"""Locations and scales go through the same reading, guards, writing and report as rotations."""

from dataclasses import dataclass

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from quatkey.api.tool_functions import function_for
from quatkey.curves.largest_change import largest_change
from quatkey.documents.blend.document import BlenderDocument
from quatkey.operators.choice.selection import chosen_tracks
from quatkey.tools.base.draft import Draft
from quatkey.tools.base.shared_options import ChannelOptions
from quatkey.tools.base.solution import Moved, Solution
from quatkey.tools.base.tool import TrackTool
from stage import Z, armature, container, key, select_bones, snapshot, stepped, thing

WALK = {1: (0, 0, 0), 11: (1, 2, 3)}


@dataclass(frozen=True, kw_only=True)
class LiftOptions(ChannelOptions):
    pass


class Lift(TrackTool):
    """Adds 2 to the Z of every location and scale."""

    name = label = description = "lift"
    options = LiftOptions

    def solve(self, track, options):
        if track.is_rotation:
            return None
        keys = track.keys.copy()
        keys.set_values(slice(None), keys.values + np.array([[0], [0], [2]]))
        return Solution(keys, moved=Moved(*largest_change(track.keys, keys, [])))


lift = function_for(Lift())


def rig_with_control():
    rig = armature("Arm", "Control")
    key(rig.pose.bones["Arm"], {1: Z(0), 11: Z(40)})
    key(rig.pose.bones["Arm"], {1: (1, 1, 1), 11: (2, 2, 2)}, name="scale")
    key(rig.pose.bones["Control"], WALK, name="location")
    return rig


def reached(report):
    return {(change.name, change.channel) for change in report.changes}


def test_the_whole_pose_is_written_and_reported_as_distances():
    rig = rig_with_control()
    report = lift(api.find_tracks(rig), channels="ALL")
    assert reached(report) == {("Arm", "scale"), ("Control", "location")}
    assert [(c.degrees, c.distance) for c in report.changes] == [(None, approx(2))] * 2
    assert report.to_dict()["changes"][0]["channel"] == "scale"
    control = rig.pose.bones["Control"]
    assert stepped([1, 6], lambda: control.location) == approx(np.array([[0, 0, 2], [0.5, 1, 3.5]]))


def test_by_default_only_rotations_are_found_and_edited():
    rig = rig_with_control()
    tracks, before = api.find_tracks(rig), snapshot()
    assert repr(tracks) == f"[<Track of 'Arm' in {tracks[0].action.name!r}>]"
    assert lift(tracks).tracks == 1
    assert snapshot() == before


def test_a_bone_without_rotation_keys_is_reached_if_it_was_asked_for():
    rig, ball = rig_with_control(), key(thing("Ball"), WALK, name="location")

    def names(tracks):
        return {change.name for change in lift(tracks, channels="ALL").changes}

    assert names(api.find_tracks(rig, "Control")) == {"Control"}
    assert names(api.find_tracks(rig, "Arm")) == {"Arm"}
    assert names([track for track in api.find_tracks(rig) if track.bone == "Arm"]) == {"Arm"}
    assert names(api.find_tracks(rig) + api.find_tracks(ball)) == {"Arm", "Control", "Ball"}
    emptied = api.find_tracks(rig)
    emptied.clear()
    assert names(emptied) == set()
    ball.select_set(False)
    select_bones(rig, "Control")
    assert names(chosen_tracks(bpy.context, True, False)) == {"Control"}


def test_an_unassigned_action_of_locations_alone_is_reached():
    ball = key(thing("Ball"), WALK, name="location")
    ball.animation_data.action = None
    report = lift(api.find_tracks(ball, all_actions=True), channels="ALL")
    assert reached(report) == {("Ball", "location")}


def connect(rig):
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones["Control"].use_connect = True
    bpy.ops.object.mode_set(mode="OBJECT")


def z_curve(rig):
    return container(rig).fcurves.find('pose.bones["Control"].location', index=2)


GUARDS = {
    "connected to its parent": connect,
    "Z curve is locked": lambda rig: setattr(z_curve(rig), "lock", True),
    "Z curve is muted": lambda rig: setattr(z_curve(rig), "mute", True),
    "a driver sets its location": lambda rig: rig.pose.bones["Control"].driver_add("location", 0),
}


@pytest.mark.parametrize("cause", GUARDS)
def test_an_unsafe_location_is_skipped_and_named(cause):
    rig = rig_with_control()
    GUARDS[cause](rig)
    before = snapshot()
    report = lift(api.find_tracks(rig, "Control"), channels="ALL")
    [line] = report.problems()
    assert line.startswith('Skipped the location of "Control"') and cause in line
    assert snapshot() == before


def test_the_still_location_of_a_connected_bone_is_passed_over():
    rig = armature("Arm", "Control")
    key(rig.pose.bones["Control"], {1: (0, 0, 0), 11: (0, 0, 0)}, name="location")
    connect(rig)
    report = lift(api.find_tracks(rig), channels="ALL")
    assert str(report) == "No rotation, location or scale keys were found"


def test_a_draft_takes_locations_back_bit_for_bit():
    rig = rig_with_control()
    bpy.context.scene.frame_set(1)
    before, draft = snapshot(), Draft(BlenderDocument(), api.find_tracks(rig))
    for _ in range(2):
        draft.preview(Lift(), LiftOptions(channels="ALL"))
        assert rig.pose.bones["Control"].location.z == approx(2)
    draft.cancel()
    assert snapshot() == before
    assert rig.pose.bones["Control"].location.z == 0
