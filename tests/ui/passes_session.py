"""Works the list of passes in the real window. test_application.py runs this inside Blender."""

import sys
from pathlib import Path

import bpy
from window import (
    area,
    grab,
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


def action():
    return bpy.data.objects["Rig"].animation_data.action  # anew, as undo frees what was held


def passes():
    return (
        action()["quatkey_passes"]["stacks"]["0"]["passes"] if "quatkey_passes" in action() else []
    )


def head_curve():
    return action().fcurves.find('pose.bones["Head"].rotation_quaternion', index=1)


def values():
    return [point.co.y for point in head_curve().keyframe_points] if head_curve() else []


def invoke(operator, **properties):
    with bpy.context.temp_override(window=window(), area=area(), region=region("UI")):
        operator("INVOKE_DEFAULT", True, **properties)
    yield from pause()


def script():
    yield from set_up_demo(ZIP, "Head")
    yield from point_at_view()
    originals = values()
    yield from invoke(bpy.ops.quatkey.look_at, target="Ball", frames="SCENE")
    yield from invoke(bpy.ops.quatkey.overlap)
    assert len(passes()) == 2
    baked = values()
    yield from grab(Path(FOLDER, "list.png"))

    bpy.ops.quatkey.auto_update(enable=False)
    head_curve().keyframe_points[3].interpolation = "CONSTANT"  # which no update can keep
    yield from search("Update Passes")
    yield from grab(Path(FOLDER, "question.png"))
    yield from press("ESC")
    yield from pause()
    assert head_curve().keyframe_points[3].interpolation == "CONSTANT"
    yield from search("Update Passes")
    yield from pause()
    yield from press("RET")
    yield from wait_for(
        "the edit discarded", lambda: head_curve().keyframe_points[3].interpolation != "CONSTANT"
    )

    options = passes()[0]["options"]
    yield from invoke(bpy.ops.quatkey.edit_pass, index=0)
    yield from grab(Path(FOLDER, "edit.png"))
    yield from press("RET")
    message = bpy.context.window_manager.quatkey
    yield from wait_for("the dialog confirmed", lambda: message.message.startswith("Changed"))
    assert passes()[0]["options"] == options and values() == baked

    bpy.data.objects.remove(bpy.data.objects["Ball"])
    yield from search("Restore Originals")
    yield from wait_for("the originals", lambda: values() == originals)
    yield from grab(Path(FOLDER, "missing.png"))
    yield from press("Z", ctrl=True)
    yield from wait_for("the bake, by undo", lambda: values() == baked)


run(script())
