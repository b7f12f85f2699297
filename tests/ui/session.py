"""What an animator does in the real window. test_application.py runs this inside Blender."""

import sys
from pathlib import Path

import bpy
import numpy as np
from window import (
    FIRST_IN_REDO_PANEL,
    MODULE,
    area,
    click_button,
    click_in,
    grab,
    open_sidebar,
    point_at_view,
    press,
    region,
    run,
    run_tool,
    search,
    set_up_demo,
    type_in,
    wait_for,
    window,
)

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]


def arm_key(index):
    action = bpy.data.objects["Rig"].animation_data.action  # anew, as undo frees what was held
    return action.fcurves.find('pose.bones["Arm"].rotation_quaternion').keyframe_points[index]


def is_flipped():
    return arm_key(2).co.y < 0


def coloured_pixels():
    """How many pixels of the viewport have the arc's blue, and its warning red."""
    view, path = region("WINDOW"), Path(FOLDER, "screen.rgb")
    top = window().height - view.y - view.height
    crop = f"{view.width - 120}x{view.height - 60}+{view.x}+{top}"  # without the axes gizmo
    yield from grab(path, "-crop", crop, "-depth", "8")
    pixels = np.fromfile(path, np.uint8).reshape(-1, 3).astype(int)
    blue = (pixels[:, 2] > 240) & (pixels[:, 0] < 150) & (pixels[:, 1] > 170) & (pixels[:, 1] < 230)
    return blue.sum(), ((pixels[:, 0] > 240) & (pixels[:, 1] < 130) & (pixels[:, 2] < 110)).sum()


def leftovers():
    handlers = [
        h
        for name in dir(bpy.app.handlers)
        if isinstance(hs := getattr(bpy.app.handlers, name), list)
        for h in hs
    ]
    menus = [
        f
        for name in ("VIEW3D_MT_pose", "GRAPH_MT_key")
        for f in getattr(getattr(bpy.types, name).draw, "_draw_funcs", ())
    ]
    names = [*dir(bpy.types), *dir(bpy.context.window_manager), *bpy.context.window_manager.keys()]
    return [
        n for n in (*names, *(f.__module__ for f in handlers + menus)) if "quatkey" in n.lower()
    ]


def smooth_a_level_camera():
    with bpy.context.temp_override(window=window(), area=area()):
        bpy.ops.object.mode_set(mode="OBJECT")
        bpy.ops.object.camera_add()
    for frame, angles in ((1, (80, 0, 0)), (40, (60, 0, 70)), (80, (100, 0, 110))):
        bpy.data.objects["Camera"].rotation_euler = np.radians(angles)
        bpy.data.objects["Camera"].keyframe_insert("rotation_euler", frame=frame)
    yield from search("Smooth Rotation")
    settings = bpy.context.window_manager.quatkey
    yield from wait_for("the camera's move", lambda: "Smoothed 1 object" in settings.message)
    roll = bpy.data.actions["CameraAction"].fcurves[1]
    assert max(abs(roll.evaluate(frame)) for frame in range(80)) < 1e-3
    assert not settings.smooth.keep_level, "it is for the camera alone"


def script():
    yield from set_up_demo(ZIP, "Flail")

    yield from run_tool("check")
    assert not bpy.context.window_manager.quatkey.findings, "the flail has no fault"
    bpy.context.window_manager.quatkey.only_selected = False
    yield from run_tool("check")
    yield from click_button("quatkey.show_finding(", across=0.25)
    yield from wait_for("the finding's frame", lambda: bpy.context.scene.frame_current == 17)
    assert [bone.name for bone in bpy.data.armatures["Rig"].bones if bone.select] == ["Arm"]

    yield from search("Show Arcs")
    _, red = yield from coloured_pixels()
    assert red > 100, red
    yield from run_tool("fix_flips")
    yield from wait_for("the sidebar's button", lambda: not is_flipped())
    blue, red = yield from coloured_pixels()
    assert blue > 20 and red == 0, (blue, red)
    yield from point_at_view()
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", is_flipped)
    assert (yield from coloured_pixels())[1] > 100

    yield from search("Apply Remedy")
    yield from wait_for("the remedy", lambda: not is_flipped())
    blue, red = yield from coloured_pixels()
    assert blue > 20 and red == 0, (blue, red)

    bpy.context.window_manager.quatkey.only_selected = True
    bpy.context.scene.frame_set(9)
    bpy.ops.ed.undo_push()  # as scrubbing does
    yield from search("Breakdown on Arc")
    yield from wait_for("F3", lambda: arm_key(1).co.x == 9 and region("HUD"))
    yield from click_in("HUD", 12, across=0.2)
    yield from wait_for("the redo panel", lambda: region("HUD").height > 100)
    yield from click_in("HUD", *FIRST_IN_REDO_PANEL)
    yield from type_in("1")
    yield from press("RET")
    yield from wait_for("redo", lambda: arm_key(1).co[:] == (9, arm_key(2).co.y))

    bpy.context.window_manager.quatkey.look_at.target = "Ball"
    yield from run_tool("look_at")
    yield from wait_for("Look At", lambda: "Aimed" in bpy.context.window_manager.quatkey.message)

    yield from smooth_a_level_camera()

    for editor in ("GRAPH_EDITOR", "DOPESHEET_EDITOR"):
        shown = max(window().screen.areas, key=lambda each: each.width * each.height)
        for other in window().screen.areas:
            other.type = editor if other == shown else "OUTLINER"
        yield from open_sidebar(editor)
        bpy.context.window_manager.quatkey.message = ""
        yield from search("Smooth Rotation", editor)
        yield from wait_for(editor, lambda: "mooth" in bpy.context.window_manager.quatkey.message)

    shown.type = "VIEW_3D"
    bpy.ops.preferences.addon_disable(module=MODULE)
    yield 0.5
    assert not leftovers(), leftovers()
    assert (yield from coloured_pixels()) == (0, 0)


run(script())
