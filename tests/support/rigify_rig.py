"""A generated Rigify human. Generating takes seconds, so it is done once."""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import bpy

_GENERATE = """
import os, sys, bpy, addon_utils
bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
addon_utils.enable("rigify", default_set=True)
bpy.ops.object.armature_human_metarig_add()
metarig = bpy.context.object
bpy.ops.pose.rigify_generate()
bpy.data.objects.remove(metarig)
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
os._exit(0)
"""


@cache
def _generated():
    """In a process of its own, since Rigify leaves handlers behind."""
    folder = tempfile.TemporaryDirectory(prefix="quatkey-rigify-")
    command = sys.executable, "-c", _GENERATE, Path(folder.name, "human.blend")
    subprocess.run(command, check=True, capture_output=True, env=os.environ)
    return folder


def human():
    """Opens a file with nothing but the rig, which it gives."""
    bpy.ops.wm.open_mainfile(filepath=str(Path(_generated().name, "human.blend")))
    rig = bpy.context.view_layer.objects.active = bpy.data.objects["rig"]
    return rig


def use_fk(rig, *limbs):
    """Limbs are named by their switches' bones, such as "upper_arm_parent.L"."""
    for limb in limbs:
        rig.pose.bones[limb]["IK_FK"] = 1.0
    rig.update_tag()
    bpy.context.view_layer.update()
