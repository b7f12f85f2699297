"""Breakdown keys a pose on the true arc between two keys."""

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from refusals import why_skipped
from stage import (
    Z,
    about,
    apart,
    as_rotation,
    between,
    euler_z,
    key,
    key_frames,
    key_poses,
    played,
    points,
    prop,
    rotation,
    show,
    thing,
    travel,
    wxyz,
)


@pytest.mark.parametrize("mode", ["QUATERNION", "YXZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("factor", [0.25, 1.2, -0.1])
def test_a_breakdown_lies_on_the_true_arc(mode, factor):
    start, axis = rotation(about((1, 0, 0), 40)), (1, 2, 1)
    end = start * rotation(about(axis, 100))
    obj = key_poses(thing(mode=mode), {0: Z(50), 10: wxyz(start), 20: wxyz(end), 30: Z(60)})
    outside = np.append(between(0, 10), between(20, 30))
    before = played(obj, outside)
    show(13)
    bpy.ops.quatkey.breakdown(factor=0.5)
    bpy.ops.quatkey.breakdown(factor=factor)
    wanted = start * rotation(about(axis, 100 * factor))
    assert apart(as_rotation(mode, [getattr(obj, prop(obj))]), wanted) < 0.001
    assert key_frames(obj) == [0, 10, 13, 20, 30]
    assert {point.type for point in points(obj) if point.co.x == 13} == {"BREAKDOWN"}
    assert apart(before, played(obj, outside)) < 0.01


def test_a_breakdown_follows_an_euler_spin_and_mends_a_flip():
    spinning, flipped = euler_z({1: 0, 11: 720}), key(thing(), {1: Z(10), 11: -Z(30)})
    show(5)
    api.breakdown(api.find_tracks([spinning, flipped]), factor=0.75)
    assert np.degrees(spinning.rotation_euler.z) == approx(540)
    assert travel(flipped, 1, 11) == approx(20, abs=0.01)


def test_a_breakdown_needs_a_key_on_each_side():
    tracks = api.find_tracks(euler_z({1: 0, 11: 20}))
    show(15)
    assert "needs a key on both sides" in why_skipped(api.breakdown, tracks)
