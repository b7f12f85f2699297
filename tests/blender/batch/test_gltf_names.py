"""A glTF read directly has the names and frames that it has in Blender."""

import bpy
import numpy as np
import pytest
from gltf_builder import Builder
from quatkey import api
from quatkey.batch.via_blender.formats import gltf
from quatkey.documents.blend import timeline
from quatkey.documents.gltf.document import open_document

NAMES = ["", "", "", "Arm", "Arm", "Arm.001", "Arm.5", "Armature", "Node_1", "Lens", 'a"\\b', "腰"]
if bpy.app.version >= (5, 0):  # before, objects' names were as short as bones'
    NAMES += ["é" * 40, "é" * 40]


def tangle(seed):
    """Nodes in a random tree, with namesakes, skins, meshes, cameras, lights and clips."""
    random, count = np.random.default_rng(seed), 12
    file = Builder(*(str(random.choice(NAMES)) for _ in range(count)))
    nodes, order = file.json["nodes"], random.permutation(count).tolist()
    roots = file.json["scenes"][0]["nodes"] = order[: random.integers(1, 3)]
    for place in range(len(roots), count):
        nodes[order[random.integers(place)]].setdefault("children", []).append(order[place])
    file.json["skins"] = [
        {"name": name, "joints": random.choice(order[seed % 4 :], 2, replace=False).tolist()}
        for name in ["", "Arm"][: seed % 3]
    ]
    triangle = {"primitives": [{"attributes": {"POSITION": file.accessor(np.eye(3))}}]}
    file.json["meshes"] = [triangle, triangle | {"name": "Arm"}]
    lens = {"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}
    file.json["cameras"] = [lens, lens | {"name": "Lens"}]
    lights = [{"type": "directional"}, {"type": "point", "name": "Lens"}]
    file.json["extensions"] = {"KHR_lights_punctual": {"lights": lights}}
    file.json["extensionsUsed"] = ["KHR_lights_punctual"]
    for index, node in enumerate(nodes):
        node["extras"] = {"index": index}
        mesh, camera, light, skin = random.integers([6, 10, 10, 3]).tolist()
        if mesh < 2:
            node["mesh"] = mesh
            if skin < len(file.json["skins"]):
                node["skin"] = skin
        if camera < 2:
            node["camera"] = camera
        if light < 2:
            node["extensions"] = {"KHR_lights_punctual": {"light": light}}
    times = np.array([0, 1, 7]) / random.choice([24, 30, 50])
    for clip in "abcd":
        for node in random.choice(count, 2, replace=False).tolist():
            file.channel(node, "rotation", times, [[0, 0, 0, 1]] * 3, clip=clip)
    for clip in file.json["animations"]:
        clip["name"] = str(random.choice(["", "Run", "Run", "Run.001"]))
    return file


def assert_same_tracks(document):
    tracks = api.find_tracks(list(bpy.data.objects), all_actions=True)
    in_blender = {(t.place.object, t.place.bone, t.place.action) for t in tracks}
    direct = set()
    for track in document.tracks():
        at, action = track.place, track.place.action
        if bpy.app.version < (4, 4):
            action = f"{action}_{at.object}"
            assert action in document.clip_at(at).other_names
        direct.add((at.object, at.bone, action))
    assert direct == in_blender
    assert document.fps == pytest.approx(timeline.fps())


@pytest.mark.parametrize("seed", range(24))
def test_every_node_is_named_as_by_blender(seed, tmp_path):
    path = tangle(seed).save(tmp_path / "tangle.glb")
    gltf.load(path, "")
    document = open_document(path)

    in_blender = {}
    for obj in bpy.data.objects:
        in_blender[obj.name, ""] = obj.get("index")
        for bone in obj.pose.bones if obj.pose else ():
            in_blender[obj.name, bone.name] = bone["index"]
    direct = {(n.object, n.bone): i if i < 12 else None for i, n in enumerate(document.nodes)}
    assert direct == in_blender
    assert_same_tracks(document)


@pytest.mark.parametrize("name", ["fox.glb", "kenney.glb"])
def test_real_files_have_the_same_tracks_and_frames(name, samples):
    gltf.load(samples / name, "")
    document = open_document(samples / name)
    assert_same_tracks(document)
    for clip in document.clips:
        actions = [a for a in bpy.data.actions if a.name in (clip.name, *clip.other_names)]
        assert max(a.frame_range[1] for a in actions) == pytest.approx(clip.end, abs=1e-3)
