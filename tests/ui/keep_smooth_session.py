"""Keep Smooth under real drags, undo and redo. test_application.py runs this inside Blender."""

import sys
from math import cos, radians, sin

import bpy
import numpy as np
from window import (
    click_button,
    hold,
    let_go,
    open_sidebar,
    pause,
    point,
    point_at_view,
    press,
    region,
    run,
    set_up_demo,
    wait_for,
    window,
)

ZIP, _, KEYING = sys.argv[sys.argv.index("--") + 1 :]
PATH = 'pose.bones["Head"].rotation_quaternion'
VALUE_FIELD = 259  # pixels from the top of the Graph Editor's sidebar
POSES = {1: (0, 0, 0), 12: (70, 1, 0), 22: (60, 0, 1), 36: (-50, 1, 1), 49: (20, 1, -1)}


def curves():
    action = bpy.data.objects["Rig"].animation_data.action  # anew, as undo frees what was held
    return [action.fcurves.find(PATH, index=index) for index in range(4)]


def pose_frames():
    return [key.co.x for key in curves()[0].keyframe_points if key.type != "GENERATED"]


def key_count():
    return sum(len(curve.keyframe_points) for curve in curves())


def state():
    return [
        (key.co[:], key.handle_left[:], key.handle_right[:], key.type, key.handle_left_type)
        for curve in curves()
        for key in curve.keyframe_points
    ]


def off_a_fresh_smooth():
    """In degrees, from the same poses smoothed in an action of their own."""
    from quatkey import api

    fresh = bpy.data.objects.new("Fresh", None)
    fresh.rotation_mode = "QUATERNION"
    for frame in pose_frames():
        fresh.rotation_quaternion = [curve.evaluate(frame) for curve in curves()]
        fresh.keyframe_insert("rotation_quaternion", frame=frame)
    api.smooth(api.find_tracks(fresh), keying=KEYING)
    at = np.arange(pose_frames()[0], pose_frames()[-1], 0.5)
    ours, theirs = (
        np.array([[curve.evaluate(frame) for frame in at] for curve in each])
        for each in (curves(), fresh.animation_data.action.fcurves)
    )
    bpy.data.batch_remove([fresh.animation_data.action, fresh])
    cosine = (ours * theirs).sum(axis=0) / np.linalg.norm(ours, axis=0)
    cosine /= np.linalg.norm(theirs, axis=0)
    return np.degrees(2 * np.arccos(np.minimum(np.abs(cosine), 1)).max())


def is_solved(what):
    yield from wait_for(what, lambda: off_a_fresh_smooth() < 0.01)


def select(frame, row=None, parts=("control_point", "left_handle", "right_handle"), path=PATH):
    for curve in bpy.data.objects["Rig"].animation_data.action.fcurves:
        chosen = curve.data_path == path and row in (None, curve.array_index)
        curve.select = chosen
        for key in curve.keyframe_points:
            for part in ("control_point", "left_handle", "right_handle"):
                setattr(key, f"select_{part}", chosen and key.co.x == frame and part in parts)
    bpy.ops.ed.undo_push()  # as a click does


def grab_and_move(editor, right, up=0):
    """G, and then the mouse in several steps. No key may come or go on the way."""
    view, count = region("WINDOW", editor), key_count()
    x, y = view.x + view.width // 2, view.y + view.height // 2
    yield from point(x, y)
    yield from press("G")
    for step in range(1, 7):
        yield from point(x + right * step / 6, y + up * step / 6)
        assert key_count() == count
    yield from pause()
    assert window().modal_operators, "the drag has ended"


def undo_and_redo(before, after):
    yield from press("Z", ctrl=True)
    yield from wait_for("one undo", lambda: state() == before)
    yield from press("Z", ctrl=True, shift=True)
    yield from wait_for("redo", lambda: state() == after)


def show_editor(editor):
    shown = max(window().screen.areas, key=lambda each: each.width * each.height)
    for other in window().screen.areas:
        other.type = editor if other == shown else "OUTLINER"
    yield from pause()
    yield from point_at_view(editor)
    yield from press("HOME")
    yield from pause()


def turn_it_on():
    bpy.data.objects.remove(bpy.data.objects["Ball"])
    head = bpy.data.objects["Rig"].pose.bones["Head"]
    for frame, (angle, x, z) in POSES.items():
        axis = np.array([x, 0.5, z]) / np.linalg.norm([x, 0.5, z])
        head.rotation_quaternion = cos(radians(angle / 2)), *axis * sin(radians(angle / 2))
        head.keyframe_insert("rotation_quaternion", frame=frame)
    bpy.context.window_manager.quatkey.smooth.keying = KEYING
    assert off_a_fresh_smooth() > 2
    yield from click_button("quatkey.keep_smooth(", across=0.2)
    yield from is_solved("the toggle")


def in_the_viewport():
    scene = bpy.context.scene
    scene.tool_settings.use_keyframe_insert_auto = True
    scene.frame_set(29)
    bpy.ops.ed.undo_push()
    before = state()
    yield from point_at_view()
    yield from press("R")
    yield from press("X")
    for digit, letter in (("THREE", "3"), ("ZERO", "0")):
        yield from press(digit, unicode=letter)
    yield from press("RET")
    yield from wait_for("auto-key", lambda: 29 in pose_frames())
    yield from is_solved("auto-key")
    yield from undo_and_redo(before, state())

    bpy.context.scene.tool_settings.use_keyframe_insert_auto = False
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", lambda: state() == before)
    yield from press("SPACE")
    yield from wait_for("playback", lambda: window().screen.is_animation_playing)
    head = bpy.data.objects["Rig"].pose.bones["Head"]
    head.rotation_quaternion = 0.8, 0, 0.6, 0
    head.keyframe_insert("rotation_quaternion", frame=43)
    unsolved = state()
    yield from wait_for("a key set in playback", lambda: state() != unsolved)
    assert window().screen.is_animation_playing
    yield from press("SPACE")
    yield from is_solved("playback")


def dragging_keys(editor, up):
    yield from show_editor(editor)
    frame = pose_frames()[2]
    select(frame)
    before = state()
    yield from grab_and_move(editor, 90, up)
    assert pose_frames()[2] > frame + 2
    assert off_a_fresh_smooth() < 1.5, "the curve does not follow"
    yield from press("ESC")
    yield from wait_for("Esc", lambda: state() == before)

    yield from grab_and_move(editor, 70, up)
    yield from press("LEFTMOUSE")
    yield from is_solved(f"a drag in the {editor}")
    assert frame + 1 < pose_frames()[2] and len(pose_frames()) == len(POSES) + 1
    yield from undo_and_redo(before, state())
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", lambda: state() == before)


def pasting_and_deleting():
    select(12)
    yield from press("C", ctrl=True)
    bpy.context.scene.frame_set(30)
    yield from press("V", ctrl=True)
    yield from wait_for("paste", lambda: 30 in pose_frames())
    yield from is_solved("paste")
    select(30)
    yield from press("DEL")
    yield from wait_for("delete", lambda: 30 not in pose_frames())
    yield from is_solved("delete")


def handle_on(frame):
    key = next(key for key in curves()[1].keyframe_points if key.co.x == frame)
    return np.array(key.handle_right - key.co)


def dragging_a_handle():
    select(22, row=1, parts=["right_handle"])
    before = state()
    yield from grab_and_move("GRAPH_EDITOR", 30, 80)
    yield from press("ESC")
    yield from wait_for("Esc", lambda: state() == before)
    yield from grab_and_move("GRAPH_EDITOR", 30, 80)
    dragged = handle_on(22)
    yield from press("LEFTMOUSE")
    yield from pause()
    yield from undo_and_redo(before, state())

    select(12)
    yield from grab_and_move("GRAPH_EDITOR", 50)
    yield from press("LEFTMOUSE")
    yield from pause()
    assert 12 not in pose_frames() and np.allclose(handle_on(22), dragged, atol=1e-4)
    assert off_a_fresh_smooth() > 1
    bpy.ops.quatkey.smooth(keying=KEYING)
    yield from is_solved("Smooth takes the handle back")


def dragging_a_field():
    """The sidebar's field for a key's value, which shows no operator."""
    select(22, row=1)
    view = region("WINDOW", "GRAPH_EDITOR")
    x, y = view.view2d.view_to_region(22, curves()[1].evaluate(22))
    yield from point(view.x + x, view.y + y)
    yield from press("LEFTMOUSE")
    yield from open_sidebar("GRAPH_EDITOR", "F-Curve")
    sidebar, before, count = region("UI", "GRAPH_EDITOR"), curves()[1].evaluate(22), key_count()
    x, y = sidebar.x + sidebar.width * 0.65, sidebar.y + sidebar.height - VALUE_FIELD
    yield from hold(x, y)
    for step in range(1, 9):
        yield from point(x + 4 * step, y)
        assert key_count() == count
    yield from let_go()
    assert abs(curves()[1].evaluate(22) - before) > 0.02
    yield from is_solved("a field that is let go")


def dragging_a_location():
    """One key of one curve, which leaves the three keyed on different frames."""
    head = bpy.data.objects["Rig"].pose.bones["Head"]
    for frame, place in {1: 0, 12: 0.2, 22: 0.7, 49: 1}.items():
        head.location = place, place, place
        head.keyframe_insert("location", frame=frame)
    path = head.path_from_id("location")

    def keys():
        action = bpy.data.objects["Rig"].animation_data.action
        return action.fcurves.find(path, index=1).keyframe_points

    def handles():
        return [(key.co[:], key.handle_left[:], key.handle_right[:]) for key in keys()]

    def follows():
        before, key, after = keys()[:3]
        mean, handle = after.co - before.co, key.handle_right - key.co
        return abs(handle.y / handle.x - mean.y / mean.x) < 1e-4

    bpy.ops.quatkey.keep_smooth(channels="ALL", keying=KEYING)
    select(22, row=1, path=path)
    before = handles()
    yield from grab_and_move("GRAPH_EDITOR", 60, 15)
    assert keys()[2].co.x > 23 and follows()
    yield from press("ESC")
    yield from wait_for("Esc", lambda: handles() == before)
    yield from grab_and_move("GRAPH_EDITOR", 60, 15)
    yield from press("LEFTMOUSE")
    yield from pause()
    assert keys()[2].co.x > 23 and follows()
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", lambda: handles() == before)


def script():
    yield from set_up_demo(ZIP, "Head")
    yield from turn_it_on()
    yield from in_the_viewport()
    yield from dragging_keys("DOPESHEET_EDITOR", up=0)
    yield from pasting_and_deleting()
    yield from dragging_keys("GRAPH_EDITOR", up=15)
    yield from dragging_a_handle()
    yield from dragging_a_field()
    yield from dragging_a_location()


run(script())
