import pytest


@pytest.fixture(autouse=True)
def empty_scene():
    import bpy  # not before the tests' own Blender folder is set

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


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
