"""Buffers and images go along with an output, displace no other file, and stay in the folder."""

import os
from pathlib import Path

import numpy as np
import pytest
import validator
from gltf_builder import PNG, Builder
from gltf_player import Gltf
from quatkey.batch.workers.staging import staged
from quatkey.documents.gltf import gltf_json
from quatkey.documents.gltf.container import GltfFile, Sampler

posix = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
MOVES = np.outer(np.arange(5), [1, 2, 3])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(path, buffer="data.bin", image=None, size=1):
    built = Builder("A").channel(0, "translation", np.arange(5), MOVES * size)
    if image:
        built.append("images", {"uri": image})
    return built.save(path, [buffer])


def put(path, data):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(data)


def process(source, output, edit=True):
    """As the command line does it: on a stage, where the result can be read, and then moved."""
    file = GltfFile.read(Path(source))
    if edit:
        times, values, interpolation = file.sampler(0, 0)
        file.replace(0, 0, Sampler(times[::4], values[::4], interpolation))
    with staged(Path(output)) as stage:
        warnings = file.write(stage.path, Path(output))
        assert np.array_equal(keys(stage.path), file.sampler(0, 0).values)
        stage.publish(set())
    return warnings


def keys(path):
    return Gltf(path).channels("Walk")["A", "translation"][1]


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def test_an_unchanged_file_is_copied_with_all_that_it_names():
    make("in/a.gltf", "bin/my data.bin", "maps/skin/r%C3%B6d.png"), put("in/maps/skin/röd.png", PNG)
    for _ in range(2):
        assert process("in/a.gltf", "out/a.gltf", edit=False) == []
        assert contents("out") == contents("in")


def test_a_changed_buffer_is_named_for_the_output_unless_edited_in_place():
    make("in/a.gltf")
    before = contents("in")
    for _ in range(2):
        process("in/a.gltf", "in/b c.gltf")
    assert contents("in").items() >= before.items()
    assert set(contents("in")) - set(before) == {"b c.gltf", "b c.bin"}
    process("in/a.gltf", "in/a.gltf")
    assert len(contents("in")) == 4 and len(keys("in/a.gltf")) == len(keys("in/b c.gltf")) == 2


@pytest.mark.parametrize("buffer", ["a.bin", "b.bin", "shared.bin"])
@pytest.mark.parametrize("folder", ["in", "out"])
@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_buffer_that_another_file_needs_is_left_to_it(buffer, folder, order):
    make("in/a.gltf", buffer), make("in/b.gltf", buffer)
    untouched = Path("in/b.gltf").read_bytes()
    for name in order:
        process(f"in/{name}.gltf", f"{folder}/{name}.gltf", edit=name == "a")
    assert np.array_equal(keys(f"{folder}/a.gltf"), MOVES[::4])
    assert np.array_equal(keys(f"{folder}/b.gltf"), MOVES)
    assert Path(folder, "b.gltf").read_bytes() == untouched


@pytest.mark.parametrize("other_files", [0, 250])
def test_a_neighbour_that_comes_later_is_seen(other_files):
    make("in/a.gltf"), process("in/a.gltf", "in/a.gltf")
    for number in range(other_files):
        put(f"in/{number}.txt", b"")
    make("in/a.gltf"), process("in/a.gltf", "in/a.gltf")
    make("in/a.gltf"), make("in/b.gltf"), process("in/a.gltf", "in/a.gltf")
    assert np.array_equal(keys("in/b.gltf"), MOVES) and len(keys("in/a.gltf")) == 2


def test_files_of_one_name_from_two_folders_are_kept_apart():
    for name, size in (("a", 1), ("b", 2)):
        make(f"{name}/{name}.gltf", image="skin.png", size=size)
        put(f"{name}/skin.png", name.encode())
        process(f"{name}/{name}.gltf", f"out/{name}.gltf", edit=False)
    for name, size in (("a", 1), ("b", 2)):
        out = Gltf(f"out/{name}.gltf")
        assert out.fetch(out.json["images"][0]["uri"]) == name.encode()
        assert np.array_equal(keys(out.path), MOVES * size)


def test_only_an_earlier_output_has_its_images_replaced():
    make("in/a.gltf", image="skin.png"), put("in/skin.png", b"old"), put("mine/skin.png", b"mine")
    process("in/a.gltf", "out/a.gltf"), put("in/skin.png", b"new")
    process("in/a.gltf", "out/a.gltf"), process("in/a.gltf", "mine/a.gltf")
    assert set(contents("out")) == {"a.gltf", "a.bin", "skin.png"}
    assert contents("out")["skin.png"] == contents("mine")["a_textures/skin.png"] == b"new"
    assert contents("mine")["skin.png"] == b"mine"


def test_a_glb_made_from_a_gltf_holds_its_images_and_can_be_unpacked():
    make("in/a.gltf", image="skin.png"), put("in/skin.png", PNG)
    process("in/a.gltf", "out/a.glb", edit=False), process("out/a.glb", "back/a.gltf", edit=False)
    assert list(contents("out")) == ["a.glb"] and set(contents("back")) == {"a.gltf", "a.bin"}
    for out in map(Gltf, ("out/a.glb", "back/a.gltf")):
        assert out.view(out.json["images"][0]["bufferView"]) == PNG
        assert np.array_equal(keys(out.path), MOVES)
    assert validator.errors("out/a.glb", "back/a.gltf") == {}


@pytest.mark.parametrize(
    ("uri", "warning"),
    [("../skin.png", "outside the file's folder"), ("gone.png", "missing"), ("file:///a.png", "")],
)
@pytest.mark.parametrize("suffix", ["gltf", "glb"])
def test_an_image_that_cannot_go_along_keeps_its_uri(uri, warning, suffix):
    make("in/a.gltf", image=uri), put("skin.png", PNG)
    warnings = process("in/a.gltf", f"deep/out/a.{suffix}")
    assert len(warnings) == bool(warning) and warning in "".join(warnings)
    assert Gltf(f"deep/out/a.{suffix}").json["images"] == [{"uri": uri}]
    assert not any(PNG in data for data in contents("deep").values())
    assert process("in/a.gltf", "in/b.gltf") == []


@pytest.mark.parametrize(
    "uri",
    [
        "../data.bin",
        "sub/../../data.bin",
        "%2e%2e%2Fdata.bin",
        "..\\data.bin",
        "..%5Cdata.bin",
        "{folder}/data.bin",
        "file://{folder}/data.bin",
        "https://example.invalid/data.bin",
        "//example.invalid/share/data.bin",
        "\\\\example.invalid\\share\\data.bin",
        "C:data.bin",
        "data:/../../data.bin",
        "data.bin%00",
        pytest.param("link.bin", marks=posix),
        pytest.param("linked/data.bin", marks=posix),
    ],
)
def test_a_buffer_outside_the_folder_is_not_read(uri, tmp_path):
    document = Gltf(make("a.gltf")).json
    document["buffers"][0]["uri"] = uri.format(folder=tmp_path.as_posix())
    put("in/a.gltf", gltf_json.unparse(document))
    if "link" in uri:
        Path("in/link.bin").symlink_to("../data.bin"), Path("in/linked").symlink_to("..")
    with pytest.raises(ValueError, match="is outside the file's folder"):
        GltfFile.read(Path("in/a.gltf"))
    assert gltf_json.buffer_files(Path("in/a.gltf")) == []


@pytest.mark.parametrize("uri", ["./sub/data.bin", "sub\\data.bin", "other/../sub/d%61ta.bin"])
def test_other_spellings_of_a_buffer_within_the_folder_are_read_and_kept(uri):
    document = Gltf(make("in/a.gltf", "sub/data.bin")).json
    document["buffers"][0]["uri"] = uri
    put("in/a.gltf", gltf_json.unparse(document))
    Path("out").mkdir()
    file = GltfFile.read(Path("in/a.gltf"))
    file.write(Path("out/a.gltf"))
    assert np.array_equal(file.sampler(0, 0).values, MOVES) and contents("out") == contents("in")


@posix
def test_a_name_in_the_input_does_not_lead_out_of_the_output_folder():
    make("in/a.gltf", "sub/data.bin"), Path("out").mkdir(), Path("elsewhere").mkdir()
    Path("out/sub").symlink_to("../elsewhere")
    process("in/a.gltf", "out/a.gltf", edit=False)
    assert contents("elsewhere") == {} and np.array_equal(keys("out/a.gltf"), MOVES)


@posix
@pytest.mark.parametrize("buffer_folder", ["store", "links"])
def test_a_linked_file_is_edited_in_place_wherever_its_buffer_is(buffer_folder):
    make("store/a.gltf", "a.bin"), Path("links").mkdir()
    Path("links/a.gltf").symlink_to("../store/a.gltf")
    Path("store/a.bin").rename(f"{buffer_folder}/a.bin")
    process("links/a.gltf", "links/a.gltf")
    assert np.array_equal(GltfFile.read(Path("links/a.gltf")).sampler(0, 0).values, MOVES[::4])
    assert np.array_equal(keys("store/a.gltf"), MOVES[::4])
