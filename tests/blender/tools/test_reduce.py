"""Reduce leaves few keys, which play within its tolerance."""

from math import radians

import bpy
import numpy as np
import pytest
from motions import FRAMES, baked, noisy, swaying
from pytest import approx
from quatkey import api
from said import says
from stage import (
    Z,
    apart,
    armature,
    between,
    curves,
    key,
    key_frames,
    played,
    points,
    push_down,
    random_walk,
    rotation,
    stepped,
    thing,
    travel,
    wxyz,
)


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("mode", ["QUATERNION", "YXZ"])
def test_reduce_stays_within_its_tolerance(mode, linear):
    obj = baked(noisy(swaying(), 0.1), thing(mode=mode))
    before = played(obj, between(0, 119))
    api.reduce(api.find_tracks(obj), tolerance=radians(0.5), linear=linear)
    assert apart(before, played(obj, between(0, 119))) <= 0.5
    assert len(key_frames(obj)) < (40 if linear else 10)
    assert len(points(obj)) == len(curves(obj)) * len(key_frames(obj))
    assert {point.interpolation for point in points(obj)} == {"LINEAR" if linear else "BEZIER"}


def test_a_reduced_spin_has_no_wide_turn():
    obj = baked(rotation([Z(9 * frame) for frame in FRAMES]))
    api.reduce(api.find_tracks(obj), tolerance=radians(20))
    assert len(key_frames(obj)) < 20 and travel(obj, 0, 119, 2) == approx(9 * 119, abs=0.1)
    assert not api.fix_flips(api.find_tracks(obj), always_shortest=True).changes


@pytest.mark.parametrize("hindrance", ["flip", "constraint", "tweak mode"])
def test_reduce_spends_most_of_the_tip_distance_and_no_more(hindrance):
    rig, frames = armature(*"ABCDEF"), np.arange(25)
    for phase, bone in enumerate(rig.pose.bones):
        key(bone, dict(enumerate(wxyz(noisy(swaying(frames, phase), 0.3, phase)))), "LINEAR")

    def tips():
        return stepped(between(0, 24, 7), lambda: [bone.tail[:] for bone in rig.pose.bones])

    before, first = tips(), rig.pose.bones["A"]
    if hindrance == "flip":
        key(first, {9: [-curve.evaluate(9) for curve in curves(first)]})
    elif hindrance == "constraint":
        first.constraints.new("LIMIT_SCALE")
    elif hindrance == "tweak mode":
        push_down(rig, 0).select = True
        rig.animation_data.nla_tracks.active = rig.animation_data.nla_tracks[0]
        rig.animation_data.use_tweak_mode = True
    bpy.context.scene.frame_set(5)
    first.rotation_quaternion = 0, 1, 0, 0
    assert len(api.reduce(api.find_tracks(rig), tip_distance=0.05).changes) == 6
    assert first.rotation_quaternion[:] == (0, 1, 0, 0) and bpy.context.scene.frame_current == 5
    assert rig.animation_data.use_tweak_mode == (hindrance == "tweak mode")
    assert 0.03 < np.linalg.norm(tips() - before, axis=-1).max() < 0.05


def test_reduce_bounds_the_tip():
    rig, frames = armature("A", "B", "C"), np.arange(200)
    rig.scale = 0.5, 0.5, 0.5
    for phase, bone in enumerate(rig.pose.bones):
        key(bone, dict(enumerate(wxyz(swaying(frames, phase)))))

    def tips():
        return stepped(between(0, 199, 4), lambda: rig.matrix_world @ rig.pose.bones["C"].tail)

    before = tips()
    bpy.ops.quatkey.reduce(tip_distance=0.001)
    assert np.linalg.norm(tips() - before, axis=1).max() < 0.001
    assert max(len(key_frames(bone)) for bone in rig.pose.bones) < 70


def test_linear_keys_that_outnumber_the_old_ones_are_no_reduction():
    obj = key(thing(), {1: Z(0), 30: Z(100), 60: Z(0)})
    summary = api.reduce(api.find_tracks(obj), linear=True).summary
    assert "Reduced" not in summary and says(summary, "linear_needs_more")


@pytest.mark.parametrize("seed", range(20))
def test_reduce_holds_its_tolerance_between_its_own_samples(seed):
    keys = random_walk(np.random.default_rng(seed), 30, (0, 5), (1, 1))
    obj, at = key(thing(), keys), between(1, 30, 32)
    before = played(obj, at)
    [change] = api.reduce(api.find_tracks(obj), tolerance=radians(2)).changes
    off = apart(before, played(obj, at))
    assert off < 2 and change.degrees == approx(off, rel=0.04)
