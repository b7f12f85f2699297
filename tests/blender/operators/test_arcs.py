"""Arcs in the world show where Blender plays the tip."""

import bpy
import numpy as np
import pytest
from quatkey.panels import arcs
from stage import Z, about, armature, key, select_bones, snapshot, stepped


@pytest.fixture
def rig():
    rig = armature("Arm", "Hand")
    key(rig, {1: (0, 0, 0), 21: (13, 0, 0)}, name="location")
    key(rig.pose.bones["Arm"], {1: Z(0), 8.5: about((1, 0, 0), 70), 15: Z(60)})
    select_bones(rig, "Hand")
    manager = bpy.context.window_manager
    manager.quatkey_show_arcs = manager.quatkey_arcs_in_world = True
    yield rig
    manager.quatkey_show_arcs = manager.quatkey_arcs_in_world = False


def path():
    bpy.context.view_layer.update()
    [found] = arcs.paths_in_world().values()
    return found


def tips(rig, frames):
    return stepped(frames, lambda: rig.matrix_world @ rig.pose.bones["Hand"].tail).T


def test_the_path_is_the_played_one_and_follows_edits(rig):
    for edit in (
        lambda: None,
        lambda: key(rig.pose.bones["Arm"], {15: Z(-40)}),
        lambda: setattr(rig, "scale", (2, 1, 3)),
    ):
        edit()
        shown = path()
        assert shown.key_frames.tolist() == [1, 8.5, 15]
        assert np.allclose(shown.arc.ticks, tips(rig, range(1, 22)), atol=1e-4)
        assert np.allclose(shown.arc.keys, tips(rig, shown.key_frames), atol=1e-4)
        assert not shown.arc.alarming.any()


def test_a_parents_flip_is_alarming(rig):
    key(rig.pose.bones["Arm"], {15: -Z(60)})
    assert path().arc.alarming.any()


@pytest.mark.parametrize("is_constrained", [False, True])
def test_the_scene_is_never_stepped(rig, is_constrained):
    arm = rig.pose.bones["Arm"]
    if is_constrained:
        arm.constraints.new("LIMIT_ROTATION")
    bpy.context.scene.frame_set(4)
    arm.rotation_quaternion = 0, 1, 0, 0  # which another frame would drop
    bpy.context.view_layer.update()
    before = snapshot()
    assert bool(arcs.paths_in_world()) != is_constrained
    assert ("no world path" in arcs.legend()) == is_constrained
    assert arm.rotation_quaternion[:] == (0, 1, 0, 0) and snapshot() == before


def test_nothing_is_left_once_they_are_off(rig):
    path()
    bpy.context.window_manager.quatkey_show_arcs = False
    lists = (getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers))
    handlers = [each for found in lists if isinstance(found, list) for each in found]
    assert not [each for each in handlers if each.__module__ == arcs.__name__]
    assert not arcs._paths and not arcs.paths_in_world()
