"""Reduce on real game clips, beside the keys that `gltf-transform resample` leaves of them."""

import json
from pathlib import Path

import numpy as np
import pytest
from gltf_player import Gltf, sample
from scipy.spatial.transform import Rotation


@pytest.mark.parametrize(("name", "peer"), [("fox.glb", 1532), ("kaykit_knight.glb", 46_275)])
def test_fewer_keys_than_the_peer_within_the_tolerance(run, samples, name, peer):
    code, said = run("reduce", samples / name, "-o", "out.glb", "--json")
    assert code == 0
    before, after = Gltf(samples / name), Gltf(Path("out.glb"))
    keys, worst = 0, 0.0
    for clip in before.clips:
        reduced = after.by_node(clip)
        for target, old in before.by_node(clip).items():
            if target[1] != "rotation":
                continue
            new, times = reduced[target], old[0]
            keys += len(new[0])
            assert new[2] == old[2]
            if not np.array_equal(new[1], old[1]):
                at = np.interp(np.arange(0, len(times) - 0.9, 0.25), range(len(times)), times)
                was, now = (Rotation.from_quat(sample(*each, at)) for each in (old, new))
                worst = max(worst, np.degrees((was.inv() * now).magnitude().max()))
    assert keys < peer
    assert 0.2 < worst <= 0.25
    (report,) = json.loads(said)["files"][0]["reports"]
    assert max(each["degrees"] for each in report["changes"]) == pytest.approx(worst, abs=0.005)
