"""A generated Rigify human. Generating takes seconds, so each process does it once."""

import tempfile
from functools import cache
from pathlib import Path

import addon_utils
import bpy


@cache
def _generated():
    folder = tempfile.TemporaryDirectory(prefix="quatkey-rigify-")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    addon_utils.enable("rigify", default_set=True)
    bpy.ops.object.armature_human_metarig_add()
    metarig = bpy.context.object
    bpy.ops.pose.rigify_generate()
    bpy.data.objects.remove(metarig)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(folder.name, "human.blend")))
    addon_utils.disable("rigify", default_set=True)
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
