"""The real Blender application, which the BLENDER variable names. The window needs xvfb-run."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from files import write
from ui.launch import environment, in_window

BLENDER = os.environ.get("BLENDER")
pytestmark = pytest.mark.skipif(not BLENDER, reason="BLENDER is not set")


def test_an_animators_session(pytestconfig, tmp_path):
    script = Path(__file__).with_name("session.py")
    done = in_window(BLENDER, script, tmp_path, pytestconfig.extension_zip, tmp_path)
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_keep_smooth_under_real_drags(keying, pytestconfig, tmp_path):
    script = Path(__file__).with_name("keep_smooth_session.py")
    done = in_window(BLENDER, script, tmp_path, pytestconfig.extension_zip, tmp_path, keying)
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout


def test_the_slider_under_real_drags(pytestconfig, tmp_path):
    script = Path(__file__).with_name("slider_session.py")
    done = in_window(BLENDER, script, tmp_path, pytestconfig.extension_zip, tmp_path)
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout


def test_the_list_of_passes(pytestconfig, tmp_path):
    script = Path(__file__).with_name("passes_session.py")
    done = in_window(BLENDER, script, tmp_path, pytestconfig.extension_zip, tmp_path)
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout


def test_blender_command(pytestconfig, tmp_path):
    def blender(*arguments):
        command = [BLENDER, *map(str, arguments)]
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


def test_offset_survives_the_redo_panel(pytestconfig, tmp_path):
    script = Path(__file__).with_name("offset_session.py")
    done = in_window(BLENDER, script, tmp_path, pytestconfig.extension_zip)
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout


def test_the_sidebar_and_the_editors(pytestconfig, tmp_path):
    script, zipped = Path(__file__).with_name("sidebar_session.py"), pytestconfig.extension_zip
    done = in_window(BLENDER, script, tmp_path, zipped, size=(1920, 1080))
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout
