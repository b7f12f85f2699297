"""Sessions in the real window, and the command line inside the application."""

import json
import subprocess

import pytest
from files import write
from ui.launch import environment


def test_an_animators_session(run_session, tmp_path):
    run_session("session.py", tmp_path)


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_keep_smooth_under_real_drags(keying, run_session, tmp_path):
    run_session("keep_smooth_session.py", tmp_path, keying)


def test_the_slider_under_real_drags(run_session, tmp_path):
    run_session("slider_session.py", tmp_path)


def test_the_list_of_passes(run_session, tmp_path):
    run_session("passes_session.py", tmp_path)


def test_offset_survives_the_redo_panel(run_session):
    run_session("offset_session.py")


def test_the_sidebar_and_the_editors(run_session):
    run_session("sidebar_session.py", size=(1920, 1080))


def test_blender_command(application, pytestconfig, tmp_path):
    def blender(*arguments):
        command = [application, *map(str, arguments)]
        return subprocess.run(command, env=environment(tmp_path), capture_output=True, text=True)

    flipped, fixed = tmp_path / "flipped.blend", tmp_path / "fixed.blend"
    make = f"""import bpy
cube = bpy.data.objects["Cube"]
cube.rotation_mode = "QUATERNION"
for frame, w in ((1, 1), (11, -1)):
    cube.rotation_quaternion = w, 0.1, 0, 0
    cube.keyframe_insert("rotation_quaternion", frame=frame)
bpy.ops.wm.save_as_mainfile(filepath={str(flipped)!r})"""
    blender("--background", "--python-expr", make)
    blender(
        "--command",
        "extension",
        "install-file",
        "-r",
        "user_default",
        "-e",
        pytestconfig.extension_zip,
    )

    assert blender("--command", "quatkey", "check", flipped).returncode == 1
    done = blender("--command", "quatkey", "fix-flips", flipped, "-o", fixed, "--json")
    assert json.loads(done.stdout)["files"][0]["reports"][0]["flips"] == 1
    assert blender("--command", "quatkey", "check", fixed).returncode == 0
    write(tmp_path / "clips/a.bvh"), write(tmp_path / "clips/b.bvh")
    for jobs in (1, 2):  # in the application itself, and in workers
        done = blender("--command", "quatkey", "check", tmp_path / "clips", "--json", "-j", jobs)
        assert [file["via"] for file in json.loads(done.stdout)["files"]] == ["direct"] * 2
    assert blender("--command", "quatkey", "nonsense").returncode == 2


def test_arcs_are_dragged_and_passes_update_themselves(run_session, tmp_path):
    run_session("arcs_session.py", tmp_path)


def test_a_whole_shot_on_a_rigify_human(run_session, tmp_path):
    run_session("shot_session.py", tmp_path, size=(1920, 1080))
