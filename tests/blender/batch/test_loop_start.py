"""A loop that goes through Blender starts where a glTF player does."""

import numpy as np
import pytest
from gltf_builder import Builder
from gltf_player import Gltf
from scipy.spatial.transform import Rotation


@pytest.mark.parametrize("output", ["out.glb", "out.gltf"])
def test_a_loop_starts_at_time_zero(output, run):
    built = Builder("Hips", "Head")
    swing = Rotation.from_rotvec(np.outer(np.sin(np.linspace(0, 2 * np.pi, 21)), [0.5, 0, 0]))
    for clip in ("Walk", "Wave"):
        built.channel(1, "rotation", np.arange(5, 26) / 24, swing.as_quat(), clip=clip)
    source = built.save("in.glb")
    assert run("make-loop", source, "-o", output, "--via-blender", "--loops", "Walk")[0] == 0
    assert Gltf(output).span("Walk") == pytest.approx((0, 20 / 24), abs=1e-6)
    assert Gltf(output).span("Wave") == pytest.approx((5 / 24, 25 / 24), abs=1e-6)
