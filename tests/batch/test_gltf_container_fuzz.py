"""Any input gives a result or a clear message, and what a file only claims takes no memory."""

import json
import random
import struct
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from gltf_builder import PNG, Builder, glb
from gltf_player import Gltf
from quatkey.documents.gltf.container import GltfFile, Sampler, Undecodable

ODD_VALUES = [
    *(None, True, -1, 0, 1, 2, 3, 7, 40, 2.0, 0.5, 2**31, 10**30, 1e300, float("nan"), 5121, 5125),
    *("", "x", "MAT3", "VEC3", "STEP", "weights", "\ud800", "a" * 300, "data:;base64,é"),
    *([], [[]], [0], {}, {"uri": 1}, {"ACME": {"buffer": 9, "byteLength": 4}}),
]
KEYS = ["extensions", "extras", "sparse", "byteStride", "byteOffset", "normalized", "uri"]
PYTHONS_OWN_WORDS = ("shape", "buffer size", "strides", "convert", "literal", "unpack", "codec")


def scene():
    built, times = Builder("A", "B"), np.arange(4)
    built.channel(0, "rotation", times, built.accessor(np.eye(4), "sparse", "i2"))
    built.channel(1, "rotation", 1, built.accessor(np.eye(4), "over zeros"))
    built.channel(1, "weights", times, built.accessor(np.ones(24), "packed"), "CUBICSPLINE")
    positions = built.accessor(np.eye(3), "packed")
    built.channel(0, "scale", times, built.accessor(np.ones((4, 3)), "strided", buffer=1))
    built.append("meshes", {"primitives": [{"attributes": {"POSITION": positions}}]})
    built.json["images"] = [{"bufferView": built.view(PNG)}, {"uri": "skin.png"}]
    return built


def damaged(document, chance):
    document = json.loads(json.dumps(document))
    slots, pending = [], [document]
    for part in pending:
        keys = list(part) if isinstance(part, dict) else range(len(part))
        slots += [(part, key) for key in keys]
        pending += [part[key] for key in keys if isinstance(part[key], (dict, list))]
    for part, key in chance.sample(slots, chance.randint(1, 2)):
        if isinstance(part, dict) and chance.random() < 0.3:
            key = chance.choice([key, *KEYS])
            if part.pop(key, None) is not None:
                continue
        part[key] = json.loads(json.dumps(chance.choice(ODD_VALUES)))
    return document


def outcome(path, output):
    """Edits all that can be read. Returns the message, if the file is refused."""
    wanted = {}
    try:
        file = GltfFile.read(path)
        for animation, clip in enumerate(file.json.get("animations", [])):
            for channel in range(len(clip.get("channels", []))):
                with suppress(Undecodable):
                    times, values, _ = file.sampler(animation, channel)
                    wanted[animation, channel] = values[:1]
                    file.replace(animation, channel, Sampler(times[:1], values[:1], "STEP"))
        file.write(output)
    except ValueError as error:
        assert not any(word in str(error) for word in PYTHONS_OWN_WORDS)
        return str(error)
    written = GltfFile.read(output)
    for channel, values in wanted.items():
        assert np.allclose(written.sampler(*channel).values, values, equal_nan=True)
    return None


def fuzz(folder, seed, cases):
    chance, sound = random.Random(seed), Gltf(scene().save(folder / "sound.glb"))
    (folder / "skin.png").write_bytes(PNG)
    data, path, messages = sound.path.read_bytes(), folder / "in.glb", []
    for case in range(cases):
        if case % 4:
            path.write_bytes(glb(damaged(sound.json, chance), sound.chunks))
        else:
            changed = bytearray(
                data[: chance.choice([len(data)] * 4 + [chance.randrange(1, len(data))])]
            )
            for _ in range(chance.randint(1, 4)):
                place = chance.choice([chance.randrange(24), -chance.randrange(400)])
                changed[place % len(changed)] = chance.choice([0, 127, 255, chance.randrange(256)])
            path.write_bytes(changed)
        messages.append(outcome(path, folder / chance.choice(["out.glb", "out.gltf"])))
    return messages


def test_damaged_files_give_a_result_or_a_message(tmp_path):
    messages = fuzz(tmp_path, seed=1, cases=400)
    assert messages.count(None) > 100 and len(set(messages)) > 40


@pytest.mark.parametrize("stored", ["plain", "over zeros", "nowhere"])
@pytest.mark.parametrize("claimed", [[0], [1], [0, 1]])
@pytest.mark.parametrize("path", ["rotation", "weights"])
def test_claimed_counts_allocate_nothing(stored, claimed, path, tmp_path):
    built, way = Builder("A"), stored.replace("nowhere", "plain")
    built.channel(0, path, built.accessor(np.arange(4), way), built.accessor(np.eye(4), way))
    for index in claimed:
        built.json["accessors"][index]["count"] = 400_000_000
        if stored == "nowhere":
            del built.json["accessors"][index]["bufferView"]
    source = built.save(tmp_path / "in.glb")
    tracemalloc.start()
    with pytest.raises(Undecodable, match="claims 400,000,000 values"):
        GltfFile.read(source).sampler(0, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a glTF file"),
        (b"<html>", "not a glTF file"),
        (b"[]", "not a glTF file"),
        (b"{}", "states no version"),
        (b"[" * 200_000, "JSON"),
        (b'{"asset": {"version": "1.0"}}', "it is glTF 1"),
        (b"version https://git-lfs", "Git LFS"),
        (b"glTF\2", "cut short"),
        (struct.pack("<4sIII4s", b"glTF", 1, 20, 0, b""), "it is glTF 1"),
        (struct.pack("<4sIII4s", b"glTF", 2, 2**32 - 1, 2**32 - 21, b"JSON"), "cut short"),
        (glb({"asset": {"version": "2.0"}}, [(b"BIN\0", bytes(16))])[:-4], "cut short"),
        (glb({"asset": {"version": "2.0"}, "buffers": [{"byteLength": 4}]}, []), "has no data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_sound_gltf_is_named(data, cause, tmp_path):
    (tmp_path / "in.glb").write_bytes(data)
    with pytest.raises(ValueError, match=cause):
        GltfFile.read(tmp_path / "in.glb")


def test_a_buffer_that_is_short_or_missing_is_named(tmp_path):
    source = scene().save(tmp_path / "in.gltf", ["a.bin", None])
    Path(tmp_path, "a.bin").write_bytes(b"1234")
    with pytest.raises(ValueError, match=r"its buffer a\.bin is cut short: it has 4 bytes"):
        GltfFile.read(source)
    Path(tmp_path, "a.bin").unlink()
    with pytest.raises(ValueError, match=r"its buffer a\.bin is missing"):
        GltfFile.read(source)
