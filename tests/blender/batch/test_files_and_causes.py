"""The command line respects links and modes, writes strict JSON, and names the real cause."""

import json
import os
import stat
import sys
from pathlib import Path

import bpy
import pytest
from files import capture, save, shot, write
from gltf_builder import Builder
from gltf_player import Gltf
from quatkey.tools.base.report import Change, Report
from stage import Z, armature, curves, key

posix = pytest.mark.skipif(os.name == "nt", reason="needs links, modes and limits")
POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 9\n"


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def errors(text):
    """By the name of each input, from the output of --json."""
    document = json.JSONDecoder(parse_constant=pytest.fail).raw_decode(text)[0]
    return {Path(file["input"]).name: file["error"] for file in document["files"]}


def mode(name):
    return stat.S_IMODE(Path(name).stat().st_mode)


@posix
def test_edits_in_place_follow_links_and_keep_modes(run):
    for name in ("store/real.bvh", "hard.bvh", "locked.bvh", "private.bvh"):
        write(name)
    Path("link.bvh").symlink_to("store/real.bvh"), os.link("hard.bvh", "twin.bvh")
    Path("locked.bvh").chmod(0o444), Path("private.bvh").chmod(0o600), Path("link.bvh").chmod(0o664)
    found = errors(run("denoise", "*.bvh", "--in-place", "--json")[1])
    assert "locked.bvh is read-only" in found.pop("locked.bvh") and not any(found.values())
    assert Path("locked.bvh").read_text("utf-8") == capture()
    [edited] = {Path(n).read_text("utf-8") for n in ("store/real.bvh", "twin.bvh", "private.bvh")}
    assert edited != capture() and Path("link.bvh").is_symlink()
    assert Path("hard.bvh").samefile("twin.bvh")
    assert [mode(n) for n in ("locked.bvh", "private.bvh", "link.bvh")] == [0o444, 0o600, 0o664]
    assert "would be overwritten" in run("denoise", "hard.bvh", "-o", "twin.bvh")[1]


@posix
def test_outputs_and_their_buffers_follow_links_and_keep_modes(run):
    write("a.bvh"), write("b.bvh"), write("c.bvh")
    write("store/a.bin", "old"), write("disk/b.bin", "old"), write("disk/b.gltf", "old")
    Path("out").symlink_to("disk"), Path("disk/a.bin").symlink_to("../store/a.bin")
    Path("disk/c.gltf").symlink_to("../store/c.gltf")
    Path("store/a.bin").chmod(0o640), Path("disk/b.bin").chmod(0o444)
    found = errors(run("fix-flips", "?.bvh", "-o", "out", "--format", "gltf", "--json")[1])
    assert "b.bin is read-only" in found["b.bvh"] and Path("out/b.gltf").read_text() == "old"
    assert all(map(os.path.islink, ("out", "out/a.bin", "out/c.gltf")))
    assert Gltf("out/a.gltf").channels("a") and Gltf("store/c.gltf").channels("c")
    assert (mode("store/a.bin"), mode("out/a.gltf")) == (0o640, mode("a.bvh"))


@posix
def test_a_blend_edited_through_a_link_keeps_its_paths(run):
    shot()
    image = bpy.data.images.new("Skin", 1, 1)
    image.source, image.filepath, image.use_fake_user = "FILE", "//skin.png", True
    save("shot.blend")
    Path("links").mkdir(), Path("links/shot.blend").symlink_to("../shot.blend")
    assert run("fix-flips", "links", "--in-place")[0] == 0
    bpy.ops.wm.open_mainfile(filepath=str(Path("shot.blend").resolve()))
    assert (
        bpy.data.images["Skin"].filepath == "//skin.png" and Path("links/shot.blend").is_symlink()
    )


@posix
def test_the_staging_folder_is_open_to_whom_its_parent_is(tmp_path):
    from quatkey.batch.workers.staging import staged

    (tmp_path / "plain").mkdir()
    with staged(tmp_path / "out.glb") as stage:
        assert mode(stage.folder) == mode(tmp_path / "plain")


def test_json_is_strict(run):
    bone = key(armature("Body", "Head").pose.bones[0], {1: Z(0), 5: Z(10), 9: Z(30)})
    for name in ("nan", "inf"):
        curves(bone)[0].keyframe_points.foreach_set("co", [1, 1, 5, float(name), 9, 1])
        save(f"{name}.blend")
    assert strict(run("clean", ".", "--dry-run", "--json")[1])["done"] == 2
    assert 'frame 5 on rotation_quaternion of "Body"' in run("clean", "nan.blend", "-o", "x.bvh")[1]
    changes = [Change("Rig", "Walk", "", 1, 1, degrees=float("inf"), frame=float("nan"))]
    assert strict(Report("reduce", changes=changes).to_json())["changes"][0]["degrees"] is None


@pytest.mark.parametrize(("suffix", "frame"), [("glb", 1e6), ("fbx", -900_000), ("bvh", 100_000)])
def test_a_stray_key_is_named_and_not_exported(suffix, frame, run):
    key(armature("Body").pose.bones[0], {1: Z(0), 11: Z(30), frame: Z(40)})
    save("in.blend")
    code, text = run("fix-flips", "in.blend", "-o", f"out.{suffix}", "--timeout", "60")
    assert code == 2 and f'frame {frame:.0f} on rotation_quaternion of "Body" in "Rig' in text


def test_a_manual_range_leaves_a_stray_key_out(run):
    rig = key(armature("Body").pose.bones[0], {1: Z(0), 25: Z(30), 1e6: Z(40)}).id_data
    rig.animation_data.action.frame_range = 1, 25
    save("in.blend")
    assert run("fix-flips", "in.blend", "-o", "out.glb", "--timeout", "60")[0] == 0
    assert Gltf("out.glb").span(rig.animation_data.action.name) == (0, 1)


def compressed(extension):
    """A triangle that needs the extension. What its decoder would read is left blank."""
    packed = {"buffer": 0, "byteLength": 36, "byteStride": 12, "count": 3, "mode": "ATTRIBUTES"}
    view = {"buffer": 0, "byteLength": 36}
    primitive = {"attributes": {"POSITION": 0}}
    if "meshopt" in extension:
        view["extensions"] = {extension: packed}
    else:
        primitive["extensions"] = {extension: {"bufferView": 0, "attributes": {"POSITION": 0}}}
    return {
        "asset": {"version": "2.0"},
        "extensionsUsed": [extension],
        "extensionsRequired": [extension],
        "buffers": [{"byteLength": 36, "uri": "data:application/octet-stream;base64," + "A" * 48}],
        "bufferViews": [view],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "meshes": [{"primitives": [primitive]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    }


def test_what_cannot_be_read_is_named(run):
    def needing(uri):
        return json.dumps({"asset": {"version": "2.0"}, "buffers": [{"uri": uri}]})

    causes = {f"lfs.{s}": (POINTER, "Git LFS") for s in ("blend", "bvh", "fbx", "glb", "gltf")} | {
        "buffer.gltf": (needing("lfs.glb"), "its buffer lfs.glb is a Git LFS pointer"),
        "alone.gltf": (needing("gone.bin"), "its buffer gone.bin is missing"),
        "meshopt.gltf": (json.dumps(compressed("EXT_meshopt_compression")), "with meshopt"),
        "other.gltf": (json.dumps(compressed("EXT_other")), "needs the extension EXT_other"),
        "first.gltf": ('{"asset": {"version": "1.0"}}', "it is glTF 1"),
        "page.fbx": ("<html>", "it is not an FBX file"),
    }
    for name, (text, _) in causes.items():
        write(name, text)
    write("draco.gltf", json.dumps(compressed("KHR_draco_mesh_compression")))
    directly = errors(run("check", "*.bvh", "*.glb", "*.gltf", "--json")[1])
    passed_through = {"meshopt.gltf", "draco.gltf", "other.gltf"}  # it need not read their meshes
    assert {name for name, error in directly.items() if not error} == passed_through
    assert all(causes[name][1] in error for name, error in directly.items() if error), directly
    found = errors(run("check", ".", "*.none", "--json", "--via-blender")[1])
    assert {n: found[n] for n, (_, cause) in causes.items() if cause not in found[n]} == {}
    assert "with Draco" in (found["draco.gltf"] or "with Draco")  # some builds have its decoder
    assert "matches that pattern" in found["*.none"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that are not UTF-8")
def test_latin_1_names_work(run):
    name = os.fsdecode("café".encode("latin-1"))
    write(f"{name}/{name}.bvh")
    last = "bvh"
    for suffix in ("gltf", "blend", "fbx", "glb", "bvh"):
        code, text = run("fix-flips", f"{name}/{name}.{last}", "-o", f"{name}/{name}.{suffix}")
        assert code == 0, text
        last = suffix
    assert list(Gltf(f"{name}/{name}.gltf").clips) == ["café"]


def test_a_bone_scaled_to_nothing_is_named_for_bvh(run):
    key(armature("Body", "Head").pose.bones[1], {1: (1, 1, 1), 7: (0, 0, 0)}, name="scale")
    save("in.blend")
    for flags in ([], ["--dry-run"]):
        text = run("fix-flips", "in.blend", "-o", "out.bvh", *flags)[1]
        assert '"Head" is scaled to 0 at frame 7' in text


@pytest.fixture
def little_room(monkeypatch):
    """Workers can write no file of over 500 bytes."""
    resource = pytest.importorskip("resource")
    from quatkey.batch.workers import child

    def cramped(start=child._start):
        worker = start()
        resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (500, 500))
        return worker

    if not hasattr(resource, "prlimit"):
        pytest.skip("needs Linux")
    monkeypatch.setattr(child, "_start", cramped)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


@posix
@pytest.mark.parametrize("suffix", ["blend", "bvh", "fbx", "glb", "gltf"])
def test_a_write_that_runs_out_of_room_is_named_and_loses_nothing(suffix, run, little_room):
    shot(), write(f"out/x.{suffix}", "old")
    code, text = run("fix-flips", "shot.blend", "-o", f"out/x.{suffix}", "--action", "Nod")
    assert code == 2 and f"cannot write out/x.{suffix}: File too large" in text
    assert [path.read_text() for path in Path("out").iterdir()] == ["old"]


@posix
def test_no_room_for_the_working_copy_of_a_bvh(run, little_room):
    write("x.bvh")
    code, text = run("fix-flips", "x.bvh", "--in-place", "--via-blender")
    assert code == 2 and "cannot write to" in text and "File too large" in text
    assert Path("x.bvh").read_text("utf-8") == capture()


@posix
def test_no_room_for_a_file_that_is_edited_directly(run, little_room):
    write("x.bvh")
    code, text = run("denoise", "x.bvh", "--in-place", "--timeout", "60")  # so in a worker
    assert code == 2 and "cannot write x.bvh: File too large" in text
    assert [path.read_text("utf-8") for path in Path().iterdir()] == [capture()]


def test_a_line_end_in_a_name_cuts_no_cause_short(run):
    key(armature("Body\nHead").pose.bones[0], {1: Z(0), 5: Z(10)})
    save("in.blend")
    cause = errors(run("check", "in.blend", "--bone", "Tail", "--json")[1])["in.blend"]
    assert "Tail" in cause and "Body\nHead" in cause


@pytest.mark.parametrize(("name", "output"), [("a.vrma", "b.fbx"), ("a.glb", "b.glb")])
def test_vrm_extensions_that_blender_drops_are_named(name, output, run):
    built = Builder("Hips").channel(0, "rotation", [0, 1], [[0, 0, 0, 1], [0, 0.6, 0, 0.8]])
    built.json |= {"extensionsUsed": ["VRMC_vrm_animation"]}
    built.save("built.glb").rename(name)
    code, text = run("smooth", name, "-o", output, "--via-blender", "--json")
    assert code == 0 and "VRMC_vrm_animation" in "".join(strict(text)["files"][0]["warnings"])
