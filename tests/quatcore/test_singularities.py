"""Where the formulas divide by nothing, and what bad input is told."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import quatcore as qc

AXIS = np.array([2.0, -3.0, 6.0]) / 7
ONE = qc.identity()
Q = qc.from_axis_angle([1, 2, 3], 0.7)


def turn(angle):
    return qc.from_axis_angle(AXIS, angle)


def test_an_angle_of_a_billionth_keeps_its_digits():
    q = turn(1e-9)
    assert_allclose(qc.angle_between(ONE, q), 1e-9, rtol=1e-14)
    assert_allclose(qc.to_rotation_vector(q), AXIS * 1e-9, rtol=1e-14)
    assert_allclose(qc.slerp(ONE, q, 0.25), turn(0.25e-9), rtol=1e-14)
    assert_allclose(qc.from_matrix(qc.to_matrix(q)), q, rtol=1e-14)
    assert_allclose(qc.from_to([1, 0, 0], [1, 1e-9, 0]), [1, 0, 0, 0.5e-9], rtol=1e-14)


@pytest.mark.parametrize("short", [1e-9, 0.0])
def test_a_half_turn_survives_every_conversion(short):
    q = turn(np.pi - short)
    assert qc.angle_between(qc.from_matrix(qc.to_matrix(q)), q) < 1e-15
    assert_allclose(qc.to_axis_angle(q)[1], np.pi - short, atol=1e-15, rtol=0)
    assert_allclose(qc.angle_between(ONE, q), np.pi - short, atol=2e-15, rtol=0)
    assert_allclose(qc.slerp(ONE, q, 0.5), turn((np.pi - short) / 2), atol=1e-15)


def test_a_billionth_short_of_a_full_turn_keeps_its_axis():
    angle = 2 * np.pi - 1e-9
    assert_allclose(qc.log(turn(angle))[1:], AXIS * angle / 2, atol=1e-14)
    assert_allclose(qc.slerp(ONE, turn(angle), 0.5, shortest=False), turn(angle / 2), atol=1e-14)
    assert_allclose(qc.angle_between(ONE, turn(angle)), 1e-9, rtol=1e-6)


def test_q_against_minus_q():
    assert qc.same_orientation(Q, -Q) and qc.angle_between(Q, -Q) == 0
    assert_allclose(qc.slerp(Q, -Q, 0.3), Q, atol=1e-15)
    assert_allclose(qc.nlerp(Q, -Q, 0.5), Q, atol=1e-15)
    assert_allclose(qc.blend([Q, -Q]), Q, atol=1e-15)
    half_way = qc.slerp(Q, -Q, 0.5, shortest=False)
    assert_allclose(half_way, qc.multiply(Q, [0, 1, 0, 0]), atol=1e-15)
    assert_allclose(qc.exp(qc.log(-ONE)), -ONE, atol=1e-15)


@pytest.mark.parametrize("gap", [0, 1e-17, 1e-15, 1e-12, 1e-9, 1e-6])
@pytest.mark.parametrize("sign", [1, -1])
def test_from_to_between_equal_and_opposite_vectors(gap, sign):
    for source in np.random.default_rng(2).normal(size=(50, 3)):
        target = sign * 3 * source + gap * AXIS
        arrived = qc.rotate(qc.from_to(source, target), source / np.linalg.norm(source))
        assert_allclose(arrived, target / np.linalg.norm(target), atol=5e-15, rtol=0)


def test_looking_straight_up_adds_no_roll():
    assert_allclose(
        qc.look_rotation([0, 0, 1], [0, 0, 1], "Y", "Z"), qc.from_to([0, 1, 0], [0, 0, 1])
    )
    assert_allclose(qc.look_rotation([0, 0, -1]), ONE)


def test_a_swing_of_half_a_turn_has_no_twist():
    swing, twist = qc.swing_twist([0, 1, 0, 0], [0, 0, 1])
    assert_array_equal(twist, ONE)
    assert_array_equal(swing, [0, 1, 0, 0])


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-9])
def test_gimbal_lock(pitch):
    q = qc.from_euler([0.3, pitch, -0.4])
    assert qc.angle_between(qc.from_euler(qc.to_euler(q)), q) < 1e-14
    assert_allclose(qc.to_euler(q, near=[0.3, pitch, -0.4]), [0.3, pitch, -0.4], atol=1e-6)


def test_empty_input_gives_empty_output():
    none = np.empty((0, 4))
    assert qc.multiply(none, Q).shape == qc.slerp(none, none, 0.5).shape == (0, 4)
    assert qc.make_continuous([]).shape == qc.squad([], none, []).shape == (0, 4)
    assert qc.from_matrix(qc.to_matrix(none)).shape == qc.squad([0], [Q], []).shape == (0, 4)
    assert qc.angular_velocity([], none).shape == (0, 3)


def test_one_key_is_a_hold():
    assert_allclose(qc.squad([5], [Q], [0, 5, 9]), [Q, Q, Q], atol=1e-15)
    assert_allclose(qc.squad_velocity([5], [Q], [0, 5, 9]), np.zeros((3, 3)), atol=1e-10)
    assert qc.squad_controls([5], [Q])[0].shape == (0, 4)
    assert qc.angular_velocity([5], [Q]).shape == (0, 3)


@pytest.mark.parametrize("length", [1e-300, 1e300])
def test_extreme_lengths(length):
    assert_allclose(qc.normalize(Q * length), Q, rtol=1e-14)
    assert_allclose(qc.inverse(Q * length), qc.conjugate(Q) / length, rtol=1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qc.multiply(Q, [1, 2, 3]), r"b must have shape \(..., 4\)"),
        (lambda: qc.multiply([Q, Q], [Q, Q, Q]), r"a \(2, 4\), b \(3, 4\)"),
        (lambda: qc.multiply("abc", Q), "a must be an array of real numbers"),
        (lambda: qc.slerp(Q, Q, np.nan), "t must be finite"),
        (lambda: qc.slerp([0, 0, 0, 0], Q, 0), "a must not be zero"),
        (lambda: qc.inverse([0, 0, 0, 0]), "q must not be zero"),
        (lambda: qc.exp([1e3, 0, 0, 0]), "q is too large"),
        (lambda: qc.nlerp(Q, -Q, 0.5, shortest=False), "a and b are opposite"),
        (lambda: qc.from_axis_angle([0, 0, 0], 1), "axis must not be zero"),
        (lambda: qc.from_matrix(np.diag([1, 1, -1])), "matrix is a mirror"),
        (lambda: qc.from_matrix(np.diag([1, 1, 0])), "matrix is singular"),
        (lambda: qc.from_matrix(np.eye(2)), "matrix must have shape"),
        (lambda: qc.to_euler(Q, "XYX"), "order must be one of"),
        (lambda: qc.look_rotation([1, 0, 0], up_axis="Z"), "forward_axis and up_axis"),
        (lambda: qc.blend([Q, Q], [0, 0]), "weights"),
        (lambda: qc.blend([]), "quats must hold"),
        (lambda: qc.squad([1, 1], [Q, Q], 0), "times must be strictly increasing"),
        (lambda: qc.squad([1], [Q, Q], 0), "times must have shape"),
        (lambda: qc.squad([], [], 0), "keys must hold"),
    ],
)
def test_bad_input_names_the_argument(call, message):
    with pytest.raises(ValueError, match=message):
        call()
