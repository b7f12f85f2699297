"""A whole shot on a Rigify human, from blocking to export, judged by the bones that deform."""

import sys
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from human import generate_human, rig, select
from mathutils import Quaternion
from window import (
    area,
    click_button,
    grab,
    hold,
    install,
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
    wait_for,
    window,
)  # fmt: skip

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]
ARM = "upper_arm_fk.L", "forearm_fk.L", "hand_fk.L"
BLOCKED = "torso", "chest", "hand_ik.R", *ARM
DIGITS = ["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"]


def settings():
    return bpy.context.window_manager.quatkey


def poses(bone, channel="rotation_quaternion"):
    path = f'pose.bones["{bone}"].{channel}'
    points = rig().animation_data.action.fcurves.find(path).keyframe_points
    return [round(point.co.x, 2) for point in points if point.type != "GENERATED"]


def on_frames(read, frames=range(1, 49)):
    found = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        found.append(np.array(read(rig().pose.bones)))
    return np.array(found)


def type_keys(text):
    for letter in text:
        name = DIGITS[int(letter)] if letter.isdigit() else {"-": "MINUS", ".": "PERIOD"}[letter]
        yield from press(name, unicode=letter)
    yield from press("RET")
    yield from pause()


def transform(bone, key, axis, amount):
    select(bone)
    yield from press(key)
    yield from press(axis)
    yield from type_keys(amount)


def retime(frame, by, shortcut="G"):
    """In the Dope Sheet, for all bones: the keys on one frame, or with None all keys."""
    select(*BLOCKED)
    for curve in rig().animation_data.action.fcurves:
        for key in curve.keyframe_points:
            is_chosen = frame in (key.co.x, None)
            key.select_control_point = key.select_left_handle = key.select_right_handle = is_chosen
    yield from point_at_view("DOPESHEET_EDITOR")
    yield from press(shortcut)
    yield from type_keys(str(by))


def shown(step):
    print(f"{step}: {settings().message}", flush=True)
    assert len(bpy.data.scenes) == 1 or step == "arc"
    yield from grab(Path(FOLDER, f"{step}.png"))


def set_up():
    install(ZIP)
    sys.modules["quatkey.api.follower"]._LONGEST = 60  # however busy the machine is
    yield from open_workspace("Animation")
    with bpy.context.temp_override(window=window(), area=area()):
        generate_human()
    rig().pose.bones["upper_arm_parent.L"]["IK_FK"] = 1.0
    bpy.context.scene.frame_end = 48
    ball = bpy.data.objects.new("Ball", None)
    bpy.context.scene.collection.objects.link(ball)
    ball.location = 0.8, -2, 1.9
    view = area().spaces.active.region_3d
    view.view_rotation = Quaternion((1, 0, 0), np.pi / 2)
    view.view_location, view.view_distance = (0.1, 0, 1.2), 3.5
    yield from open_sidebar()


def block():
    moves = {
        1: [("hand_ik.R", "G", "X", "0.25"), ("forearm_fk.L", "R", "Z", "-30")],
        16: [("torso", "G", "Z", "-0.1"), ("upper_arm_fk.L", "R", "Y", "-70")],
        30: [
            ("hand_ik.R", "G", "Y", "-0.1"),
            ("chest", "R", "Z", "20"),
            ("upper_arm_fk.L", "R", "Z", "-60"),
        ],
        48: [("torso", "R", "Z", "-15"), ("upper_arm_fk.L", "R", "X", "80")],
    }
    yield from point_at_view()
    for frame, own in moves.items():
        bpy.context.scene.frame_set(frame)
        for move in own:
            yield from transform(*move)
        select(*BLOCKED)
        yield from press("I")


def drag_arc():
    from quatkey.panels.arcs.paths import PATHS

    select("hand_fk.L")
    yield from click_button("quatkey_show_arcs", across=0.8)
    yield from wait_for(
        "the arc", lambda: PATHS.shown and not any(p.is_due.any() for p in PATHS.shown.values())
    )
    [before] = on_frames(lambda bones: bones["hand_fk.L"].tail, [16])
    view = region("WINDOW")
    start = np.add(
        location_3d_to_region_2d(view, area().spaces.active.region_3d, before), (view.x, view.y)
    )
    yield from hold(*start)
    for share in (0.3, 0.6, 1):
        yield from point(*(start + np.multiply((-25, 15), share)))
        yield from pause()
    yield from let_go()
    yield from shown("arc")
    [after] = on_frames(lambda bones: bones["hand_fk.L"].tail, [16])
    assert after[0] < before[0] - 0.03 and after[2] > before[2] + 0.02
    yield from click_button("quatkey_show_arcs", across=0.8)


def holds():
    """Whether the eye is on the ball, and the right hand on its place."""
    ball = bpy.data.objects["Ball"].location
    eye = on_frames(lambda b: b["MCH-eye.L"].vector.angle(ball - b["MCH-eye.L"].head))
    hand = on_frames(lambda bones: bones["DEF-hand.R"].head)
    print("eye", np.degrees(eye.max()), "hand", np.ptp(hand, axis=0).max(), flush=True)
    return np.degrees(eye.max()) < 0.5 and np.ptp(hand, axis=0).max() < 0.002


def script():
    yield from set_up()
    yield from block()
    yield from click_button("quatkey.keep_smooth(", across=0.2)
    yield from shown("spline")
    yield from retime(30, 4)
    assert poses("chest") == [1, 16, 34, 48]

    bpy.context.scene.frame_set(24)
    yield from point_at_view()
    yield from press("B", shift=True, alt=True)
    yield from pause()
    yield from type_keys("30")
    yield from shown("breakdown")
    assert poses("chest") == poses("upper_arm_fk.L") == [1, 16, 24, 34, 48]
    yield from drag_arc()

    settings().look_at.target = "Ball"
    settings().plant.contacts = "RANGE"
    stiff = on_frames(lambda bones: bones["DEF-hand.L"].head)
    for bones, tool in (
        (["head"], "look_at"),
        (["eyes"], "look_at"),
        (["hand_ik.R"], "plant"),
        (ARM, "overlap"),
    ):
        select(*bones)
        yield from point_at_view()
        yield from run_tool(tool)
        yield from shown(f"{tool} {bones[0]}")
    assert holds() and np.abs(on_frames(lambda b: b["DEF-hand.L"].head) - stiff).max() > 0.02

    from quatkey.api.follower import FOLLOWER

    yield from retime(16, -4)
    yield from wait_for("Auto Update", lambda: not any(FOLLOWER.marks_of(rig()).stale))
    yield from shown("retimed")
    assert poses("chest") == poses("hand_ik.R", "location") == [1, 12, 24, 34, 48] and holds()
    bpy.context.scene.frame_set(1)
    yield from retime(None, 0.7, "S")
    yield from wait_for("Auto Update", lambda: not any(FOLLOWER.marks_of(rig()).stale))
    yield from shown("scaled")
    for baked in (poses("hand_ik.R", "location"), poses("forearm_fk.L")):
        assert np.abs(np.subtract(baked, poses("chest"))).max() <= 1, (baked, poses("chest"))
    assert poses("chest") == [1, 9, 17, 24, 34] and holds()
    export()


def export():
    hand, path = on_frames(lambda bones: bones["DEF-hand.L"].head), Path(FOLDER, "shot.glb")
    with bpy.context.temp_override(window=window(), area=area()):
        bpy.ops.object.mode_set(mode="OBJECT")
        bpy.ops.export_scene.gltf(filepath=str(path), export_extras=True, export_def_bones=True)
        bpy.data.objects.remove(rig())
        bpy.ops.import_scene.gltf(filepath=str(path))
    assert b"quatkey" not in path.read_bytes()
    assert np.abs(on_frames(lambda bones: bones["DEF-hand.L"].head) - hand).max() < 1e-3


run(script())
