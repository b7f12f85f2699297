"""Only the application has languages: the bpy wheels are built without."""

import os
import runpy
from pathlib import Path

import pytest
from pseudo_language import po_text
from ui.launch import in_window

BLENDER = os.environ.get("BLENDER")


@pytest.mark.skipif(not BLENDER, reason="BLENDER is not set")
def test_a_dropped_in_translation_shows_until_the_add_on_is_disabled(pytestconfig, tmp_path):
    writer = runpy.run_path(str(pytestconfig.rootpath / "dev" / "write_pot.py"))
    (tmp_path / "shouted.po").write_text(po_text(writer["messages"]()), encoding="utf-8")
    script = Path(__file__).with_name("language_session.py")
    arguments = pytestconfig.extension_zip, tmp_path
    done = in_window(BLENDER, script, tmp_path, *arguments, size=(1920, 1080))
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout
