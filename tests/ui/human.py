"""A Rigify human in the real window."""

import bpy


def rig():
    return bpy.data.objects["rig"]


def generate_human():
    """Alone in the file, and in Pose Mode."""
    import addon_utils

    addon_utils.enable("rigify", default_set=True)
    for obj in bpy.data.objects[:]:
        bpy.data.objects.remove(obj)
    bpy.ops.object.armature_human_metarig_add()
    metarig = bpy.context.object
    bpy.ops.pose.rigify_generate()
    bpy.data.objects.remove(metarig)
    bpy.context.view_layer.objects.active = rig()
    bpy.ops.object.mode_set(mode="POSE")


def select(*names):
    for bone in rig().data.bones:
        bone.select = bone.name in names
    rig().data.bones.active = rig().data.bones[names[-1]]
