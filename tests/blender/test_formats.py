"""What each file format keeps on its way through `quatkey`."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from files import save, shot, write
from pytest import approx
from quatkey import api
from quatkey.batch import formats
from quatkey.batch.formats import gltf_json
from quatkey.rig import actions
from quatkey.rig.takes import frames_of, takes_of_scene
from quatkey.rig.tips import tip_paths
from stage import (
    Z,
    armature,
    assign,
    key,
    open_sample,
    show,
    stepped,
    thing,
    travel,
    world,
)


def motions(path):
    """The rate, and for each clip of a file the paths of its bones' heads."""
    source = formats.load(Path(path))
    found = {}
    for name, players in takes_of_scene(source.clip_names).items():
        for obj, clip in players.items():
            if obj.pose:
                start, end = frames_of([clip])
                by_name = np.argsort(obj.pose.bones.keys())
                found[name] = tip_paths(obj, clip, np.arange(start, end + 1.0))[by_name]
    return bpy.context.scene.render.fps, found


@pytest.mark.parametrize("name", ["pybvh_mixed.bvh", "pab_run.fbx", "fox.glb"])
def test_a_round_trip_keeps_names_rate_length_scale_and_axes(name, samples, run):
    assert "Smoothed" in run("smooth", samples / name, "-o", name)[1]
    smoothed = motions(name)
    assert run("fix-flips", samples / name, "-o", name)[0] == 0
    (rate, before), (new_rate, after) = motions(samples / name), motions(name)
    assert (rate, before.keys()) == (new_rate, after.keys()) == (smoothed[0], smoothed[1].keys())
    for clip, paths in before.items():
        assert np.abs(after[clip] - paths).max() < 0.002 * np.ptp(paths)
        assert smoothed[1][clip].shape == paths.shape
    if name.endswith(".fbx"):
        old, new = formats.load(samples / name), formats.load(Path(name))
        assert (old.fbx_axes, old.fbx_unit) == (new.fbx_axes, approx(new.fbx_unit))


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_clips_of_several_objects_stay_whole(suffix, samples, run):
    def turning(path):
        source = formats.load(Path(path))
        tracks = api.find_tracks(bpy.context.scene.objects, all_actions=True)
        moving = (
            t
            for t in tracks
            if any(
                np.ptp([p.co.y for p in c.keyframe_points]) > 0.01
                for c in t.clip.curves()
                if "rotation" in c.data_path
            )
        )
        return {(source.clip_names[track.action.name], track.object.name) for track in moving}

    assert run("fix-flips", samples / "kenney.glb", "-o", "out" + suffix)[0] == 0
    assert turning("out" + suffix) == turning(samples / "kenney.glb")


@pytest.mark.parametrize("suffix", [".blend", ".bvh", ".fbx", ".glb", ".gltf"])
def test_a_capture_keeps_its_rate_and_length_in_every_format(suffix, run):
    write("walk.bvh")
    assert run("smooth", "walk.bvh", "-o", f"out/walk{suffix}")[0] == 0
    rate, clips = motions(f"out/walk{suffix}")
    scene = bpy.context.scene
    assert (rate, scene.frame_end - scene.frame_start + 1) == (60, 40) and list(clips) == ["walk"]
    assert not list(Path("out").glob(".*"))
    if suffix == ".bvh":
        old, new = (
            np.loadtxt(f.read_text("utf-8").splitlines()[-40:])
            for f in (Path("walk.bvh"), Path("out/walk.bvh"))
        )
        assert new == approx(old, abs=1e-3)


@pytest.mark.parametrize("suffix", [".bvh", ".glb"])
def test_root_motion_and_the_length_of_a_take_survive_a_conversion(suffix, samples, run):
    def hand(path):
        formats.load(Path(path))
        rig = next(obj for obj in bpy.data.objects if obj.pose)
        bone, scene = (
            rig.pose.bones[min(b.name for b in rig.pose.bones if "Hand" in b.name)],
            bpy.context.scene,
        )
        return stepped(
            range(scene.frame_start, scene.frame_end + 1), lambda: world(bone).translation
        )

    assert run("fix-flips", samples / "pab_run.fbx", "-o", "run" + suffix)[0] == 0
    assert hand("run" + suffix) == approx(hand(samples / "pab_run.fbx"), abs=1e-3)


def gltf_of(path):
    return gltf_json.read(Path(path))


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_a_clip_leaves_alone_what_only_another_keys(suffix, samples, run):
    def places(path):
        found, names = {}, formats.load(Path(path)).clip_order
        for name in names:
            source = formats.load(Path(path))
            for obj in bpy.data.objects:
                for prop, values in source.placements.get(obj.name, {}).items():
                    setattr(obj, prop, values)
            takes = takes_of_scene(source.clip_names)
            for obj in {obj for players in takes.values() for obj in players}:
                obj.animation_data.use_nla = False
                actions.assign(obj.animation_data, takes[name].get(obj))
            show(frames_of(takes[name].values())[0] + 2)
            found[name] = {o.name: o.matrix_world.translation[:] for o in bpy.data.objects}
        return found

    shutil.copyfile(samples / "kenney.glb", "in.glb")
    gltf_json.order_clips(Path("in.glb"), ["walk", "static", "jump", "idle"].index)
    assert run("fix-flips", "in.glb", "-o", "out" + suffix)[0] == 0
    before, after = places("in.glb"), places("out" + suffix)
    assert list(after) == ["walk", "static", "jump", "idle"]
    for name, parts in before.items():
        assert np.array([after[name][part] for part in parts]) == approx(
            np.array(list(parts.values())), abs=1e-4
        )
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
    assert run("smooth", samples / "fox.glb", "-o", output)[0] == 0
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
    [paths] = motions("out" + suffix)[1].values()
    assert np.ptp(paths[0], axis=-1).max() == approx(np.sin(np.radians(60)), abs=1e-3)


def test_an_fbx_lasts_as_long_as_its_shape_keys(run):
    bpy.ops.mesh.primitive_cube_add()
    face = key(bpy.context.object, {1: (0, 0, 0), 11: (0, 0, 1)})
    _, smile = face.shape_key_add(), face.shape_key_add()
    for frame, smile.value in ((1, 0), (49, 1)):
        smile.keyframe_insert("value", frame=frame)
    save("in.blend")
    run("fix-flips", "in.blend", "-o", "out.fbx")
    formats.load(Path("out.fbx"))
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
    formats.load(Path("out" + suffix))
    assert travel(bpy.data.objects["Door"], 0, 12) == approx(40, abs=0.01)
