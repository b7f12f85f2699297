"""The sidebar in the Animation workspace at 1080p. test_application.py runs this inside Blender."""

import sys
from math import degrees

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Quaternion
from window import (
    area,
    click,
    click_button,
    find_button,
    open_sidebar,
    open_workspace,
    pause,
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

ZIP = sys.argv[sys.argv.index("--") + 1]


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
    for curve in (curve for action in bpy.data.actions for curve in action.fcurves):
        for key in curve.keyframe_points:
            key.select_control_point = is_wanted(curve.data_path, key.co.x)


def pose_of(bone, frame):
    path = f'pose.bones["{bone}"].rotation_quaternion'
    return Quaternion([curves().find(path, index=i).evaluate(frame) for i in range(4)]).normalized()


def played():
    """As matrices, which have no sign."""
    bones = {curve.data_path.split('"')[1] for curve in curves() if "quaternion" in curve.data_path}
    frames = np.arange(1, 49.5, 0.5).tolist()
    return {(bone, frame): pose_of(bone, frame).to_matrix() for bone in bones for frame in frames}


def changed_since(before):
    """The bones that play otherwise, and the first and last frame on which they do."""
    changed = [at for at, pose in played().items() if not np.allclose(pose, before[at], atol=1e-5)]
    frames = [frame for _, frame in changed] or [0]
    return {bone for bone, _ in changed}, min(frames), max(frames)


def pick_the_ball():
    settings().tool = "look_at"
    yield from find_button("pick_target", across=0.82)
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
    yield from run_tool("look_at")
    yield from wait_for("the bake", lambda: "Aimed" in settings().message)
    edges = [(pose_of("Head", frame), pose_of("Head", frame + 1)) for frame in (9, 10, 39, 40)]
    steps = [before.rotation_difference(after).angle for before, after in edges]
    assert degrees(max(steps)) < 5, steps
    assert settings().look_at.blend_in == 0, "the blend was for that range alone"
    settings().frames = "ALL"


def no_button_moves():
    """With three passes, whichever tool is chosen, and with room left for a result."""
    for tool, bone in (("overlap", "Tail.1"), ("steady", "Tail.2")):
        select_bones(bone)
        yield from run_tool(tool)
    places = set()
    for tool in ("look_at", "fix_flips", "steady", "reduce"):
        settings().tool = tool
        places.add((yield from find_button("quatkey.remove_pass(index=2", across=0.84)))
    assert max(places) - min(places) <= 4 and max(places) + 100 < region("UI").height, places
    with within("VIEW_3D"):
        bpy.ops.quatkey.apply_passes()


def smooth_selected_keys(editor):
    """Of one bone, while all that the viewport has selected are others."""
    select_bones("Head", "Flail")
    area(editor).spaces.active.dopesheet.show_only_selected = False
    select_keys(lambda path, frame: '"Arm"' in path and frame <= 33)
    bpy.ops.ed.undo_push()
    yield from open_sidebar(editor)
    assert words(editor) == "1 bone, frames 1-33", words(editor)
    before = played()
    yield from search("squad", editor)
    yield from wait_for(editor, lambda: played() != before)
    assert settings().tool == "smooth", "the sidebar follows a run from the menu"
    bones, first, last = changed_since(before)
    assert bones == {"Arm"} and 1 < first < last < 33, (bones, first, last)

    smoothed = played()
    bpy.context.window_manager.operators[-1].style = "SLERP"
    with within(editor):
        bpy.ops.ed.undo_redo()
        bpy.ops.ed.undo_push()  # which the redo panel does, and a script's call does not
    yield from wait_for("redo", lambda: played() != smoothed)
    bones, first, last = changed_since(before)
    assert bones == {"Arm"} and 1 < first < last < 33, (bones, first, last)
    assert settings().smooth.style == "SLERP" and settings().frames == "ALL"
    settings().smooth.style = "SQUAD"
    yield from point_at_view(editor)
    yield from press("Z", ctrl=True)
    yield from wait_for("undo", lambda: played() == before)


def slide_selected_keys(editor):
    select_keys(lambda path, frame: '"Arm"' in path)
    before = played()
    yield from search("Slide Exaggerate", editor)
    yield from pause()
    yield from type_in("2")
    yield from wait_for("the preview", lambda: played() != before)
    assert changed_since(before)[0] == {"Arm"}
    yield from press("RET")
    yield from wait_for("the run", lambda: "Scaled" in settings().message)
    assert changed_since(before)[0] == {"Arm"}


def leave_hidden_keys_alone():
    """All keys are selected but on the one curve that is shown, as after Deselect All."""
    select_keys(lambda path, frame: "bones" in path)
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

    select_keys(lambda path, frame: "bones" in path)
    for key in shown.keyframe_points:
        key.select_control_point = key.co.x == 17
    poses = {frame: pose_of("Arm", frame) for frame in (1, 17, 33)}
    with within("GRAPH_EDITOR"):
        bpy.ops.quatkey.breakdown("INVOKE_DEFAULT", factor=0.1)
    assert [frame for frame, pose in poses.items() if pose != pose_of("Arm", frame)] == [17]

    select_keys(lambda path, frame: False)
    assert words("GRAPH_EDITOR") == "No keys are selected"
    before = played()
    yield from search("Smooth Rotation", "GRAPH_EDITOR")
    yield from wait_for("the refusal", lambda: "Select keys" in settings().message)
    assert played() == before


def script():
    yield from open_workspace("Animation")
    yield from set_up_demo(ZIP, "Head")
    assert words() == "1 bone, all frames"
    yield from aim_over_a_range()
    yield from no_button_moves()
    yield from smooth_selected_keys("DOPESHEET_EDITOR")
    area("DOPESHEET_EDITOR").type = "GRAPH_EDITOR"
    yield from pause()
    yield from smooth_selected_keys("GRAPH_EDITOR")
    yield from slide_selected_keys("GRAPH_EDITOR")
    yield from leave_hidden_keys_alone()


run(script())
