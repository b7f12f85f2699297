"""quatcore's picture of Blender, against Blender."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Quaternion, Vector
from quatkey import api
from quatkey import quatcore as qc
from quatkey.curves.evaluate import play
from quatkey.curves.insert import key_cells, with_columns
from quatkey.documents.blend.fcurves.read import CurveTrack
from quatkey.documents.blend.fcurves.read_cache import ReadCache
from stage import EASINGS, ORDERS, Z, apart, between, curves, key, played, points, thing

AT = between(-5, 35, 7)


def read(obj):
    return CurveTrack(api.find_tracks(obj)[0], ReadCache()).keys


def evaluated(obj):
    return np.array([[curve.evaluate(frame) for frame in AT] for curve in curves(obj)])


def uneven(interpolation):
    rng = np.random.default_rng(3)
    obj = key(thing(mode="XYZ"), {f: rng.normal(size=3) for f in (0, 7.5, 18, 30)}, interpolation)
    curves(obj)[1].keyframe_points.remove(curves(obj)[1].keyframe_points[1])
    for curve in curves(obj)[1:]:
        curve.extrapolation = "LINEAR"
    return obj


@pytest.mark.parametrize("easing", ["AUTO", "EASE_IN", "EASE_OUT", "EASE_IN_OUT"])
@pytest.mark.parametrize("interpolation", ["CONSTANT", "LINEAR", "BEZIER", *EASINGS])
def test_every_interpolation_plays_as_in_blender(interpolation, easing):
    obj = uneven(interpolation)
    for point, amplitude in zip(points(obj), [0.0, 0.3, 5.0] * 4, strict=False):
        point.easing, point.amplitude, point.back = easing, amplitude, 2.5
    np.testing.assert_allclose(play(read(obj), AT), evaluated(obj), atol=1e-4)


def test_overlong_handles_play_as_in_blender():
    obj, rng = uneven("BEZIER"), np.random.default_rng(4)
    for point in points(obj):
        point.handle_left_type = point.handle_right_type = "FREE"
        point.handle_left = point.co - Vector((rng.uniform(0, 20), rng.normal()))
        point.handle_right = point.co + Vector((rng.uniform(0, 6), rng.normal()))
    np.testing.assert_allclose(play(read(obj), AT), evaluated(obj), atol=1e-4)


@pytest.mark.parametrize(
    "interpolation", ["CONSTANT", "LINEAR", "BEZIER", "SINE", "BACK", "ELASTIC"]
)
def test_inserted_keys_change_nothing(interpolation):
    obj = uneven(interpolation)
    keys = with_columns(read(obj), np.array([-3.0, 2, 3, 20, 33]))
    keys = key_cells(keys, np.ones_like(keys.keyed), np.ones(len(keys) - 1, bool))
    np.testing.assert_allclose(play(keys, AT), evaluated(obj), atol=1e-4)


@pytest.mark.parametrize("order", ORDERS)
def test_conventions_are_those_of_mathutils(order):
    rng = np.random.default_rng(ORDERS.index(order))
    a, b = (Euler(rng.uniform(-1.5, 1.5, 3), order) for _ in range(2))
    p, q = a.to_quaternion(), b.to_quaternion()
    for ours, theirs in [
        (qc.from_euler(a, order), p),
        (qc.to_euler(p, order), a),
        (qc.to_euler(p, order, near=[7, 0, -7]), p.to_euler(order, Euler((7, 0, -7)))),
        (qc.multiply(p, q), p @ q),
        (qc.to_matrix(p), p.to_matrix()),
        (qc.rotate(p, (1, 2, 3)), p @ Vector((1, 2, 3))),
        (qc.to_matrix(qc.slerp(p, q, 0.3)), p.slerp(q, 0.3).to_matrix()),
        (qc.to_matrix(qc.look_rotation(a)), Vector(a).to_track_quat("-Z", "Y").to_matrix()),
        (qc.from_axis_angle((1, 2, 3), 2), Quaternion((1, 2, 3), 2)),
    ]:
        np.testing.assert_allclose(ours, np.array(theirs), atol=1e-5)


def test_the_tests_run_the_installed_zip():
    assert api.__name__ == "bl_ext.user_default.quatkey.api"
    assert "bl_ext.user_default.quatkey" in bpy.context.preferences.addons


def test_an_elastic_curve_swings_between_equal_keys():
    obj = key(thing(), {1: Z(0), 21: Z(20)}, "ELASTIC")
    before = played(obj, between(1, 21))
    api.convert(api.find_tracks(obj), mode="XYZ")
    assert apart(before, played(obj, between(1, 21))) < 0.1
