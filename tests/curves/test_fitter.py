"""The fitter's promise, judged between frames on the keys that its pieces become."""

import numpy as np
import pytest
from plain_keys import LOCATION, make_keys
from quatkey.curves.evaluate import play, play_quats
from quatkey.curves.fit.fitter import Fitter
from quatkey.curves.fit.unwrap_motion import unwrap_motion
from quatkey.curves.keys import KEYFRAME
from quatkey.curves.rotation_modes import MODES, QUATERNION
from quatkey.curves.write_pieces import set_pieces
from scipy.spatial.transform import Rotation, Slerp

ENDS = np.array([0.0, 60.0])
WHOLE_FRAMES = np.arange(61.0)
AT = np.linspace(*ENDS, 6001)
SLOPES = ["EXACT", "BEST", "LINEAR"]


def waves(at):
    return np.array([np.sin(at / 7), 0.6 * np.cos(at / 5), 1 + at / 90])


def wobble(at):
    return Rotation.from_rotvec(waves(at).T)


def as_rotation(quats):
    return Rotation.from_quat(np.roll(quats, -1, axis=0).T)


def fit(kind, motion, tolerance, slopes):
    pieces = Fitter(kind, motion, WHOLE_FRAMES, tolerance, slopes).fit(ENDS[:1], ENDS[1:])
    keys = make_keys(kind, ENDS, motion(ENDS))
    return set_pieces(keys, pieces, KEYFRAME, linear=slopes == "LINEAR")


@pytest.mark.parametrize("slopes", SLOPES)
@pytest.mark.parametrize("tolerance", [0.5, 0.02])
def test_a_location_is_fitted_within_a_distance(slopes, tolerance):
    keys = fit(LOCATION, lambda at: 20 * waves(at), tolerance, slopes)
    worst = np.linalg.norm(play(keys, AT) - 20 * waves(AT), axis=0).max()
    assert tolerance / 4 < worst <= tolerance


def test_a_location_that_leaps_by_two_pi_has_not_wrapped():
    def leap(at):
        return np.array([2 * np.pi * np.clip(at - 30, 0, 1), 0 * at, 0 * at])

    keys = fit(LOCATION, leap, 1e-3, "LINEAR")
    assert keys.frames.tolist() == [0, 30, 31, 60]
    assert play(keys, AT) == pytest.approx(leap(AT))


def test_a_cubic_needs_one_piece():
    assert len(fit(LOCATION, lambda at: np.array([at, at**2, at**3]) / 1e3, 1e-4, "BEST")) == 2


@pytest.mark.parametrize("slopes", SLOPES)
@pytest.mark.parametrize("name", ["QUATERNION", "XYZ", "ZXY", "AXIS_ANGLE"])
def test_a_rotation_is_fitted_within_an_angle(name, slopes):
    mode, tolerance = MODES[name], np.radians(0.2)
    motion = unwrap_motion(
        mode, lambda at: np.roll(wobble(at).as_quat().T, 1, axis=0), ENDS, np.array([9])
    )
    played = as_rotation(play_quats(fit(mode, motion, tolerance, slopes), AT))
    assert tolerance / 4 < (played.inv() * wobble(AT)).magnitude().max() <= tolerance


def test_linear_unit_quaternions_hold_the_tolerance_when_a_game_slerps_them():
    def straight(at):  # Blender plays this exactly with two keys, 150 degrees apart
        half = np.radians(75)
        end = [np.cos(half), np.sin(half), 0, 0]
        line = np.outer([1, 0, 0, 0], 1 - at / 60) + np.outer(end, at / 60)
        return line / np.linalg.norm(line, axis=0)

    tolerance = np.radians(0.5)
    keys = fit(QUATERNION, straight, tolerance, "LINEAR")
    in_game = Slerp(keys.frames, as_rotation(keys.values))(AT)
    assert (in_game.inv() * as_rotation(straight(AT))).magnitude().max() <= tolerance


@pytest.mark.parametrize("degrees", [5, 45, 90, 135, 179.9])
def test_the_linear_gap_bounds_nlerp_against_slerp_closely(degrees):
    half = np.radians(degrees) / 2
    a, b = np.array([[1.0], [0], [0], [0]]), np.array([[np.cos(half)], [np.sin(half)], [0], [0]])
    u = np.linspace(0, 1, 201)
    slerp = Slerp([0, 1], as_rotation(np.hstack([a, b])))(u)
    gap = (slerp.inv() * as_rotation(a + (b - a) * u)).magnitude().max()
    assert gap <= QUATERNION.linear_gap(a, b)[0] <= 1.2 * gap
