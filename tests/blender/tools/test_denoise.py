"""Denoise, and the glitches that it shares with Check."""

import bpy
import numpy as np
import pytest
from motions import FRAMES, baked, noisy, swaying
from pytest import approx
from quatkey import api
from quatkey.api.check_remedies import apply_remedy
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    Z,
    about,
    apart,
    as_rotation,
    between,
    curves,
    key,
    key_poses,
    open_sample,
    played,
    rotation,
    steps,
    thing,
    wxyz,
)


def rms(a, b):
    return np.degrees(np.sqrt(np.mean((a.inv() * b).magnitude() ** 2)))


@pytest.mark.parametrize("mode", ["QUATERNION", "ZYX"])
def test_denoise_removes_a_spike_and_ignores_a_sign_change(mode):
    bpy.context.scene.render.fps = 120
    quats = wxyz(noisy(swaying()))
    quats[40] = wxyz(rotation(quats[40]) * rotation(Z(40)))
    quats[80:] *= -1
    obj = key_poses(thing(mode=mode), dict(enumerate(quats)), "LINEAR")
    assert says(api.denoise(api.find_tracks(obj)), "glitches_bridged", count=1)
    at = between(0, 119, 2)
    assert rms(played(obj, at), swaying(at)) < 1 and apart(played(obj, at), swaying(at)) < 3


def test_denoise_is_the_same_for_any_rest_orientation():
    before, after = rotation(about((1, 2, 3), 150)), rotation(about((3, -1, 0), 80))
    plain, turned = baked(noisy(swaying())), baked(before * noisy(swaying()) * after)
    api.denoise(api.find_tracks([plain, turned]), cutoff=3)
    assert rms(played(plain, FRAMES), swaying()) < 1.5  # from 2
    assert apart(before * played(plain, FRAMES) * after, played(turned, FRAMES)) < 1e-3


def test_denoise_keeps_a_spin_a_cut_a_rest_pose_and_the_ends():
    angles = 40.0 + 7 * FRAMES + 70 * (FRAMES > 60)
    angles[0] = 0
    motion = rotation([about((1, 2, 2), angle) for angle in angles])
    obj = baked(motion)
    api.denoise(api.find_tracks(obj), cutoff=1)
    assert apart(played(obj, FRAMES), motion) < 1e-3


def test_denoise_has_no_lag_and_its_cutoff_is_in_hertz():
    bpy.context.scene.render.fps = 60
    wave = np.sin(2 * np.pi * 5 * np.arange(121) / 60)
    obj = baked(rotation([Z(angle) for angle in 2 * wave]))
    api.denoise(api.find_tracks(obj), cutoff=5)
    assert np.degrees(played(obj, range(121)).as_rotvec()[:, 2]) == approx(2**0.5 * wave, abs=1e-3)


def test_denoise_bridges_the_hopping_thumb(samples):
    open_sample(samples / "cmu_131_03_hop.bvh")
    rig = bpy.context.object
    api.denoise(api.find_tracks(rig, "RThumb"))
    assert steps(played(rig.pose.bones["RThumb"], between(150, 1000, 2))).max() < 20  # from 90


def test_a_quick_bend_and_its_release_are_no_glitch():
    bend = [23] * 9 + [44, 61, 59, 17] + [0] * 9
    obj = key(thing(), {frame: Z(angle) for frame, angle in enumerate(bend)})
    bpy.context.scene.render.fps = 30
    assert not api.denoise(api.find_tracks(obj), cutoff=0).changes


MOVES = {
    "hit": [1, 2 / 3, 1 / 3],
    "short hit": [1, 0.5],
    "long hit": np.linspace(1, 0, 9),
    "dying away": 0.3 ** np.arange(5),
    "wind-up": [-0.1, -0.2, 1, 0.4],
    "wind-up and overshoot": [-0.2, 1, -0.2],
    "recoil": [1, -0.3, 0.1],
    "ringing": (-0.6) ** np.arange(8),
    "release": [1 / 3, 2 / 3, 1],
    "held for two": [1, 1],
    "held for three": [1, 1, 1],
}


def knocked(motion, start, angles, axis=(1, 0, 0)):
    added = np.zeros(len(motion))
    added[start : start + len(angles)] = angles
    return motion * rotation([about(axis, angle) for angle in added])


def glitches(obj):
    return [found for found in api.check(api.find_tracks(obj)).findings if found.kind == "glitch"]


def off(a, b):
    return np.degrees((a.inv() * b).magnitude())


def test_a_hit_that_dies_away_stays():
    angles = [0] * 6 + [45, 30, 15] + [0] * 6
    obj = key(thing(mode="XYZ"), {f: (np.radians(a), 0, 0) for f, a in enumerate(angles)})
    before = played(obj, between(0, 14))
    assert not api.check(api.find_tracks(obj)).findings
    api.denoise(api.find_tracks(obj))
    assert apart(before, played(obj, between(0, 14))) < 1e-3


@pytest.mark.parametrize("fps", [24, 30, 60])
@pytest.mark.parametrize("move", MOVES)
def test_a_meant_move_is_no_glitch_and_keeps_its_peak(move, fps):
    bpy.context.scene.render.fps = fps
    rng, frames = np.random.default_rng(fps), np.arange(30)
    for size, pace in (15, 0), (45, 0), (110, 0), (25, 0.5), (50, 1):
        motion = knocked(
            swaying(frames * pace), 12, size * np.array(MOVES[move]), rng.normal(size=3)
        )
        obj, shaky = baked(motion), baked(noisy(swaying(frames)))
        assert not glitches(obj) and not api.denoise(api.find_tracks(obj), cutoff=0).changes
        assert api.denoise(api.find_tracks([obj, shaky])).changes  # the filter is at work
        change = off(motion, played(obj, frames))
        assert change[12 + np.argmax(MOVES[move])] < 0.01 and change.max() < 0.5


@pytest.mark.parametrize("fps", [30, 120])
def test_a_hit_in_a_noisy_capture_stays_while_the_noise_goes(fps):
    bpy.context.scene.render.fps = fps
    clean = knocked(swaying(FRAMES / 4), 50, [60, 45, 30, 15])
    obj = baked(noisy(clean, 0.5))
    api.denoise(api.find_tracks(obj), cutoff=fps / 10)
    assert apart(clean, played(obj, FRAMES)) < 1.2 and rms(clean, played(obj, FRAMES)) < 0.33


@pytest.mark.parametrize(("fps", "noise"), [(24, 0), (30, 1), (120, 0), (120, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_check_lists_what_is_bridged_and_one_denoise_bridges_it_all(fps, noise, seed):
    bpy.context.scene.render.fps = fps
    rng, spikes = np.random.default_rng(seed), [15, 40, 44, 70, 100]
    clean = swaying(FRAMES / 2)
    motion = noisy(clean, noise, seed)
    for frame in spikes:
        motion = knocked(motion, frame, [rng.uniform(25, 170)], rng.normal(size=3))
    bridged, filtered = baked(motion), baked(motion)
    assert [(g.frame, g.frame_end) for g in glitches(bridged)] == [(f - 1, f + 1) for f in spikes]
    api.denoise(api.find_tracks(bridged), cutoff=0), api.denoise(api.find_tracks(filtered))
    assert np.flatnonzero(off(motion, played(bridged, FRAMES)) > 1e-3).tolist() == spikes
    for obj in bridged, filtered:
        assert apart(clean, played(obj, FRAMES)) < 0.2 + 2.5 * noise
        assert not glitches(obj) and not api.denoise(api.find_tracks(obj), cutoff=0).changes


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_the_bridge_button_mends_its_own_glitch_and_nothing_else(mode):
    motion = knocked(knocked(swaying(FRAMES[:40] / 2), 10, [20]), 20, [70])
    obj = key_poses(thing(mode=mode), dict(enumerate(wxyz(motion))))
    outside = np.append(between(0, 9), between(11, 39))
    before = played(obj, outside)
    first, second = glitches(obj)
    apply_remedy(first)
    assert glitches(obj) == [second] and apart(before, played(obj, outside)) < 1e-3
    assert apart(played(obj, between(9, 11)), swaying(between(9, 11) / 2)) < 0.2


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("seed", range(3))
def test_the_largest_change_is_that_of_what_plays(mode, seed):
    bpy.context.scene.render.fps = 60
    motion = knocked(noisy(swaying(FRAMES[:30], 1), 3, seed), 12, [50 * seed])
    obj, at = key_poses(thing(mode=mode), dict(enumerate(wxyz(motion)))), between(0, 29, 32)
    for point in (p for curve in curves(obj) for p in curve.keyframe_points):
        point.handle_left_type = point.handle_right_type = "AUTO"
    curves(obj)[1].keyframe_points[20].interpolation = "ELASTIC"
    for curve in curves(obj):
        curve.update()
    before = played(obj, at)
    [change] = api.denoise(api.find_tracks(obj)).changes
    moved = off(before, played(obj, at))
    assert change.degrees == approx(moved.max(), rel=2e-3)
    assert change.frame == approx(at[moved.argmax()], abs=0.05)


def shaken(step):
    frames, still = range(0, 121, step), Rotation.identity(120 // step + 1)
    return key_poses(thing(), dict(zip(frames, wxyz(noisy(still, 1)), strict=True)))


def shake(obj):
    return rms(Rotation.identity(), played(obj, FRAMES))


def test_a_cutoff_near_the_frame_rate_is_named_with_one_that_works():
    obj = shaken(1)
    before, summary = shake(obj), api.denoise(api.find_tracks(obj)).summary
    assert says(summary, "cutoff_too_high") and "try 3 Hz" in summary
    assert "too near" not in api.denoise(api.find_tracks(obj), cutoff=3).summary
    assert shake(obj) < 0.6 * before


@pytest.mark.parametrize(("step", "cutoff"), [(2, 1.5), (3, 1)])
def test_shake_on_sparse_keys_is_named_with_a_way_that_works(step, cutoff):
    obj = shaken(step)
    before, summary = shake(obj), api.denoise(api.find_tracks(obj)).summary
    assert (
        "no noise" not in summary and says(summary, "too_few_keys") and f"of {cutoff} Hz" in summary
    )
    api.smooth(api.find_tracks(obj), keying="BAKE")
    api.denoise(api.find_tracks(obj), cutoff=cutoff)
    assert shake(obj) < 0.7 * before


def test_a_hit_baked_at_a_high_rate_stays_but_an_unlocking_knee_is_filtered():
    bpy.context.scene.render.fps = 120
    hit = rotation([Z(a) for a in np.interp(FRAMES, [50, 55, 70], [0, 25, 0])])
    knee = rotation([Z(a) for a in np.interp(FRAMES, [50, 51, 70], [0, 9, 80])])
    struck, bent = baked(hit), baked(knee)
    api.denoise(api.find_tracks([struck, bent]))
    assert (
        apart(hit[50:66], played(struck, FRAMES[50:66])) < 0.01
        and steps(played(bent, FRAMES)).max() < 6
    )


def test_the_knights_hits_stay(samples):
    open_sample(samples / "kaykit_knight.glb")
    clips = "Throw", "Hit_A", "Death_A", "1H_Ranged_Shooting", "2H_Melee_Attack_Stab"
    tracks = api.find_tracks(bpy.context.scene.objects, all_actions=True)
    tracks = [t for t in tracks if t.action.name.startswith(clips)]
    own = [curve for clip in dict.fromkeys(t.clip for t in tracks) for curve in clip.curves()]
    own = sorted(
        (curve for curve in own if curve.data_path.endswith("rotation_quaternion")),
        key=lambda curve: (curve.id_data.name, curve.data_path, curve.array_index),
    )

    def poses():
        values = np.array([[curve.evaluate(0.8 * i) for i in range(50)] for curve in own])
        return as_rotation("QUATERNION", values.reshape(-1, 4, 50).swapaxes(1, 2).reshape(-1, 4))

    before = poses()
    assert "glitch" not in {finding.kind for finding in api.check(tracks).findings}
    summary = api.denoise(tracks).summary
    assert says(summary, "denoised") and "bridging" not in summary
    assert apart(before, poses()) < 0.6
