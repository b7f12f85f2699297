"""quatcore against SciPy and numpy-quaternion, and against the textbook forms that it left out."""

import numpy as np
import pytest
import quaternion
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

import quatcore as qc


def inputs():
    rng = np.random.default_rng(1)
    quats = rng.normal(size=(2, 5000, 4))  # more than one block
    a, b = quats / np.linalg.norm(quats, axis=-1, keepdims=True)
    return a, b, rng.normal(size=(5000, 3)), rng.uniform(size=5000)


A, B, VECTORS, T = inputs()
ORDERS = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]


def scipy(q):
    return Rotation.from_quat(np.roll(q, -1, axis=-1))


def close(actual, expected):
    assert_allclose(actual, expected, atol=1e-12, rtol=0)


def same(q, rotation):
    assert np.max((scipy(q).inv() * rotation).magnitude()) < 1e-12


def test_algebra_matches_scipy():
    same(qc.multiply(A, B), scipy(A) * scipy(B))
    same(qc.inverse(3 * A), scipy(A).inv())
    same(qc.conjugate(A), scipy(A).inv())
    close(qc.rotate(2 * A, VECTORS), scipy(A).apply(VECTORS))
    close(qc.angle_between(A, B), (scipy(A).inv() * scipy(B)).magnitude())


def test_log_exp_and_power_match_numpy_quaternion():
    q = quaternion.as_quat_array(1.7 * A)
    close(qc.log(1.7 * A), quaternion.as_float_array(np.log(q)))
    close(qc.exp(1.7 * A), quaternion.as_float_array(np.exp(q)))
    close(qc.power(1.7 * A, T), quaternion.as_float_array(q**T))
    close(qc.inverse(1.7 * A), quaternion.as_float_array(1 / q))


def test_product_matrices_multiply():
    close(np.einsum("nij,nj->ni", qc.left_matrix(A), B), qc.multiply(A, B))
    close(np.einsum("nij,nj->ni", qc.right_matrix(B), A), qc.multiply(A, B))


def test_conversions_match_scipy():
    close(qc.to_matrix(A), scipy(A).as_matrix())
    close(qc.to_rotation_vector(A), scipy(A).as_rotvec())
    close(qc.to_xyzw(A), scipy(A).as_quat())
    same(qc.from_xyzw(scipy(A).as_quat()), scipy(A))
    same(qc.from_matrix(scipy(A).as_matrix()), scipy(A))
    same(qc.from_rotation_vector(3 * VECTORS), Rotation.from_rotvec(3 * VECTORS))
    close(qc.from_axis_angle(*qc.to_axis_angle(A)), A)


@pytest.mark.parametrize("order", ORDERS)
def test_euler_matches_scipy(order):
    columns = ["XYZ".index(letter) for letter in order]
    same(qc.from_euler(VECTORS, order), Rotation.from_euler(order.lower(), VECTORS[:, columns]))
    close(qc.to_euler(A, order)[:, columns], scipy(A).as_euler(order.lower()))


def test_from_matrix_matches_the_branchless_form():
    m = qc.to_matrix(A)
    signs = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    sizes = np.sqrt(np.maximum(0, 1 + np.diagonal(m, axis1=1, axis2=2) @ signs.T)) / 2
    skew = (m - m.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]]
    sizes[:, 1:] = np.copysign(sizes[:, 1:], skew)
    assert_allclose(qc.from_matrix(m), sizes, atol=1e-7)  # its square roots halve the digits


def test_scale_and_translation_are_removed_from_matrices():
    scale = np.random.default_rng(2).uniform(0.1, 10, size=(5000, 3))
    same(qc.from_matrix(qc.to_matrix(A) * scale[:, None, :]), scipy(A))
    same(qc.from_matrix(qc.to_matrix(A) * scale[:, :, None]), scipy(A))
    full = qc.to_matrix(A, 4)
    close(full[:, 3], np.tile([0, 0, 0, 1], (5000, 1)))
    full[:, :3, 3] = VECTORS
    same(qc.from_matrix(full), scipy(A))


def test_slerp_matches_scipy():
    at = np.arange(4999) + T[1:]
    same(qc.slerp(A[:-1], A[1:], at % 1), Slerp(np.arange(5000), scipy(A))(at))


def test_slerp_matches_its_other_forms():
    signed = qc.slerp(A, B, T, shortest=False)
    close(signed, qc.multiply(A, qc.power(qc.multiply(qc.inverse(A), B), T)))
    angle, t = np.arccos(qc.dot(A, B))[:, None], T[:, None]
    close(signed, (np.sin((1 - t) * angle) * A + np.sin(t * angle) * B) / np.sin(angle))
    step, walked = qc.power(qc.multiply(qc.inverse(A), B), 1 / 8), A
    for _ in range(3):
        walked = qc.multiply(walked, step)
    close(qc.slerp(A, B, 3 / 8, shortest=False), walked)


def test_blend_matches_scipy_whatever_the_signs():
    signs = np.random.default_rng(3).choice([-1, 1], size=(50, 1))
    same(qc.blend(A[:50] * signs, T[:50]), scipy(A[:50]).mean(T[:50]))
    stacked = qc.blend(np.stack([A[:50], B[:50]], axis=1), T[:50])
    same(stacked[1], scipy(B[:50]).mean(T[:50]))


def test_from_to_and_look_rotation_match_scipy():
    for source, target in zip(VECTORS[:50], VECTORS[50:100], strict=True):
        same(qc.from_to(source, target), Rotation.align_vectors([target], [source])[0])
        aligned = Rotation.align_vectors([source, target], [[0, -1, 0], [0, 0, 1]], [np.inf, 1])
        same(qc.look_rotation(source, target, "NEGATIVE_Y", "Z"), aligned[0])


@pytest.mark.parametrize("samples", [50, 5000])
def test_squad_matches_numpy_quaternion_on_even_keys(samples):
    keys, rng = [qc.identity()], np.random.default_rng(4)
    for step in VECTORS[:20]:
        keys.append(qc.multiply(keys[-1], qc.from_axis_angle(step, rng.uniform(0.1, 1.5))))
    times, at = np.arange(21.0), np.linspace(0, 20, samples)
    expected = quaternion.squad(quaternion.as_quat_array(keys), times, at)
    close(qc.squad(times, keys, at), quaternion.as_float_array(expected))


def test_bezier_about_one_axis_is_the_bernstein_polynomial():
    angles = np.array([0.0, 0.3, 2.0, 1.0])
    weights = np.array([(1 - T) ** 3, 3 * T * (1 - T) ** 2, 3 * T**2 * (1 - T), T**3])
    curve = qc.bezier(qc.from_axis_angle([1, 2, 3], angles), T)
    close(curve, qc.from_axis_angle([1, 2, 3], angles @ weights))


def test_known_values():
    assert qc.norm([1, 4, 4, -4]) == pytest.approx(7, abs=1e-15)
    close(qc.rotate(qc.from_axis_angle([1, 0, 1], np.pi / 2), [2, 0, 0]), [1, np.sqrt(2), 1])
    t = np.linspace(0, 1, 2001)
    for turn, stray in ((90, 0.92), (180, 8.15)):
        ends = qc.identity(), qc.from_axis_angle([0, 0, 1], np.radians(turn))
        gap = qc.angle_between(qc.nlerp(*ends, t), qc.slerp(*ends, t))
        assert round(np.degrees(gap.max()), 2) == stray
