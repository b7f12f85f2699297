"""Builds the extension's zip, and installs it into a Blender of the tests' own.

`quatkey` is then the installed extension. Without bpy it is the checkout, whatever its folder is
called, and the tests that need Blender are not collected.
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
ROOT = Path(__file__).parents[1]


class InstalledAsQuatkey:
    """An import hook by which `quatkey.x` is the installed extension's own `x`, not a copy."""

    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] == "quatkey" and importlib.util.find_spec(self.installed(name)):
            return importlib.util.spec_from_loader(name, self)
        return None

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        # An import gives whatever this leaves in sys.modules.
        sys.modules[module.__name__] = importlib.import_module(self.installed(module.__name__))

    def installed(self, name):
        return MODULE + name.removeprefix("quatkey")


def import_checkout_as_quatkey():
    spec = importlib.util.spec_from_file_location("quatkey", ROOT / "__init__.py")
    sys.modules["quatkey"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["quatkey"])


def pytest_configure(config):
    if not HAS_BLENDER:
        import_checkout_as_quatkey()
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
    sys.meta_path.insert(0, InstalledAsQuatkey())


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


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs `quatkey` in an empty folder, and gives its exit status and all that it printed."""
    from quatkey.batch import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return code, "".join(capsys.readouterr())

    return run
