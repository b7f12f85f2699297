"""An exported file plays what Blender played."""

import json
from math import radians
from pathlib import Path

import bpy
import numpy as np
import pytest
from files import save
from gltf_player import Z_UP, Gltf
from mathutils import Matrix
from pytest import approx
from stage import (
    Z,
    about,
    armature,
    between,
    camera,
    container,
    curves,
    key,
    open_sample,
    points,
    stepped,
    thing,
    travel,
    world,
)

TILT = about((1, 2, 0), 25)
TURN = {1: TILT, 13: about((0, 1, 1), 20)}


def linear(owner, keys=TURN, name=None):
    key(owner, keys, name=name)
    holder = container(owner.id_data)
    for point in (point for curve in holder.fcurves for point in curve.keyframe_points):
        point.interpolation = "LINEAR"
    return owner


def changed(owner, **settings):
    for name, value in settings.items():
        setattr(owner, name, value)
    return owner


def chain(**settings):
    """Two bones, of which the first turns. Gives the second, which has these settings."""
    rig = armature("Body", "Head", roll=0.4)
    bpy.ops.object.mode_set(mode="EDIT")
    changed(rig.data.edit_bones["Head"], **settings)
    bpy.ops.object.mode_set(mode="OBJECT")
    linear(rig.pose.bones["Body"])
    return rig.pose.bones["Head"]


def unscaled_child():
    head = chain(inherit_scale="NONE")
    linear(head.parent, {1: (1, 1, 1), 13: (2, 2, 2)}, "scale")
    return head


def on_a_vertex():
    bpy.ops.mesh.primitive_cube_add(rotation=(0.3, 0, 1))
    cube = bpy.context.object
    return linear(changed(thing(), parent=cube, parent_type="VERTEX"))


def extrapolated():
    obj = linear(thing(mode="XYZ"), {1: (0, 0, 0), 5: (0, 0, 0.3)})
    for curve in curves(obj):
        curve.extrapolation = "LINEAR"
    return linear(obj, {1: (0, 0, 0), 13: (1, 0, 0)}, "location")


def one_axis_of_a_bone():
    head = linear(changed(chain(), rotation_mode="XYZ"), {1: (0, 0, 0), 13: (0, 0, 1)})
    for curve in curves(head)[:2]:
        container(head.id_data).fcurves.remove(curve)
    return head


def cut_among_lines():
    obj = linear(thing(), {1: Z(0), 5: Z(20), 9: Z(70), 13: Z(90)})
    for point in points(obj):
        point.interpolation = "CONSTANT" if point.co.x == 5 else "LINEAR"
    return obj


def under(parent, inverse):
    return linear(changed(thing(), parent=parent, matrix_parent_inverse=inverse))


def at_rate(owner, **settings):
    changed(bpy.context.scene.render, **settings)
    return owner


SLIDE = {1: (0, 0, 0), 13: (1, 2, 0)}
# Each builds a scene that is keyed from frame 1 to 13, and gives what is to be watched.
CARRIED = {
    "plain": lambda: linear(chain()),
    "sparse": lambda: linear(thing(), {1: Z(0), 13: Z(170)}),
    "not_unit": lambda: linear(chain(), {1: 3 * Z(0), 13: 0.5 * Z(40)}),
    "held_pose": lambda: changed(chain(), rotation_quaternion=TILT),
    "parent_inverse": lambda: under(
        thing("Parent"), Matrix.Rotation(1, 4, "X") @ Matrix.Scale(2, 4)
    ),
    "stepped": lambda: key(thing(), {1: Z(0), 7: Z(200), 13: Z(20)}, "CONSTANT"),
    "ntsc": lambda: at_rate(linear(thing()), fps=30, fps_base=1.001),
    "stretched": lambda: at_rate(linear(thing()), frame_map_new=200),
    "hurried": lambda: at_rate(linear(thing()), frame_map_new=70),
}
SAMPLED = {
    "on_a_bone": lambda: linear(
        changed(thing(), parent=chain().id_data, parent_type="BONE", parent_bone="Head")
    ),
    "cut": cut_among_lines,
    "on_a_vertex": on_a_vertex,
    "wide": lambda: linear(thing(), {1: Z(0), 13: Z(200)}),
    "delta": lambda: linear(changed(thing(), delta_rotation_quaternion=Z(50))),
    "keyed_delta": lambda: linear(linear(thing()), SLIDE, "delta_location"),
    "hinge": lambda: linear(chain(use_inherit_rotation=False)),
    "unscaled": unscaled_child,
    "connected": lambda: linear(chain(use_connect=True), SLIDE, "location"),
    "not_local": lambda: linear(chain(use_local_location=False), SLIDE, "location"),
    "mirrored": lambda: linear(changed(thing(), scale=(-1, 1, 1))),
    "extrapolated": extrapolated,
    "one_axis": one_axis_of_a_bone,
    "order": lambda: linear(thing(mode="ZXY"), {1: (0.5, 0.4, 0), 13: (0.5, 0.4, 1)}),
    "eased_stretched": lambda: at_rate(key(thing(), TURN), frame_map_new=150),
}


def test_a_gltf_plays_what_blender_played(run):
    expected = {}
    for name, build in (CARRIED | SAMPLED).items():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        owner, render = build(), bpy.context.scene.render
        save(f"{name}.blend")
        frames = np.arange(1, 14) * render.frame_map_new / render.frame_map_old
        matrices = stepped(frames, lambda owner=owner: world(owner))
        if owner == owner.id_data:  # an object's own axes become Y up too; a bone's stay
            matrices = matrices @ Z_UP
        expected[name] = owner.name, (frames - frames[0]) * render.fps_base / render.fps, matrices
    code, text = run("fix-flips", ".", "-o", "out", "--format", "glb", "--json")
    assert code == 0, text
    wrong = {}
    for name, (node, seconds, matrices) in expected.items():
        gltf = Gltf(f"out/{name}.glb")
        error = np.abs(Z_UP @ gltf.world(node, seconds) - matrices).max()
        end = max(gltf.span(clip)[1] for clip in gltf.clips)
        if error > radians(0.1) or end != approx(seconds[-1], abs=1e-5):
            wrong[name] = error, end
    assert not wrong
    files = json.loads(text)["files"]
    assert {Path(f["input"]).stem for f in files if "sampled" in str(f["warnings"])} == set(SAMPLED)


def test_a_camera_keeps_its_aim(run):
    frames, watched = np.arange(1, 14), linear(camera("QUATERNION"))
    save("in.blend")
    assert run("fix-flips", "in.blend", "-o", "out.glb")[0] == 0
    played = Z_UP @ Gltf("out.glb").world("Camera", (frames - 1) / 24)
    assert played == approx(stepped(frames, lambda: world(watched)), abs=1e-3)


def turning_in(path):
    """The seconds that a file lasts, and the degrees that its bone turns about Z meanwhile."""
    if path.suffix == ".glb":
        gltf = Gltf(path)
        start, end = gltf.span(*gltf.clips)
        seconds, matrices = end - start, Z_UP @ gltf.world("Body", np.linspace(start, end, 400))
    else:
        open_sample(path.resolve())
        rig, render = bpy.context.scene.objects[0], bpy.context.scene.render
        start, end = rig.animation_data.action.frame_range
        seconds = (end - start) * render.fps_base / render.fps
        matrices = stepped(between(start, end), lambda: world(rig.pose.bones["Body"]))
    headings = np.unwrap(np.arctan2(matrices[:, 1, 0], matrices[:, 0, 0]))
    return seconds, np.degrees(headings[-1] - headings[0])


@pytest.mark.parametrize("suffix", ["glb", "fbx", "bvh"])
def test_stretched_time_and_fast_spins_are_exported_whole(suffix, run):
    spin = {frame: (0, radians(200 * (frame - 1)), 0) for frame in range(1, 14)}
    quarters = {1 + i / 4: about((0, 1, 0), 60 * i) for i in range(49)}
    cases = {
        "slow": ("XYZ", {1: (0, 0, 0), 13: (0, radians(60), 0)}, 200, 60),
        "quick": ("XYZ", {1: (0, 0, 0), 13: (0, radians(60), 0)}, 50, 60),
        "spin": ("XYZ", spin, 100, 2400),
        "eased_spin": ("XYZ", {1: (0, 0, 0), 13: (0, radians(1900), 0)}, 100, 1900),
        "between_frames": ("QUATERNION", quarters, 100, 2880),
    }
    for name, (mode, keys, stretch, _) in cases.items():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bone = changed(armature("Body").pose.bones[0], rotation_mode=mode)
        key(bone, keys, "LINEAR" if len(keys) > 2 else None)
        at_rate(bone, frame_map_new=stretch)
        save(f"{name}.blend")
    no_edit = "fix-flips", "--frame-start", "90", "--frame-end", "99"
    code, text = run(*no_edit, ".", "-o", "out", "--format", suffix)
    assert code == 0 and text.count('"Body" turns too fast for whole frames') == 3, text
    for name, (_, _, stretch, degrees) in cases.items():
        found = turning_in(Path(f"out/{name}.{suffix}"))
        assert found == approx((stretch / 200, degrees), rel=1e-3), name


def test_a_games_keys_are_carried_over(samples, run):
    files = [samples / name for name in ("fox.glb", "kenney.glb")]  # each has a "root"
    code, text = run("fix-flips", *files, "-o", "out", "--via-blender")
    assert code == 0 and "sampled" not in text
    for file in files:
        old, new = Gltf(file), Gltf(f"out/{file.name}")
        for clip in old.clips:
            seconds, keys = np.linspace(*old.span(clip), 50), new.channels(clip)
            for (name, path), (times, _, _) in old.channels(clip).items():
                assert len(keys[name, path][0]) <= len(times)
                before, after = (each.world(name, seconds, clip)[:, :3, 3] for each in (old, new))
                assert after == approx(before, abs=1e-3), (clip, name)


def test_a_constraint_that_a_gltf_leaves_behind_is_named(run):
    linear(thing()).constraints.new("TRACK_TO").target = linear(thing("Ball"), SLIDE, "location")
    save("in.blend")
    assert '"Thing" is constrained to "Ball"' in run("fix-flips", "in.blend", "-o", "out.glb")[1]


def test_an_fbx_with_the_newer_time_code_keeps_its_length(run, monkeypatch):
    from io_scene_fbx import encode_bin, export_fbx_bin, fbx_utils

    def with_time_code(path, root, version, write=encode_bin.write):
        header = next(each for each in root.elems if each.id == b"FBXHeaderExtension")
        header.elems[:] = [each for each in header.elems if each.id != b"FBXHeaderVersion"]
        fbx_utils.elem_data_single_int32(header, b"FBXHeaderVersion", 1004)
        flags = fbx_utils.elem_empty(header, b"OtherFlags")
        fbx_utils.elem_data_single_int32(flags, b"TCDefinition", 0)
        write(path, root, version)

    monkeypatch.setattr(encode_bin, "write", with_time_code)
    monkeypatch.setattr(export_fbx_bin, "FBX_KTIME", 141_120_000)
    monkeypatch.setattr(export_fbx_bin, "convert_sec_to_ktime", lambda time: time * 141_120_000)
    linear(thing(), {1: Z(0), 300: Z(90)})
    bpy.ops.export_scene.fbx(filepath="in.fbx", bake_anim_simplify_factor=0)
    assert run("exaggerate", "in.fbx", "-o", "out.fbx", "--amount", "0.5")[0] == 0
    open_sample(Path("out.fbx").resolve())
    obj = bpy.data.objects["Thing"]
    assert obj.animation_data.action.frame_range[:] == approx((1, 300))
    assert travel(obj, 1, 300, per_frame=1) == approx(45, abs=0.01)
