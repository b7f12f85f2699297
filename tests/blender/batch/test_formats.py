"""What each file format keeps on its way through `quatkey`."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from files import save, shot, write
from gltf_player import Z_UP, Gltf
from pytest import approx
from quatkey.documents.gltf import gltf_json
from stage import (
    Z,
    armature,
    assign,
    key,
    open_sample,
    stepped,
    thing,
    travel,
    world,
)

SLIGHT_EDIT = "exaggerate", "--amount", "1.0001"  # since an FBX that no tool changes is copied


def imported(path):
    """Open a file with Blender's importer. Gives the rate and the rig."""
    open_sample(Path(path).resolve())
    bpy.context.view_layer.update()
    return bpy.context.scene.render.fps, next(obj for obj in bpy.data.objects if obj.pose)


def frames_in(action):
    start, end = map(round, action.frame_range)
    return range(start, end + 1)


def motions(path, rate=24):
    """The rate, and for each clip the matrices (frames, bones by name, 4, 4) in Blender's axes.

    A glTF has no rate, and is played at the one that is given.
    """
    found = {}
    if Path(path).suffix.lower() in (".glb", ".gltf"):
        gltf = Gltf(path)
        bones = sorted(gltf.names[index] for index in gltf.json["skins"][0]["joints"])
        for clip in gltf.clips:
            start, end = gltf.span(clip)
            seconds = start + np.arange(round((end - start) * rate) + 1) / rate
            found[clip] = np.stack([Z_UP @ gltf.world(b, seconds, clip) for b in bones], axis=1)
        return rate, found
    rate, rig = imported(path)
    bones = sorted(rig.pose.bones, key=lambda bone: bone.name)
    for action in bpy.data.actions:
        if "|" in action.name and not action.name.startswith(f"{rig.name}|"):
            continue  # an FBX has an action for each object in each take
        assign(rig, action)
        take = action.name.split("|")[1] if "|" in action.name else action.name
        found[take] = stepped(frames_in(action), lambda: [world(bone) for bone in bones])
    return rate, found


def heads(matrices):
    return matrices[..., :3, 3]


def moves(matrices):
    return np.ptp(matrices, axis=0).max() > 0.001


def fbx_table(path, *ids):
    """The properties of each element at this place in an FBX, by the element's name."""
    from io_scene_fbx import parse_fbx

    elements = [parse_fbx.parse(str(path))[0]]
    for name in ids:
        elements = [child for each in elements for child in each.elems if child.id == name]
    return {
        each.props[1].split(b"\0")[0].decode() if each.props else "": {
            entry.props[0].decode(): entry.props[-1]
            for table in each.elems
            if table.id == b"Properties70"
            for entry in table.elems
        }
        for each in elements
    }


def take_lengths(path, rate):
    """In frames."""
    takes = fbx_table(path, b"Objects", b"AnimationStack").values()
    ticks = (take["LocalStop"] - take.get("LocalStart", 0) for take in takes)
    return [round(each / 46_186_158_000 * rate) + 1 for each in ticks]


def places(path):
    """For each clip of a file of plain objects, in order: each object's matrices on 5 frames."""
    if Path(path).suffix == ".glb":
        gltf, seconds = Gltf(path), np.arange(5) / 24
        return {
            clip: {name: Z_UP @ gltf.world(name, seconds, clip) @ Z_UP.T for name in gltf.names}
            for clip in gltf.clips
        }
    open_sample(Path(path).resolve())
    found, objects = {}, bpy.data.objects
    rate = bpy.context.scene.render.fps
    for take in fbx_table(path, b"Objects", b"AnimationStack"):
        for obj in objects:
            own = (a for a in bpy.data.actions if a.name.split("|")[:2] == [obj.name, take])
            assign(obj, next(own, None))
        frames = 1 + np.arange(5) * rate / 24
        found[take] = {o.name: stepped(frames, lambda o=o: o.matrix_world) for o in objects}
    return found


@pytest.mark.parametrize("name", ["pybvh_mixed.bvh", "pab_run.fbx", "fox.glb"])
def test_a_round_trip_keeps_names_rate_length_scale_and_axes(name, samples, run):
    files = samples / name, "-o", name, "--via-blender"
    assert "Smoothed" in run("smooth", *files)[1]
    smoothed = motions(name)
    assert run(*SLIGHT_EDIT, *files)[0] == 0
    (rate, before), (new_rate, after) = motions(samples / name), motions(name)
    assert (rate, before.keys()) == (new_rate, after.keys()) == (smoothed[0], smoothed[1].keys())
    for clip, matrices in before.items():
        assert smoothed[1][clip].shape == after[clip].shape
        if not name.endswith(".fbx"):  # whose keys run on past the end of its take
            assert after[clip].shape == matrices.shape
        paths = heads(matrices)[: len(after[clip])]
        assert np.abs(heads(after[clip]) - paths).max() < 0.002 * np.ptp(paths)
    if name.endswith(".fbx"):
        old, new = (fbx_table(path, b"GlobalSettings")[""] for path in (samples / name, name))
        kept = ["UpAxis", "UpAxisSign", "FrontAxis", "FrontAxisSign", "UnitScaleFactor"]
        assert [new[setting] for setting in kept] == approx([old[setting] for setting in kept])
        assert [len(each) for each in after.values()] == take_lengths(samples / name, rate)


@pytest.mark.parametrize("suffix", [".blend", ".bvh", ".fbx", ".glb", ".gltf"])
def test_a_capture_keeps_its_rate_and_length_in_every_format(suffix, run):
    write("walk.bvh")
    assert run("smooth", "walk.bvh", "-o", f"out/walk{suffix}", "--via-blender")[0] == 0
    rate, clips = motions(f"out/walk{suffix}", 60)
    assert rate == 60 and {name: len(each) for name, each in clips.items()} == {"walk": 40}
    assert not list(Path("out").glob(".*"))
    if suffix == ".bvh":
        old, new = (
            np.loadtxt(f.read_text("utf-8").splitlines()[-40:])
            for f in (Path("walk.bvh"), Path("out/walk.bvh"))
        )
        assert new == approx(old, abs=1e-3)


@pytest.mark.parametrize("suffix", [".bvh", ".glb"])
def test_root_motion_and_the_length_of_a_take_survive_a_conversion(suffix, samples, run):
    source = samples / "pab_run.fbx"
    assert run("fix-flips", source, "-o", "run" + suffix)[0] == 0
    rate, clips = motions(source)
    [before], [length] = clips.values(), take_lengths(source, rate)
    names = sorted(imported(source)[1].pose.bones.keys())
    hand = next(index for index, name in enumerate(names) if "Hand" in name)
    [after] = motions("run" + suffix, rate)[1].values()
    assert heads(after)[:, hand] == approx(heads(before)[:length, hand], abs=1e-3)


def gltf_of(path):
    return Gltf(path).json


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_clips_of_several_objects_stay_whole_and_leave_alone_what_others_key(suffix, samples, run):
    shutil.copyfile(samples / "kenney.glb", "in.glb")
    gltf_json.order_clips(Path("in.glb"), ["walk", "static", "jump", "idle"].index)
    assert run("fix-flips", "in.glb", "-o", "out" + suffix, "--via-blender")[0] == 0
    before, after = places("in.glb"), places("out" + suffix)
    assert list(after) == ["walk", "static", "jump", "idle"]
    for name, parts in before.items():
        for part in parts.keys() & after[name].keys():
            assert heads(after[name][part]) == approx(heads(parts[part]), abs=1e-4)
            assert moves(after[name][part]) == moves(parts[part])
        assert {part for part in parts if moves(parts[part])} <= after[name].keys()
    if suffix == ".glb":
        old, new = (
            np.array(
                [n.get("translation", [0] * 3) for n in sorted(nodes, key=lambda n: n["name"])]
            )
            for nodes in (gltf_of("in.glb")["nodes"], gltf_of("out.glb")["nodes"])
        )
        assert new == approx(old, abs=1e-6)


@pytest.mark.parametrize("output", ["out.glb", "OUT.GLTF"])
def test_a_gltf_keeps_its_credit_and_the_order_of_its_clips(output, samples, run):
    assert run("smooth", samples / "fox.glb", "-o", output, "--via-blender")[0] == 0
    assert [clip["name"] for clip in gltf_of(output)["animations"]] == ["Survey", "Walk", "Run"]
    assert "tomkranis" in gltf_of(output)["asset"]["copyright"]
    assert len(motions(output)[1]) == 3


def seconds_of(path):
    gltf = gltf_of(path)
    times = [gltf["accessors"][s["input"]] for s in gltf["animations"][0]["samplers"]]
    return min(each["min"][0] for each in times), max(each["max"][0] for each in times)


def test_a_sampled_gltf_keeps_a_last_key_just_short_of_its_frame(run):
    key(thing(), {0: Z(0), 47.99999: Z(90)})
    save("in.blend")
    assert "sampled on each frame" in run("smooth", "in.blend", "-o", "out.glb")[1]
    assert seconds_of("out.glb") == approx((0, 2))


def test_linear_keys_shrink_an_fbx_capture(samples, run):
    run("fix-flips", samples / "cmu_49_08.fbx", "-o", "dense.glb")
    assert "sampled" not in run("reduce", samples / "cmu_49_08.fbx", "-o", "few.glb", "--linear")[1]
    assert Path("few.glb").stat().st_size < 0.85 * Path("dense.glb").stat().st_size
    assert seconds_of("few.glb") == approx((0, 575 / 120))


@pytest.mark.parametrize("suffix", [".bvh", ".fbx", ".glb"])
def test_a_rig_saved_in_edit_mode_and_rest_position_still_moves(suffix, run):
    rig = armature("Body", "Head")
    key(rig.pose.bones["Body"], {1: Z(0), 11: Z(60)})
    rig.data.pose_position = "REST"
    bpy.ops.object.mode_set(mode="EDIT")
    save("in.blend")
    assert run("fix-flips", "in.blend", "-o", "out" + suffix)[0] == 0
    [matrices] = motions("out" + suffix)[1].values()
    up = matrices[:, 0, :3, :3] @ matrices[0, 0, 2, :3]  # where the body's upright axis goes
    assert up[-1, 2] == approx(np.cos(np.radians(60)), abs=1e-3)


def test_an_fbx_lasts_as_long_as_its_shape_keys(run):
    bpy.ops.mesh.primitive_cube_add()
    face = key(bpy.context.object, {1: (0, 0, 0), 11: (0, 0, 1)})
    _, smile = face.shape_key_add(), face.shape_key_add()
    for frame, smile.value in ((1, 0), (49, 1)):
        smile.keyframe_insert("value", frame=frame)
    save("in.blend")
    run("fix-flips", "in.blend", "-o", "out.fbx")
    open_sample(Path("out.fbx").resolve())
    assert bpy.data.shape_keys[0].animation_data.action.frame_range[:] == approx((1, 49))


def test_a_rig_outside_the_view_layer_is_named(run):
    shot()
    rig, aside = bpy.data.objects["Rig"], bpy.data.collections.new("Aside")
    bpy.context.scene.collection.children.link(aside)
    bpy.context.scene.collection.objects.unlink(rig), aside.objects.link(rig)
    bpy.context.view_layer.layer_collection.children["Aside"].exclude = True
    save("shot.blend")
    assert '"Rig" is not in the view layer' in run("smooth", "shot.blend", "-o", "out.fbx")[1]


def test_an_ascii_fbx_is_named(run):
    write("x.fbx", "; FBX 7.4.0 project file\n")
    assert "Export it as binary" in run("check", "x.fbx")[1]


def test_linear_keys_reach_a_gltf_unsampled(run):
    write("walk.bvh")
    run("reduce", "walk.bvh", "-o", "walk.glb", "--linear", "--tolerance", "1")
    gltf = gltf_of("walk.glb")
    animation = gltf["animations"][0]
    samplers = [
        animation["samplers"][c["sampler"]]
        for c in animation["channels"]
        if c["target"]["path"] == "rotation"
    ]
    assert len(samplers) == 2 and max(gltf["accessors"][s["input"]]["count"] for s in samplers) < 15


def test_a_blend_saved_elsewhere_keeps_its_paths_and_runs_no_script(run):
    shot()
    image = bpy.data.images.new("Skin", 1, 1)
    image.source, image.filepath, image.use_fake_user = "FILE", "//skin.png", True
    script = bpy.data.texts.new("start.py")
    script.from_string(f"open({str(Path('ran').resolve())!r}, 'w')")
    script.use_module = True
    save("shot.blend")
    assert run("fix-flips", "shot.blend", "-o", "deep/er/shot.blend")[0] == 0
    open_sample(Path("deep/er/shot.blend").resolve())
    assert (
        Path(bpy.path.abspath(bpy.data.images["Skin"].filepath)).resolve()
        == Path("skin.png").resolve()
    )
    assert "Nod" in bpy.data.actions and not Path("ran").exists()


def test_what_cannot_be_opened_whole_is_named(samples, run):
    code, text = run("smooth", samples / "m2m_run.blend", "-o", "out.blend")
    cause = "too new" if bpy.app.version < (4, 5) else "rig-human.blend is missing"
    assert code == 2 and cause in text and len(text.splitlines()) == 1


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="4.2 opens what any Blender 4 saves")
def test_an_output_that_its_own_blender_cannot_open_is_named(run):
    shot()
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("new.blend").resolve()), compress=False)
    data = Path("new.blend").read_bytes()
    Path("old.blend").write_bytes(data[:13] + b"0402" + data[17:])  # the header's version
    assert "install bpy==4.2.*" in run("fix-flips", "old.blend", "-o", "out.blend")[1]


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_linked_and_empty_actions_are_exported(suffix, run):
    key(thing(), {1: Z(0), 11: Z(40)})
    save("library.blend")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(Path("library.blend").resolve()), link=True) as (has, wanted):
        wanted.actions = has.actions
    assign(thing("Door"), wanted.actions[0])
    bpy.data.actions.new("Empty").use_fake_user = True
    save("in.blend")
    assert run("fix-flips", "in.blend", "-o", "out" + suffix)[0] == 0
    open_sample(Path("out" + suffix).resolve())
    assert travel(bpy.data.objects["Door"], 0, 12) == approx(40, abs=0.01)
