"""Drags the slider in the real window. test_application.py runs this inside Blender."""

import sys
from math import atan2, degrees
from pathlib import Path

import bpy
from window import (
    FIRST_IN_REDO_PANEL,
    click_button,
    click_in,
    grab,
    move_by,
    pause,
    point_at_view,
    press,
    region,
    run,
    search,
    send,
    set_up_demo,
    type_in,
    wait_for,
    window,
)

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]


def arm():
    return bpy.data.objects["Rig"].pose.bones["Arm"]  # anew, as undo frees what was held


def arm_at(angle):
    """It is keyed about X: -40 degrees on frame 1, and 0 on frame 17."""
    w, x, _, _ = arm().rotation_quaternion
    return abs(degrees(2 * atan2(x, w)) - angle) < 0.01


def share(pixels):
    """Of the slider's way from one end to the other."""
    return pixels / (300 * bpy.context.preferences.system.ui_scale)


def keys():
    return [
        (p.co[:], p.handle_left[:], p.handle_right[:], p.handle_left_type, p.select_control_point)
        for curve in bpy.data.objects["Rig"].animation_data.action.fcurves
        for p in curve.keyframe_points
    ]


def is_sliding():
    return any(operator.bl_idname == "QUATKEY_OT_slide" for operator in window().modal_operators)


def bind(key, **properties):
    keymap = bpy.context.window_manager.keyconfigs.user.keymaps["Pose"]
    item = keymap.keymap_items.new("quatkey.slide", key, "PRESS")
    for name, value in properties.items():
        setattr(item.properties, name, value)


def start(key):
    yield from point_at_view()
    yield from press(key)
    yield from wait_for("the slider", is_sliding)


def undo_to(before):
    yield from point_at_view()
    yield from press("Z", ctrl=True)
    yield from wait_for("one undo", lambda: keys() == before)


def drag_and_cancel():
    arm().rotation_quaternion = 1, 0.2, 0.1, 0
    before, posed = keys(), arm().rotation_quaternion[:]
    yield from search("Slide Breakdown on Arc")
    yield from wait_for("the middle", lambda: is_sliding() and arm_at(-20))
    yield from move_by(75)
    yield from wait_for("a drag", lambda: arm_at(-20 + 40 * share(75)))
    yield from grab(Path(FOLDER, "drag.png"))
    yield from move_by(-72, shift=True)
    yield from wait_for("a fine drag", lambda: arm_at(-20 + 40 * share(75 - 9)))
    yield from move_by(3, ctrl=True)
    yield from wait_for("a step", lambda: arm_at(-12))
    yield from move_by(150)
    yield from wait_for("the end", lambda: arm_at(0))
    yield from press("E")
    yield from move_by(30)
    yield from wait_for("overshoot", lambda: arm_at(40 * share(30)))
    yield from press("ESC")
    yield from pause()
    assert not is_sliding() and keys() == before and arm().rotation_quaternion[:] == posed


def type_and_redo():
    before = keys()
    yield from start("F5")
    yield from type_in("25")
    yield from wait_for("a typed number", lambda: arm_at(-30))
    yield from press("RET")
    yield from wait_for("the redo panel", lambda: not is_sliding() and region("HUD"))
    assert arm_at(-30)
    yield from click_in("HUD", 12, across=0.2)
    yield from wait_for("its options", lambda: region("HUD").height > 100)
    yield from grab(Path(FOLDER, "redo.png"))
    yield from click_in("HUD", *FIRST_IN_REDO_PANEL)
    yield from type_in("0.5")
    yield from press("RET")
    yield from wait_for("redo", lambda: arm_at(-20))
    yield from undo_to(before)


def let_go_to_confirm():
    before = keys()
    yield from start("F5")
    yield from send("LEFTMOUSE", "PRESS")
    yield from move_by(-75)
    yield from send("LEFTMOUSE", "RELEASE")
    angle = -20 - 40 * share(75)
    yield from wait_for("a pen that lifts", lambda: not is_sliding() and arm_at(angle))
    with_pen = keys()
    yield from send("F6", "PRESS")
    yield from move_by(-75)
    yield from send("F6", "RELEASE")
    angle += (-40 - angle) * 2 * share(75)  # Toward's way is from -1 to 1
    yield from wait_for("a key that is let go", lambda: not is_sliding() and arm_at(angle))
    yield from undo_to(with_pen)
    yield from undo_to(before)


def beside_keep_smooth():
    yield from search("Keep Smooth")
    yield from wait_for(
        "Keep Smooth", lambda: "Keeping" in bpy.context.window_manager.quatkey.message
    )
    before = keys()
    bpy.context.window_manager.quatkey.tool = "smooth"
    yield from click_button("quatkey.slide(tool='smooth'", across=0.66)
    yield from move_by(-20)
    yield from move_by(60)
    yield from wait_for("the sidebar's button", lambda: is_sliding() and keys() != before)
    yield from press("RIGHTMOUSE")
    yield from pause()
    assert not is_sliding() and keys() == before
    settings = bpy.context.window_manager.quatkey
    assert "Keeping" in settings.message, "the last result stays"

    yield from click_button("quatkey.slide(tool='smooth'", across=0.66)
    yield from wait_for("the slider", is_sliding)
    yield from press("RET")
    yield from wait_for("the result", lambda: "Keeping" not in settings.message)

    yield from start("F5")
    yield from type_in("75")
    yield from wait_for("a kept bone", lambda: arm_at(-10))
    previewed = keys()
    yield from press("LEFTMOUSE")
    yield from pause()
    assert not is_sliding() and keys() == previewed
    yield from undo_to(before)


def shake_in_frames():
    bind("F7", tool="steady")
    yield from start("F7")
    yield from type_in("12")
    yield from grab(Path(FOLDER, "frames.png"))
    yield from press("RET")
    steady = bpy.context.window_manager.quatkey.steady
    yield from wait_for("wobbles of half a second", lambda: steady.cutoff == 2)


def script():
    yield from set_up_demo(ZIP, "Arm")
    bind("F5", tool="breakdown")
    bind("F6", tool="breakdown", mode="TOWARD", release_confirm=True)
    bpy.context.scene.frame_set(9)
    bpy.ops.ed.undo_push()  # as scrubbing does
    yield from drag_and_cancel()
    yield from type_and_redo()
    yield from let_go_to_confirm()
    yield from beside_keep_smooth()
    yield from shake_in_frames()


run(script())
