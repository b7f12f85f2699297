"""Disabling the add-on leaves nothing behind. tests/ui/habits_session.py does so in mid-drag."""

import os
import subprocess
import sys

import bpy
import pytest
from quatkey import language
from quatkey.panels import arcs
from stage import Z, armature, key, select_bones
from traces import MODULE, differences, traces


@pytest.fixture
def disabled():
    bpy.ops.preferences.addon_disable(module=MODULE)
    yield
    bpy.ops.preferences.addon_enable(module=MODULE)


def holders_of_the_drawing():
    """Blender does not list its draw handlers, but each holds on to its function."""
    return sys.getrefcount(arcs.drawing.draw_paths), sys.getrefcount(arcs.drawing.draw_dots)


def test_nothing_is_left_with_everything_turned_on(disabled):
    before, drawing = traces(), holders_of_the_drawing()
    assert "quatkey" not in repr(before).replace("quatkey-tests", "").lower()

    bpy.ops.preferences.addon_enable(module=MODULE)
    rig = key(armature("Arm").pose.bones[0], {1: Z(0), 11: Z(50), 21: Z(20)}).id_data
    select_bones(rig, "Arm")
    bpy.ops.quatkey.keep_smooth()
    bpy.ops.quatkey.check()
    manager = bpy.context.window_manager
    manager.quatkey_show_arcs = True
    bpy.context.preferences.addons[MODULE].preferences.tab_name = "Mine"
    assert differences(before, traces()).keys() >= before.keys() - {"timers", "values"}
    assert holders_of_the_drawing() > drawing

    bpy.ops.preferences.addon_disable(module=MODULE)
    assert differences(before, traces()) == {}
    assert holders_of_the_drawing() == drawing
    assert language.current_translator is language.no_translator


def test_the_keys_of_another_add_on_stay():
    keymaps = bpy.context.window_manager.keyconfigs.addon.keymaps
    theirs = keymaps.new("Pose").keymap_items.new("pose.select_all", "F19", "PRESS")
    bpy.ops.preferences.addon_disable(module=MODULE)
    try:
        assert keymaps["Pose"].keymap_items[:] == [theirs]
    finally:
        keymaps["Pose"].keymap_items.remove(theirs)
        keymaps.remove(keymaps["Pose"])
        bpy.ops.preferences.addon_enable(module=MODULE)


def test_blender_quits_cleanly_and_has_no_complaint(pytestconfig, tmp_path):
    script = f"""import bpy, addon_utils
bpy.ops.extensions.package_install_files(
    filepath={str(pytestconfig.extension_zip)!r}, repo="user_default", enable_on_install=True
)
assert hasattr(bpy.types, "QUATKEY_MT_pie") and not addon_utils._extensions_warnings_get()"""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True, timeout=120)
