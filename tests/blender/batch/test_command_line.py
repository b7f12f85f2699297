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
import pytest
from files import capture, save, shot, write
from quatkey.batch.workers import pool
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
    thing,
    travel,
)

COMMAND = shutil.which("quatkey", path=Path(sys.executable).parent)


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


def test_look_at_in_a_moved_strip_needs_a_layer(run):
    rig = armature("Head")
    push_down(key(rig.pose.bones[0], {1: Z(0), 20: Z(9)}).id_data, 101)
    key(thing("Target"), {101: (3, -3, 0), 120: (-3, -3, 2)}, name="location")
    save("shot.blend")
    arguments = "look-at", "shot.blend", "-o", "out.blend", "--bone", "Head", "--target", "Target"
    assert "--new-layer" in run(*arguments)[1]
    assert "frames 101-120" in run(*arguments, "--new-layer")[1]


def test_the_manuals_commands(run):
    shot(), write("captures/walk.bvh")
    manual = (Path(__file__).parents[3] / "docs" / "batch.md").read_text("utf-8")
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
