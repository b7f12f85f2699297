"""Builds the extension's zip, and installs it into a Blender of the tests' own.

Without bpy, only quatcore's tests are collected.
"""

import atexit
import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

HAS_BLENDER = importlib.util.find_spec("bpy") is not None
collect_ignore = [] if HAS_BLENDER else ["blender", "ui"]
MODULE = "bl_ext.user_default.quatkey"


def pytest_configure(config):
    if not HAS_BLENDER:
        return
    from make import build_zip

    folder = tempfile.TemporaryDirectory(prefix="quatkey-tests-")
    config.add_cleanup(folder.cleanup)
    config.extension_zip = Path(folder.name, "quatkey.zip")
    build_zip(sys.executable, config.extension_zip)
    os.environ["BLENDER_USER_RESOURCES"] = folder.name
    import bpy

    bpy.ops.extensions.package_install_files(
        filepath=str(config.extension_zip), repo="user_default", enable_on_install=True
    )
    config.add_cleanup(lambda: bpy.ops.preferences.addon_disable(module=MODULE))
    # So that `from quatkey import api` is the installed extension, and not the checkout.
    for name in [name for name in sys.modules if name.startswith(MODULE)]:
        sys.modules["quatkey" + name.removeprefix(MODULE)] = sys.modules[name]


def pytest_sessionfinish(session):
    """The 4.x wheels crash or hang at exit if anything still refers to bpy, as pytest does."""

    def leave():
        sys.stdout.flush(), sys.stderr.flush()
        os._exit(session.exitstatus)

    if HAS_BLENDER:
        atexit.register(leave)


@pytest.fixture(scope="session")
def samples():
    if not os.environ.get("QUATKEY_SAMPLES"):
        pytest.skip("QUATKEY_SAMPLES is not set")
    return Path(os.environ["QUATKEY_SAMPLES"]).resolve()
