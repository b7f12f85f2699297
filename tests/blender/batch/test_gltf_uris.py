from pathlib import Path

import numpy as np
from gltf_builder import Builder


def test_blender_is_not_given_a_buffer_outside_the_folder(run):
    built = Builder("A").channel(0, "rotation", [0, 1], np.eye(4)[2:])
    built.save("in/outside.gltf", ["../data.bin"]), built.save("in/inside.gltf", ["data.bin"])
    code, text = run("fix-flips", "in", "-o", "out", "--via-blender", "--format", "glb")
    assert code == 2 and "its buffer '../data.bin' is outside the file's folder" in text
    assert [path.name for path in Path("out").iterdir()] == ["inside.glb"]
