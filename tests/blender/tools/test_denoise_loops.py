"""Denoise round the seam of a loop."""

import bpy
import numpy as np
import pytest
from motions import baked, noisy
from quatkey import api
from scipy.spatial.transform import Rotation
from stage import apart, curves, played, thing

PERIOD = 60
LAP = np.arange(PERIOD + 1)


def cycle(frames=LAP):
    return Rotation.from_rotvec(np.sin(2 * np.pi * frames[:, None] / PERIOD + [1, 2, 4]) * 0.4)


def looped(motion, mode="QUATERNION", repeat="REPEAT"):
    bpy.context.scene.render.fps = 60
    obj = baked(motion, thing(mode=mode))
    for curve in curves(obj):
        cycles = curve.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = repeat
    return obj


def swerves(rotations):
    turns = (rotations[:-1].inv() * rotations[1:]).as_rotvec()
    return np.degrees(np.linalg.norm(np.diff(turns, axis=0), axis=1))


@pytest.mark.parametrize("mode", ["QUATERNION", "ZYX", "AXIS_ANGLE"])
def test_it_makes_no_difference_where_a_loop_starts(mode):
    shaky = noisy(cycle())
    plain = looped(shaky[LAP % PERIOD], mode)
    shifted = looped(shaky[(LAP + 25) % PERIOD], mode)
    api.denoise(api.find_tracks([plain, shifted]), cutoff=4)
    assert apart(played(plain, LAP + 25), played(shifted, LAP)) < 0.01
    assert swerves(played(plain, range(50, 70))).max() < swerves(shaky).mean() / 4


def test_ends_that_differ_by_their_noise_are_joined():
    obj = looped(noisy(cycle()))
    api.denoise(api.find_tracks(obj), cutoff=4)
    assert apart(played(obj, [PERIOD - 1e-4]), played(obj, [PERIOD + 1e-4])) < 0.01
    assert apart(played(obj, LAP), cycle()) < 2


def test_a_turning_loop_keeps_its_turn():
    shake = np.random.default_rng(1).normal(size=PERIOD)[LAP % PERIOD]
    angles = np.radians(1.5 * LAP + shake)
    obj = looped(Rotation.from_rotvec(angles[:, None] * [0, 0, 1]), "XYZ", "REPEAT_OFFSET")
    api.denoise(api.find_tracks(obj), cutoff=3)
    turn = curves(obj)[2]
    assert np.degrees(turn.evaluate(3 * PERIOD) - turn.evaluate(0)) == pytest.approx(270, abs=1e-3)
    assert swerves(played(obj, range(55, 65))).max() < 0.1


def test_a_range_that_stops_short_of_one_end_leaves_both():
    shaky = noisy(cycle())[LAP % PERIOD]
    obj = looped(shaky)
    assert api.denoise(api.find_tracks(obj), frames="CUSTOM", frame_start=0, frame_end=30).changes
    assert apart(played(obj, [0, *range(30, 61)]), shaky[[0, *range(30, 61)]]) < 1e-3
