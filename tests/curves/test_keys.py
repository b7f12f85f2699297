"""Keys, their evaluation and insertion, on a location: none of it needs a rotation."""

import numpy as np
import pytest
from plain_keys import LOCATION, make_keys
from quatkey.curves import easing
from quatkey.curves.evaluate import fill, play
from quatkey.curves.insert import complete, key_cells, with_columns
from quatkey.curves.keys import CONSTANT, LEFT, LINEAR, RIGHT, concatenate
from scipy.interpolate import BPoly

ARRAYS = ("frames", "values", "handles", "flags", "origin", "rest", "extends")


@pytest.fixture
def keys():
    rng = np.random.default_rng(1)
    return make_keys(LOCATION, [0, 10, 16, 30], rng.normal(0, 5, (3, 4)), rng)


def key_on(keys, frames):
    keys = with_columns(keys, np.array(frames))
    wanted = np.broadcast_to(np.isin(keys.frames, frames), keys.keyed.shape)
    return key_cells(keys, wanted, kept=np.ones(len(keys) - 1, bool))


@pytest.mark.parametrize("row", range(3))
def test_bezier_segments_play_the_curve_of_their_control_points(keys, row):
    points = np.array([keys.frames, keys.values[row]])
    leaving, arriving = keys.handles[RIGHT, :, row], keys.handles[LEFT, :, row]
    for i in range(3):
        controls = np.array([points[:, i], leaving[:, i], arriving[:, i + 1], points[:, i + 1]])
        frames, values = BPoly(controls[:, None], [0, 1])(np.linspace(0, 1, 21)).T
        assert play(keys, frames)[row] == pytest.approx(values, abs=1e-8)


def test_each_curve_has_its_own_interpolation_and_extrapolation():
    keys = make_keys(LOCATION, [0, 10], [[0, 4]] * 3)
    keys.interpolation[:] = [[CONSTANT], [LINEAR], [LINEAR]]
    keys.extends[2] = True
    played = play(keys, np.array([-5, 2.5, 10, 15]))
    assert played == pytest.approx(np.array([[0, 0, 4, 4], [0, 1, 4, 4], [-2, 1, 4, 6]]))


def test_a_curve_without_keys_plays_its_rest_value(keys):
    keys.keyed[1] = False
    keys.rest[1] = 7
    assert play(keys, np.array([-1, 3.5, 40]))[1].tolist() == [7, 7, 7]


@pytest.mark.parametrize("extends", [False, True])
def test_inserted_keys_leave_the_motion_as_it_was(keys, extends):
    keys.extends[:] = extends
    new = key_on(keys, [-4, 2.5, 7, 20, 33])
    at = np.linspace(-10, 40, 501)
    assert len(new) == 9 and new.keyed.all()
    assert play(new, at) == pytest.approx(play(keys, at), abs=1e-8)


def test_a_key_inserted_into_an_eased_segment_keeps_its_shape():
    keys = make_keys(LOCATION, [0, 10], [[0, 4], [0, -40], [1, 1]])
    keys.interpolation[:] = easing.QUINT
    keys.origin[:] = np.arange(6).reshape(3, 2)
    keys.easing = np.zeros((4, 6))
    new = key_on(keys, [4.0])
    at = np.linspace(0, 10, 201)
    assert new.keyed[:, new.columns_at(4.0)].all()
    assert play(new, at)[1] == pytest.approx(-40 * (at / 10) ** 5, abs=2e-5)


def test_completing_a_segment_keys_both_its_ends_in_every_curve(keys):
    keys.keyed[0, 1:3] = False
    fill(keys)
    new = complete(keys, np.array([False, True, False]))
    at = np.linspace(0, 30, 301)
    assert new.keyed.all()
    assert play(new, at) == pytest.approx(play(keys, at), abs=1e-8)


def test_read_only_keys_refuse_an_edit_in_place(keys):
    assert keys.read_only() is keys
    for name in (*ARRAYS, "keyed", "pinned", "interpolation"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(keys, name)[...] = 0


def test_copies_of_read_only_keys_can_be_edited(keys):
    keys.read_only()
    for copy in (keys.copy(), keys.take(np.arange(2)), concatenate([keys, keys])):
        for name in ARRAYS:
            getattr(copy, name)[...] = 0
    assert keys.keyed.all()
