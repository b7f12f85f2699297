"""The tool in docs/architecture.md lowers the hips and bends the knees, in any document."""

import re
from pathlib import Path

import bpy
import numpy as np
import pytest
from bvh_player import Capture
from gltf_player import Gltf
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.owner import BlendOwner
from quatkey.documents.formats import open_document
from quatkey.tools.base.tool import run_tool
from stage import open_sample, stepped, world
from walker import FPS, walk

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"
JOINTS = "Root", "A3", "B3"


def crouch(document, hips):
    names = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1], names)
    tool = names["Crouch"]()
    assert not run_tool(tool, document, [hips], tool.options(depth=0.1)).warnings


def in_blender(path):
    open_sample(path)
    rig = bpy.data.objects["walk"]

    def places():
        return stepped(range(1, 34), lambda: [world(rig.pose.bones[n]).translation for n in JOINTS])

    before = places()
    crouch(BlenderDocument(), BlendOwner(rig, "Root"))
    return (places() - before)[..., [0, 2, 1]]


def in_a_file(path, places):
    document, before = open_document(path), places(path)
    crouch(document, document.clips[0].skeleton.find("walk", "Root"))
    document.save(path)
    return np.stack(places(path), 1) - np.stack(before, 1)


def of_bvh(path):
    return [Capture(path).world(name)[1] for name in JOINTS]


def of_gltf(path):
    gltf = Gltf(path)
    return [gltf.world(name, np.arange(1, 34) / FPS, *gltf.clips)[:, :3, 3] for name in JOINTS]


@pytest.mark.parametrize("kind", ["blend", "glb", "bvh"])
def test_the_hips_go_down_and_the_ankles_stay(kind, run):
    Path("walk.bvh").write_text(walk(1))
    if kind == "blend":
        moved = in_blender(Path("walk.bvh").resolve())
    elif kind == "bvh":
        moved = in_a_file(Path("walk.bvh"), of_bvh)
    else:
        assert run("fix-flips", "walk.bvh", "-o", "walk.glb")[0] == 0
        moved = in_a_file(Path("walk.glb"), of_gltf)
    assert np.abs(moved[:, 0] - (0, -0.1, 0)).max() < 1e-4
    assert np.abs(moved[:, 1:]).max() < 1e-4
