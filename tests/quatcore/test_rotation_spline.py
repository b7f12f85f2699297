"""The rotation spline against SciPy's, and where SciPy's does not go."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, RotationSpline

import quatcore as qc

pytestmark = pytest.mark.filterwarnings("error")
Q = [0.5, 0.5, -0.5, 0.5]


def walk(seed, count, turns, gaps=(4, 16)):
    rng, keys = np.random.default_rng(seed), [qc.normalize([1, 2, 3, 4])]
    for angle in np.radians(rng.uniform(*turns, count - 1)):
        keys.append(qc.multiply(keys[-1], qc.from_axis_angle(rng.normal(size=3), angle)))
    return np.cumsum(rng.uniform(*gaps, count)), np.array(keys)


@pytest.mark.parametrize("count", [2, 3, 4, 60])
@pytest.mark.parametrize("gaps", [(10, 10), (4, 16)])
@pytest.mark.parametrize("turns", [(0, 0.005), (0, 30), (5, 120)])
def test_it_is_scipys(count, gaps, turns):
    times, keys = walk(count, count, turns, gaps)
    at = np.linspace(times[0], times[-1], 5000)
    theirs = RotationSpline(times, Rotation.from_quat(qc.to_xyzw(keys)))
    keys[1::2] *= -3
    ours = qc.rotation_spline(times, keys, at)
    assert qc.angle_between(ours, qc.from_xyzw(theirs(at).as_quat())).max() < 1e-7
    local = qc.rotation_spline_velocity(times, keys, at, space="LOCAL")
    assert_allclose(local, theirs(at, 1), atol=1e-7)
    assert_allclose(qc.rotation_spline_velocity(times, keys, at), qc.rotate(ours, local), atol=1e-7)


@pytest.mark.parametrize("turns", [(5, 120), (150, 225)])
def test_it_meets_its_keys_with_continuous_acceleration(turns):
    times, keys = walk(0, 200, turns)
    assert_allclose(qc.rotation_spline(times, keys, times, shortest=False), keys, atol=1e-13)
    step = 1e-3
    at = times[1:-1] + step * np.arange(-2, 3)[:, None]
    velocity = qc.rotation_spline_velocity(times, keys, at, shortest=False)
    before = (velocity[0] - 4 * velocity[1] + 3 * velocity[2]) / (2 * step)
    after = (4 * velocity[3] - velocity[4] - 3 * velocity[2]) / (2 * step)
    assert np.abs(before).max() > 0.1
    assert_allclose(before, after, atol=1e-4)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_time_does_not_matter(unit):
    times, keys = walk(1, 9, (5, 120))
    expected = qc.rotation_spline(times, keys, times + 2)
    assert_allclose(qc.rotation_spline(times * unit, keys, (times + 2) * unit), expected, atol=1e-9)


def test_it_holds_outside_its_keys_and_takes_one_or_none():
    times, keys = walk(2, 4, (5, 60))
    assert_allclose(qc.rotation_spline(times, keys, [-9, 999]), keys[[0, -1]], atol=1e-14)
    assert not qc.rotation_spline_velocity(times, keys, [-9, 999]).any()
    assert_allclose(qc.rotation_spline([5], [Q], [0, 5, 9]), [Q, Q, Q], atol=1e-15)
    assert qc.rotation_spline([], [], []).shape == (0, 4)


def test_a_full_turn_is_warned_of():
    keys = qc.from_axis_angle([[1, 0, 0], [1, 0, 0], [0, 1, 0]], [0, 2 * np.pi, 5])
    with pytest.warns(RuntimeWarning, match="jumps at time 7"):
        met = qc.rotation_spline([0, 7, 9], keys, [0, 7, 9], shortest=False)
    assert_allclose(met, keys, atol=1e-13)


def test_keys_without_a_solution_are_warned_of_and_spoil_no_others():
    times, keys = walk(3, 260, (200, 290))
    times[:200] = times[200] - np.cumsum(10 ** np.random.default_rng(0).uniform(-2, 2, 200))[::-1]
    at = np.append(times, times[-10:] - 2)
    with pytest.warns(RuntimeWarning, match="acceleration jumps"):
        curve = qc.rotation_spline(times, keys, at, shortest=False)
    assert_allclose(curve[:260], keys, atol=1e-12)
    tail = qc.rotation_spline(times[205:], keys[205:], at[260:], shortest=False)
    assert_allclose(curve[260:], tail, atol=1e-6)


@pytest.mark.parametrize("function", [qc.rotation_spline, qc.rotation_spline_velocity])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1], [Q, Q], 0), "times must be strictly increasing"),
        (([1], [Q, Q], 0), "times must have shape"),
        (([], [], 0), "keys must hold"),
        (([1, 2], [Q, [0, 0, 0, 0]], 0), "keys must not be zero"),
        (([1, 2], [Q, Q], np.nan), "at must be finite"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


CURVES = [qc.squad, qc.squad_velocity, qc.rotation_spline, qc.rotation_spline_velocity]


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("count", [1, 2, 7])
@pytest.mark.parametrize("at_shape", [(), (6,), (40, 30)])
@pytest.mark.parametrize("shortest", [True, False])
def test_every_bone_at_once_is_each_bone_alone(curve, count, at_shape, shortest):
    times, _ = walk(0, count, (5, 120))
    bones = [walk(seed, count, (5, 200))[1] for seed in range(6)]
    keys = np.stack(bones, axis=1).reshape(count, 2, 3, 4)
    at = np.random.default_rng(0).uniform(0, times[-1] + 5, at_shape)
    alone = np.stack([curve(times, bone, at, shortest=shortest) for bone in bones], axis=-2)
    at_once = curve(times, keys, at, shortest=shortest)
    assert at_once.shape[:-1] == (*at_shape, 2, 3)
    assert_allclose(at_once, alone.reshape(*at_shape, 2, 3, -1), atol=1e-9)
    assert curve(times, keys[:, 0, :0], at).shape[:-1] == (*at_shape, 0)


def test_squads_controls_for_every_bone_at_once():
    times, _ = walk(0, 5, (5, 120))
    bones = [walk(seed, 5, (5, 120))[1] for seed in range(3)]
    alone = np.stack([qc.squad_controls(times, bone) for bone in bones], axis=2)
    assert_allclose(qc.squad_controls(times, np.stack(bones, axis=1)), alone, atol=1e-14)
