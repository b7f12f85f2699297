"""What the command line says of a file, set beside that file as another reader plays it."""

import json
from dataclasses import asdict
from math import radians
from pathlib import Path

import bpy
import fbx_player
import numpy as np
import pytest
from files import save, shot, write
from gltf_player import Gltf
from quatkey.batch.job import Job
from quatkey.batch.via_blender.process import process
from scipy.spatial.transform import Rotation
from stage import Z, about, apart, armature, key


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blender(command, source, output, options=None, dry=False, bones=(), **more):
    """In this process, which is quicker than in a worker."""
    staging = None if dry else output
    job = Job(command, source, output, options or {}, [], [], list(bones), staging, **more)
    return process(job)


def swaying(first=1):
    """A chain of three bones, each 1 long, of which the first is keyed on every frame."""
    rig = armature("Hip", "Knee Cap", "Foot")
    poses = {first + i: about((1, 0.2, i / 30), 40 * np.sin(i / 5)) for i in range(31)}
    key(rig.pose.bones["Hip"], poses, "LINEAR")
    return rig


def rotation_keys(path):
    gltf = Gltf(path)
    channels = (each for clip in gltf.clips for each in gltf.channels(clip).items())
    return sum(len(times) for (_, name), (times, _, _) in channels if name == "rotation")


def played(path, name):
    return Gltf(path).world(name, np.linspace(0, 30 / 24, 601))


@pytest.mark.parametrize("is_direct", [True, False])
def test_keys_and_error_are_those_of_the_file(run, is_direct):
    swaying()
    save("in.blend")
    blender("fix-flips", "in.blend", "in.glb")
    if is_direct:
        _, text = run("reduce", "in.glb", "-o", "out.glb", "--tolerance", "2", "--json")
        (entry,) = json.loads(text)["files"]
    else:
        entry = asdict(blender("reduce", "in.glb", "out.glb", {"tolerance": radians(2)}))

    written = entry["written"]
    assert written["keys_before"]["rotation"] == rotation_keys("in.glb")
    assert written["keys_after"]["rotation"] == rotation_keys("out.glb")
    turns = (Rotation.from_matrix(played(name, "Hip")[:, :3, :3]) for name in ("in.glb", "out.glb"))
    error = apart(*turns)
    assert error > 0.5 and written["degrees"] == pytest.approx(error, rel=0.03)
    (change,) = entry["reports"][0]["changes"]
    assert change["degrees"] == pytest.approx(error, rel=0.03)


def test_reduce_acts_on_the_gltf_that_is_written():
    swaying()
    save("in.blend")
    blender("fix-flips", "in.blend", "whole.glb")
    outcome = blender("reduce", "in.blend", "out.glb", {"tolerance": radians(2)})
    assert rotation_keys("out.glb") < 0.7 * rotation_keys("whole.glb")
    assert asdict(outcome)["written"]["keys_after"]["rotation"] == rotation_keys("out.glb")
    turns = (
        Rotation.from_matrix(played(name, "Hip")[:, :3, :3]) for name in ("whole.glb", "out.glb")
    )
    assert 0.5 < apart(*turns) <= 2.01
    dry = blender("reduce", "in.blend", "dry.glb", {"tolerance": radians(2)}, dry=True)
    assert dry.lines == outcome.lines and not Path("dry.glb").exists()


def test_a_reduced_export_of_a_real_file_is_smaller_than_a_whole_one(samples, run):
    for name, flags in (("fox.glb", ["--via-blender"]), ("mass_cartwheel.bvh", [])):
        assert run("fix-flips", samples / name, "-o", f"{name}.glb", *flags)[0] == 0
        assert run("reduce", samples / name, "-o", f"{name}.less.glb", *flags)[0] == 0
        assert Path(f"{name}.less.glb").stat().st_size < Path(f"{name}.glb").stat().st_size


@pytest.mark.parametrize("suffix", [".glb", ".gltf", ".fbx", ".bvh"])
def test_a_faithful_export_is_found_faithful(suffix):
    rig = swaying(first=12)
    rig.location, rig.rotation_quaternion, rig.scale = (1, 2, 3), Z(30), (2, 2, 2)
    scene = bpy.context.scene
    scene.unit_settings.scale_length, scene.render.frame_map_new = 0.5, 200
    save("in.blend")
    outcome = blender("fix-flips", "in.blend", f"out{suffix}", max_drift=0.02)
    assert outcome.status == "done" and outcome.round_trip["missing"] == []
    assert outcome.round_trip["degrees"] < 0.1
    back = blender("fix-flips", f"out{suffix}", "back.blend", max_drift=0.02)
    assert back.status == "done" and back.written["keys_before"] == outcome.written["keys_after"]


def test_a_capture_stays_upright():
    write("in.bvh")
    assert blender("fix-flips", "in.bvh", "out.glb", max_drift=0.001).status == "done"
    assert Gltf("out.glb").world("Hüfte", [0])[0, :3, 3] == pytest.approx([0, 3, 0], abs=1e-4)
    assert blender("fix-flips", "in.bvh", "out.fbx", max_drift=0.001).status == "done"


def test_what_a_format_cannot_hold_counts_as_drift():
    rig = swaying()
    key(rig.pose.bones["Foot"], {1: (1, 1, 1), 31: (1.5, 1.5, 1.5)}, name="scale")
    save("in.blend")
    outcome = blender("fix-flips", "in.blend", "out.bvh", max_drift=0.4)
    assert outcome.status == "failed" and "round trip" in outcome.error
    assert outcome.tip_drift["distance"] == pytest.approx(0.5, abs=1e-3)
    assert (outcome.tip_drift["bone"], outcome.tip_drift["frame"]) == ("Foot", 31)


def test_clips_that_key_other_bones_are_played_from_rest():
    shot()
    key(bpy.data.objects["Rig"].pose.bones["Head"], {1: Z(40), 21: Z(50)})
    save("shot.blend")
    for output in ("out.glb", "out.fbx"):
        assert blender("fix-flips", "shot.blend", output).round_trip["degrees"] < 0.2


def test_reduce_is_left_out_where_every_frame_is_written(run):
    write("in.bvh")
    code, text = run("clean", "in.bvh", "-o", "clean.bvh")
    assert code == 0 and "Left Reduce out" in text and "Reduced" not in text
    code, text = run("reduce", "in.bvh", "-o", "few.bvh")
    assert code == 0 and "Reduce can't help" in text
    assert Path("few.bvh").read_bytes() == Path("in.bvh").read_bytes()
    for output in ("out.glb", "out.fbx"):
        outcome = blender("clean", "in.bvh", output)
        assert outcome.reports[-1]["tool"] == "reduce"
        assert (
            outcome.written["keys_after"]["rotation"] < outcome.written["keys_before"]["rotation"]
        )


@pytest.mark.parametrize("command", ["fix-flips", "reduce"])
def test_an_unchanged_fbx_is_copied(command):
    swaying()
    save("in.blend")
    blender("fix-flips", "in.blend", "in.fbx")
    outcome = blender(command, "in.fbx", "out.fbx", max_drift=0.0)
    assert outcome.status == "done" and "copy" in outcome.lines[-1]
    assert Path("out.fbx").read_bytes() == Path("in.fbx").read_bytes()


def test_the_knee_that_blenders_importer_moves_is_named(samples):
    """The file has cubic keys on every other frame. ufbx finds the same bone and angle."""
    source = str(samples / "pab_run.fbx")
    outcome = blender("offset", source, "out.fbx", {"angle": 0.1}, bones=["Head"])
    worst = outcome.round_trip["moved"][0]
    assert (worst["bone"], worst["degrees"]) == ("RightLeg", pytest.approx(4.488, abs=0.01))
    assert "Head" not in outcome.lines[-1] and "RightLeg" in outcome.lines[-1]
    assert outcome.round_trip["tip_drift"]["distance"] < 0.06  # its hidden objects stay in place
    [dropped] = [warning for warning in outcome.warnings if "drops" in warning]
    assert "Producer Perspective" in dropped and "Camera01" not in dropped


def test_a_round_trip_names_the_takes_and_default_poses_that_it_alters(samples):
    source = samples / "fbx/q_eagle.fbx"
    said = " ".join(blender("offset", str(source), "out.fbx", {"angle": 0.1}).warnings)
    before, after = map(fbx_player.play, (source, "out.fbx"))
    [lost] = before.takes.keys() - after.takes.keys()
    assert f'takes "{lost}"' in said
    for node, pose in before.defaults.items():
        is_turned = fbx_player.degrees_apart(*np.array([[pose], [after.defaults[node]]])) > 0.5
        assert not is_turned or f'"{node}"' in said.partition("default pose")[2]


def upright_chain(name):
    """Turned by 60° at its root, its end moves by its length, which is 3."""
    key(armature("Hip", "Knee", "Foot").pose.bones["Hip"], {1: Z(0), 5: Z(0)}, "LINEAR")
    save("first.blend")
    blender("fix-flips", "first.blend", name)


@pytest.mark.parametrize("name", ["in.glb", "in.bvh", "in.blend"])
def test_max_drift_fails_a_file_and_writes_nothing(run, name):
    upright_chain(name)
    before = Path(name).read_bytes()
    arguments = "offset", name, "--bone", "Hip", "--angle", "60", "--axis", "x", "--in-place"
    code, text = run(*arguments, "--max-drift", "2.99", "--json")
    assert code == 2 and "over --max-drift 2.99" in text
    assert Path(name).read_bytes() == before
    (entry,) = json.JSONDecoder().raw_decode(text)[0]["files"]
    assert entry["tip_drift"]["distance"] == pytest.approx(3, abs=1e-3)
    if name != "in.blend":  # which would take another start of Blender
        assert run(*arguments, "--max-drift", "3.01")[0] == 0
        assert Path(name).read_bytes() != before


@pytest.mark.parametrize("suffix", [".glb", ".bvh", ".fbx", ".blend"])
def test_max_drift_holds_through_blender(suffix):
    upright_chain(f"in{suffix}")
    arguments = "offset", f"in{suffix}", f"out{suffix}", {"angle": radians(60), "axis": "X"}
    for limit, status in ((2.99, "failed"), (3.01, "done")):
        assert blender(*arguments, bones=["Hip"], max_drift=limit).status == status


@pytest.mark.parametrize("output", ["out.blend", "out.glb"])
def test_max_drift_sees_a_bake_into_a_new_action(output):
    armature("Hip", "Head")
    bpy.context.scene.frame_end, bpy.context.scene.cursor.location = 5, (5, 0, 9)
    save("in.blend")
    options = {"target_type": "CURSOR", "frames": "SCENE"}
    outcome = blender("look-at", "in.blend", output, options, bones=["Head"], max_drift=0.1)
    assert outcome.status == "failed" and outcome.tip_drift["bone"] == "Head"


def test_max_drift_sees_a_bake_beyond_the_end_of_a_clip():
    key(armature("Hip", "Head").pose.bones["Hip"], {1: Z(0), 5: Z(0)}, "LINEAR")
    bpy.context.scene.cursor.location = 5, 0, 9
    save("in.blend")
    options = {"target_type": "CURSOR", "frames": "CUSTOM", "frame_start": 8, "frame_end": 12}
    outcome = blender("look-at", "in.blend", "out.glb", options, bones=["Hip"], max_drift=0.1)
    assert outcome.status == "failed" and outcome.tip_drift["frame"] > 5
