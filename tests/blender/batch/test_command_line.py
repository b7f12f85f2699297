"""The `quatkey` command, on files that are made here and on the samples."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from files import SKELETON, capture, save, shot, write
from quatkey.batch import routing
from quatkey.batch.job import Job
from quatkey.batch.workers import child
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


def test_a_crash_of_blender_fails_that_file_alone(run, monkeypatch):
    write("a.bvh"), write("b.bvh")
    started = []

    def first_one_dies(start=child._start):
        started.append(start())
        if len(started) == 1:
            started[0].kill()
        return started[-1]

    monkeypatch.setattr(child, "_start", first_one_dies)
    code, text = run("smooth", "a.bvh", "b.bvh", "-o", "out", "--via-blender")
    assert code == 2 and "a.bvh: failed: Blender crashed" in text
    assert [path.name for path in Path("out").iterdir()] == ["b.bvh"]


def test_the_json_says_which_way_each_file_went(run):
    def ways(*arguments):
        files = json.loads(run(*arguments, "--json")[1])["files"]
        return [(file["via"], file["warnings"]) for file in files]

    shot(), write("a.bvh"), write("z.bvh")
    assert ways("check", ".") == [("direct", []), ("blender", []), ("direct", [])]
    assert ways("fix-flips", "a.bvh", "--dry-run", "--format", "glb")[0][0] == "blender"
    [(via, warnings)] = ways("convert", "a.bvh", "-o", "out", "--mode", "xyz")
    assert via == "blender" and "went through Blender, as another Euler order" in warnings[0]


@pytest.mark.skipif(not COMMAND, reason="needs the pip package")
def test_only_the_pip_package_plots(run):
    write("x.bvh")
    arguments = "denoise", "x.bvh", "--dry-run", "--plot", "speed.png", "--json"
    assert "matplotlib" in run(*arguments)[1]
    done = subprocess.run([COMMAND, *arguments], capture_output=True, check=True)
    assert json.loads(done.stdout)["done"] == 1 and Path("speed.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize("via_blender", [False, True])
def test_the_plot_has_the_speeds_that_play(via_blender, tmp_path):
    write(tmp_path / "x.bvh")
    path = str(tmp_path / "x.bvh")
    job = Job("exaggerate", path, None, {"amount": 2}, [], [], ["Leg"], None, True, via_blender)
    [curve] = routing.either_way(job).curves
    (frames, before), (_, after) = np.array(curve["before"]), np.array(curve["after"])
    row = np.ceil(frames - 1e-4) - 1  # that ends each sample's segment. The leg turns about X alone
    expected = 60 * 30 * np.abs(np.cos(row / 7) - np.cos((row - 1) / 7))
    assert curve["title"] == "x: Leg" and np.median(np.abs(before - expected)) < 0.5
    assert after.mean() > 1.3 * before.mean()


def test_gimbal_lock_is_a_finding_only_where_another_mode_can_be_stored(run):
    def kinds(*arguments):
        [report] = json.loads(run("check", *arguments, "--json")[1])["files"][0]["reports"]
        return [finding["kind"] for finding in report["findings"]]

    box = thing("Box")
    box.rotation_mode = "XYZ"
    key(box, {1: (0, 1.5, 0), 11: (1, 1.5, 0.5)}, name="rotation_euler")
    save("box.blend")
    bpy.ops.export_scene.fbx(filepath=str(Path("box.fbx").resolve()), axis_forward="Y", axis_up="Z")
    rows = "".join(f"0 0 0 {5 * row} 85 {3 * row} {5 * row} 85 {3 * row}\n" for row in range(9))
    write("a.bvh", f"{SKELETON}Frames: 9\nFrame Time: 0.04\n{rows}")
    assert kinds("box.blend") == ["gimbal"]
    assert kinds("box.fbx") == kinds("a.bvh", "--via-blender") == []
