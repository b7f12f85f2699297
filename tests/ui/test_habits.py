"""What the add-on adds to the real application, and takes away again."""

import os
from pathlib import Path

import pytest
from ui.launch import in_window

BLENDER = os.environ.get("BLENDER")


@pytest.mark.skipif(not BLENDER, reason="BLENDER is not set")
def test_the_pie_a_preset_and_disabling_in_mid_drag(pytestconfig, tmp_path):
    script = Path(__file__).with_name("habits_session.py")
    done = in_window(BLENDER, script, tmp_path, pytestconfig.extension_zip)
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout
