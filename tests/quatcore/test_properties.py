"""The guarantees in quatcore's docstrings."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import quatcore as qc

number = st.floats(-2, 2)
quats = st.tuples(*[number] * 4).filter(lambda q: np.linalg.norm(q) > 0.01).map(qc.normalize)
vectors = st.tuples(*[number] * 3).filter(lambda v: np.linalg.norm(v) > 0.01).map(np.array)
orders = st.permutations("XYZ").map("".join)


@st.composite
def splines(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    count = draw(st.integers(2, 8))
    keys = qc.from_rotation_vector(rng.normal(size=(count, 3)) * 0.4)
    return np.cumsum(rng.uniform(1, 8, count)), keys * rng.choice([-1, 1], size=(count, 1))


def unit(v):
    return v / np.linalg.norm(v)


@given(quats, quats, vectors)
def test_a_product_applies_its_right_factor_first(a, b, v):
    assert_allclose(qc.rotate(qc.multiply(a, b), v), qc.rotate(a, qc.rotate(b, v)), atol=1e-13)


@given(quats, st.floats(0.01, 100))
def test_exp_undoes_log(q, length):
    assert_allclose(qc.exp(qc.log(q * length)), q * length, atol=1e-12)


@given(quats, orders, vectors)
def test_euler_angles_give_the_rotation_back(q, order, near):
    for guide in (None, 5 * near):
        assert qc.angle_between(qc.from_euler(qc.to_euler(q, order, guide), order), q) < 1e-12


@given(vectors, orders)
def test_euler_angles_near_themselves_stay(angles, order):
    back = qc.to_euler(qc.from_euler(4 * angles, order), order, near=4 * angles)
    assert_allclose(back, 4 * angles, atol=1e-7)


@given(vectors, vectors)
def test_from_to_arrives(source, target):
    assert_allclose(qc.rotate(qc.from_to(source, target), unit(source)), unit(target), atol=1e-14)
    assert_allclose(qc.from_to_matrix(source, target) @ unit(source), unit(target), atol=1e-14)


@given(vectors, vectors)
def test_look_rotation_aims(direction, up):
    q = qc.look_rotation(direction, up, "X", "NEGATIVE_Y")
    assert_allclose(qc.rotate(q, [1, 0, 0]), unit(direction), atol=1e-14)
    assert qc.rotate(q, [0, -1, 0]) @ up > -1e-11


@given(quats, vectors)
def test_swing_and_twist_make_up_the_rotation(q, axis):
    swing, twist = qc.swing_twist(q, axis)
    assert_allclose(qc.multiply(swing, twist), q, atol=1e-14)
    assert_allclose(qc.rotate(twist, axis), axis, atol=1e-14)
    assert abs(swing[1:] @ axis) < 1e-14


@given(quats, quats, st.floats(0, 1))
def test_slerp_turns_at_constant_speed(a, b, t):
    assert abs(qc.angle_between(a, qc.slerp(a, b, t)) - t * qc.angle_between(a, b)) < 1e-13


@given(splines())
def test_squad_meets_its_keys_with_continuous_velocity(spline):
    times, keys = spline
    assert_allclose(qc.squad(times, keys, times), qc.make_continuous(keys), atol=1e-14)
    before, after = (qc.squad_velocity(times, keys, times[1:-1] + d) for d in (-1e-9, 1e-9))
    assert_allclose(before, after, atol=1e-7)


@given(splines(), st.sampled_from(["WORLD", "LOCAL"]))
def test_squad_velocity_is_the_rate_rule_at_keys(spline, space):
    times, keys = spline
    h = np.diff(times)[:, None]
    steps = qc.angular_velocity(times, keys, space=space) * h
    expected = np.vstack([steps[0] / h[0], (steps[:-1] + steps[1:]) / (h[:-1] + h[1:])])
    assert_allclose(qc.squad_velocity(times, keys, times[:-1], space=space), expected, atol=1e-9)


@given(splines(), st.floats(0, 1))
def test_squad_is_its_segments(spline, t):
    times, keys = spline
    a, b = qc.squad_controls(times, keys)
    q = qc.make_continuous(keys)
    whole = qc.squad(times, keys, times[:-1] + t * np.diff(times))
    assert_allclose(qc.squad_segment(q[:-1], a, b, q[1:], t), whole, atol=1e-12)


def test_angular_velocity_is_about_fixed_axes_by_default():
    tilt = qc.from_axis_angle([1, 0, 0], np.pi / 2)
    turning = qc.multiply(qc.from_axis_angle([0, 0, 1], [0, 0.5]), tilt)
    assert_allclose(qc.angular_velocity([0, 2], turning), [[0, 0, 0.25]], atol=1e-15)
    assert_allclose(qc.angular_velocity([0, 2], turning, space="LOCAL"), [[0, 0.25, 0]], atol=1e-15)


def test_arguments_broadcast_and_stay_unchanged():
    a = np.random.default_rng(0).normal(size=(3, 1, 4))
    a.flags.writeable = False
    result = qc.slerp(a, np.float32([1, 0, 0, 0]), np.linspace(0, 1, 5))
    assert (result.shape, result.dtype) == ((3, 5, 4), np.float64)
    assert_array_equal(result[2, 1], qc.slerp(a[2, 0], [1, 0, 0, 0], 0.25))


def test_quatcore_imports_with_numpy_alone():
    blocked = "import sys; sys.modules.update(bpy=None, mathutils=None, scipy=None); "
    code = blocked + "import quatcore; print(quatcore.norm([1, 4, 4, -4]))"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(qc.__file__).parents[1], capture_output=True
    )
    assert float(done.stdout) == 7
