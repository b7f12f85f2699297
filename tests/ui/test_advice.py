"""Advice goes through Blender's redo, which the real window does in its own way."""

import os
from pathlib import Path

import pytest
from ui.launch import in_window

BLENDER = os.environ.get("BLENDER")


@pytest.mark.skipif(not BLENDER, reason="BLENDER is not set")
def test_advice_under_real_clicks(pytestconfig, tmp_path):
    script = Path(__file__).with_name("advice_session.py")
    arguments = pytestconfig.extension_zip, tmp_path
    done = in_window(BLENDER, script, tmp_path, *arguments, size=(1920, 1080))
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout
