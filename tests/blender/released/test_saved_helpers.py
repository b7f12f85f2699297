"""Helper keys that version 1.0.0 saved are still known for what they are.

`helpers_version_1.blend` was made with Quatkey 1.0.0 on bpy 4.2. The bone "Arm" (quaternion) and
the object "Prop" (XYZ Euler) were keyed on `POSE_FRAMES`, and smoothed with `keying="FIT"`. The
scene was written with `bpy.data.libraries.write(compress=True)`, which leaves out the interface.
"""

from pathlib import Path

import bpy
import pytest
from quatkey import api
from stage import apart, key_frames, open_sample, played

POSE_FRAMES = [1, 13, 21, 37]


@pytest.mark.parametrize("name", ["Rig", "Prop"])
def test_smooth_replaces_the_helpers_of_version_1(name):
    open_sample(Path(__file__).with_name("helpers_version_1.blend"))
    obj = bpy.data.objects[name]
    owner = obj.pose.bones["Arm"] if obj.pose else obj
    assert obj.animation_data.action["quatkey_helpers"]["version"] == 1
    assert set(key_frames(owner)) > set(POSE_FRAMES)
    poses = played(owner, POSE_FRAMES)
    assert not api.smooth(api.find_tracks(obj), keying="HANDLES").skipped
    assert key_frames(owner) == POSE_FRAMES
    assert apart(poses, played(owner, POSE_FRAMES)) < 0.001
