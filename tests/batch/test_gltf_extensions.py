"""An edit keeps a glTF true to its extensions."""

from pathlib import Path

import numpy as np
import pytest
import validator
from faulty_clips import outcome, write
from gltf_builder import Builder
from gltf_player import Gltf
from scipy.spatial.transform import Rotation

TIMES = np.arange(61) / 30
SWAY = Rotation.from_rotvec(np.outer(np.sin(2 * np.pi * TIMES / 0.8), [0.2, 0.1, 0])).as_quat()
DOUBLES = np.array([1.1, 2.2, 3.3], "<f8").tobytes()


def swaying(**extensions):
    built = Builder("Hips", "Head")
    for node in range(2):
        built.channel(node, "rotation", TIMES, SWAY)
    if extensions:
        built.json |= {"extensions": extensions, "extensionsUsed": list(extensions)}
    return built


def key_count(gltf):
    return sum(len(times) for times, _, _ in gltf.channels("Walk").values())


@pytest.mark.parametrize(
    ("name", "extension"),
    [("a.vrm", "VRM"), ("a.VRM", "VRMC_vrm"), ("a.vrma", "VRMC_vrm_animation")],
)
def test_a_vrm_is_a_glb(name, extension, run):
    built = swaying(**{extension: {"humanoid": {"humanBones": {"head": {"node": 1}}}}})
    source = built.save("clips/a.glb").rename(f"clips/{name}")
    built.save("b.gltf")
    for arguments, output in (
        (["clips", "-o", "out"], f"out/{name}"),
        ([source, "-o", "c.glb"], "c.glb"),
        (["b.gltf", "-o", "out", "--format", source.suffix], f"out/b{source.suffix.lower()}"),
        ([source, "--in-place"], source),
    ):
        assert outcome(run, "reduce", *arguments)[1]["files"][0]["via"] == "direct"
        written = Gltf(output)
        assert written.chunks and key_count(written) < 2 * len(TIMES)
        assert written.json["extensions"] == built.json["extensions"]


def test_blender_is_never_asked_to_write_a_vrm(run):
    source = swaying(VRMC_vrm={}).save("a.glb").rename("a.vrm")
    before = source.read_bytes()
    code, text = run("reduce", source, "--in-place", "--via-blender")
    assert code == 2 and "extensions" in text and source.read_bytes() == before


@pytest.mark.parametrize(("component", "values"), [("u1", [0, 1]), ("i2", [-300, 7])])
def test_a_cut_keeps_the_type_of_whole_numbers(component, values, run):
    built = swaying(KHR_animation_pointer={}, KHR_node_visibility={})
    built.json["nodes"][1]["extensions"] = {"KHR_node_visibility": {"visible": True}}
    del built.json["extensions"]
    switches = np.resize(values, len(TIMES[::4]))
    stored = built.accessor(switches / np.iinfo(component).max, component=component)
    del built.json["accessors"][stored]["normalized"]
    built.channel(1, "", TIMES[::4], stored, "STEP")
    pointer = {"pointer": "/nodes/1/extensions/KHR_node_visibility/visible"}
    target = {"path": "pointer", "extensions": {"KHR_animation_pointer": pointer}}
    built.json["animations"][0]["channels"][-1]["target"] = target
    assert run("make-loop", built.save("in.glb"), "-o", "out.glb", "--find-cut")[0] == 0

    out = Gltf("out.glb")
    index = out.clips["Walk"]["samplers"][-1]["output"]
    old, new = built.json["accessors"][stored], out.json["accessors"][index]
    assert new["count"] < old["count"] and new["componentType"] == old["componentType"]
    assert "normalized" not in new and set(out.accessor(index).flat) == set(values)


def with_metadata(keys):
    """A table of doubles that lies after the keys, and its schema in a file."""
    built = Builder("Hips").channel(0, "rotation", TIMES[:keys], SWAY[:keys])
    built.range(bytes(-len(built.buffers[0]) % 8))
    table = {"class": "part", "count": 3, "properties": {"mass": {"values": built.view(DOUBLES)}}}
    metadata = {"schemaUri": "meta/parts.json", "propertyTables": [table]}
    built.json["extensions"] = {"EXT_structural_metadata": metadata}
    built.json["extensionsUsed"] = ["EXT_structural_metadata"]
    write("meta/parts.json", '{"id": "parts"}')
    return built


@pytest.mark.parametrize("keys", [58, 59, 60, 61])
def test_views_keep_their_alignment(keys, run):
    assert run("reduce", with_metadata(keys).save("in.glb"), "-o", "out.glb")[0] == 0
    out = Gltf("out.glb")
    assert key_count(out) < keys and out.view(2) == DOUBLES
    assert out.json["bufferViews"][2]["byteOffset"] % 8 == 0
    assert out.path.read_bytes().index(DOUBLES) % 8 == 0
    assert validator.errors("out.glb") == {}


@pytest.mark.parametrize("output", ["out/a.gltf", "out/a.glb"])
@pytest.mark.parametrize("is_taken", [False, True])
def test_a_file_that_an_extension_names_goes_along(output, is_taken, run):
    source = with_metadata(61).save("in.gltf", ["in.bin"])
    if is_taken:
        write("out/meta/parts.json", "another")
    assert run("reduce", source, "-o", output)[0] == 0
    out = Gltf(output)
    uri = out.json["extensions"]["EXT_structural_metadata"]["schemaUri"]
    assert out.fetch(uri) == b'{"id": "parts"}' and (uri != "meta/parts.json") == is_taken


def sizes(folder):
    return {file.name: file.stat().st_size for file in Path(folder).iterdir()}


@pytest.mark.parametrize("name", ["KHR_interactivity", "KHR_physics_rigid_bodies", "OMI_seat"])
def test_the_numbers_of_a_known_extension_hold_no_keys_back(name, run):
    built = swaying(**{name: {"graphs": [{"declaration": n, "value": [n]} for n in range(9)]}})
    assert run("reduce", built.save("in/a.gltf", ["a.bin"]), "-o", "out")[0] == 0
    assert sizes("out")["a.bin"] == 20 * key_count(Gltf("out/a.gltf")) < sizes("in")["a.bin"]


@pytest.mark.parametrize("flags", [[], ["--linear"]])
@pytest.mark.parametrize("suffix", [".gltf", ".glb"])
@pytest.mark.parametrize(
    ("content", "thinned"),
    [
        ({"slots": [0, 1, 2, 3, 4, 5]}, []),
        ({"slots": [4, 5]}, ["Hips", "Head"]),
        ({"bufferViews": [0, 1, 2, 3, 4, 5]}, []),
    ],
)
def test_no_reduce_makes_a_file_larger(content, thinned, suffix, flags, run):
    built = swaying(ACME_unknown=content)
    jerks = Rotation.random(200, random_state=1).as_quat()
    jerks[:4] = jerks[0]  # so only two keys can go
    built.channel(built.append("nodes", {"name": "Tail"}), "rotation", np.arange(200) / 30, jerks)
    source = built.save(f"in/a{suffix}", ["a.bin"])
    [report] = outcome(run, "reduce", source, "-o", "out", *flags)[1]["files"][0]["reports"]
    assert [change["object"] for change in report["changes"]] == thinned
    assert len(report["skipped"]) == 3 - len(thinned)
    assert sizes("out")["a.bin"] <= sizes("in")["a.bin"]
    assert sum(sizes("out").values()) <= sum(sizes("in").values())


def test_nor_does_one_whose_json_would_take_more_lines(run):
    built = swaying()
    built.json["extras"] = "LIST"
    source = built.save("in/a.gltf")
    source.write_text(source.read_text().replace('"LIST"', str([0.5] * 2000)))
    assert run("reduce", source, "-o", "out")[0] == 0
    assert sizes("out") == sizes("in")


def test_a_spline_that_is_to_be_linear_becomes_so_whatever_that_takes(run):
    turns = Rotation.from_rotvec([[0, 0, 0], [1, 0, 0], [0, 2, 0]]).as_quat()
    values = np.stack([0 * turns, turns, 0 * turns], axis=1).reshape(-1, 4)
    source = Builder("Hips").channel(0, "rotation", [0, 1, 2], values, "CUBICSPLINE").save("in.glb")
    assert run("reduce", source, "-o", "out.glb", "--linear")[0] == 0
    assert Gltf("out.glb").channels("Walk")["Hips", "rotation"][2] == "LINEAR"
