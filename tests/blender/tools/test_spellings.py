"""Every tool treats all spellings of one motion alike, and a spin of any speed keeps its turns."""

from math import radians

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    ORDERS,
    Z,
    apart,
    as_rotation,
    between,
    curves,
    euler_z,
    key,
    key_frames,
    played,
    points,
    show,
    snapshot,
    steps,
    thing,
    travel,
    wxyz,
)

X, Y, UP = np.eye(3)


def about_one_axis(mode, degrees_by_frame, interpolation=None):
    """Z is the middle axis of XZY, and so passes gimbal lock twice a turn."""
    angles = {frame: radians(degrees) for frame, degrees in degrees_by_frame.items()}
    keys = {f: (a, *UP) if mode == "AXIS_ANGLE" else (0, 0, a) for f, a in angles.items()}
    return key(thing(mode=mode), keys, interpolation)


def turned(obj, start, end, per_frame=32):
    """Degrees about Z, with their sign."""
    poses = played(obj, between(start, end, per_frame))
    return np.degrees((poses[:-1].inv() * poses[1:]).as_rotvec()[:, 2].sum())


def axis_angle(keys):
    return key(thing(mode="AXIS_ANGLE"), {f: (radians(a), *axis) for f, (a, axis) in keys.items()})


def kinds(obj):
    return [finding.kind for finding in api.check(api.find_tracks(obj)).findings]


@pytest.mark.parametrize("ends", ["STEADY", "EASE"])
@pytest.mark.parametrize("keying", ["HANDLES", "FIT", "BAKE"])
@pytest.mark.parametrize("mode", ["XYZ", "XZY", "AXIS_ANGLE"])
@pytest.mark.parametrize(("degrees", "end"), [(1900, 11), (-3600, 11), (560, 4), (9000, 8.5)])
def test_smooth_keeps_a_fast_spin(degrees, end, mode, keying, ends):
    obj = about_one_axis(mode, {1: 0, end: degrees})
    assert api.smooth(api.find_tracks(obj), keying=keying, ends=ends).changes
    assert turned(obj, 1, end) == approx(degrees, abs=0.1)
    assert not api.fix_flips(api.find_tracks(obj)).changes


SPINS = {
    "steady": 200.0 * np.arange(11),
    "backwards": -410.0 * np.arange(11),
    "whole turns": 360.0 * np.arange(11),
    "eased": 1900 * (1 - np.cos(np.linspace(0, np.pi, 11))) / 2,
    "one fast step": np.cumsum([0, 20, 60, 110, 160, 190, 160, 110, 60, 20, 0]),
    "between holds": np.clip(200.0 * np.arange(-4, 7), 0, 400),
}
TOOLS = {
    "fix_flips": api.fix_flips,
    "smooth": api.smooth,
    "bake": lambda tracks: api.smooth(tracks, keying="BAKE"),
    "denoise": api.denoise,
    "reduce": api.reduce,
    "linear": lambda tracks: api.reduce(tracks, linear=True),
    "breakdown": api.breakdown,
    "quaternion": api.convert,
    "ZXY": lambda tracks: api.convert(tracks, mode="ZXY"),
    "poses_only": lambda tracks: api.convert(tracks, poses_only=True),
}


@pytest.mark.parametrize("mode", ["XYZ", "XZY", "AXIS_ANGLE"])
@pytest.mark.parametrize("spin", SPINS)
def test_a_spin_keyed_on_each_frame_is_no_run_of_wraps(spin, mode):
    for name, tool in TOOLS.items():
        obj = about_one_axis(mode, dict(enumerate(SPINS[spin])), "LINEAR")
        assert kinds(obj) == []
        show(4.5)
        tool(api.find_tracks(obj))
        api.fix_flips(api.find_tracks(obj))
        assert turned(obj, 0, 10, 8) == approx(SPINS[spin][-1], abs=0.1), name
        bpy.data.objects.remove(obj)


def test_reduce_leaves_two_keys_of_a_steady_spin():
    obj = euler_z(dict(enumerate(SPINS["steady"])))
    for point in points(obj):
        point.interpolation = "LINEAR"
    api.reduce(api.find_tracks(obj))
    assert key_frames(obj) == [0, 10] and turned(obj, 0, 10) == approx(2000, abs=0.01)


@pytest.mark.parametrize("speed", [8, 100, 170, -170])
def test_wrapped_angles_are_still_repaired_at_any_speed(speed):
    obj = euler_z({f: (speed * f + 180) % 360 - 180 for f in range(60)})
    assert api.fix_flips(api.find_tracks(obj)).flips
    assert turned(obj, 0, 59, 2) == approx(59 * speed, abs=0.01)


def test_a_fast_tumble_about_two_axes_is_no_gimbal_swap():
    obj = key(thing(mode="XYZ"), {f: np.radians([170 * f, 20, 170 * f]) for f in range(8)})
    assert not api.fix_flips(api.find_tracks(obj)).changes


SWINGS = [
    {1: (30, -X), 11: (0, Y), 21: (30, X)},
    {1: (-30, X), 11: (0, UP), 21: (-30, -X)},
    {1: (30, -X), 21: (30, X)},
    {1: (0, Y), 21: (60, X)},
    {1: (150, X), 21: (150, -X)},
    {1: (10, X), 21: (290, -X)},
]


@pytest.mark.parametrize("keying", ["HANDLES", "FIT", "BAKE", None])
@pytest.mark.parametrize("keys", SWINGS)
def test_opposite_axes_and_the_axis_at_rest_are_mere_spellings(keys, keying):
    obj = axis_angle(keys)
    tracks, poses = api.find_tracks(obj), played(obj, keys)
    assert set(kinds(obj)) == {"axis_swing"}
    report = api.smooth(tracks, keying=keying) if keying else api.fix_flips(tracks)
    assert apart(poses, played(obj, keys)) < 0.001 and not report.warnings
    assert travel(obj, 1, 21) == approx(60, abs=0.01)
    assert steps(played(obj, between(1, 21))).max() * 8 < 6
    assert kinds(obj) == []


def test_a_spin_whose_end_has_the_opposite_axis_keeps_its_turns():
    obj = axis_angle({1: (30, UP), 21: (-750, -UP), 41: (1470, UP)})
    api.fix_flips(api.find_tracks(obj))
    assert turned(obj, 1, 41, 4) == approx(1440, abs=0.01)


def spellings(poses, rng, dense):
    """The poses in each mode. Whole turns and swaps are spellings only in baked keys."""
    count = len(poses)

    def signs():
        return rng.choice([-1, 1], (count, 1))

    def turns(rows):  # once in a while, as two in a row would be a spin
        jumps = rng.integers(-1, 2, (count, rows)) * (np.arange(count)[:, None] % 3 == 0) * dense
        return 2 * np.pi * (rng.integers(-2, 3, rows) + np.cumsum(jumps, axis=0))

    yield "QUATERNION", wxyz(poses)
    yield "QUATERNION", wxyz(poses) * signs()
    angle = poses.magnitude()[:, None]
    axis = poses.as_rotvec() / np.maximum(angle, 1e-12)
    axis[angle[:, 0] == 0] = Rotation.random(random_state=rng).apply(X)
    yield "AXIS_ANGLE", np.hstack([angle, axis])
    yield "AXIS_ANGLE", np.hstack([angle, axis]) * signs()
    for order in ORDERS:
        angles = poses.as_euler(order.lower())
        swapped = (signs() < 0) if dense else np.full((count, 1), rng.random() < 0.5)
        angles = np.where(swapped, angles * (1, -1, 1) + np.pi, angles)
        angles = (angles + np.pi) % (2 * np.pi) - np.pi if dense else angles + turns(3)
        yield order, angles[:, [order.index(letter) for letter in "XYZ"]]
    yield "XYZ", poses.as_euler("xyz") + turns(3)


def assert_all_play_alike(frames, poses, rng, tool, degrees, at):
    motions, dense = [], frames[1] - frames[0] == 1
    for mode, values in spellings(poses, rng, dense):
        keys = dict(zip(frames.tolist(), values, strict=True))
        obj = key(thing(mode=mode), keys, "LINEAR" if dense else None)
        show(at[len(at) // 2])
        report = tool(api.find_tracks(obj))
        motions.append(played(obj, at))
        assert not report.problems() and apart(motions[0], motions[-1]) < degrees, mode
        bpy.data.objects.remove(obj)
    return motions[0]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("tool", ["FIT", "BAKE", "SLERP", "breakdown", "spin", "poses_only"])
def test_sparse_poses_play_alike_in_every_spelling(tool, seed):
    rng = np.random.default_rng(seed)
    frames = np.cumsum(rng.integers(8, 16, 6))
    vectors = rng.uniform(-0.55, 0.55, (6, 3))
    vectors[seed % 6] *= [0, 0.02][seed // 6]  # a key at rest, or nearly
    poses, whole = Rotation.from_rotvec(vectors), np.arange(frames[0], frames[-1] + 1.0)
    subframes = between(frames[0], frames[-1], 3)

    def converted(tracks):
        api.convert(tracks, poses_only=True)
        return api.smooth(tracks)

    run, degrees, at = {
        "FIT": (lambda t: api.smooth(t, keying="FIT"), 0.2, subframes),
        "BAKE": (lambda t: api.smooth(t, keying="BAKE"), 0.01, whole),
        "SLERP": (lambda t: api.smooth(t, keying="FIT", style="SLERP"), 0.2, subframes),
        "breakdown": (lambda t: api.breakdown(t, factor=0.3), 0.001, [frames[seed % 5] + 2]),
        "spin": (lambda t: api.spin(t, axis="Z"), 1.5, subframes),
        "poses_only": (converted, 0.01, subframes),
    }[tool]
    motion = assert_all_play_alike(frames, poses, rng, run, degrees, at)
    assert apart(motion, played(key(thing(), dict(zip(frames, wxyz(poses), strict=True))), at)) > 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("tool", ["fix_flips", "smooth", "denoise", "reduce", "convert"])
def test_baked_poses_play_alike_in_every_spelling(tool, seed):
    rng, frames = np.random.default_rng(seed), np.arange(40)
    waves = np.sin((frames[:, None] - 20 * (seed % 2)) / rng.uniform(6, 12, 3))
    poses = Rotation.from_rotvec(waves * rng.uniform(0.3, 0.6, 3))
    at = between(0, 39, 2)

    def converted(tracks):  # Convert does nothing to what is in its mode already
        is_quaternion = tracks[0].object.rotation_mode == "QUATERNION"
        return api.convert(tracks, mode="ZXY" if is_quaternion else "QUATERNION")

    motion = assert_all_play_alike(frames, poses, rng, TOOLS.get(tool, converted), 0.5, at)
    assert apart(motion[::2], poses) < 0.25 and steps(motion).max() < 5


DETOUR = {1: np.radians([10, 70, 0]), 12: np.radians([190, 60, 180]), 24: np.radians([0, 40, 10])}


@pytest.mark.parametrize(
    ("keys", "turn"), [(DETOUR, 50), ({1: (0, 0, radians(170)), 12: (0, 0, radians(-170))}, 20)]
)
@pytest.mark.parametrize("remedy", ["button", "smooth", "convert"])
def test_an_euler_detour_is_noted_and_each_remedy_shortens_it(remedy, keys, turn):
    obj = key(thing(mode="XYZ"), keys)
    tracks, poses = api.find_tracks(obj), played(obj, keys)
    assert kinds(obj) == ["euler_detour"] and travel(obj, 1, 12) > turn + 20
    if remedy == "button":
        bpy.ops.quatkey.check()
        bpy.ops.quatkey.apply_remedy()
    elif remedy == "smooth":
        assert says(api.smooth(tracks), "detour")
        assert not api.smooth(tracks, always_shortest=True, style="CLAMPED").warnings
    else:
        assert says(api.convert(tracks, poses_only=True), "rekeyed_poses")
    assert travel(obj, 1, 12) == approx(turn, rel=0.05) and apart(poses, played(obj, keys)) < 0.001
    assert key_frames(obj) == list(keys) and "euler_detour" not in kinds(obj)


def test_convert_says_that_it_keeps_a_detour():
    obj = key(thing(mode="XYZ"), DETOUR)
    assert says(api.convert(api.find_tracks(obj)), "detour_kept")
    assert travel(obj, 1, 12) > 70


@pytest.mark.parametrize("angles", [(0, 200), (0, 270), (0, 360), (0, 720), (0, 330, 660)])
def test_a_turn_that_looks_meant_is_no_detour(angles):
    assert kinds(euler_z({12 * i: angle for i, angle in enumerate(angles)})) == []


def test_the_advice_at_gimbal_lock_gives_the_true_arc():
    keys = {1: np.radians([0, 60, 0]), 12: np.radians([5, 120, 10])}
    obj = key(thing(mode="XYZ"), keys)
    tracks = api.find_tracks(obj)
    assert says(api.smooth(tracks), "gimbal_lock")
    api.convert(tracks, poses_only=True)
    assert not api.smooth(tracks).warnings
    assert travel(obj, 1, 12) == approx(steps(as_rotation("XYZ", list(keys.values())))[0], abs=0.01)


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_reduce_keeps_linear_extrapolation(mode, interpolation, linear):
    waves = np.sin(np.arange(60)[:, None] / [9, 13, 7]) * 0.5
    values = waves if mode == "XYZ" else wxyz(Rotation.from_rotvec(waves))
    obj = key(thing(mode=mode), dict(enumerate(values)), interpolation)
    for curve in curves(obj):
        curve.extrapolation = "LINEAR"
        curve.update()
    outside = [-100, -10, 70, 160]
    before = played(obj, outside)
    api.reduce(api.find_tracks(obj), linear=linear, tolerance=radians(1))
    assert len(key_frames(obj)) < 30 and apart(before, played(obj, outside)) < 0.01


@pytest.mark.parametrize(
    ("mode", "pose", "strays"),
    [("XYZ", (0.5, 0.4, 0), True), ("XYZ", (0, 0, 0), False), ("QUATERNION", Z(0), True)],
)
def test_a_spin_that_extrapolation_cannot_carry_on_is_offered_cycles(mode, pose, strays):
    obj = key(thing(mode=mode), {0: pose, 24: pose})
    for curve in curves(obj):
        curve.extrapolation = "LINEAR"
    before = snapshot()
    assert ("Cycles" in str(api.spin(api.find_tracks(obj)))) == strays and snapshot() != before
    for curve in curves(obj) if strays else ():
        curve.modifiers.new("CYCLES")
    obj.animation_data.action.update_tag()
    poses = played(obj, between(24, 72, 2))
    assert (
        apart(poses, poses[0] * Rotation.from_rotvec(np.outer(np.arange(97), UP) * np.pi / 24)) < 1
    )
