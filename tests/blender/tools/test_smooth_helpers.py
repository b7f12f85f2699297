"""Smooth knows the helper keys that it added, and takes any other key for a pose."""

import bpy
import numpy as np
import pytest
from quatkey import api
from said import says
from stage import (
    Z,
    armature,
    curves,
    key,
    key_frames,
    points,
    random_walk,
    snapshot,
    thing,
)


def smooth(obj, **options):
    return api.smooth(api.find_tracks(obj), **options)


class TestHelpers:
    @pytest.fixture
    def obj(self):
        self.keys = random_walk(np.random.default_rng(1), 6, (70, 120), (8, 16))
        obj = key(thing(), self.keys)
        smooth(obj, keying="FIT")
        self.helpers = sorted(set(key_frames(obj)) - set(self.keys))
        assert self.helpers
        return obj

    def test_a_second_run_replaces_them(self, obj):
        first = key_frames(obj)
        smooth(obj, keying="BAKE")
        smooth(obj, keying="FIT")
        assert key_frames(obj) == first
        smooth(obj)
        assert key_frames(obj) == list(self.keys) and not obj.animation_data.action.keys()

    def test_they_survive_retiming_reposing_and_reopening(self, obj, tmp_path):
        for point in points(obj):
            point.co.x = point.co.x * 1.5 + 3
        key(obj, {list(self.keys)[2] * 1.5 + 3: -Z(20)})
        api.fix_flips(api.find_tracks(obj))
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        obj = bpy.data.objects[0]
        smooth(obj)
        assert key_frames(obj) == [f * 1.5 + 3 for f in self.keys]

    def test_a_reposed_helper_and_a_foreign_key_are_poses(self, obj):
        point = next(p for p in points(obj) if p.co.x == self.helpers[0])
        point.co.y += 0.05
        obj.keyframe_insert("rotation_quaternion", frame=200, keytype="GENERATED")
        smooth(obj)
        assert key_frames(obj) == sorted([*self.keys, self.helpers[0], 200])

    def test_they_survive_renaming_the_bone(self):
        keys = random_walk(np.random.default_rng(1), 4, (90, 120))
        bone = key(armature("Old").pose.bones[0], keys)
        smooth(bone.id_data, keying="FIT")
        assert len(key_frames(bone)) > len(keys)
        bone.name = "New"
        smooth(bone.id_data)
        assert key_frames(bone) == list(keys)

    def test_the_record_of_version_1_is_read(self):
        obj = key(thing(), {1: Z(0), 5: (0.5, 0.5, -0.5, 0.5), 9: Z(90)})
        for curve in curves(obj):
            curve.keyframe_points[1].type = "GENERATED"
        entry = {"slot": 0, "path": "rotation_quaternion", "values": [-0.5, -0.5, 0.5, -0.5]}
        record = {"version": 1, "tracks": {"258394d8a039b2b7": entry}}
        obj.animation_data.action["quatkey_helpers"] = record
        smooth(obj)
        assert key_frames(obj) == [1, 9]

    def test_a_later_record_is_left_alone(self, obj):
        obj.animation_data.action["quatkey_helpers"]["version"] = 2
        before = snapshot()
        assert says(smooth(obj), "unknown_version") and snapshot() == before
