"""Tracks that are fitted together come out as each does alone."""

from math import radians

import numpy as np
import pytest
from quatkey.curves.evaluate import fill
from quatkey.curves.fit.fitter import Fitter
from quatkey.curves.join import shift
from quatkey.curves.keys import BEZIER, CONSTANT, LINEAR, Clock
from quatkey.curves.rotation_modes import MODES
from quatkey.curves.scope import Scope
from quatkey.documents.memory import MemoryDocument
from quatkey.tools import TOOLS
from quatkey.tools.base.tool import run_tool
from quatkey.tools.convert import rekey as convert
from quatkey.tools.smooth.rekey import SmoothSettings, smooth
from scipy.spatial.transform import Rotation

TOLERANCE = radians(0.1)


def sparse_track(rng, count=6, mode="QUATERNION", interpolation=BEZIER):
    frames = np.cumsum(rng.integers(1, 17, count))
    poses = Rotation.from_rotvec(rng.uniform(-0.8, 0.8, (count, 3)))
    values = MODES[mode].unwrap(np.roll(poses.as_quat(), 1, axis=1).T)
    document = MemoryDocument()
    track = document.add("Arm", frames, values.T, mode, interpolation)
    return document.keys[track].copy()


def varied_tracks(mode="QUATERNION"):
    rng = np.random.default_rng(0)
    tracks = [sparse_track(rng, count, mode) for count in (2, 2, 3, *[5] * 9)]
    for keys, frames in zip(tracks, (-300, 0.37, 20_000, 1_000_000), strict=False):
        shift(keys, frames)
    tracks[4].clock = Clock(1.0, 0.25)
    tracks[5].clock = Clock(0.7, 3.0)
    tracks[6].clock = Clock(-2.0, 90.0)
    tracks[7].extends[:] = True
    tracks[8].interpolation[:, 1] = CONSTANT
    tracks[9].keyed[1, [0, -1]] = False
    fill(tracks[9])
    tracks[10].set_values(slice(1, 2), tracks[10].values[:, :1])  # a hold
    return [*tracks, sparse_track(rng, 4, mode, LINEAR), sparse_track(rng, 1, mode)]


def document_of(tracks):
    document = MemoryDocument()
    for i, keys in enumerate(tracks):
        document.set_keys(document.add(f"Bone{i}", keys.frames, keys.values.T), keys)
    return document


def run_smooth(document, tracks, **options):
    return run_tool(TOOLS["smooth"], document, tracks, TOOLS["smooth"].options(**options))


def assert_same(keys, wanted):
    for name in ("frames", "values", "handles"):
        np.testing.assert_allclose(getattr(keys, name), getattr(wanted, name), rtol=0, atol=1e-7)
    for name in ("interpolation", "handle_type", "key_type", "keyed", "helper", "origin"):
        np.testing.assert_array_equal(getattr(keys, name), getattr(wanted, name))


@pytest.fixture
def fits(monkeypatch):
    """An entry for each call of the fitter."""
    calls, fit = [], Fitter.fit
    monkeypatch.setattr(Fitter, "fit", lambda *given: calls.append(1) or fit(*given))
    return calls


@pytest.mark.parametrize(
    ("keying", "style", "ends"),
    [
        ("FIT", "SQUAD", "EASE"),
        ("FIT", "SQUAD", "STEADY"),
        ("FIT", "CLAMPED", "EASE"),
        ("FIT", "SPLINE", "STEADY"),
        ("BAKE", "SQUAD", "EASE"),
    ],
)
def test_smooth_keys_each_track_as_it_does_alone(keying, style, ends):
    tracks = varied_tracks()
    document = document_of(tracks)
    run_smooth(document, document.tracks(), keying=keying, style=style, ends=ends)
    settings = SmoothSettings(keying, TOLERANCE, ends, style)
    for before, after in zip(tracks, document.keys.values(), strict=True):
        assert_same(after, smooth(Scope().with_free_ends(before), Scope(), settings).repair.keys)
    assert sum(keys.helper.any() for keys in document.keys.values()) > 10


@pytest.mark.parametrize("keying", ["HANDLES", "FIT"])
def test_helpers_are_replaced_as_on_a_track_alone(keying):
    document = document_of(varied_tracks())
    run_smooth(document, document.tracks(), keying="BAKE")
    baked = list(document.keys.values())
    run_smooth(document, document.tracks(), keying=keying, ends="EASE")
    for before, after in zip(baked, document.keys.values(), strict=True):
        alone = smooth(Scope().with_free_ends(before), Scope(), SmoothSettings(keying))
        assert_same(after, alone.repair.keys)
    assert sum(map(len, document.keys.values())) < sum(map(len, baked)) / 2


def test_a_symmetric_move_gets_the_same_helpers_wherever_it_lies():
    keys = sparse_track(np.random.default_rng(3), 2)
    shift(keys, np.array([0, 21]) - keys.frames)
    found = set()
    for start in (0, 1, 77, 1000, 3001, 9999):
        moved = keys.copy()
        shift(moved, start)
        fitted = smooth(moved, Scope(), SmoothSettings("FIT", radians(0.01))).repair.keys
        found.add(tuple(fitted.frames - start))
    assert len(found) == 1 and len(found.pop()) > 2


@pytest.mark.parametrize(
    ("old", "new"),
    [("QUATERNION", "XYZ"), ("QUATERNION", "AXIS_ANGLE"), ("ZXY", "QUATERNION"), ("XYZ", "YZX")],
)
def test_convert_keys_each_track_as_it_does_alone(old, new):
    tracks = [*varied_tracks(old), sparse_track(np.random.default_rng(1), mode="ZYX")]
    modes = [MODES[new]] * (len(tracks) - 2) + [MODES["YXZ"], MODES[new]]
    plans = [convert.plan(*each, TOLERANCE) for each in zip(tracks, modes, strict=True)]
    together = convert.carry_out(plans, TOLERANCE)
    for before, mode, (after, error) in zip(tracks, modes, together, strict=True):
        alone, alone_error = convert.convert(before, mode, TOLERANCE)
        assert_same(after, alone)
        assert after.mode is mode and error == pytest.approx(alone_error, abs=1e-7)


def test_many_sparse_tracks_take_few_fits(fits):
    rng = np.random.default_rng(0)
    tracks = [sparse_track(rng) for _ in range(120)]
    document = document_of(tracks)
    assert len(run_smooth(document, document.tracks(), keying="FIT").changes) == 120
    assert len(fits) == 2
    plans = [convert.plan(keys, MODES["XYZ"], TOLERANCE) for keys in tracks]
    assert len(list(convert.carry_out(plans, TOLERANCE))) == 120
    assert len(fits) == 4
