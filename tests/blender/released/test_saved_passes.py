"""Passes that were saved under version 1 of the record can still be updated and removed.

`passes_version_1.blend` was made on bpy 4.2, and written as `helpers_version_1.blend` was. "Head"
of "Rig" has helper keys and a muted Noise modifier, and "Neck" has no keys; the action "Originals"
is a copy from then. One pass has both look at "Ball". A second, muted, aims "Head" at "Hand" of
"Friend".
"""

from pathlib import Path

import bpy
import pytest
from quatkey import api
from stage import aim_error, open_sample, snapshot


@pytest.fixture
def rig():
    open_sample(Path(__file__).with_name("passes_version_1.blend"))
    return bpy.data.objects["Rig"]


def test_they_follow_renamed_targets(rig):
    def off(place):
        return aim_error(rig.pose.bones["Head"], (0, 0, 1), lambda: place, range(1, 13))

    ball, friend = bpy.data.objects["Ball"], bpy.data.objects["Friend"]
    ball.name, ball.location, friend.data.bones["Hand"].name = "Moon", (1, -5, 4), "Paw"
    api.update_passes(rig)
    assert off((1, -5, 4)) < 0.01
    api.mute_pass(rig, 1, False)
    assert off((-3, -3, 0)) < 0.01


def test_the_originals_come_back(rig):
    def curves_in(action):
        return {name[2:]: state for name, state in snapshot().items() if name[0] == action}

    assert curves_in("RigAction") != curves_in("Originals")
    api.remove_pass(rig), api.remove_pass(rig)
    assert curves_in("RigAction") == curves_in("Originals")
    action, originals = bpy.data.actions["RigAction"], bpy.data.actions["Originals"]
    assert list(action.keys()) == ["quatkey_helpers"]
    assert action["quatkey_helpers"].to_dict() == originals["quatkey_helpers"].to_dict()
