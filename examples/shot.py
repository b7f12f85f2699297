"""Adds a scene with the demo rig and two targets, and no keys: where docs/guide.md starts.

Run it in your own Blender: `blender --python examples/shot.py`, or from the Text Editor.
"""

import bpy  # isort: skip (mathutils comes with bpy)
from mathutils import Euler

START, END = 1, 49
BONES = {  # head, tail, parent
    "Body": ((0, 0, 0), (0, 0, 1.4), None),
    "Head": ((0, 0, 1.4), (0, 0, 2.0), "Body"),
    "Arm": ((0.3, 0, 1.3), (1.3, 0, 1.3), "Body"),
    "Flail": ((-0.5, 0, 1.3), (-0.5, 0, 0.6), "Body"),
    "Tail.1": ((0, 0.1, 0.3), (0, 0.55, 0.3), "Body"),
    "Tail.2": ((0, 0.55, 0.3), (0, 1.0, 0.4), "Tail.1"),
    "Tail.3": ((0, 1.0, 0.4), (0, 1.4, 0.6), "Tail.2"),
    "Tail.4": ((0, 1.4, 0.6), (0, 1.7, 0.9), "Tail.3"),
}
LEGS = {
    f"{name}.{side}": ((x, *head), (x, *tail), f"{parent}.{side}" if parent else "Body")
    for side, x in (("L", 0.18), ("R", -0.18))
    for name, head, tail, parent in (
        ("Thigh", (0, 0), (-0.12, -0.45), ""),
        ("Shin", (-0.12, -0.45), (0, -0.9), "Thigh"),
        ("Foot", (0, -0.9), (-0.25, -1.0), "Shin"),
    )
}
TAIL = [name for name in BONES if name.startswith("Tail")]
TARGETS = {"Ball": ("SPHERE", (-2, -2, 1)), "Bird": ("CUBE", (1.8, -1.5, 2.6))}


def add_rig(scene, bones=BONES):
    """It faces -Y, and is left in Pose Mode."""
    scene.frame_start, scene.frame_end = START, END
    for name, (shape, location) in TARGETS.items():
        target = bpy.data.objects.new(name, None)
        target.empty_display_type, target.empty_display_size = shape, 0.12
        target.location, target.show_name = location, True
        scene.collection.objects.link(target)
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    scene.collection.objects.link(rig)
    rig.select_set(True)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    for name, (head, tail, parent) in bones.items():
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail, bone.parent = head, tail, rig.data.edit_bones.get(parent or "")
    bpy.ops.object.mode_set(mode="POSE")
    return rig


def add_gaze(rig):
    """An arrow that shows where the head looks."""
    arrow = bpy.data.objects.new("Gaze", None)
    arrow.empty_display_type, arrow.empty_display_size = "SINGLE_ARROW", 0.7
    arrow.parent, arrow.parent_type, arrow.parent_bone = rig, "BONE", "Head"
    arrow.location.y, arrow.hide_select = -rig.data.bones["Head"].length, True
    bpy.context.scene.collection.objects.link(arrow)


def frame_rig(height=1.3, distance=4.8):
    """From the front and a little to the side, in every workspace."""
    areas = (area for screen in bpy.data.screens for area in screen.areas)
    for view in (area.spaces.active.region_3d for area in areas if area.type == "VIEW_3D"):
        view.view_perspective = "PERSP"
        view.view_rotation = Euler((1.25, 0, 0.3)).to_quaternion()
        view.view_location, view.view_distance = (-0.2, -0.4, height), distance


def main():
    bpy.context.window.scene = bpy.data.scenes.new("Shot")  # so that nothing of yours is touched
    rig = add_rig(bpy.context.scene, BONES | LEGS)
    for obj in bpy.context.scene.objects:
        obj.location.z += 1  # onto its feet
    rig.data.show_names = True
    add_gaze(rig)
    frame_rig(1.7, 6)
    return rig


if __name__ == "__main__":
    main()
    bpy.ops.ed.undo_push(message="Add Shot")  # or undoing the first click would remove the scene
