"""Flips and wraps: which are repaired, and which turns are taken as meant."""

import numpy as np
import pytest
from plain_keys import make_keys
from quatkey.curves.repair import flips, wraps
from quatkey.curves.rotation_modes import AXIS_ANGLE, QUATERNION, XYZ


def about_z(mode, degrees):
    angles = np.radians(degrees)
    zero = np.zeros(len(angles))
    if mode is QUATERNION:
        return np.array([np.cos(angles / 2), zero, zero, np.sin(angles / 2)])
    return np.array([zero, zero, angles] if mode is XYZ else [angles, zero, zero, zero + 1])


def repair(keys, **options):
    return flips.repair(keys.read_only(), np.ones(len(keys) - 1, bool), **options)


def test_a_flip_is_reported_and_all_the_keys_after_it_are_negated():
    meant = about_z(QUATERNION, [0, 20, 40, 60])
    result = repair(make_keys(QUATERNION, [0, 10, 20, 30], meant * [1, 1, -1, -1]))
    assert result.keys.values == pytest.approx(meant)
    assert result.flips == [pytest.approx((10, 20, np.radians(340)))]


def test_a_wide_turn_is_kept_unless_the_shortest_way_is_asked_for():
    keys = make_keys(QUATERNION, [0, 10], about_z(QUATERNION, [0, 200]))
    kept = repair(keys)
    assert kept.keys is keys and kept.wide == [pytest.approx((0, 10, np.radians(200)))]
    shortened = repair(keys, always_shortest=True).keys
    assert shortened.values == pytest.approx(about_z(QUATERNION, [0, -160]))


def test_a_flip_outside_the_segments_stays():
    keys = make_keys(QUATERNION, [0, 10, 20], about_z(QUATERNION, [0, 20, 40]) * [1, 1, -1])
    assert flips.repair(keys, np.array([True, False])).keys is keys


@pytest.mark.parametrize("mode", [XYZ, AXIS_ANGLE], ids=str)
def test_a_wrap_in_baked_keys_is_unwrapped(mode):
    result = repair(make_keys(mode, range(4), about_z(mode, [150, 170, -170, -150])))
    assert result.keys.values == pytest.approx(about_z(mode, [150, 170, 190, 210]))
    assert [(flip.start, flip.end) for flip in result.flips] == [(1, 2)]


def test_a_wrap_in_sparse_keys_is_kept_and_named():
    keys = make_keys(XYZ, [0, 10, 20], about_z(XYZ, [150, 170, -170]))
    assert repair(keys).keys is keys
    assert wraps.detours(keys).tolist() == [False, True]


def test_a_fast_spin_is_no_wrap():
    keys = make_keys(XYZ, range(4), about_z(XYZ, [0, 200, 400, 600]))
    assert repair(keys).keys is keys
    assert wraps.spins(keys).all()


def test_a_swap_over_gimbal_lock_is_undone():
    keys = make_keys(
        XYZ, range(4), np.radians([[0, 0, 180, 180], [70, 85, 80, 65], [0, 0, 180, 180]])
    )
    meant = np.radians([[0, 0, 0, 0], [70, 85, 100, 115], [0, 0, 0, 0]])
    assert repair(keys).keys.values == pytest.approx(meant)


def test_an_opposite_axis_is_turned_round():
    meant = about_z(AXIS_ANGLE, [20, 40, 60])
    keys = make_keys(AXIS_ANGLE, [0, 10, 20], meant * [1, -1, 1])
    assert repair(keys).keys.values == pytest.approx(meant)
