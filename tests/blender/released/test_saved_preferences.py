"""Preferences and presets that were saved as version 1 still hold.

Both files were written on bpy 4.2. `preferences_version_1.blend` is a userpref.blend, gzipped: the
tab is "My Tools", the pie is on U in Pose Mode, and the slider on J in the Graph Editor.
`preset_version_1.txt` is a preset of Look At, as the sidebar saved it.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

HERE = Path(__file__).parent
AFTER_A_RESTART = """import bpy, os
bpy.ops.wm.read_userpref()
configs = bpy.context.window_manager.keyconfigs
configs.update()
for name in ("Pose", "Graph Editor"):
    items = configs.user.keymaps[name].keymap_items
    pies = [i.type for i in items if getattr(i.properties, "name", "") == "QUATKEY_MT_pie"]
    print(name, *pies, *(i.type for i in items if i.idname == "quatkey.slide"))
print(bpy.types.QUATKEY_PT_view_3d.bl_category, flush=True)
os._exit(0)"""


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="This wheel crashes on any userpref.blend")
def test_the_tab_and_the_keys_are_as_they_were_set(pytestconfig, tmp_path):
    shutil.unpack_archive(pytestconfig.extension_zip, tmp_path / "extensions/user_default/quatkey")
    (tmp_path / "config").mkdir()
    shutil.copy(HERE / "preferences_version_1.blend", tmp_path / "config" / "userpref.blend")
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-c", AFTER_A_RESTART], env=environment)
    assert {"Pose U B", "Graph Editor Q J", "My Tools"} <= set(said.decode().splitlines())


@pytest.mark.parametrize("first_line", [0, 1], ids=["from the sidebar", "from the redo panel"])
def test_a_preset_fills_in_its_options(first_line):
    folder = bpy.utils.user_resource(
        "SCRIPTS", path="presets/operator/quatkey.look_at", create=True
    )
    lines = (HERE / "preset_version_1.txt").read_text().splitlines(keepends=True)
    Path(folder, "Owl.py").write_text("".join(lines[first_line:]))
    bpy.ops.quatkey.use_preset(tool="look_at", name="Head")
    try:
        bpy.ops.quatkey.use_preset(tool="look_at", name="Owl")
    finally:
        shutil.rmtree(folder)
    options = bpy.context.window_manager.quatkey.look_at
    assert (options.lag, options.chain_length, options.roll) == (0.25, 2, "KEEP")
    assert options.eye_offset[:] == (0, 0.125, 0.25)
