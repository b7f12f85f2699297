"""The real Blender application, which the BLENDER variable names. The window needs xvfb-run."""

import os
from pathlib import Path

import pytest
from ui.launch import in_window


@pytest.fixture
def application():
    if not os.environ.get("BLENDER"):
        pytest.skip("BLENDER is not set")
    return os.environ["BLENDER"]


@pytest.fixture
def run_session(application, pytestconfig, tmp_path):
    """Runs a script of this folder in the window, and fails if that does, or prints a traceback.

    The script gets the extension's zip, and then the other arguments.
    """

    def run_session(name, *arguments, **options):
        script, zipped = Path(__file__).with_name(name), pytestconfig.extension_zip
        done = in_window(application, script, tmp_path, zipped, *arguments, **options)
        assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout

    return run_session
