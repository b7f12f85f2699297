"""Samplers are read however they are stored, and an edit changes nothing but them."""

import json
import tracemalloc
from copy import deepcopy

import numpy as np
import pytest
import validator
from gltf_builder import PNG, Builder
from gltf_player import Gltf
from quatkey.documents.gltf.container import GltfFile, Sampler, Undecodable
from scipy.spatial.transform import Rotation

TIMES = np.arange(40) / 32
TURNS = Rotation.from_rotvec(np.outer(TIMES, [1, -2, 0.5])).as_quat()
MOVES = np.outer(TIMES, [1, 2, 3])


def thinned(sampler, step=2):
    return Sampler(sampler.times[::step], sampler.values[::step], sampler.interpolation)


def edited(source, output, channels=(0,)):
    file = GltfFile.read(source)
    for channel in channels:
        file.replace(0, channel, thinned(file.sampler(0, channel)))
    assert file.write(output) == []
    return Gltf(output)


def unused(gltf):
    """How many accessors, buffer views and bytes nothing refers to, padding aside."""
    text, views = json.dumps(gltf.json), gltf.json["bufferViews"]
    samplers = [sampler for clip in gltf.clips.values() for sampler in clip["samplers"]]
    used = {sampler[role] for sampler in samplers for role in ("input", "output")}
    idle_views = [
        i for i in range(len(views)) if not any(f'"bufferView": {i}{c}' in text for c in ",}")
    ]
    spare = sum(buffer["byteLength"] for buffer in gltf.json["buffers"])
    spare -= sum(view["byteLength"] + -view["byteLength"] % 4 for view in views)
    return len(gltf.json["accessors"]) - len(used), len(idle_views), max(spare, 0)


@pytest.mark.parametrize("stored", ["plain", "strided", "sparse", "over zeros", "packed"])
@pytest.mark.parametrize("component", ["f4", "i1", "i2", "u1", "u2"])
def test_every_kind_of_accessor_is_read_and_replaced(stored, component, tmp_path):
    turns, built = np.abs(TURNS) if component[0] == "u" else TURNS, Builder("A")
    built.view(b"first")
    if stored == "packed":
        built.view(b"")
    times, values = built.accessor(TIMES, stored), built.accessor(turns, stored, component)
    source = built.channel(0, "rotation", times, values).save(tmp_path / "in.glb")
    read = GltfFile.read(source).sampler(0, 0)
    assert np.array_equal(read.times, TIMES) and np.array_equal(
        read.values, Gltf(source).accessor(values)
    )
    assert np.allclose(read.values, turns, rtol=0, atol=0.004 if component[1] == "1" else 2e-5)

    out = edited(source, tmp_path / "out.glb")
    times_out, values_out, _ = out.channels("Walk")["A", "rotation"]
    assert np.array_equal(times_out, TIMES[::2]) and np.array_equal(values_out, read.values[::2])
    assert out.view(0).startswith(b"first")
    key_size = 4 + 4 * int(component[1])  # integers stay integers
    assert len(out.buffer(0)) <= 20 * key_size + 8 + 4 * 4


def test_values_that_integers_cannot_hold_become_floats(tmp_path):
    built = Builder("A")
    built.channel(0, "rotation", TIMES, built.accessor(TURNS, component="i1"))
    file = GltfFile.read(built.save(tmp_path / "in.glb"))
    file.replace(0, 0, Sampler(TIMES, TURNS, "LINEAR"))
    file.write(tmp_path / "out.glb")
    values = Gltf(tmp_path / "out.glb").channels("Walk")["A", "rotation"][1]
    assert np.array_equal(values, TURNS.astype("f4"))


def test_the_lowest_integer_is_minus_one(tmp_path):
    built = Builder("A")
    built.channel(0, "rotation", [0], built.accessor([[0, 0, 0, -128 / 127]], component="i1"))
    assert GltfFile.read(built.save(tmp_path / "in.glb")).sampler(0, 0).values[0, 3] == -1


@pytest.mark.parametrize("name", ["in.glb", "in.gltf"])
def test_edits_that_come_to_nothing_leave_every_byte(name, tmp_path):
    source = Builder("A", "B").channel(0, "rotation", TIMES, TURNS).save(tmp_path / name)
    file, output = GltfFile.read(source), tmp_path / f"out{source.suffix}"
    stored = file.sampler(0, 0)
    file.replace(0, 0, thinned(stored))
    assert len(file.sampler(0, 0).times) == 20
    file.replace(0, 0, None)
    file.replace(0, file.add(0, 1, "rotation", stored), None)
    file.write(output)
    assert output.read_bytes() == source.read_bytes()
    file.replace(0, 0, Sampler(TIMES, TURNS, "LINEAR"))  # equal as 32-bit floats
    file.write(output)
    assert output.read_bytes() == source.read_bytes()


def test_channels_share_a_sampler_only_while_they_agree(tmp_path):
    built = Builder("A", "B", "C").channel(0, "rotation", TIMES, TURNS)
    clip = built.json["animations"][0]
    clip["samplers"][0]["extras"] = {"take": "3"}
    clip["channels"] += [{"sampler": 0, "target": {"node": n, "path": "rotation"}} for n in (1, 2)]
    source = built.save(tmp_path / "in.glb")
    for channels, samplers in (((0, 2), [1, 0, 1]), ((0, 1, 2), [0, 0, 0])):
        out = edited(source, tmp_path / "out.glb", channels)
        counts = [len(times) for times, _, _ in out.channels("Walk").values()]
        assert counts == [20 if channel in channels else 40 for channel in range(3)]
        assert [channel["sampler"] for channel in out.clips["Walk"]["channels"]] == samplers
        assert all(sampler["extras"] == {"take": "3"} for sampler in out.clips["Walk"]["samplers"])
        assert unused(out) == (0, 0, 0)


def test_equal_times_stay_shared(tmp_path):
    built = Builder("A", "B", "C")
    times = built.accessor(TIMES)
    for node in range(3):
        built.channel(node, "translation", times, MOVES * (node + 1))
    out = edited(built.save(tmp_path / "in.glb"), tmp_path / "out.glb", (1, 2))
    assert [sampler["input"] for sampler in out.clips["Walk"]["samplers"]] == [0, 4, 4]
    assert unused(out) == (0, 0, 0)


@pytest.mark.parametrize(
    "addition",
    [
        {"extensions": {"ACME_steps": {"cues": [{"when": 0}], "data": {"bufferView": 1}}}},
        {"extras": {"timeAccessor": 0, "bufferViews": [1]}},
    ],
)
def test_what_an_unknown_part_refers_to_is_kept(addition, tmp_path):
    built = Builder("A").channel(0, "rotation", TIMES, TURNS)
    built.json["animations"][0] |= addition
    source = built.save(tmp_path / "in.glb")
    out = edited(source, tmp_path / "out.glb")
    assert len(out.channels("Walk")["A", "rotation"][0]) == 20
    assert np.array_equal(out.accessor(0)[:, 0], TIMES) and out.view(1) == Gltf(source).view(1)


def test_numbers_that_are_no_references_keep_nothing(tmp_path):
    built = Builder("A").channel(0, "rotation", TIMES, TURNS)
    built.json |= {"extras": {"frames": [0, 1], "preview": 1}, "extensions": {"ACME": {"node": 0}}}
    assert unused(edited(built.save(tmp_path / "in.glb"), tmp_path / "out.glb")) == (0, 0, 0)


def test_compressed_data_passes_through_and_compressed_animation_is_named(tmp_path):
    built = Builder("A", "B").channel(0, "rotation", TIMES, TURNS)
    meshopt = built.range(b"meshopt's bytes") | {
        "byteStride": 16,
        "count": 40,
        "mode": "ATTRIBUTES",
    }
    view = {"buffer": 1, "byteLength": 640, "extensions": {"EXT_meshopt_compression": meshopt}}
    packed = built.json["accessors"][1] | {"bufferView": built.append("bufferViews", view)}
    built.channel(1, "rotation", 0, built.append("accessors", packed))
    draco = {"bufferView": built.view(b"Draco's bytes"), "attributes": {"POSITION": 1}}
    positions = built.append("accessors", {"componentType": 5126, "count": 10**9, "type": "VEC3"})
    primitive = {
        "attributes": {"POSITION": positions},
        "extensions": {"KHR_draco_mesh_compression": draco},
    }
    fallback = {"byteLength": 640, "extensions": {"EXT_meshopt_compression": {"fallback": True}}}
    built.json |= {"meshes": [{"primitives": [primitive]}], "buffers": [fallback]}
    source = built.save(tmp_path / "in.glb")
    with pytest.raises(Undecodable, match=r"compressed with meshopt \(EXT_meshopt_compression\)"):
        GltfFile.read(source).sampler(0, 1)
    for name in ("out.glb", "out.gltf"):
        out = edited(source, tmp_path / name)
        moved = out.json["bufferViews"][2]["extensions"]["EXT_meshopt_compression"]
        assert moved["byteOffset"] == meshopt["byteOffset"] - 640
        assert out.bytes_of(moved) == b"meshopt's bytes" and out.view(3) == b"Draco's bytes"
        assert out.json["buffers"][1] == fallback and out.json["meshes"] == built.json["meshes"]


def test_weights_have_a_row_for_each_key(tmp_path):
    source = Builder("A").channel(0, "weights", TIMES, MOVES.ravel()).save(tmp_path / "in.glb")
    assert np.array_equal(GltfFile.read(source).sampler(0, 0).values, MOVES)
    out = edited(source, tmp_path / "out.glb")
    assert np.array_equal(out.accessor(1), MOVES[::2].reshape(-1, 1))


def test_a_pointer_to_a_node_is_read_as_that_property(tmp_path):
    built = Builder("A").channel(0, "", TIMES, MOVES)
    pointer = {"KHR_animation_pointer": {"pointer": "/nodes/0/rotation"}}
    built.json["animations"][0]["channels"][0]["target"] = {
        "path": "pointer",
        "extensions": pointer,
    }
    file = GltfFile.read(built.save(tmp_path / "in.glb"))
    assert file.target(0, 0) == (0, "rotation") and np.array_equal(file.times(0, 0), TIMES)
    with pytest.raises(Undecodable, match="not a VEC4"):
        file.sampler(0, 0)


def test_a_channel_is_added_to_a_node_that_had_a_matrix(tmp_path):
    built = Builder("A", "B").channel(0, "translation", TIMES, MOVES)
    built.json["nodes"][1]["matrix"] = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 6, 7, 1]
    file, turn = GltfFile.read(built.save(tmp_path / "in.glb")), Sampler(TIMES, TURNS, "STEP")
    with pytest.raises(ValueError, match="placed by a matrix"):
        file.add(0, 1, "rotation", turn)
    file.replace(0, file.add(0, 0, "rotation", turn), None)
    file.add(0, 1, "rotation", turn, rest={"translation": [5, 6, 7]})
    file.write(tmp_path / "out.glb")
    out = Gltf(tmp_path / "out.glb")
    assert list(out.channels("Walk")) == [("A", "translation"), ("B", "rotation")]
    world = out.world("B", TIMES + 0.01)
    assert np.allclose(world[:, :3, :3], Rotation.from_quat(TURNS).as_matrix(), atol=1e-6)
    assert np.allclose(world[:, :3, 3], [5, 6, 7])


@pytest.mark.parametrize(
    ("times", "values", "cause"),
    [
        ([0, 1], TURNS[:3], "do not fit"),
        ([0, 1], MOVES[:2], "do not fit"),
        ([1, 0], TURNS[:2], "out of order"),
        ([0, np.inf], TURNS[:2], "not a number"),
        ([1, 1 + 1e-9], TURNS[:2], "too close in time"),
    ],
)
def test_keys_that_gltf_cannot_hold_are_refused(times, values, cause, tmp_path):
    file = GltfFile.read(Builder("A").channel(0, "rotation", TIMES, TURNS).save(tmp_path / "a.glb"))
    with pytest.raises(ValueError, match=cause):
        file.replace(0, 0, Sampler(np.array(times), values, "LINEAR"))


def test_text_keeps_its_look_and_its_values(tmp_path):
    built = Builder("Tête \ud800 Infinity").channel(0, "rotation", TIMES, TURNS)
    built.json["extras"] = {"id": 2**70 + 1, "tenth": 0.1, "far": "FAR"}
    source = built.save(tmp_path / "in.gltf")
    source.write_bytes(source.read_bytes().replace(b'"FAR"', b"1e999").replace(b"\n", b"\r\n"))
    out = edited(source, tmp_path / "out.gltf")
    assert all(out.json[key] == Gltf(source).json[key] for key in ("nodes", "extras"))
    text = out.path.read_bytes()
    assert text.startswith(b'{\r\n  "asset": {\r\n    "version"') and b'"far": 1e999' in text


def test_a_null_field_counts_as_left_out_but_stays_in_extras(tmp_path):
    built = Builder("A").channel(0, "rotation", TIMES, TURNS)
    built.json["accessors"][1] |= {"sparse": None, "byteOffset": None, "extras": {"note": None}}
    built.json["animations"][0]["samplers"][0]["interpolation"] = built.json["images"] = None
    out = edited(built.save(tmp_path / "in.glb"), tmp_path / "out.glb")
    assert np.array_equal(out.accessor(1), TURNS[::2].astype("f4"))
    assert out.json["accessors"][1]["extras"] == {"note": None}


def random_scene(random):
    """A skinned triangle and an image, among channels that share times and views at random."""
    built = Builder(*"ABCDEF")
    built.view(b"what no one knows of", name="odd")
    built.view(b"....")
    for node in range(6):
        buffer, stored = node % 2, random.choice(["plain", "packed", "sparse", "over zeros"], 2)
        if node == 0 or random.random() < 0.5:
            times = built.accessor(TIMES * (node + 1), stored[0], buffer=buffer)
        turns = built.accessor(
            np.roll(TURNS, node, 0), stored[1], random.choice(["f4", "i2"]), buffer
        )
        built.channel(node, "rotation", times, turns)
        if node == 2:
            built.append(
                "skins",
                {"joints": [0], "inverseBindMatrices": built.accessor([np.eye(4)])},
            )
            positions = built.accessor(np.eye(3), "strided")
            built.append("meshes", {"primitives": [{"attributes": {"POSITION": positions}}]})
            built.append("images", {"bufferView": built.view(PNG), "mimeType": "image/png"})
            built.view(b"next")
    built.json["animations"][0]["extras"] = {"footsteps": [0.25, 1]}
    return built


def assert_only_samplers_changed(old, new, changed):
    """`changed` has the new keys of the first clip, by channel."""
    rest_old, rest_new = (deepcopy(gltf.json) for gltf in (old, new))
    for rest in (rest_old, rest_new):
        del rest["accessors"], rest["bufferViews"], rest["buffers"]
        del rest["animations"][0]["samplers"]
    assert json.dumps(rest_new) == json.dumps(rest_old)
    clip, replaced = next(iter(old.clips)), set()
    for channel, (before, after) in enumerate(
        zip(*(g.by_node(clip).values() for g in (old, new)), strict=True)
    ):
        times, values, interpolation = changed.get(channel, before)
        assert np.array_equal(after[0], times) and after[2] == interpolation
        assert np.allclose(after[1], values, rtol=1e-7, atol=0)
        sampler = old.clips[clip]["samplers"][channel]
        if channel in changed:
            replaced |= {sampler["input"], sampler["output"]}
        else:
            assert new.clips[clip]["samplers"][channel] == sampler
    for index in set(range(len(old.json["accessors"]))) - replaced:
        assert np.array_equal(old.accessor(index), new.accessor(index))
    for image in old.json.get("images", []):
        if "bufferView" in image:
            assert new.view(image["bufferView"]) == old.view(image["bufferView"])


def test_random_edits_of_random_files_are_valid_and_change_nothing_else(tmp_path):
    random, outputs = np.random.default_rng(1), []
    for case in range(24):
        was, becomes = random.choice([".glb", ".gltf"], 2)
        uris = [random.choice([None, f"part {i}.bin"]) for i in range(2)]
        source = random_scene(random).save(tmp_path / f"{case}/in{was}", uris, [(b"ACME", b"1234")])
        file, changed = GltfFile.read(source), {}
        for channel in np.flatnonzero(random.random(6) < 0.6).tolist():
            times, values, _ = thinned(file.sampler(0, channel), random.integers(4, 9))
            if random.random() < 0.3:
                changed[channel] = Sampler(times, values.repeat(3, 0), "CUBICSPLINE")
            else:
                changed[channel] = Sampler(times, -values, "LINEAR")
            file.replace(0, channel, changed[channel])
        outputs.append(tmp_path / f"{case}/out/out{becomes}")
        outputs[-1].parent.mkdir()
        warnings = file.write(outputs[-1])
        old, new = Gltf(source), Gltf(outputs[-1])
        assert_only_samplers_changed(old, new, changed)
        assert new.view(0).startswith(b"what no one knows of")
        assert ((b"ACME", b"1234") in new.chunks) == (was == becomes == ".glb")
        assert ("'ACME' is left out" in "".join(warnings)) == (was == ".glb" != becomes)
        assert unused(new)[0] == unused(old)[0] and unused(new)[2] == 0
    assert validator.errors(*outputs) == {}


def test_real_files_shrink_and_stay_valid(samples, tmp_path):
    outputs = []
    for name in ("fox.glb", "kenney.glb"):
        file = GltfFile.read(samples / name)
        count = len(file.json["animations"][0]["channels"])
        changed = {channel: thinned(file.sampler(0, channel), 3) for channel in range(count)}
        for channel, sampler in changed.items():
            file.replace(0, channel, sampler)
        outputs.append(tmp_path / name)
        file.write(outputs[-1])
        old, new = Gltf(samples / name), Gltf(outputs[-1])
        assert_only_samplers_changed(old, new, changed)
        assert unused(new) == unused(old) and len(new.buffer(0)) < len(old.buffer(0))
    found = validator.issues(*outputs, *(samples / path.name for path in outputs))
    codes = [{message["code"] for message in messages} for messages in found.values()]
    assert codes[:2] == codes[2:]


def test_a_large_mesh_is_held_in_memory_once(tmp_path):
    built = Builder("A").channel(0, "rotation", TIMES, TURNS)
    built.view(bytes(8_000_000))
    source = built.save(tmp_path / "in.glb")
    tracemalloc.start()
    file = GltfFile.read(source)
    file.replace(0, 0, thinned(file.sampler(0, 0)))
    file.write(tmp_path / "out.glb")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * source.stat().st_size


def test_a_write_leaves_the_file_as_it_was_read(tmp_path):
    source = random_scene(np.random.default_rng(2)).save(tmp_path / "in.gltf")
    file = GltfFile.read(source)
    file.replace(0, 0, thinned(file.sampler(0, 0)))
    file.add(0, 1, "translation", Sampler(TIMES, MOVES, "LINEAR"))
    file.write(tmp_path / "first.glb"), file.write(tmp_path / "second.glb")
    assert (tmp_path / "first.glb").read_bytes() == (tmp_path / "second.glb").read_bytes()
    assert file.json == Gltf(source).json
    assert np.array_equal(
        file.accessor(file.json["skins"][0]["inverseBindMatrices"])[0], np.eye(4).flat
    )
    assert np.array_equal(file.sampler(0, 4).values, GltfFile.read(source).sampler(0, 4).values)
