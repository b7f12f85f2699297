"""Follows the shot in docs/guide.md in the real window, as far as its last picture.

It runs inside the Blender application; make_pictures.py starts it.
"""

import sys
import tempfile
from pathlib import Path

import bpy
import shot
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector
from window import (
    area,
    click_button,
    grab,
    hold,
    let_go,
    open_sidebar,
    open_workspace,
    pause,
    point,
    point_at_view,
    press,
    region,
    run,
    run_tool,
    set_up_demo,
    type_in,
    window,
)

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]


def picture(name):
    """Of the viewport with its sidebar."""
    yield from point_at_view()
    view, sidebar = region("WINDOW"), region("UI")
    width, top = sidebar.x + sidebar.width - view.x, window().height - sidebar.y - sidebar.height
    crop = f"{width}x{sidebar.height}+{view.x}+{top}"
    yield from grab(Path(FOLDER, f"{name}.png"), "-crop", crop, "+repage", "-strip")


def select(*names):
    for bone in bpy.data.armatures["Rig"].bones:
        bone.select = bone.name in names
    area().tag_redraw()
    yield from pause()


def go_to(frame):
    bpy.context.scene.frame_set(frame)
    yield from point_at_view()


def transform(key, amount, axis=None):
    yield from press(key)
    if axis:
        yield from press(axis)
    if amount < 0:  # Blender goes by the key here, not by its letter
        yield from press("MINUS")
    yield from type_in(str(abs(amount)))
    yield from press("RET")


def turn_and_key(frame, **degrees):
    yield from go_to(frame)
    for axis, angle in degrees.items():
        yield from transform("R", angle, axis)
    yield from press("I")


def retime(frame, by):
    for curve in bpy.data.objects["Rig"].animation_data.action.fcurves:
        for key in curve.keyframe_points:
            key.select_control_point = key.co.x == frame
    yield from point_at_view("DOPESHEET_EDITOR")
    yield from transform("G", by)


def walk_through():
    with bpy.context.temp_override(window=window()):
        shot.main()
    yield from open_sidebar()
    settings = bpy.context.window_manager.quatkey
    yield from select("Body")
    yield from turn_and_key(1)
    yield from turn_and_key(49)
    yield from turn_and_key(13, Z=-25)
    yield from go_to(29)
    yield from transform("G", -0.15, "Z")
    yield from turn_and_key(29, Z=30, Y=10)
    yield from click_button("quatkey.keep_smooth(", across=0.2)
    yield from retime(29, by=4)
    yield from go_to(23)
    yield from press("B", shift=True, alt=True)
    yield from type_in("30")
    yield from press("RET")
    yield from drag_an_arc()

    yield from select("Foot.L", "Foot.R")
    settings.plant.contacts = "RANGE"
    yield from run_tool("plant")
    yield from select("Head")
    settings.look_at.target = "Ball"
    yield from run_tool("look_at")
    yield from select(*shot.TAIL)
    yield from run_tool("overlap")
    yield from select("Body")
    yield from retime(13, by=3)
    yield from go_to(33)
    for _ in range(4):
        yield from pause()
    yield from picture("sidebar")


def drag_an_arc():
    """Leaves its frames for make_pictures.py."""
    manager, rig, view = bpy.context.window_manager, bpy.data.objects["Rig"], region("WINDOW")
    yield from select("Arm")
    for frame in (1, 25, 49):
        yield from turn_and_key(frame)
    yield from go_to(25)
    tip = rig.matrix_world @ rig.pose.bones["Arm"].tail
    x, y = location_3d_to_region_2d(view, area().spaces.active.region_3d, tip) + Vector(
        (view.x, view.y)
    )
    manager.quatkey_show_arcs = True
    yield from pause()
    crop = f"520x360+{int(x) - 340}+{window().height - int(y) - 200}"
    yield from hold(x, y)
    for step in range(12):
        yield from point(x - 2 * step, y + 9 * step)
        yield from grab(Path(tempfile.gettempdir(), f"arc_{step:02}.png"), "-crop", crop, "+repage")
    yield from let_go()
    yield from pause()
    manager.quatkey_show_arcs = False


def check():
    yield from set_up_demo(ZIP, "Arm")
    shot.frame_rig()
    bpy.context.window_manager.quatkey_show_arcs = True
    yield from run_tool("check")
    yield from click_button("quatkey.show_finding(", across=0.25)
    yield from picture("check")
    bpy.context.window_manager.quatkey_show_arcs = False


def script():
    for pictures in (check, walk_through):
        bpy.ops.wm.read_homefile(use_factory_startup=True)
        yield from pause()
        yield from open_workspace("Animation")
        yield from pictures()


run(script())
