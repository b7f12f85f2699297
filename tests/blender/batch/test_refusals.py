"""What the command line declines or warns of, by its cause."""

import json
from pathlib import Path

import bpy
import pytest
from files import capture, save, shot, write
from gltf_player import Gltf
from stage import Z, armature, assign, key, push_down, thing


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def why_failed(run, arguments):
    before = files()
    code, text = run(*arguments.split())
    assert code == 2 and files() == before
    return text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--bone Head", 'say which of "Rig", "Twin" to aim'),
        ("--object Rig --new-layer --action Nod", "--new-layer needs a .blend as its output"),
        ("--object Twin --action Idle", 'the action "Idle" does not animate "Twin"'),
    ],
)
def test_look_at_needs_one_object_and_its_action(arguments, cause, run):
    shot(), armature("Head", name="Twin")
    save("shot.blend")
    assert cause in why_failed(run, f"look-at shot.blend -o out --target Target {arguments}")


def test_a_bvh_holds_one_clip_of_one_skeleton(run):
    key(thing(), {1: Z(0), 11: Z(40)})
    save("prop.blend")
    shot()
    text = why_failed(run, "fix-flips prop.blend shot.blend -o out --format bvh")
    assert "prop.blend: failed: a BVH needs an animated armature" in text
    assert "shot.blend: failed: a BVH holds one clip of one skeleton" in text


def test_old_and_damaged_files(run):
    Path("old.fbx").write_bytes(b"Kaydara FBX Binary  \0\x1a\0" + (6100).to_bytes(4, "little"))
    write("junk.blend", "junk"), write("junk.glb", "junk")
    text = why_failed(run, "smooth . -o out")
    assert "old.fbx: failed: it is FBX 6.1, too old" in text
    assert "junk.blend: failed: it is not a .blend file" in text
    assert "junk.glb: failed: it is not a glTF file, or its JSON is damaged" in text


def test_overrides_without_their_library(run):
    bpy.data.libraries.write(str(Path("library.blend").resolve()), {armature("Body")})
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(Path("library.blend").resolve()), link=True) as (has, wanted):
        wanted.objects = has.objects
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    wanted.objects[0].override_create(remap_local_usages=True)
    save("shot.blend")
    Path("library.blend").unlink()
    assert "saving would lose overrides" in why_failed(run, "smooth shot.blend --in-place")
    assert "library.blend is missing" in why_failed(run, "check shot.blend")


def test_what_an_import_changes_is_named(run):
    write("long.bvh", capture().replace("Frames: 40", "Frames: 30"))
    accessor = {"bufferView": 0, "componentType": 5126}
    zeros = "data:application/octet-stream;base64," + "A" * 48
    clip = {
        "samplers": [{"input": 0, "output": 1, "interpolation": "CUBICSPLINE"}],
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
    }
    cubic = {
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": 36, "uri": zeros}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "accessors": [
            accessor | {"count": 1, "type": "SCALAR"},
            accessor | {"count": 3, "type": "VEC3"},
        ],
        "animations": [clip],
        "nodes": [{"name": "Door"}],
        "scenes": [{"nodes": [0]}],
    }
    write("cubic.gltf", json.dumps(cubic))
    code, text = run("fix-flips", ".", "-o", "out", "--via-blender")
    assert code == 0 and "replaces the tangents of its cubic splines" in text
    assert "says 30 frames, but it has 40; all were read" in text
    assert "Frames: 40" in Path("out/long.bvh").read_text("utf-8")


def test_what_an_export_leaves_out_is_named(run):
    hero, _ = armature("Hips", name="Hero"), armature("Hips", name="Twin")
    for name in ("Walk", "Tie"):
        key(hero.pose.bones[0], {1: Z(0), 11: Z(40)})
        hero.animation_data.action.name, hero.animation_data.action.use_fake_user = name, True
        if name == "Walk":
            push_down(hero, 20)
    assign(hero, None)
    save("in.blend")
    code, text = run("fix-flips", "in.blend", "-o", "out.glb")
    assert code == 0 and "the NLA's arrangement is not exported" in text
    assert 'left out "Tie"' in text and list(Gltf("out.glb").clips) == ["Walk"]


def test_a_file_of_a_newer_blender_is_named(run):
    shot()
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("in.blend").resolve()), compress=False)
    major, minor = bpy.app.version[:2]
    ours, newer = (f"{major}{each:02}".encode() for each in (minor, minor + 1))
    Path("in.blend").write_bytes(Path("in.blend").read_bytes().replace(ours, newer, 1))
    code, text = run("fix-flips", "in.blend", "-o", "out.blend")
    assert code == 0 and f"saved by the newer Blender {major}.{minor + 1}" in text
