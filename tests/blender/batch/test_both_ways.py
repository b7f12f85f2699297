"""A flag means the same whether a file is edited directly or through Blender."""

import json
from pathlib import Path

import bpy
import numpy as np
import pytest
from bvh_player import Capture
from figures import SECONDS, capture, figure
from gltf_player import Gltf
from quatkey.batch import routing
from quatkey.batch.via_blender import formats
from quatkey.batch.via_blender.process import process
from quatkey.documents.blend.pose.skeleton import BlendSkeleton
from quatkey.documents.blend.pose.unkeyed import PoseKeeper
from quatkey.documents.formats import open_document
from quatkey.skeleton import sizes
from quatkey.skeleton.facing import facing_of
from scipy.spatial.transform import Rotation


def require_shapes_as_in_blender(path):
    document = open_document(path)
    formats.load(path)
    direct, imported = document.clips[0].skeleton, BlendSkeleton(PoseKeeper())
    for number, node in enumerate(document.nodes):
        pairs = (direct, direct.owner(number)), (imported, imported.find(node.object, node.bone))

        def both(ask, pairs=pairs):
            return [ask(skeleton, owner) for skeleton, owner in pairs]

        ours, blenders = both(lambda skeleton, owner: facing_of(skeleton, owner)[1])
        assert ours == blenders, node
        obj = bpy.data.objects[node.object]
        if node.bone:
            ours, blenders = both(lambda s, owner: s.rests(s.object_of(owner))[owner][:, :3])
            assert ours == pytest.approx(blenders, abs=1e-3)
            ours, blenders = both(sizes.figure_size)
            assert ours == pytest.approx(blenders, 1e-4)
        if node.bone or (obj.type == "MESH" and not obj.modifiers):
            ours, blenders = both(sizes.tip_of)
            assert ours == pytest.approx(blenders, rel=1e-3, abs=1e-4), node


@pytest.mark.parametrize("make", [capture, lambda: figure().save("in.glb")])
def test_nodes_have_the_axes_and_sizes_that_blender_gives_them(make, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    require_shapes_as_in_blender(make())


@pytest.mark.parametrize("name", ["fox.glb", "kenney.glb", "pybvh_mixed.bvh"])
def test_so_have_those_of_real_files(name, samples):
    require_shapes_as_in_blender(samples / name)


def rotations(path):
    """In the world, on the keys. Not of Tail, which has none: Blender saves its bind pose."""
    if path.suffix == ".bvh":
        file = Capture(path)
        return Rotation.concatenate([file.world(name)[0] for name in ("Hips", "Head", "Leg")])
    file = Gltf(path)
    [clip] = (name for name in file.clips if name.startswith("Walk"))
    names = "Hips", "Spine", "Head", "Camera", "Prop"
    return Rotation.from_matrix(np.vstack([file.world(n, SECONDS, clip)[:, :3, :3] for n in names]))


@pytest.mark.parametrize(
    "line",
    [
        "offset in.glb --angle 20 --axis x --space parent --bone Head",
        "offset in.glb --angle 20 --axis y --object Camera --object Prop",
        "offset in.glb --angle 20 --axis y --space parent --object Camera --object Prop",
        "offset in.bvh --angle 20 --axis x",
        "offset in.bvh --angle 20 --axis z --space parent",
        "offset in.bvh --angle 20 --axis y --space world --bone Head",
        "look-at in.glb --bone Head --target Ball --chain-length 2 --limit 50",
        "look-at in.glb --object Camera --target Rig --subtarget Head --eye-offset 0.1 0.2 0.3",
        "look-at in.bvh --bone Head --target-type cursor --keep-acting",
        "steady in.glb --object Prop --mode level",
        "steady in.bvh --bone Hips --bone Leg --cutoff 0.5",
        "overlap in.glb --object Prop",
        # Without drag it starts at the pace between the first two rows, which a BVH leaves open.
        "overlap in.bvh --bone Head --bone Leg --lag 0.2 --drag 1",
    ],
)
def test_both_ways_give_the_same_motion(line, run, monkeypatch):
    source = capture() if "in.bvh" in line else figure().save("in.glb")
    flags = [*line.split(), *(["--action", "Walk"] if source.suffix == ".glb" else []), "--json"]
    direct, via_blender = (Path(name).with_suffix(source.suffix) for name in ("direct", "via"))
    code, text = run(*flags, "-o", direct)
    assert code == 0 and json.loads(text)["files"][0]["via"] == "direct", text
    monkeypatch.setattr(routing, "without_blender", process)  # this Blender, to save starting one
    code, text = run(*flags, "-o", via_blender)
    assert code == 0, text
    before, ours, blenders = map(rotations, (source, direct, via_blender))
    assert np.degrees((before.inv() * ours).magnitude()).max() > 3
    assert np.degrees((blenders.inv() * ours).magnitude()).max() < 0.1


def test_what_the_file_cannot_hold_goes_through_blender(run):
    code, text = run("steady", capture(), "-o", "out.bvh", "--object", "in", "--mode", "level")
    assert code == 0
    assert 'through Blender, as "in" cannot be keyed in the file itself' in text
