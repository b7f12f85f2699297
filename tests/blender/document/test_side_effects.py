"""An edit leaves the pose and the frame alone, and names the drivers that it affects."""

import bpy
import pytest
from pytest import approx
from quatkey import api
from said import says
from stage import (
    Z,
    armature,
    key,
    show,
    thing,
    travel,
)

FLIPPED = {0: Z(10), 10: -Z(20), 20: -Z(50)}


def test_a_driver_that_sees_the_sign_is_named():
    obj, other = key(thing(), FLIPPED), thing("Other")
    for index in (1, 3):
        target = other.driver_add("location", index // 2).driver.variables.new().targets[0]
        target.id, target.data_path = obj, f"rotation_quaternion[{index}]"
    [warning] = api.fix_flips(api.find_tracks(obj)).warnings
    assert says(warning.message, "driver_reads_sign")
    assert travel(obj, 0, 20) == approx(40, abs=0.01)


@pytest.mark.parametrize("tool", [api.fix_flips, api.smooth])
def test_the_pose_and_the_frame_stay(tool):
    rig = armature("A", "B", "C")
    a, b, c = (key(bone, FLIPPED) for bone in rig.pose.bones)
    key(b, {0: (0, 0, 0)}, name="location")
    b["dial"] = 0.0
    b.keyframe_insert('["dial"]')
    show(4.5)
    b.location, b.rotation_quaternion, b["dial"] = (1, 2, 3), Z(70), 0.5
    tool(api.find_tracks(rig, ["A", "B"]))
    bpy.context.view_layer.update()
    assert (b.location[:], b["dial"]) == ((1, 2, 3), 0.5) and b.rotation_quaternion[:] == approx(
        Z(70)
    )
    assert a.rotation_quaternion.w > 0.9 > c.rotation_quaternion.w
    assert bpy.context.scene.frame_current_final == 4.5
