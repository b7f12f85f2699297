"""Offset after a real Rotate, with redo and undo. test_application.py runs this inside Blender."""

import sys
from math import degrees

import bpy
from mathutils import Quaternion
from window import (
    FIRST_IN_REDO_PANEL,
    click_in,
    pause,
    point_at_view,
    press,
    region,
    run,
    search,
    set_up_demo,
    type_in,
    wait_for,
)

ZIP = sys.argv[sys.argv.index("--") + 1]
PATH = 'pose.bones["Arm"].rotation_quaternion'


def keyed(frame):
    action = bpy.data.objects["Rig"].animation_data.action  # anew, as undo frees what was held
    curves = (action.fcurves.find(PATH, index=index) for index in range(4))
    return Quaternion([curve.evaluate(frame) for curve in curves]).normalized()


def session():
    yield from set_up_demo(ZIP, "Arm")
    bpy.context.scene.frame_set(3)
    before = keyed(7)

    def is_offset_by(angle):
        return abs(degrees(before.rotation_difference(keyed(7)).angle) - angle) < 0.1

    def rotate_by_20():
        yield from point_at_view()
        yield from press("R")
        for name, digit in (("TWO", "2"), ("ZERO", "0")):
            yield from press(name, unicode=digit)
        yield from press("RET")
        yield from pause()

    yield from rotate_by_20()
    yield from search("Quatkey Offset")
    yield from wait_for("Offset", lambda: is_offset_by(20) and region("HUD"))
    yield from click_in("HUD", 12, across=0.2)
    yield from wait_for("the redo panel", lambda: region("HUD").height > 100)
    for strength in (0.5, 0, 1.5):
        yield from click_in("HUD", *FIRST_IN_REDO_PANEL)
        yield from type_in(str(strength))
        yield from press("RET")
        yield from wait_for(f"redo at {strength}", lambda s=strength: is_offset_by(20 * s))

    yield from point_at_view()
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", lambda: is_offset_by(0))

    bpy.context.scene.frame_set(3)
    yield from rotate_by_20()
    for last_key, angle in (("ESC", 0), ("RET", 10)):  # Esc leaves the pose for the next drag
        yield from search("Slide Offset")
        yield from wait_for("the slider", lambda: is_offset_by(20))
        yield from type_in("50")
        yield from wait_for("a step", lambda: is_offset_by(10))
        yield from press(last_key)
        yield from pause()
        yield from wait_for(last_key, lambda a=angle: is_offset_by(a))
    yield from with_auto_keying(is_offset_by, rotate_by_20)


def with_auto_keying(is_offset_by, rotate_by_20):
    def is_auto_keying():
        return bpy.context.scene.tool_settings.use_keyframe_insert_auto

    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    bpy.context.scene.frame_set(3)
    yield from search("Quatkey Offset")
    yield from wait_for("Auto Keying to wait", lambda: not is_auto_keying())
    bpy.context.scene.frame_set(4)
    assert is_auto_keying()

    bpy.context.scene.frame_set(3)
    yield from search("Quatkey Offset")
    yield from wait_for("Auto Keying to wait again", lambda: not is_auto_keying())
    yield from rotate_by_20()
    yield from search("Quatkey Offset")
    # The sidebar has kept the slider's Strength of a half.
    yield from wait_for("the pose to be carried", lambda: is_offset_by(20) and is_auto_keying())
    yield from point_at_view()
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", lambda: is_offset_by(10))
    assert is_auto_keying()


run(session())
