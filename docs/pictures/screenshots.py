"""Follows docs/walkthrough.md in the real window, as far as its last picture.

It runs inside the Blender application; make_pictures.py starts it.
"""

import sys
from pathlib import Path

import bpy
import shot
from window import (
    area,
    click_button,
    grab,
    open_sidebar,
    open_workspace,
    pause,
    point,
    point_at_view,
    press,
    region,
    run,
    search,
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


def scroll_to_end():
    sidebar = region("UI")
    yield from point(sidebar.x + 6, sidebar.y + 20)
    for _ in range(4):
        yield from press("PAGE_DOWN")


def walk_through():
    with bpy.context.temp_override(window=window()):
        shot.main()
    yield from open_sidebar()
    settings = bpy.context.window_manager.quatkey
    yield from select("Body")
    yield from turn_and_key(1)
    yield from turn_and_key(49)
    yield from turn_and_key(13, Z=-50)
    yield from turn_and_key(29, Z=70, Y=15)
    yield from click_button("quatkey.keep_smooth(", across=0.6)
    yield from picture("sidebar")
    yield from retime(29, by=4)
    yield from go_to(23)
    yield from press("B", shift=True, alt=True)
    yield from type_in("30")
    yield from press("RET")

    yield from select("Head")
    settings.frames = "CUSTOM"
    for target, frames in (("Ball", (3, 33)), ("Bird", (17, 47))):
        settings.look_at.target = target
        settings.frame_start, settings.frame_end = frames
        yield from search("Look At")
    settings.frames = "ALL"
    yield from select(*shot.TAIL)
    yield from search("Overlap")

    yield from select("Body")
    yield from turn_and_key(13, X=20)
    yield from scroll_to_end()
    yield from click_button("quatkey.update_passes(")
    yield from scroll_to_end()
    yield from picture("passes")


def check():
    yield from set_up_demo(ZIP, "Arm")
    shot.frame_rig()
    bpy.context.window_manager.quatkey_show_arcs = True
    yield from click_button("quatkey.check(")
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
