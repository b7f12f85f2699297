"""Takes advice in the real window. test_advice.py runs this inside Blender."""

import sys
from pathlib import Path

import bpy
from mathutils import Euler
from window import (
    area,
    click,
    click_button,
    grab,
    pause,
    point_at_view,
    press,
    region,
    run,
    run_tool,
    set_up_demo,
    wait_for,
    window,
)

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]
POSES = {1: (0, 0, 0), 10: (0, 0, 1.9), 14: (0.8, 0.8, 0), 30: (0, 0, 0)}


def arm_keys():
    action = bpy.data.objects["Rig"].animation_data.action  # anew, as undo frees what was held
    curve = action.fcurves.find('pose.bones["Arm"].rotation_quaternion')
    return [(*point.co, *point.handle_right) for point in curve.keyframe_points]


def open_offers():
    from quatkey.operators.results import offers

    with bpy.context.temp_override(window=window(), area=area(), region=region("UI")):
        return offers.open_offers()


def session():
    yield from set_up_demo(ZIP, "Arm")
    from quatkey.operators.results.last_result import last_result

    arm = bpy.data.objects["Rig"].pose.bones["Arm"]
    for frame, angles in POSES.items():
        arm.rotation_quaternion = Euler(angles).to_quaternion()
        arm.keyframe_insert("rotation_quaternion", frame=frame)
    yield from run_tool("fix_flips")
    before = arm_keys()

    yield from run_tool("smooth")
    assert open_offers()[0].advice.options == {"keying": "FIT"}
    yield from grab(Path(FOLDER, "offered.png"))
    yield from click_button("quatkey.show_details(", across=0.25)
    assert last_result().is_unfolded
    yield from grab(Path(FOLDER, "unfolded.png"))

    timeline = region("WINDOW", "DOPESHEET_EDITOR")
    yield from click(timeline.x + timeline.width / 10, timeline.y + timeline.height - 12)
    assert bpy.context.scene.frame_current > 1 and open_offers()
    yield from point_at_view()
    for _ in ("play", "stop"):
        yield from press("SPACE")
        yield from pause()
    frame = bpy.context.scene.frame_current
    assert frame > 1 and open_offers(), "looking at the result must not end its advice"
    yield from click_button("quatkey.take_advice(")
    yield from wait_for("Fit", lambda: len(arm_keys()) > len(before))
    assert bpy.context.scene.frame_current == frame
    assert bpy.context.window_manager.quatkey.smooth.keying == "FIT"
    yield from grab(Path(FOLDER, "taken.png"))
    yield from point_at_view()
    yield from press("Z", ctrl=True)
    yield from wait_for("one undo step", lambda: arm_keys() == before)

    bpy.context.window_manager.quatkey.smooth.keying = "HANDLES"
    yield from click_button("quatkey.keep_smooth(", across=0.2)
    yield from pause()
    assert open_offers(), "Keep Smooth's own solving must not end its advice"
    yield from point_at_view()
    yield from press("A", alt=True)
    yield from wait_for("withdrawn", lambda: not open_offers())

    yield from press("A")
    yield from run_tool("smooth")
    assert open_offers()
    header = region("HEADER", "DOPESHEET_EDITOR")
    end = bpy.context.scene.frame_end
    yield from click(header.x + header.width - 12, header.y + header.height / 2)  # End's arrow
    assert bpy.context.scene.frame_end != end
    assert not open_offers(), "a redo would discard what was set in a field"


run(session())
