import pytest


@pytest.fixture(autouse=True)
def empty_scene():
    import bpy  # not before the tests' own Blender folder is set

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
