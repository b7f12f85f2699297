"""Nothing is lost, on generated tracks with every oddity at once."""

from math import radians

import bpy
import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from quatkey import api
from said import says
from stage import (
    MODES,
    apart,
    between,
    container,
    curves,
    key,
    key_frames,
    key_poses,
    played,
    random_walk,
    show,
    snapshot,
    thing,
)

seeds = st.integers(0, 100_000)
SUBFRAMES = between(-25, 75, 4) + 0.11  # clear of the keys, where stepped curves jump


def messy(seed):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    rng = np.random.default_rng(seed)
    obj = thing(mode=rng.choice(["QUATERNION"] * 6 + MODES))
    keys = random_walk(rng, int(rng.integers(2, 9)), (0, 100), (1, 9))
    shift = rng.choice([-20, 0, 0.25])
    keys = {frame + shift: q for frame, q in keys.items()}
    if obj.rotation_mode == "QUATERNION":
        keys = {f: q * rng.choice([1, 1, 1, -1, 0.6, -2.5]) for f, q in keys.items()}
    key(key_poses(obj, keys), {0: (0, 0, 0), 9: (1, 2, 3)}, name="location")
    kinds = rng.choice(["BEZIER"] * 6 + ["LINEAR", "CONSTANT", "SINE", "QUAD", "BACK"], 2)
    handles = rng.choice(["AUTO_CLAMPED", "AUTO", "VECTOR", "ALIGNED", "FREE"], 2)
    extrapolation, uneven = rng.choice(["CONSTANT"] * 3 + ["LINEAR"]), rng.random() < 0.5
    for curve in curves(obj):
        curve.extrapolation = extrapolation
        for i, point in enumerate(curve.keyframe_points):
            point.interpolation, point.type = kinds[int(i % 3 == 1)], ["KEYFRAME", "EXTREME"][i % 2]
            point.handle_left_type = point.handle_right_type = handles[int(i % 4 == 1)]
        if uneven and rng.random() < 0.3:
            curve.keyframe_points.remove(curve.keyframe_points[int(rng.integers(len(keys)))])
        if uneven and rng.random() < 0.3:
            frame = int(rng.integers(min(keys), max(keys) + 1)) + 0.5
            curve.keyframe_points.insert(frame, curve.evaluate(frame))
        curve.update()
    if uneven and rng.random() < 0.3:
        container(obj).fcurves.remove(curves(obj)[1])
    show(3)
    return obj, rng


def full_poses(obj):
    return sorted(set.intersection(*({p.co.x for p in c.keyframe_points} for c in curves(obj))))


def end_kinds(curve):
    return {curve.keyframe_points[i].interpolation for i in (0, -1)}


def others():
    return {name: state for name, state in snapshot().items() if name[2] == "location"}


@settings(max_examples=150)
@given(seeds, st.sampled_from(["fix", "HANDLES", "FIT", "BAKE", "spin"]))
def test_key_poses_stay_and_flips_go(seed, tool):
    obj, _ = messy(seed)
    frames, untouched, tracks = full_poses(obj), others(), api.find_tracks(obj)
    before = played(obj, frames) if frames else None
    run = {"fix": api.fix_flips, "spin": api.spin}.get(tool, lambda t: api.smooth(t, keying=tool))
    report = run(tracks)
    assert not frames or apart(before, played(obj, frames)) < 0.001
    assert others() == untouched
    assert report.skipped or not api.fix_flips(tracks).changes
    assert report.skipped or "flip" not in [each.kind for each in api.check(tracks).findings]


@settings(max_examples=250)
@given(seeds, st.sampled_from(["fix_flips", "smooth", "spin", "reduce", "denoise", "look_at"]))
def test_motion_outside_the_range_stays(seed, tool):
    obj, rng = messy(seed)
    first, last = key_frames(obj)[0], key_frames(obj)[-1]
    start = int(rng.integers(first - 2, (first + last) / 2 + 1))
    end = start + int(rng.integers(1, 25))
    outside = SUBFRAMES[(start - 1 > SUBFRAMES) | (end + 1 < SUBFRAMES)]
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, 100
    span = {"frames": "CUSTOM", "frame_start": start, "frame_end": end}
    if tool == "look_at" and start <= 0:
        outside = outside[outside > end] if start <= first else outside
    if any(c.extrapolation == "LINEAR" and "LINEAR" in end_kinds(c) for c in curves(obj)):
        outside = outside[(outside > first) & (outside < last)]  # beyond, it prolongs the edit
        assume(len(outside))
    before = played(obj, outside)
    if tool == "look_at":
        bpy.context.scene.cursor.location = 5, 5, 1
        report = api.look_at(obj, target_type="CURSOR", **span)
        assert report.skipped or set(range(start, end + 1)) <= set(key_frames(obj))
    else:
        more = {"keying": rng.choice(["HANDLES", "FIT"])} if tool == "smooth" else {}
        getattr(api, tool)(api.find_tracks(obj), **span, **more)
    assert apart(before, played(obj, outside)) < 0.01


@settings(max_examples=100)
@given(seeds, st.sampled_from([*MODES, "reduce"]))
def test_convert_and_reduce_keep_the_motion(seed, mode):
    obj, _ = messy(seed)
    tracks = api.find_tracks(obj)
    api.fix_flips(tracks)
    inside = SUBFRAMES[(key_frames(obj)[0] < SUBFRAMES) & (key_frames(obj)[-1] > SUBFRAMES)]
    before, options = played(obj, inside), {"tolerance": radians(0.2)}
    report = (
        api.reduce(tracks, **options)
        if mode == "reduce"
        else api.convert(tracks, mode=mode, **options)
    )
    assert apart(before, played(obj, inside)) < 0.2 or says(report, "too_quick")
