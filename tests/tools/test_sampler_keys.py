"""Keys that play as a glTF sampler does, judged by SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from quatkey.curves.evaluate import play
from quatkey.curves.insert import complete, with_columns
from quatkey.curves.keys import BEZIER, CONSTANT, LEFT, LINEAR, RIGHT, VALUE
from quatkey.documents.memory import MemoryDocument
from quatkey.tools.base.tool import run_tool
from quatkey.tools.check.tool import Check, CheckOptions
from quatkey.tools.fix_flips import FixFlips, FixFlipsOptions
from quatkey.tools.reduce.tool import Reduce, ReduceOptions
from quatkey.tools.smooth.options import SmoothOptions
from quatkey.tools.smooth.tool import Smooth
from said import says
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation, Slerp


def add(document, frames, values, interpolation=LINEAR, mode="QUATERNION"):
    name = document.add(f"Bone {len(document.keys)}", frames, values, mode, interpolation)
    keys = replace(document.keys[name].copy(), slerps=True, one_interpolation=True)
    reach = np.diff(keys.frames) / 3
    slopes = np.gradient(keys.values, keys.frames, axis=1)
    for side, run in ((LEFT, -np.append(1, reach)), (RIGHT, np.append(reach, 1))):
        keys.handles[side, 0], keys.handles[side, VALUE] = (
            keys.frames + run,
            keys.values + run * slopes,
        )
    return document.set_keys(name, keys)


def quats(vectors):
    angle = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.hstack([np.cos(angle / 2), vectors * np.sinc(angle / 2 / np.pi) / 2])


def wander(rng, frames, size=1.0):
    """Three smooth curves."""
    return size * np.sin(np.outer(frames, rng.uniform(0.01, 0.12, 3)) + rng.uniform(0, 6, 3))


def rotations(values):
    return Rotation.from_quat(np.roll(values.T, -1, axis=1))


def in_a_game(keys, at):
    interpolation = keys.interpolation[0, 0]
    assert (keys.interpolation[:, :-1] == interpolation).all()
    if interpolation == LINEAR:
        return Slerp(keys.frames, rotations(keys.values))(at)
    if interpolation == CONSTANT:
        return rotations(keys.values[:, np.searchsorted(keys.frames, at, "right") - 1])
    length, played = np.diff(keys.frames), np.empty((4, len(at)))
    leaving = (keys.handles[RIGHT, VALUE] - keys.values)[:, :-1] * 3 / length
    arriving = (keys.values - keys.handles[LEFT, VALUE])[:, 1:] * 3 / length
    for i in range(len(length)):
        ends, slopes = keys.frames[i : i + 2], [leaving[:, i], arriving[:, i]]
        inside = (at >= ends[0]) & (at <= ends[1])
        played[:, inside] = CubicHermiteSpline(ends, keys.values.T[i : i + 2], slopes)(at[inside]).T
    return rotations(played)


def degrees_apart(a, b):
    at = np.union1d(np.linspace(a.frames[0], a.frames[-1], 2001), a.frames)
    return np.degrees((in_a_game(a, at).inv() * in_a_game(b, at)).magnitude().max())


def reduced(document, **options):
    before = dict(document.keys)
    report = run_tool(Reduce(), document, document.tracks(), ReduceOptions(**options))
    return before, {change.bone: change for change in report.changes}, report


@pytest.fixture
def any_signs():
    document = MemoryDocument()
    values = np.random.default_rng(1).normal(size=(12, 4))
    name = add(document, np.arange(12) * 5.0, values / np.linalg.norm(values, axis=1)[:, None])
    return document, name


def test_linear_keys_play_the_short_arc_and_go_on_doing_so_when_cut(any_signs):
    document, name = any_signs
    keys, at = document.keys[name], np.linspace(0, 55, 300)
    cut = with_columns(keys, np.array([1.0, 7.5, 33.0]))
    cut = complete(cut, np.ones(len(cut) - 1, bool))
    assert len(cut) == 15
    for each in (keys, cut):
        assert (rotations(play(each, at)).inv() * in_a_game(keys, at)).magnitude().max() < 1e-12


def test_their_signs_are_no_flips(any_signs):
    document, name = any_signs
    assert (
        np.sum(document.keys[name].values[:, 1:] * document.keys[name].values[:, :-1], 0) < 0
    ).any()
    assert not run_tool(Check(), document, [name], CheckOptions()).findings
    assert not run_tool(FixFlips(), document, [name], FixFlipsOptions()).changes


def test_a_leading_rest_pose_is_known_by_the_bones_own_rest(monkeypatch):
    document, frames = MemoryDocument(), np.arange(30.0)
    poses = quats(np.outer(np.append(1.5, 2.5 + frames[1:] / 100), [1, 0, 0]))
    name = add(document, frames, poses)

    def kinds():
        return [each.kind for each in run_tool(Check(), document, [name], CheckOptions()).findings]

    assert "rest_pose" not in kinds()
    monkeypatch.setattr(type(document.read(name)), "rest_rotation", lambda _: poses[:1].T)
    assert kinds() == ["rest_pose"]


def test_smooth_keeps_the_way_that_they_took(any_signs):
    document, name = any_signs
    before = document.keys[name]
    run_tool(Smooth(), document, [name], SmoothOptions(style="SLERP", keying="FIT"))
    assert (document.keys[name].interpolation == BEZIER).all()
    assert degrees_apart(before, document.keys[name]) < 0.1


@pytest.mark.parametrize(("interpolation", "apart"), [(LINEAR, 1), (CONSTANT, 1), (CONSTANT, 9)])
def test_smooth_reports_the_change_that_a_game_plays(interpolation, apart):
    document, frames = MemoryDocument(), np.arange(20.0) * apart
    poses = quats(np.random.default_rng(5).normal(size=(20, 3)) * 0.1)
    name = add(document, frames, poses, interpolation)
    before = document.keys[name]
    (change,) = run_tool(Smooth(), document, [name], SmoothOptions()).changes
    assert change.degrees == pytest.approx(degrees_apart(before, document.keys[name]), rel=0.03)


@pytest.mark.parametrize(
    ("interpolation", "linear", "tolerance"),
    [
        (LINEAR, False, 0.25),
        (LINEAR, True, 20),
        (CONSTANT, False, 20),
        (BEZIER, False, 0.25),
        (BEZIER, True, 0.5),
    ],
)
def test_reduce_holds_its_tolerance_on_every_track(interpolation, linear, tolerance):
    rng, document = np.random.default_rng(2), MemoryDocument()
    for count in rng.integers(30, 70, 8):
        frames = rng.uniform(-20, 20) + np.cumsum(rng.uniform(0.2, 1.5, count))
        add(document, frames, quats(wander(rng, frames)), interpolation)
    before, changes, _ = reduced(document, tolerance=np.radians(tolerance), linear=linear)
    for name, old in before.items():
        new, change = document.keys[name], changes[name.place.bone]
        assert len(new) < 0.7 * len(old)
        assert new.interpolation[0, 0] == (LINEAR if linear else interpolation)
        assert new.frames[[0, -1]].tolist() == old.frames[[0, -1]].tolist()
        assert degrees_apart(old, new) == pytest.approx(change.degrees, rel=0.03)
        assert degrees_apart(old, new) <= tolerance
        if interpolation != BEZIER:
            assert np.array_equal(new.values, old.values[:, np.isin(old.frames, new.frames)])


def test_a_track_is_thinned_the_same_among_others_as_alone():
    rng, document, frames = np.random.default_rng(4), MemoryDocument(), np.arange(300.0)
    names = [add(document, frames, quats(wander(rng, frames, 0.3))) for _ in range(6)]
    options = ReduceOptions()
    alone = [Reduce().solve(document.read(name), options).keys for name in names]
    reduced(document)
    for name, keys in zip(names, alone, strict=True):
        assert len(keys) < 200
        assert np.array_equal(document.keys[name].frames, keys.frames)


def test_the_tolerance_holds_between_keys_that_lie_far_apart():
    """Two arcs side by side are further apart in the middle than at their ends."""
    document = MemoryDocument()
    for aside in np.linspace(0.9, 1.0, 11) * np.radians(1):
        turns = Rotation.from_rotvec(np.outer(np.radians([0, 10, 160, 170]), [0, 0, 1]))
        half = turns.as_rotvec() / 2
        tilts = Rotation.from_rotvec(
            Rotation.from_rotvec(-half).apply(np.outer([0, 1, 1, 0], [aside, 0, 0]))
        )
        add(document, [0, 10, 160, 170], np.roll((turns * tilts).as_quat(), 1, axis=1))
    before, _, _ = reduced(document, tolerance=np.radians(1))
    assert max(degrees_apart(old, document.keys[name]) for name, old in before.items()) <= 1
    _, _, report = reduced(document, tolerance=np.radians(1.5))
    assert report.changes and all(len(keys) == 2 for keys in document.keys.values())


def test_a_steady_spin_keeps_its_turns():
    document, frames = MemoryDocument(), np.arange(361.0)
    name = add(document, frames, quats(np.outer(np.radians(frames * 4), [0, 0.6, 0.8])))
    before, _, _ = reduced(document)
    assert len(document.keys[name]) <= 14
    assert degrees_apart(before[name], document.keys[name]) < 1e-6


def test_steps_lose_only_their_repeats():
    document, poses = MemoryDocument(), quats(np.eye(3))
    values = poses[[0, 0, 0, 1, 1, 2, 0, 0]] * np.array([1, -1, 1, 1, 1, 1, 1, 1])[:, None]
    name = add(document, np.arange(8), values, CONSTANT)
    reduced(document)
    assert document.keys[name].frames.tolist() == [0, 3, 5, 6, 7]


def test_linear_keys_stay_linear_around_a_cut():
    document, frames = MemoryDocument(), np.array([0, 1, 2, 2.99, 3, 4, 5, 6])
    name = add(document, frames, quats(np.outer(frames / 10 + (frames >= 3), [1, 0, 0])))
    keys = document.keys[name].copy()
    keys.interpolation[:, 3] = CONSTANT
    document.set_keys(name, keys)
    reduced(document)
    assert document.keys[name].frames.tolist() == [0, 2.99, 3, 6]
    assert document.keys[name].interpolation[0].tolist() == [LINEAR, CONSTANT, LINEAR, LINEAR]


def test_keys_outside_the_range_stay():
    document, frames = MemoryDocument(), np.arange(30.0)
    still = quats(np.zeros((30, 3)))
    straight, cubic = add(document, frames, still), add(document, frames, still, BEZIER)
    _, _, report = reduced(document, frames="CUSTOM", frame_start=10, frame_end=20, linear=True)
    assert document.keys[straight].frames.tolist() == [*range(11), *range(20, 30)]
    assert len(document.keys[cubic]) == 30
    assert says(report.skipped[0].message, "one_interpolation")


def test_locations_and_scales_are_thinned_within_their_own_tolerances():
    rng, document, frames = np.random.default_rng(3), MemoryDocument(), np.arange(400.0)
    add(document, frames, quats(wander(rng, frames)))
    for mode, values in (("LOCATION", wander(rng, frames, 0.1)), ("SCALE", np.ones((400, 3)))):
        name = document.add("Bone 0", frames, values, mode, LINEAR)
        document.set_keys(name, replace(document.keys[name], one_interpolation=True))
    before, _, _ = reduced(document, channels="ALL", distance=0.002)
    _, location, scale = before
    new = document.keys[location]
    played = np.array([np.interp(frames, new.frames, row) for row in new.values])
    assert 0.0015 < np.linalg.norm(played - before[location].values, axis=0).max() <= 0.002
    assert len(new) < 150
    assert len(document.keys[scale]) == 2
