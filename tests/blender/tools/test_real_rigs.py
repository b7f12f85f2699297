"""Look At, Overlap and Steady, judged by the bones that show."""

from math import radians

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from rigify_rig import human, use_fk
from said import refusing, says
from stage import (
    Z,
    about,
    aim_error,
    armature,
    camera,
    container,
    key,
    played,
    stepped,
    thing,
)


@pytest.mark.parametrize("chosen", [["eyes"], ["eye.L"], ["master_eye.L"], ["head", "eyes"]])
@pytest.mark.parametrize("frames", ["CURRENT", "ACTION"])
def test_rigifys_eyeballs_look_at_the_target(chosen, frames):
    rig, ball = human(), thing("Ball", location=(1.2, -2, 2.2))
    key(rig.pose.bones["chest"], {1: Z(0), 9: Z(20)})
    report = api.look_at(rig, chosen, target=ball, frames=frames, influence=1)
    bpy.context.view_layer.update()
    assert not report.warnings
    for side in "LR" if "eyes" in chosen else "L":
        eye, at = rig.pose.bones[f"MCH-eye.{side}"], range(1, 10) if frames == "ACTION" else None
        assert aim_error(eye, (0, 1, 0), lambda: ball.location, at) < 0.05


@pytest.mark.parametrize("fk", [False, True])
def test_a_control_that_the_rig_does_not_heed_is_named(fk):
    rig = human()
    use_fk(rig, *["upper_arm_parent.L"] * fk)
    report = api.look_at(rig, "upper_arm_fk.L", target=thing(location=(1, -2, 2)), frames="SCENE")
    assert says(report, "unheeded") != fk


def tail(count=5, length=0.45, way=(0, 0, -1), root=(0, 0, 1.5)):
    step = np.array(way) * length / count
    bones = [
        (f"T{i}", root + step * i, root + step * (i + 1), f"T{i - 1}" if i else None)
        for i in range(count)
    ]
    rig = armature(*bones)
    return rig, [bone[0] for bone in bones]


def joints(rig, frames):
    """(frames, bones + 1, 3)"""
    bones = rig.pose.bones
    return stepped(
        frames, lambda: [rig.matrix_world @ p for p in (bones[0].head, *(b.tail for b in bones))]
    )


def turned(rig, frames):
    return np.array([np.degrees(played(bone, frames).magnitude()).max() for bone in rig.pose.bones])


@pytest.mark.parametrize(("drag", "least", "most"), [(0, 0, 0.01), (1, 25, 60)])
def test_only_drag_blows_a_ponytail_back(drag, least, most):
    rig, names = tail()
    key(rig, {1: (0, 0, 0), 49: (6, 0, 0)}, "LINEAR", name="location")
    for curve in container(rig).fcurves:
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"
    api.overlap(rig, names, drag=drag)
    assert least <= turned(rig, range(1, 50))[0] < most


def jerked(rig, distance=1.0):
    key(
        rig,
        {1: (0, 0, 0), 10: (0, 0, 0), 15: (distance, 0, 0), 70: (distance, 0, 0)},
        name="location",
    )


def test_a_limit_holds_every_bone():
    rig, names = tail()
    jerked(rig)
    api.overlap(rig, names, limit=radians(15))
    ways = np.diff(joints(rig, range(1, 70)), axis=1)
    strays = np.degrees(np.arccos(-ways[..., 2] / np.linalg.norm(ways, axis=2)))
    assert 12 < strays.max() <= 15.01 >= turned(rig, range(1, 70)).max()


def test_falloff_loosens_the_tip_and_stiffens_the_root():
    found = []
    for falloff in (0, 1):
        rig, names = tail()
        jerked(rig, 0.05)
        api.overlap(rig, names, falloff=falloff)
        found.append(np.abs(np.diff(joints(rig, range(1, 70)), axis=1)[..., 0]).max(axis=0))
    assert found[1][0] < 0.7 * found[0][0] and found[1][-1] > found[0][-1]


@pytest.mark.parametrize("by", ["locks", "a pose", "keys"])
def test_an_elbow_stays_a_hinge(by):
    rig = human()
    use_fk(rig, "upper_arm_parent.L")
    elbow = rig.pose.bones["forearm_fk.L"]
    if by == "locks":
        elbow.rotation_mode, elbow.lock_rotation = "XYZ", (False, True, True)
    else:
        key(elbow, {1: about((1, 0, 0), 50), 30: about((1, 0, 0), 50 + 20 * (by == "keys"))})
    key(rig.pose.bones["torso"], {1: Z(0), 5: Z(0), 10: Z(90), 30: Z(90)})
    assert not api.overlap(rig, ["upper_arm_fk.L", "forearm_fk.L", "hand_fk.L"]).skipped
    turns = np.degrees(played(elbow, range(1, 31)).as_rotvec())
    assert np.abs(turns[:, 1:]).max() < 0.05 < 5 < np.ptp(turns[:, 0])


def test_an_ik_hand_trails_in_place():
    rig = human()
    key(
        rig.pose.bones["hand_ik.L"],
        {1: (-0.1, 0, 0), 5: (-0.1, 0, 0), 12: (-0.3, -0.2, 0.1), 50: (-0.3, -0.2, 0.1)},
        name="location",
    )
    hand, frames = rig.pose.bones["DEF-hand.L"], range(1, 51)
    before = stepped(frames, lambda: hand.head)
    api.overlap(rig, "hand_ik.L", channels="ALL")
    away = np.linalg.norm(stepped(frames, lambda: hand.head) - before, axis=1)
    assert 0.05 < away.max() < 0.2 and away[-1] < 0.001


def colliders(*objects):
    collection = bpy.data.collections.new("Solid")
    for obj in objects:
        collection.objects.link(obj)
    return collection


def ball(location, radius):
    obj = thing("Ball", location=location)
    obj.empty_display_size = radius
    return obj


def along(points):
    """Points along each bone."""
    shares = np.linspace(0, 1, 9)[:, None, None, None]
    return points[:, :-1] + np.diff(points, axis=1) * shares


def test_a_chain_hangs_and_rests_on_a_ball_and_the_floor():
    rig, names = tail(10, 1.5, (1, 0, 0), (0, 0, 0.9))
    bpy.ops.mesh.primitive_plane_add()
    solid = colliders(bpy.context.object, ball((0.1, 0, 0.5), 0.25))
    frames = {"frames": "CUSTOM", "frame_start": 1, "frame_end": 60}
    api.overlap(rig, names, gravity=1, colliders=solid, radius=0.03, **frames)
    points = joints(rig, range(1, 61))
    gap = np.linalg.norm(along(points) - (0.1, 0, 0.5), axis=-1).min()
    assert gap == approx(0.28, abs=2e-3) and points[..., 2].min() == approx(0.03, abs=1e-3)
    assert np.abs(np.diff(points[-15:], axis=0)).max() < 1e-4


@pytest.mark.parametrize("frames_taken", [20, 3, 1])
def test_a_capsule_cannot_pass_through_however_fast(frames_taken):
    rig, names = tail(10, 1.0)
    bpy.ops.mesh.primitive_cube_add(location=(-1, 0, 0.8))
    bar = bpy.context.object
    bar.scale = 0.05, 1, 0.05
    key(bar, {5: (-1, 0, 0.8), 5 + frames_taken: (0.2, 0, 0.8)}, name="location")
    api.overlap(rig, names, colliders=colliders(bar), frames="CUSTOM", frame_start=1, frame_end=27)
    frames = range(1, 28)
    points, centres = along(joints(rig, frames)), stepped(frames, lambda: bar.location)
    assert np.linalg.norm((points - centres[:, None])[..., ::2], axis=-1).min() > 0.05 - 1e-3
    assert np.isfinite(points).all() and points[:, 4 + frames_taken, :, 0].max() > 0.2


def test_a_loop_among_colliders_has_no_seam_at_any_rate():
    found = []
    for rate in (1, 5):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.context.scene.render.fps = 24 * rate
        rig, names = tail(6, 0.9)
        key(rig, {0: (0, 0, 0), 12 * rate: (0.3, 0.05, 0), 24 * rate: (0, 0, 0)}, name="location")
        api.overlap(
            rig, names, ends="LOOP", gravity=0.5, colliders=colliders(ball((0.45, 0, 0.8), 0.2))
        )
        found.append(joints(rig, np.arange(25) * rate))
        assert np.abs(found[-1][0] - found[-1][-1]).max() < 1e-4
    assert np.abs(found[0] - found[1]).max() < 1e-3


def test_a_missing_collection_is_named():
    rig, names = tail()
    with refusing("no_such_collection", name="Solid"):
        api.overlap(rig, names, colliders="Solid")


def test_a_flown_camera_glides():
    eye, speeds = camera(), np.repeat([0, 2.5, 0, 2.5, 0, -2.5, 0], 17) / 24
    key(eye, {i + 1: (x, x / 2, 1) for i, x in enumerate(np.cumsum(speeds))}, name="location")

    def jolt():
        path = stepped(range(1, 120), lambda: eye.location)
        return np.sqrt(np.square(np.diff(path, 2, axis=0)).sum(axis=1).mean())

    before = jolt()
    api.steady(eye)
    assert jolt() == approx(before)
    api.steady(eye, channels="ALL")
    assert jolt() < before / 3
    api.steady(eye, channels="ALL", mode="HOLD")
    assert jolt() < 1e-6
