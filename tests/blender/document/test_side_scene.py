"""A constrained rig is sampled in a scene of its own, wherever that plays as the user's does."""

import bpy
import numpy as np
import pytest
from quatkey import api
from quatkey.documents.blend.owner import BlendOwner
from quatkey.documents.blend.pose.skeleton import BlendSkeleton
from quatkey.documents.blend.pose.unkeyed import PoseKeeper
from rigify_rig import human
from stage import Z, about, aim_error, armature, key, stepped, thing, world

FRAMES = np.array([1, 3.5, 9, 20])


def sampled(rig, name):
    [found] = BlendSkeleton(PoseKeeper()).world([BlendOwner(rig, name)], FRAMES)
    return np.moveaxis(found, -1, 0)


def as_played(rig, name):
    return stepped(FRAMES, lambda: np.array(world(rig.pose.bones[name]))[:3])


def tracker():
    rig, target = armature("A", "B"), thing("Target", location=(1, 2, 3))
    rig.pose.bones["B"].constraints.new("DAMPED_TRACK").target = target
    return rig, target


def test_a_rigify_human_is_where_the_scene_has_it_and_the_scene_is_not_played(monkeypatch):
    rig = human()
    bones = rig.pose.bones
    key(bones["torso"], {1: Z(0), 20: about((1, 0, 1), 40)})
    key(bones["hand_ik.L"], {1: (0, 0, 0), 20: (-0.2, -0.2, 0.1)}, name="location")
    truth = as_played(rig, "DEF-forearm.L.001")
    bones["torso"].rotation_quaternion = Z(77)
    monkeypatch.delattr("quatkey.documents.blend.timeline.showing_frames")
    assert np.abs(sampled(rig, "DEF-forearm.L.001") - truth).max() < 1e-6

    target = thing("Target", location=(1, -2, 2))
    api.look_at(rig, "head", target=target, frames="ACTION", forward_axis="Z")
    assert bones["torso"].rotation_quaternion[:] == pytest.approx(Z(77))
    assert len(bpy.data.scenes) == 1 and bpy.context.scene.frame_current == 20
    assert aim_error(bones["head"], (0, 0, 1), lambda: target.location, range(1, 21)) < 0.05


def test_it_is_gone_after_an_error(monkeypatch):
    rig, _ = tracker()
    monkeypatch.setattr("quatkey.documents.blend.pose.playing.floor", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        sampled(rig, "B")
    assert len(bpy.data.scenes) == 1 and len(rig.users_scene) == 1


def falls(target):
    bpy.ops.mesh.primitive_cube_add(location=(2, 0, 5))
    bpy.ops.rigidbody.object_add()
    target.parent = bpy.context.object
    stepped(range(1, 22), lambda: 0)


def reads_the_scene(target):
    driver = target.driver_add("location", 0).driver
    driver.type, source = "SUM", driver.variables.new().targets[0]
    source.id_type, source.id, source.data_path = "SCENE", bpy.context.scene, "frame_current"


@pytest.mark.parametrize("arrange", [falls, reads_the_scene])
def test_what_only_the_users_scene_can_tell_is_played_there(arrange):
    rig, target = tracker()
    arrange(target)
    truth = as_played(rig, "B")
    assert np.ptp(truth, axis=0).max() > 0.1
    assert np.abs(sampled(rig, "B") - truth).max() < 1e-5
