"""Convert fits many bones at once, and still skips or converts each as a whole."""

import numpy as np
import pytest
from quatkey import api
from quatkey.documents.blend.modes import convert
from stage import apart, armature, between, curves, key, played, random_walk


@pytest.mark.parametrize("keys_at_once", [10, 4000])
@pytest.mark.parametrize("mode", ["XYZ", "BEST_EULER", "AXIS_ANGLE"])
def test_a_refused_bone_leaves_the_others_their_own_motion(mode, keys_at_once, monkeypatch):
    monkeypatch.setattr(convert, "KEYS_AT_ONCE", keys_at_once)
    rng, rig = np.random.default_rng(0), armature(*"ABCDEF")
    bones, at = list(rig.pose.bones), between(0, 70, 2)
    for bone in bones:
        key(bone, random_walk(rng, 4, (20, 90)))
    curves(rig.pose.bones["B"])[1].mute = True
    before = [played(bone, at) for bone in bones]

    report = api.convert(api.find_tracks(rig), mode=mode)

    assert [note.bone for note in report.skipped] == ["B"]
    assert sorted(change.bone for change in report.changes) == list("ACDEF")
    assert [bone.name for bone in bones if bone.rotation_mode == "QUATERNION"] == ["B"]
    assert max(apart(old, played(bone, at)) for old, bone in zip(before, bones, strict=True)) < 0.1
