"""The sidebar in the Animation workspace at 1080p. test_application.py runs this inside Blender."""

import sys
from math import degrees
from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Quaternion
from window import (
    area,
    click,
    click_button,
    find_button,
    grab,
    open_sidebar,
    pause,
    point_at_view,
    press,
    region,
    run,
    search,
    set_up_demo,
    wait_for,
    window,
)

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]
ROOM_FOR_A_RESULT = 110  # pixels


def settings():
    return bpy.context.window_manager.quatkey


def curves():
    return bpy.data.objects["Rig"].animation_data.action.fcurves  # anew, as undo frees them


def within(of):
    return bpy.context.temp_override(window=window(), area=area(of), region=region("WINDOW", of))


def words(of="VIEW_3D"):
    from quatkey.panels.scope import outlook

    with within(of):
        return outlook(bpy.context).words


def select_bones(*names):
    for bone in bpy.data.armatures["Rig"].bones:
        bone.select = bone.name in names


def select_keys(is_wanted):
    for curve in curves():
        for key in curve.keyframe_points:
            key.select_control_point = is_wanted(curve.data_path, key.co.x)


def played():
    return {
        (curve.data_path, curve.array_index, half / 2): curve.evaluate(half / 2)
        for curve in curves()
        for half in range(2, 99)
    }


def changed_since(before):
    """The bones that play otherwise, and the first and last frame on which they do."""
    changed = [place for place, value in played().items() if abs(value - before[place]) > 1e-5]
    frames = [frame for _, _, frame in changed] or [0]
    return {path.split('"')[1] for path, _, _ in changed}, min(frames), max(frames)


def head_on(frame):
    path = 'pose.bones["Head"].rotation_quaternion'
    return Quaternion([curves().find(path, index=i).evaluate(frame) for i in range(4)]).normalized()


def pick_the_ball():
    last_field = yield from find_button("pick_target", across=0.82)
    assert last_field + ROOM_FOR_A_RESULT < region("UI").height, last_field
    yield from press("LEFTMOUSE")
    yield from pause()
    view, ball = region("WINDOW"), bpy.data.objects["Ball"].matrix_world.translation
    x, y = location_3d_to_region_2d(view, area().spaces.active.region_3d, ball)
    yield from click(view.x + x, view.y + y)
    yield from wait_for("the eyedropper", lambda: settings().look_at.target == "Ball")
    assert settings().look_at.pick_target is None


def aim_over_a_range():
    for frame, end, across in ((10, "START", 0.08), (40, "END", 0.83)):
        settings().frames = "CUSTOM"
        bpy.context.scene.frame_set(frame)
        region("UI").tag_redraw()
        yield from click_button(f"quatkey.take_range(source={end!r})", across)
    assert words() == "1 bone, frames 10-40"
    yield from pick_the_ball()
    yield from click_button("quatkey.look_at(", across=0.3)
    yield from wait_for("the bake", lambda: "Aimed" in settings().message)
    steps = [head_on(f).rotation_difference(head_on(f + 1)).angle for f in (9, 10, 39, 40)]
    assert degrees(max(steps)) < 5, steps
    assert settings().look_at.blend_in == 0, "the blend was for that range alone"
    yield from grab(Path(FOLDER, "aimed.png"))
    settings().frames = "ALL"


def smooth_selected_keys(editor):
    """Of one bone, while all that the viewport has selected are others."""
    select_bones("Head", "Flail")
    area(editor).spaces.active.dopesheet.show_only_selected = False
    select_keys(lambda path, frame: '"Arm"' in path and frame <= 33)
    bpy.ops.ed.undo_push()
    yield from open_sidebar(editor)
    assert words(editor) == "1 bone, frames 1-33", words(editor)
    before = played()
    yield from search("Smooth Rotation", editor)
    yield from wait_for(editor, lambda: played() != before)
    bones, first, last = changed_since(before)
    assert bones == {"Arm"} and 1 < first < last < 33, (bones, first, last)
    yield from grab(Path(FOLDER, f"{editor}.png"))

    smoothed = played()
    bpy.context.window_manager.operators[-1].style = "SLERP"
    with within(editor):
        bpy.ops.ed.undo_redo()
    yield from wait_for("redo", lambda: played() != smoothed)
    bones, first, last = changed_since(before)
    assert bones == {"Arm"} and 1 < first < last < 33, (bones, first, last)
    assert settings().smooth.style == "SLERP" and settings().frames == "ALL"
    settings().smooth.style = "SQUAD"
    yield from point_at_view(editor)
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", lambda: played() == before)


def leave_hidden_keys_alone():
    """All keys are selected but on the one curve that is shown, as after Deselect All."""
    select_keys(lambda path, frame: True)
    shown = curves().find('pose.bones["Arm"].rotation_quaternion', index=1)
    for curve in curves():
        curve.hide = curve != shown
    for key in shown.keyframe_points:
        key.select_control_point = key.co.x <= 17
    assert words("GRAPH_EDITOR") == "1 bone, frames 1-17"
    before = played()
    with within("GRAPH_EDITOR"):
        bpy.ops.quatkey.smooth("INVOKE_DEFAULT", style="SLERP")
    bones, first, last = changed_since(before)
    assert bones == {"Arm"} and last < 17, (bones, first, last)

    select_keys(lambda path, frame: False)
    assert words("GRAPH_EDITOR") == "No keys are selected"
    before = played()
    yield from search("Smooth Rotation", "GRAPH_EDITOR")
    yield from wait_for("the refusal", lambda: "Select keys" in settings().message)
    assert played() == before


def script():
    window().workspace = bpy.data.workspaces["Animation"]
    yield from pause()
    yield from set_up_demo(ZIP, "Head")
    assert words() == "1 bone, all frames"
    for tool in ("fix_flips", "smooth"):
        yield from find_button(f"quatkey.{tool}(")
    yield from aim_over_a_range()
    yield from smooth_selected_keys("DOPESHEET_EDITOR")
    area("DOPESHEET_EDITOR").type = "GRAPH_EDITOR"
    yield from pause()
    yield from smooth_selected_keys("GRAPH_EDITOR")
    yield from leave_hidden_keys_alone()


run(script())
