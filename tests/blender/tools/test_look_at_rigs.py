"""Look At on rigs as they are built: locked axes, mechanism bones, acting, and a carried roll."""

import re
from math import radians

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    MODES,
    Z,
    about,
    aim_error,
    apart,
    armature,
    between,
    camera,
    key,
    key_poses,
    open_sample,
    played,
    prop,
    rotation,
    stepped,
    steps,
    thing,
    world,
    wxyz,
)

X, Y, UP = np.eye(3)
RANGE = {"frames": "CUSTOM", "frame_start": 1, "frame_end": 25}
FRAMES = range(1, 26)
# Each rotation mode, and whether the four-value ones lock their own values or Euler axes.
LOCKINGS = [(mode, True) for mode in MODES] + [("QUATERNION", False), ("AXIS_ANGLE", False)]


def moving(points, name="Target"):
    return key(thing(name), dict(enumerate(points, 1)), name="location")


def circling(radius=6):
    """Once and a bit round the origin, from below the horizon to well above it."""
    angles = np.radians(np.linspace(30, 420, 25))
    heights = np.linspace(-1, 6, 25)
    return moving(np.column_stack([radius * np.sin(angles), -radius * np.cos(angles), heights]))


def at(target):
    return lambda: world(target).translation


def free(owner, axes, mode=None, four_values=True):
    owner.rotation_mode = mode or owner.rotation_mode
    owner.lock_rotation = [axis not in axes for axis in "XYZ"]
    owner.lock_rotations_4d = four_values
    return owner


def off_axis(owner, axis):
    """In degrees, the most that it plays about any other axis, between frames too."""
    turns = played(owner, between(1, 25, 2)).as_rotvec()
    return np.degrees(np.abs(np.cross(turns, axis)).max())


def in_world(owner, frames=FRAMES):
    return rotation(stepped(frames, lambda: world(owner).to_quaternion()))


def degrees_named(report):
    [warning] = report.warnings
    return float(re.search(r"locked rotation .* ([\d.]+)° off", warning.message)[1])


def object_turret(mode="XYZ", four_values=True):
    """On a tilted deck, with the gun beside and ahead of the base's axis."""
    deck, base, gun = thing("Deck"), thing("Base"), thing("Gun", location=(0.7, -0.5, 1))
    deck.rotation_quaternion, base.parent, gun.parent = about((1, 2, 0), 20), deck, base
    return free(base, "Z", mode, four_values), free(gun, "X", mode, four_values)


@pytest.mark.parametrize(("mode", "four_values"), LOCKINGS)
def test_a_turret_of_objects_lands_in_every_mode(mode, four_values):
    target, (base, gun) = circling(), object_turret(mode, four_values)
    report = api.look_at(gun, target=target, chain_length=2, **RANGE)
    assert aim_error(gun, -Y, at(target), FRAMES) < 0.01
    assert off_axis(base, UP) < 0.01 and off_axis(gun, X) < 0.01
    assert steps(played(base, between(1, 25, 2))).max() < 20
    assert in_world(gun).apply(UP)[:, 2].min() > 0
    assert not report.warnings and not report.skipped


@pytest.mark.parametrize("frames", ["CUSTOM", "CURRENT"])
@pytest.mark.parametrize("tail", [(0.4, -1.3, 1), (0.4, 0.7, 1), (0.4, -0.3, 2)])
@pytest.mark.parametrize(("bones", "chain"), [(["Gun"], 2), (["Gun", "Base"], 1)])
def test_a_turret_of_bones_lands_as_a_chain_or_with_both_selected(bones, chain, tail, frames):
    target, rig = circling(), armature("Base", ("Gun", (0.4, -0.3, 1), tail, "Base"))
    base, gun = free(rig.pose.bones["Base"], "Y"), free(rig.pose.bones["Gun"], "X")
    options = RANGE | {"frames": frames, "chain_length": chain, "forward_axis": "Y"}
    report = api.look_at(rig, bones, target=target, **options)
    assert aim_error(gun, Y, at(target), FRAMES if frames == "CUSTOM" else None) < 0.01
    assert off_axis(base, Y) < 0.01 and off_axis(gun, X) < 0.01
    assert steps(played(base, FRAMES)).max() < 25
    assert not report.warnings and not report.skipped


def test_a_hanging_turret_looks_along_its_barrel_at_a_near_target():
    target, (base, gun) = circling(radius=2.5), object_turret()
    base.parent.rotation_quaternion = about(Y, 180)
    api.look_at([base, gun], target=target, eye_offset=(0.1, 0, 0.3), **RANGE)

    def seen_from_the_pivot():
        return np.array(target.location) - np.array(world(gun))[:3, :3] @ (0.1, 0, 0.3)

    assert aim_error(gun, -Y, seen_from_the_pivot, FRAMES) < 0.01
    assert off_axis(base, UP) < 0.01 and off_axis(gun, X) < 0.01


@pytest.mark.parametrize(("mode", "four_values"), LOCKINGS)
def test_a_sign_turns_as_near_as_it_can_and_says_how_near(mode, four_values):
    target, sign = circling(), free(thing(), "Z", mode, four_values)
    report = api.look_at(sign, target=target, **RANGE)
    assert aim_error(sign, -Y, lambda: (*target.location[:2], 0), FRAMES) < 0.01
    assert off_axis(sign, UP) < 0.01
    assert degrees_named(report) == approx(45, abs=0.1)


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "YZX", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("axes", ["X", "Z", "XY", "XZ", "YZ"])
def test_locked_values_play_as_they_were_animated(axes, mode):
    target = moving(np.linspace((2, -5, 1), (-1, -5, 3), 25))
    obj = key_poses(thing(mode=mode), {1: about((1, 2, 3), 10), 25: about((1, 2, 3), 25)})
    free(obj, axes)
    locked = [row - 3 for row, axis in enumerate("XYZ") if axis not in axes]

    def locked_values():
        values = stepped(FRAMES, lambda: getattr(obj, prop(obj)))
        if mode == "QUATERNION":
            values /= np.linalg.norm(values, axis=1, keepdims=True)
        return values[:, locked]

    before, missed = locked_values(), aim_error(obj, -Y, at(target), FRAMES)
    report = api.look_at(obj, target=target, **RANGE)
    miss = aim_error(obj, -Y, at(target), FRAMES)
    assert locked_values() == approx(before, abs=1e-5)
    assert miss < missed and miss == approx(
        degrees_named(report) if report.warnings else 0, abs=0.5
    )
    assert steps(played(obj, FRAMES)).max() < 20
    if axes == "XZ" and mode != "AXIS_ANGLE":
        assert miss < 0.01


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("frames", ["CUSTOM", "CURRENT"])
def test_a_camera_that_turns_right_round_keeps_its_locked_value(frames, keyed):
    target, obj = moving([(-0.5, -5, 4)]), free(camera(), "XZ")
    key(obj, {1: (0, 0, 0), 25: (0, 0, 0)} if keyed else {})
    api.look_at(obj, target=target, **(RANGE | {"frames": frames}))
    assert aim_error(obj, -UP, at(target), FRAMES if frames == "CUSTOM" else None) < 0.01
    assert obj.rotation_euler.y == approx(0, abs=1e-5) and world(obj).col[1].z > 0


def test_a_hinge_under_a_stretched_parent_is_nearest_in_the_world():
    target, parent, sign = moving([(3, -2, 2)]), thing("Parent"), free(thing(mode="XYZ"), "Z")
    sign.parent, sign.delta_rotation_euler, parent.scale = parent, (0.6, 0, 0), (1, 3, 0.5)
    api.look_at(sign, target=target)
    best, yaw = aim_error(sign, -Y, at(target), [1]), sign.rotation_euler.z
    for nudge in (-0.01, 0.01):
        sign.rotation_euler.z = yaw + nudge
        assert aim_error(sign, -Y, at(target), [1]) > best


def test_each_joint_of_a_turret_makes_its_part_of_the_turn():
    target, base, gun = moving([(4, 0, 4)]), free(thing("Base"), "Z"), free(thing("Gun"), "X")
    gun.parent = base
    api.look_at(gun, target=target, chain_length=2, influence=0.5, blend_in=10, **RANGE)
    assert np.degrees(played(base, [1, 6, 20]).magnitude()) == approx([0, 22.5, 45], abs=0.01)
    assert np.degrees(played(gun, [1, 6, 20]).magnitude()) == approx([0, 11.25, 22.5], abs=0.01)


@pytest.mark.parametrize("head_axes", ["Y", "XY", "XYZ"])
def test_a_neck_that_only_turns_still_does_its_share(head_axes):
    target, rig = moving([(5, 0, 1)]), armature("Neck", "Head")
    neck, head = free(rig.pose.bones[0], "Y", "ZXY"), free(rig.pose.bones[1], head_axes, "ZXY")
    api.look_at(rig, "Head", target=target, chain_length=2, **RANGE)
    assert np.degrees(neck.rotation_euler) == approx([0, 45, 0], abs=0.01)
    assert aim_error(head, UP, at(target), FRAMES) < 0.01


def test_a_fixed_gun_is_aimed_by_its_parent_and_skipped_alone():
    target, (base, gun) = circling(), object_turret()
    free(base, "XYZ"), free(gun, "")
    assert says(api.look_at(gun, target=target, **RANGE).skipped[0].message, "all_axes_locked")
    api.look_at(gun, target=target, chain_length=2, **RANGE)
    assert aim_error(gun, -Y, at(target), FRAMES) < 0.01 and gun.animation_data is None


def test_rigifys_head_shares_its_turn_with_the_neck(samples):
    open_sample(samples / "rigify.blend")
    rig, target = bpy.data.objects["HumanMale"], moving([(4, -4, 2)])
    head, neck = rig.pose.bones["head"], rig.pose.bones["neck"]
    before = played(neck, [1, 9])
    report = api.look_at(rig, "head", target=target, chain_length=2, **RANGE)
    assert apart(before, played(neck, [1, 9])) > 15
    assert aim_error(head, UP, at(target), FRAMES) < 0.01
    assert "MCH" not in str(report) and not report.warnings and not report.skipped


@pytest.mark.parametrize("kind", ["locked", "constrained", "driven", "shapeless", "named", "plain"])
def test_a_chain_steps_over_a_mechanism_of_any_kind(kind):
    target = moving([(5, 0, 2)])
    rig = armature("Neck", "MCH-link" if kind == "named" else "Link", "Head")
    neck, link, head = rig.pose.bones
    if kind == "locked":
        free(link, "")
    elif kind == "constrained":
        constraint = link.constraints.new("COPY_ROTATION")
        constraint.target, constraint.subtarget = rig, "Neck"
    elif kind == "driven":
        link.driver_add("rotation_quaternion", 1).driver.expression = "0"
    elif kind == "shapeless":
        head.custom_shape, link.bone.use_deform = thing("Shape"), False
    report = api.look_at(rig, "Head", target=target, chain_length=2, **RANGE)
    turns = [np.degrees(played(bone, [9]).magnitude()[0]) for bone in (neck, link)]
    assert turns == approx([0, 45] if kind == "plain" else [45, 0], abs=0.01)
    assert aim_error(head, UP, at(target), FRAMES) < 0.01
    assert not report.warnings and not report.skipped


@pytest.mark.parametrize("mode", ["QUATERNION", "YZX", "AXIS_ANGLE"])
@pytest.mark.parametrize("options", [{}, {"chain_length": 2}, {"keep_offset": True}])
def test_a_nod_is_kept_on_top_of_the_aim(options, mode):
    target = moving(np.linspace((4, -4, 1), (-3, -4, 3), 25))
    nodding, still = armature("Neck", "Head"), armature("Neck", "Head", name="Still")
    pose, nod = rotation(about(Y, 25)), rotation(about(X, 18))
    for rig, middle in ((nodding, pose * nod), (still, pose)):
        rig.pose.bones["Head"].rotation_mode = mode
        key_poses(rig.pose.bones["Head"], {1: wxyz(pose), 13: wxyz(middle), 25: wxyz(pose)})
        key(rig.pose.bones["Neck"], {1: Z(0), 25: Z(20)})
    head = nodding.pose.bones["Head"]
    acting = pose.inv() * played(head, FRAMES)
    api.look_at(nodding, "Head", target=target, keep_acting=True, **options, **RANGE)
    api.look_at(still, "Head", target=target, **options, **RANGE)
    assert apart(in_world(head), in_world(still.pose.bones["Head"]) * acting) < 0.01
    if "keep_offset" not in options:
        assert aim_error(head, UP, at(target), [1, 25]) < 0.01
        assert aim_error(head, UP, at(target), [13]) == approx(18, abs=0.01)


def test_a_turret_keeps_its_recoil():
    target, (_, gun) = moving([(30, 20, 5)]), object_turret()
    key(gun, {1: (0, 0, 0), 5: (radians(-10), 0, 0), 25: (0, 0, 0)})
    api.look_at(gun, target=target, chain_length=2, keep_acting=True, **RANGE)
    assert aim_error(gun, -Y, at(target), [1, 25]) < 0.01
    assert aim_error(gun, -Y, at(target), [5]) == approx(10, abs=0.1)


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize(("heading", "bank"), [(0, 0), (180, 0), (70, 30)])
def test_a_plane_flies_a_loop_without_rolling(heading, bank, mode):
    angles = np.radians(np.linspace(0, 360, 25))
    loop = 5 * np.column_stack([0 * angles, -np.sin(angles), 1 - np.cos(angles)])
    turn, banked = rotation(Z(heading)), rotation(about(Y, bank))
    plane = moving(turn.apply(loop), "Plane")
    plane.rotation_quaternion, plane.rotation_mode = wxyz(banked), mode
    api.look_at(plane, target_type="TRAVEL", roll="CARRY", **RANGE)
    pitch = Rotation.from_rotvec(np.outer(-angles, X))
    assert apart(played(plane, FRAMES), turn * pitch * banked) < 0.01
    if mode != "XYZ" or not bank:  # a banked Euler passes near gimbal lock
        assert steps(played(plane, between(1, 25, 4))).sum() == approx(360, abs=1)


def test_a_carried_roll_stays_upright_through_a_reversal():
    car = moving([(x, 2 * x, 0) for x in (0, 1, 2, 3, 2.5, 1.5, 0.5)], "Car")
    api.look_at(car, target_type="TRAVEL", roll="CARRY", **RANGE)
    assert played(car, FRAMES).apply(UP)[:, 2] == approx(1, abs=1e-5)
    assert played(car, [2, 6]).apply(-Y)[:, 0] == approx([5**-0.5, -(5**-0.5)], abs=1e-5)
