"""Tracks that were kept smooth under version 1 of the record are kept still.

`kept_version_1.blend` was made on bpy 4.2, and written as `helpers_version_1.blend` was. All of
"Rig" is kept with Fit and Clamped; its "Arm" has keys, and its "Head" has none. "Prop" (XYZ Euler)
is kept with the defaults, and a handle of its fourth key was then moved by hand.
"""

from pathlib import Path

import bpy
import pytest
from kept import keys_on, move, off_a_fresh_smooth, pose_frames, update, walk
from stage import open_sample


@pytest.fixture(autouse=True)
def _opened():
    open_sample(Path(__file__).with_name("kept_version_1.blend"))
    assert all(action["quatkey_kept"]["version"] == 1 for action in bpy.data.actions)


def test_a_rig_is_kept_whole_with_its_options():
    arm, head = bpy.data.objects["Rig"].pose.bones
    move(arm, pose_frames(arm)[2], 3)
    walk(head, seed=2)
    update()
    for bone in (arm, head):
        assert off_a_fresh_smooth(bone, keying="FIT", style="CLAMPED") < 0.01


def test_a_handle_is_still_the_animators_own():
    prop = bpy.data.objects["Prop"]
    frames = pose_frames(prop)
    handles = [[key.handle_right.y for key in keys_on(prop, frame)] for frame in frames]
    move(prop, frames[2], 3)
    update()
    assert [key.handle_right.y for key in keys_on(prop, frames[3])] == handles[3]
    assert [key.handle_right.y for key in keys_on(prop, frames[1])] != handles[1]
