"""Each rotation mode, against SciPy."""

import numpy as np
import pytest
from quatkey.curves.rotation_modes import AXIS_ANGLE, MODES, QUATERNION
from scipy.spatial.transform import Rotation

pytestmark = pytest.mark.parametrize("mode", MODES.values(), ids=MODES)


def scipy_reads(mode, values):
    if mode is QUATERNION:
        return Rotation.from_quat(np.roll(values, -1, axis=0).T)
    if mode is AXIS_ANGLE:
        axes = values[1:] / np.linalg.norm(values[1:], axis=0)
        return Rotation.from_rotvec((axes * values[0]).T)
    in_order = values[["XYZ".index(axis) for axis in mode.name]]
    return Rotation.from_euler(mode.name.lower(), in_order.T)


def quats_of(rotation):
    return np.roll(rotation.as_quat().T, 1, axis=0)


def apart(a, b):
    return (a.inv() * b).magnitude()


def random_values(mode, seed):
    return np.random.default_rng(seed).uniform(-7, 7, (mode.size, 100))


def test_values_spell_the_rotation_that_scipy_reads(mode):
    values = random_values(mode, 1)
    played = scipy_reads(QUATERNION, mode.to_quats(values))
    assert apart(played, scipy_reads(mode, values)).max() < 1e-12


def test_a_rotation_is_spelled_like_the_values_near_it(mode):
    values = random_values(mode, 2)
    if mode is QUATERNION:
        values /= np.linalg.norm(values, axis=0)
    spelled = mode.from_quats(quats_of(scipy_reads(mode, values)), values)
    assert spelled == pytest.approx(values, abs=1e-9)


def test_the_mirror_is_another_spelling_of_the_same_rotation(mode):
    values = random_values(mode, 3)
    scale, offset = mode.mirror(np.ones(100, bool))
    mirrored = values * scale + offset
    assert mode.mirror_is_nearer(mirrored, values).all()
    assert apart(scipy_reads(mode, mirrored), scipy_reads(mode, values)).max() < 1e-12


def test_separation_is_the_angle_between_rotations(mode):
    a = random_values(mode, 4)
    b = a + random_values(mode, 5) / 100
    angles = mode.separation(mode.to_points(a), mode.to_points(b))
    assert angles == pytest.approx(apart(scipy_reads(mode, a), scipy_reads(mode, b)))


def test_several_turns_unwrap_to_continuous_curves(mode):
    tilt = Rotation.from_rotvec([0.3, 0.4, 0])
    spin = tilt * Rotation.from_rotvec(np.outer(np.linspace(0, 20, 2000), [0, 0, 1]))
    signs = np.random.default_rng(6).choice([-1, 1], 2000)
    values = mode.unwrap(quats_of(spin) * signs)
    assert apart(scipy_reads(mode, values), spin).max() < 1e-9
    assert np.abs(np.diff(values)).max() < 0.1
