"""Each step of a drag plays what the tool would make, and a cancelled drag leaves no trace."""

import bpy
import numpy as np
import pytest
from kept import walk
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.documents.blend.keeping.watcher import WATCHER
from quatkey.tools import TOOLS
from quatkey.tools.baking.tool import BakingTool
from quatkey.tools.base.draft import Drag
from refusals import file_state
from said import refusing
from stage import (
    Z,
    about,
    apart,
    armature,
    container,
    curves,
    key,
    key_frames,
    key_poses,
    rotation,
    show,
    snapshot,
    thing,
)

FRAMES = np.arange(0, 100, 0.5)


@pytest.fixture
def rig():
    """Three modes, a location, a kept bone, a missing curve, and poses that are not keyed."""
    rig = armature("Quaternion", "Euler", "AxisAngle", "Kept", "Partial")
    bones = rig.pose.bones
    bones["Euler"].rotation_mode, bones["AxisAngle"].rotation_mode = "ZXY", "AXIS_ANGLE"
    bones["Partial"].rotation_mode = "XYZ"
    for seed, bone in enumerate(bones):
        walk(bone, seed, turns=(20, 50))
    key(bones[0], {5: (0, 0, 0), 20: (1, 2, 0), 50: (3, 1, 1), 70: (0, 1, 4)}, name="location")
    container(rig).fcurves.remove(curves(bones["Partial"])[1])
    api.keep_smooth(api.find_tracks(rig, "Kept"), keying="FIT")
    for curve in container(rig).fcurves:
        for index, point in enumerate(curve.keyframe_points):
            point.select_control_point = index in (2, 3)
    show(37)
    bones["Euler"].rotation_euler.x += 0.2
    bones[0].location.z += 1
    return rig


def started(rig, name, **options):
    tool = TOOLS[name]
    tracks, chosen = api.find_tracks(rig), tool.options(**options)
    if isinstance(tool, BakingTool):
        drag = Drag(BlenderDocument(), [track.owner for track in tracks], tool, chosen)
    else:
        drag = Drag(BlenderDocument(), tracks, tool, chosen)
    drag.start()
    return drag


def on_screen(rig):
    return np.array([bone.matrix for bone in rig.pose.bones])


def curve_values(rig):
    return np.array([[curve.evaluate(f) for f in FRAMES] for curve in container(rig).fcurves])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("breakdown", {}),
        ("breakdown", {"channels": "ALL", "mode": "TOWARD"}),
        ("breakdown", {"channels": "ALL", "frames": "SELECTED"}),
        ("smooth", {"keying": "FIT"}),
        ("offset", {"channels": "ALL"}),
        ("exaggerate", {"channels": "ALL"}),
    ],
)
def test_a_step_plays_what_the_tool_makes(rig, name, options):
    at_first = on_screen(rig)
    with WATCHER.paused():
        drag = started(rig, name, **options)
        for value in (0.9, 0.0, 0.15):
            drag.step(value)
        pose, values = on_screen(rig), curve_values(rig)
        drag.cancel()
    getattr(api, name)(api.find_tracks(rig), **options, **{TOOLS[name].slider: 0.15})
    assert np.abs(pose - at_first).max() > 0.001
    assert np.abs(on_screen(rig) - pose).max() < 1e-5
    assert np.abs(curve_values(rig) - values).max() < 1e-4


@pytest.mark.parametrize("name", [name for name, tool in TOOLS.items() if tool.slider])
def test_cancelling_restores_every_bit(rig, name):
    def state():
        records = {n: v.to_dict() for n, v in rig.animation_data.action.items()}
        return file_state(), records

    before = state()
    with WATCHER.paused():
        drag = started(rig, name)
        for value in (drag.range.low, drag.range.high):
            drag.step(value)
        drag.cancel()
    assert state() == before


def test_a_drag_with_nothing_to_move_says_why(rig):
    show(max(max(key_frames(bone)) for bone in rig.pose.bones) + 5)
    with refusing("no_keys_around"):
        started(rig, "breakdown")


def test_breakdowns_frames_are_not_the_sidebars_range():
    settings = bpy.context.window_manager.quatkey
    assert (settings.frames, settings.breakdown.frames) == ("ALL", "CURRENT")


@pytest.mark.parametrize(
    ("name", "options"), [("offset", {"angle": 0.6}), ("exaggerate", {}), ("breakdown", {})]
)
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_glance_shows_the_pose_that_a_step_would(name, options, mode):
    obj = thing(mode=mode)
    key_poses(obj, {1: Z(0), 11: about((1, 0, 1), 50), 21: Z(20)})
    api.keep_smooth(api.find_tracks(obj))
    bpy.context.scene.frame_set(11 if name == "exaggerate" else 6)
    before, original = snapshot(), rotation(obj.matrix_world.to_quaternion())
    drag = Drag(
        BlenderDocument(), api.find_tracks(obj), TOOLS[name], TOOLS[name].options(**options)
    )
    with WATCHER.paused():
        drag.start()
        assert drag.glance(0.8)
        bpy.context.view_layer.update()
        glanced = rotation(obj.matrix_world.to_quaternion())
        drag.step(0.8)
        bpy.context.view_layer.update()
        assert (
            apart(glanced, rotation(obj.matrix_world.to_quaternion()))
            < 0.1
            < 2
            < apart(original, glanced)
        )
        drag.glance(0.1)
        drag.cancel()
    bpy.context.view_layer.update()
    assert (
        snapshot() == before and apart(original, rotation(obj.matrix_world.to_quaternion())) < 1e-3
    )
