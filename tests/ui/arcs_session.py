"""Arcs on a Rigify human, dragged with the mouse, beside a pass that updates itself."""

import sys

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from human import generate_human, rig, select
from mathutils import Quaternion
from window import (
    area,
    grab,
    hold,
    install,
    let_go,
    pause,
    point,
    point_at_view,
    press,
    region,
    run,
    send,
    wait_for,
    window,
)

ZIP, PICTURES = sys.argv[sys.argv.index("--") + 1 :]


def build():
    generate_human()
    hand = rig().pose.bones["hand_ik.L"]
    for frame, place in {
        1: (-0.1, 0, -0.2),
        12: (0, 0, 0.15),
        24: (-0.1, -0.1, 0.55),
        36: (-0.4, -0.2, 0.6),
    }.items():
        hand.location = place
        hand.keyframe_insert("location", frame=frame)
    select("hand_ik.L")
    view = area().spaces.active.region_3d
    view.view_rotation, view.view_location, view.view_distance = (
        Quaternion((1, 0, 0), np.pi / 2),
        (0.3, 0, 1.5),
        2.2,
    )
    bpy.ops.ed.undo_push()


def keys():
    return [
        point.co[:]
        for curve in rig().animation_data.action.fcurves
        for point in curve.keyframe_points
    ]


def session():
    install(ZIP)
    from quatkey.panels.arcs.paths import PATHS

    def dot(frame):
        [path] = PATHS.shown.values()
        return path.points[:, path.frames == frame][:, 0].copy()

    def sampled():
        yield from pause()
        yield from wait_for(
            "the path",
            lambda: PATHS.shown and not any(p.is_due.any() for p in PATHS.shown.values()),
        )

    def pixel(place):
        view = region("WINDOW")
        return np.add(
            location_3d_to_region_2d(view, area().spaces.active.region_3d, place), (view.x, view.y)
        )

    def drag(frame, by):
        start = pixel(dot(frame))
        yield from hold(*start)
        for share in (0.3, 0.6, 1):
            yield from point(*(start + np.multiply(by, share)))
            yield from pause()
        return start

    with bpy.context.temp_override(window=window(), area=area()):
        build()
    bpy.context.window_manager.quatkey_show_arcs = True
    yield from sampled()
    before, poses = keys(), [dot(frame) for frame in (1, 12, 24)]
    yield from grab(f"{PICTURES}/arc.png")

    start = yield from drag(12, (60, 20))
    assert np.abs(pixel(dot(12)) - start - (60, 20)).max() < 2
    yield from grab(f"{PICTURES}/dragging.png")
    yield from press("ESC")
    yield from let_go()
    yield from sampled()
    assert keys() == before and np.allclose(dot(12), poses[1]) and len(bpy.data.scenes) == 1

    yield from drag(12, (-60, 30))
    yield from press("Z")
    yield from pause()
    yield from let_go()
    yield from sampled()
    moved = dot(12) - poses[1]
    assert moved[2] > 0.03 and np.abs(moved[:2]).max() < 1e-4 and np.allclose(dot(24), poses[2])
    assert region("HUD") and bpy.context.scene.frame_current == 1 and len(keys()) == len(before)
    yield from point_at_view()
    yield from press("Z", ctrl=True)
    yield from sampled()
    assert keys() == before and np.allclose(dot(12), poses[1])

    yield from drag(18, (-50, 0))
    for _ in range(6):
        yield from send("WHEELDOWNMOUSE", "PRESS")
    yield from let_go()
    yield from sampled()
    assert len(keys()) == len(before) + 3 and dot(12)[0] < poses[1][0] - 0.01

    # A click on the dot at the hand's own tip is one on the bone.
    select("head")
    rig().data.bones["hand_ik.L"].select = True
    yield from sampled()
    [own] = [path for owner, path in PATHS.shown.items() if owner.bone == "hand_ik.L"]
    yield from hold(*pixel(own.points[:, 6]))
    yield from let_go()
    yield from wait_for("a click to select", lambda: not rig().data.bones["head"].select)
    yield from auto_update()

    with bpy.context.temp_override(window=window(), area=area()):
        eye = add_camera()
    yield from sampled()
    [path] = PATHS.shown.values()
    start = pixel(path.sights[:, 0])
    yield from hold(*start)
    for share in (0.3, 0.6, 1):
        yield from point(*(start + np.multiply((0, 60), share)))
        yield from pause()
    yield from let_go()
    yield from sampled()
    yield from grab(f"{PICTURES}/camera.png")
    assert eye.rotation_euler.x > np.pi / 2 + 0.1 and abs(eye.location.z - 1.5) < 1e-6


def add_camera():
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.camera_add(location=(0.3, -1, 1.5), rotation=(np.pi / 2, 0, 0))
    eye = bpy.context.view_layer.objects.active
    eye.data.dof.focus_distance, eye.data.display_size = 0.6, 0.1
    for frame, turn in ((12, 0.8), (1, -0.8)):
        eye.rotation_euler.z = turn
        eye.keyframe_insert("rotation_euler", frame=frame)
    return eye


def auto_update():
    def off_target():
        eye = rig().pose.bones["MCH-eye.L"]
        return np.degrees(eye.vector.angle(bpy.data.objects["Ball"].location - eye.head))

    sys.modules["quatkey.api.follower"]._LONGEST = 60  # however busy the machine is
    ball = bpy.data.objects.new("Ball", None)
    bpy.context.scene.collection.objects.link(ball)
    ball.location = 1, -2, 2
    select("eyes")
    with bpy.context.temp_override(window=window(), area=area()):
        bpy.ops.quatkey.look_at("INVOKE_DEFAULT", True, target="Ball")
    yield from wait_for("the look", lambda: off_target() < 0.1)
    ball.location.x = -1
    with bpy.context.temp_override(window=window(), area=area()):
        bpy.ops.ed.undo_push()
    yield from wait_for("Auto Update", lambda: off_target() < 0.1)
    yield from point_at_view()
    for shift, x in ((False, 1), (True, -1)):
        yield from press("Z", ctrl=True, shift=shift)
        yield from wait_for(
            "undo, redo",
            lambda x=x: bpy.data.objects["Ball"].location.x == x and off_target() < 0.1,
        )


run(session())
