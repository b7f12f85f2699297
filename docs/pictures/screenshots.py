"""Runs inside the Blender application; make_pictures.py starts it."""

import sys
from pathlib import Path

import bpy
from mathutils import Euler
from window import (
    CHECK,
    CHECK_PANEL,
    FIRST_FINDING,
    FIX_FLIPS,
    area,
    click_in,
    grab,
    point_at_view,
    region,
    run,
    search,
    set_up_demo,
    window,
)

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]


def picture(name, *kinds, height=None):
    """Of these regions of the viewport, side by side."""
    first, last = region(kinds[0]), region(kinds[-1])
    top = window().height - first.y - first.height
    crop = f"{last.x + last.width - first.x}x{height or first.height}+{first.x}+{top}"
    yield from grab(Path(FOLDER, f"{name}.png"), "-crop", crop, "+repage", "-strip")


def script():
    yield from set_up_demo(ZIP, "Arm")
    view = area().spaces.active
    view.region_3d.view_rotation = Euler((1.4, 0, 0.9)).to_quaternion()
    view.region_3d.view_location, view.region_3d.view_distance = (0.5, 0, 0.7), 5.5
    view.show_gizmo = False
    bpy.context.window_manager.quatkey_show_arcs = True

    for down in (CHECK_PANEL, CHECK, FIRST_FINDING):
        yield from click_in("UI", down)
    yield from point_at_view()
    yield from picture("check", "WINDOW", "UI", height=620)
    yield from click_in("UI", CHECK_PANEL)
    yield from click_in("UI", FIX_FLIPS)
    yield from click_in("UI", CHECK_PANEL + 52)
    yield from point_at_view()
    yield from picture("mended", "WINDOW", "UI", height=620)

    yield from click_in("UI", CHECK_PANEL + 52)
    bpy.context.window_manager.quatkey.look_at.target = "Ball"
    bpy.context.window_manager.quatkey.message = ""
    for bone in bpy.data.armatures["Rig"].bones:
        bone.select = bone.name == "Head"
    yield from search("Look At")
    yield from click_in("UI", CHECK_PANEL + 78)
    yield from click_in("UI", CHECK_PANEL + 160)
    yield from point_at_view()
    yield from picture("look_at", "WINDOW", "UI", height=720)


run(script())
