"""The `quatkey` command, on files that are made here and on the samples."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from quatkey.batch import formats, main, pool
from quatkey.batch.formats import gltf_json
from quatkey.batch.formats.bvh_text import tidy
from quatkey.rig import actions
from quatkey.rig.takes import frames_of, takes_of_scene
from quatkey.rig.tips import tip_paths
from stage import (
    Z,
    aim_error,
    apart,
    armature,
    assign,
    key,
    key_frames,
    open_sample,
    played,
    push_down,
    show,
    stepped,
    thing,
    travel,
    world,
)

COMMAND = shutil.which("quatkey", path=Path(sys.executable).parent)
SKELETON = """HIERARCHY
ROOT Hüfte
{
 OFFSET 0.0 0.0 0.0
 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
 JOINT Leg
 {
  OFFSET 0.5 -1.5 0.0
  CHANNELS 3 Zrotation Yrotation Xrotation
  End Site
  {
   OFFSET 0.0 -2.0 0.25
  }
 }
}
MOTION
"""


def capture(frames=40):
    t = np.arange(frames)
    rows = [
        0.1 * t,
        3 + 0 * t,
        0 * t,
        20 * np.sin(t / 9),
        t / 4,
        t,
        0 * t,
        9 + 0 * t,
        30 * np.cos(t / 7),
    ]
    text = "".join(" ".join(f"{v:.4f}" for v in row) + "\n" for row in np.transpose(rows))
    return f"{SKELETON}Frames: {frames}\nFrame Time: 0.0166667\n{text}"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return code, "".join(capsys.readouterr())

    return run


def write(name, text=None):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(capture() if text is None else text, encoding="utf-8")


def save(name):
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(name).resolve()))


def shot():
    """A rig with two actions, the second unassigned and flipped, and a target."""
    rig = armature("Body", "Head")
    for name, keys in (("Nod", {1: Z(10), 11: -Z(20)}), ("Idle", {1: Z(0), 21: Z(30)})):
        assign(rig, None)
        key(rig.pose.bones["Body"], keys)
        rig.animation_data.action.name, rig.animation_data.action.use_fake_user = name, True
    thing("Target", location=(3, -3, 2))
    save("shot.blend")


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


@pytest.mark.parametrize("name", ["q_knight.blend", "q_dragon.blend", "mass_cartwheel.bvh"])
def test_fix_flips_on_real_files(name, samples, run):
    open_sample(samples / name, rotate_mode="QUATERNION")
    save("in.blend")

    def poses(report):
        rig = bpy.data.objects[report["changes"][0]["object"]]
        for change in report["changes"]:
            assign(rig, bpy.data.actions[change["action"]])
            bone = rig.pose.bones[change["bone"]]
            yield played(bone, key_frames(bone))

    code, text = run("fix-flips", "in.blend", "-o", "out.blend", "--json")
    report = json.loads(text)["files"][0]["reports"][0]
    before = list(poses(report))
    open_sample(Path("out.blend").resolve())
    assert code == 0 and max(map(apart, before, poses(report))) < 0.001
    assert (run("check", "in.blend")[0], run("check", "out.blend")[0]) == (1, 0)
    if "dragon" in name:
        assert travel(bpy.data.objects["DragonArmature"].pose.bones["BodyRoot"], 12, 18) > 200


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


def test_an_output_may_not_take_the_buffer_of_an_input(run):
    write("x.bvh")
    run("fix-flips", "x.bvh", "-o", "hero.gltf")
    Path("hero.gltf").rename("red.gltf")
    code, text = run("reduce", "red.gltf", "-o", "hero.gltf")
    assert code == 2 and "would overwrite hero.bin" in text
    assert run("reduce", "red.gltf", "--in-place")[0] == 0


def test_a_trailing_slash_makes_a_folder(run):
    write("x.bvh")
    assert run("smooth", "x.bvh", "-o", "v1.2/")[0] == 0 and Path("v1.2/x.bvh").exists()


def test_an_ascii_fbx_is_named(run):
    write("x.fbx", "; FBX 7.4.0 project file\n")
    assert "Export it as binary" in run("check", "x.fbx")[1]


def test_a_hinge_gets_its_other_axes():
    hinge = SKELETON.replace("3 Zrotation Yrotation Xrotation", "1 Yrotation")
    full = SKELETON.replace("3 Zrotation Yrotation Xrotation", "3 Yrotation Xrotation Zrotation")
    motion = "Frames: 1\nFrame Time: 0.1\n1 2 3 4 5 6 7"
    assert tidy(f"{hinge}{motion}".encode()) == tidy(f"{full}{motion} 0 0".encode())


def test_look_at_in_a_moved_strip_needs_a_layer(run):
    rig = armature("Head")
    push_down(key(rig.pose.bones[0], {1: Z(0), 20: Z(9)}).id_data, 101)
    key(thing("Target"), {101: (3, -3, 0), 120: (-3, -3, 2)}, name="location")
    save("shot.blend")
    arguments = "look-at", "shot.blend", "-o", "out.blend", "--bone", "Head", "--target", "Target"
    assert "--new-layer" in run(*arguments)[1]
    assert "frames 101-120" in run(*arguments, "--new-layer")[1]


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


def test_the_manuals_commands(run):
    shot(), write("captures/walk.bvh")
    manual = (Path(__file__).parents[2] / "docs" / "batch.md").read_text("utf-8")
    commands = manual.split("```sh\n")[1].split("```")[0].splitlines()
    assert {run(*command.split()[1:])[0] for command in commands} == {0}


def test_check_gates_a_pipeline(run):
    shot()
    code, text = run("check", "shot.blend", "--json")
    [finding] = json.loads(text)["files"][0]["reports"][0]["findings"]
    assert code == 1 and (finding["kind"], finding["action"], finding["frame"]) == (
        "flip",
        "Nod",
        1,
    )
    assert run("check", "shot.blend", "--ignore", "flip")[0] == 0
    assert run("check", "shot.blend", "--action", "Idle")[0] == 0
    assert run("check", "absent.blend")[0] == 2


def test_look_at_asks_which_action(run):
    shot()
    arguments = "look-at", "shot.blend", "-o", "out.blend", "--bone", "Head", "--target", "Target"
    code, text = run(*arguments)
    assert code == 2 and '"Idle", "Nod" with --action' in text
    assert run(*arguments, "--action", "Nod")[0] == 0
    open_sample(Path("out.blend").resolve())
    rig = bpy.data.objects["Rig"]
    assert rig.animation_data.action.name == "Idle"
    assign(rig, bpy.data.actions["Nod"])
    assert aim_error(rig.pose.bones["Head"], (0, 0, 1), lambda: (3, -3, 2), range(1, 12)) < 0.01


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


def test_a_library_with_bad_files_in_it(run):
    for name in ("clips/a.bvh", "clips/sub folder/É.BVH"):
        write(name)
    write("clips/cut.bvh", capture()[:-200])
    for suffix in (".blend", ".fbx", ".glb"):
        write(f"clips/junk{suffix}", "junk")
    write("clips/empty.fbx", "")
    code, text = run("clean", "clips", "-o", "clips/out", "--jobs", "2")
    assert code == 2 and "7 files: 2 done, 5 failed" in text and "Worst drift" in text
    assert "Traceback" not in text and "unexpected" not in text and "it is empty" in text
    assert sorted(p.name for p in Path("clips/out").rglob("*")) == ["a.bvh", "sub folder", "É.BVH"]
    assert "2 skipped, 5 failed" in run("clean", "clips", "-o", "clips/out", "--skip-existing")[1]


def test_what_cannot_be_opened_whole_is_named(samples, run):
    code, text = run("smooth", samples / "m2m_run.blend", "-o", "out.blend")
    cause = "too new" if bpy.app.version < (4, 5) else "rig-human.blend is missing"
    assert code == 2 and cause in text and len(text.splitlines()) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("smooth a/x.bvh", "-o, --in-place or --dry-run"),
        ("smooth a/x.bvh -o a/x.bvh", "--in-place"),
        ("smooth a b -o out", "would both be written"),
        ("smooth a b -o out.bvh", "Give a folder"),
        ("smooth a/x.bvh -o out.obj", "must end in"),
        ("smooth a/x.bvh -o out --tolerance 0", "tolerance must be"),
        ("smooth a/x.bvh -o out --bone Tail", 'no bone "Tail". It has "Hüfte", "Leg"'),
        ("look-at a/x.bvh -o out --bone Leg", "--target"),
        ("smooth a/x.bvh -o out --timeout 0.01", "timed out"),
    ],
)
def test_refusals_write_nothing(arguments, message, run):
    write("a/x.bvh"), write("b/x.bvh")
    code, text = run(*arguments.split())
    assert code == 2 and message in text
    assert sorted(str(p) for p in Path().rglob("*") if p.is_file()) == ["a/x.bvh", "b/x.bvh"]


def test_dry_runs_and_edits_in_place(run):
    write("x.bvh")
    assert run("denoise", "x.bvh", "--in-place", "--dry-run")[0] == 0
    assert Path("x.bvh").read_text("utf-8") == capture()
    assert run("denoise", "x.bvh", "--in-place")[0] == 0
    assert Path("x.bvh").read_text("utf-8") != capture()


def test_a_crash_fails_that_file_alone(run, monkeypatch):
    write("a.bvh"), write("b.bvh")
    start, started = pool._start, []

    def first_one_dies():
        started.append(start())
        if len(started) == 1:
            threading.Timer(0.05, started[0].kill).start()
        return started[-1]

    monkeypatch.setattr(pool, "_start", first_one_dies)
    code, text = run("smooth", "a.bvh", "b.bvh", "-o", "out")
    assert code == 2 and "a.bvh: failed: Blender crashed" in text
    assert [path.name for path in Path("out").iterdir()] == ["b.bvh"]


@pytest.mark.skipif(os.name == "nt" or not COMMAND, reason="needs signals and the pip package")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_ctrl_c_leaves_no_partial_file_and_no_process(name, run):
    for index in range(4):
        write(f"clips/{index}.bvh", capture(20_000))
    command = [COMMAND, "clean", "clips", "-o", "out", "--jobs", "2"]
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # in case the tests run under nohup
    process = subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE)
    signal.signal(signal.SIGHUP, inherited)
    try:
        while not list(Path("out").glob(".quatkey-*")) and process.poll() is None:
            time.sleep(0.001)
        # A terminal signals every process; a job manager, only the one that it started.
        (os.kill if name == "SIGTERM" else os.killpg)(process.pid, getattr(signal, name))
        assert b"Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    finally:
        process.kill()
    assert not list(Path("out").iterdir())
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize(
    ("owner", "step"), [(threading.Thread, "start"), (pool._Worker, "dismiss")]
)
def test_ctrl_c_while_threads_start_or_stop_strands_nothing(owner, step, run, monkeypatch):
    write("a.bvh", capture(20_000)), write("b.bvh", capture(20_000))
    original, threads = getattr(owner, step), threading.active_count()

    def interrupted(self):
        original(self)
        if threading.current_thread() is threading.main_thread():
            time.sleep(0.1)  # for the thread to get going
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(owner, step, interrupted)
    first_press = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    if step == "dismiss":
        first_press.start()
    assert run("clean", "a.bvh", "b.bvh", "-o", "out", "--jobs", "2")[0] == 130
    assert threading.active_count() == threads and not list(Path("out").iterdir())


@pytest.mark.skipif(not COMMAND, reason="needs the pip package")
def test_only_the_pip_package_plots(run):
    write("x.bvh")
    arguments = "denoise", "x.bvh", "--dry-run", "--plot", "speed.png", "--json"
    assert "matplotlib" in run(*arguments)[1]
    done = subprocess.run([COMMAND, *arguments], capture_output=True, check=True)
    assert json.loads(done.stdout)["done"] == 1 and Path("speed.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\0\n").encode(),
        lambda text: text.replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.replace("\n{", " {").replace("\n {", "{").replace("\n  {", " {").encode(),
    ],
)
def test_bvh_as_people_save_it(saved):
    assert tidy(saved(capture())) == tidy(capture().encode())


def test_bvh_with_japanese_names():
    text = capture().replace("Hüfte", "腰")
    assert tidy(text.encode("shift_jis")) == tidy(text.encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (capture().replace("Frames: 40", "Frames: 50"), "says 50 frames, but it has 40"),
        (capture().replace("30.0000", "nan"), 'line 19 holds "nan"'),
        (capture()[:-20], "line 58 has 7 values, but should have 9"),
        (SKELETON[:90], "cut short"),
        (capture().replace("Xposition", "Xscale"), 'channel "Xscale"'),
    ],
)
def test_bvh_faults_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        tidy(text.encode())
