"""Check, Denoise and Reduce on locations and scales."""

import bpy
import numpy as np
import pytest
from motions import baked, noisy, swaying
from pytest import approx
from quatkey import api
from quatkey.api.check_remedies import apply_remedy, rechecked
from said import says
from stage import armature, between, container, key, open_sample, snapshot, stepped, thing, world

UNITS = pytest.mark.parametrize("metre", [1, 100], ids=["metres", "centimetres"])
FRAMES = np.arange(120)


def person(metre=1, fps=30):
    bpy.context.scene.render.fps = fps
    hips = "Hips", (0, 0, 0), (0, 0, metre), None
    return armature(hips, ("Chest", (0, 0, metre), (0, 0, 1.8 * metre), "Hips"))


def moved(owner, path, name="location", interpolation="LINEAR"):
    key(owner, dict(enumerate(path)), name=name)
    for curve in curves_of(owner, name):
        curve.keyframe_points.foreach_set(
            "interpolation", [("CONSTANT", "LINEAR", "BEZIER").index(interpolation)] * len(path)
        )
    return owner


def curves_of(owner, name="location"):
    return [c for c in container(owner.id_data).fcurves if c.data_path == owner.path_from_id(name)]


def path_of(owner, frames=FRAMES, name="location"):
    return stepped(frames, lambda: getattr(owner, name))


def walk(fps=30, speed=1.4):
    t = FRAMES / fps
    return np.transpose([0.03 * np.sin(6 * t), 0.02 * np.cos(12 * t), speed * t])


def shake(size, seed=0):
    return np.random.default_rng(seed).normal(size=(len(FRAMES), 3)) * size


def furthest(a, b):
    return np.linalg.norm(a - b, axis=-1).max()


def whole(tool, obj, **options):
    return tool(api.find_tracks(obj), channels="ALL", **options)


@UNITS
@pytest.mark.parametrize("speed", [0, 1.4, 6])
@pytest.mark.parametrize(("length", "noise"), [(1, 0), (3, 0), (1, 0.003), (3, 0.003)])
def test_a_root_pop_is_found_and_its_remedy_mends_nothing_else(metre, speed, length, noise):
    rig, clean = person(metre), (walk(speed=speed) + shake(noise)) * metre
    popped = clean.copy()
    popped[40 : 40 + length, 2] -= 0.3 * metre
    popped[90, 0] += 0.3 * metre
    hips = moved(baked(noisy(swaying()), rig.pose.bones["Hips"]), popped)
    assert not api.check(api.find_tracks(rig), channels="ROTATION").findings
    first, second = whole(api.check, rig).findings
    assert (first.kind, first.channel, first.degrees) == ("glitch", "location", None)
    assert (first.frame, first.frame_end) == (39, 40 + length)
    assert first.distance == approx(0.3 * metre, rel=0.1)

    before = snapshot()
    apply_remedy(first)
    assert rechecked([first, second]) == [second]
    assert all(state == before[at] for at, state in snapshot().items() if "location" not in at[2])
    outside = np.setdiff1d(FRAMES, range(40, 40 + length))
    assert (path_of(hips, outside) == popped[outside].astype(np.float32)).all()
    assert furthest(path_of(hips, range(38, 46)), clean[38:46]) < 0.02 * metre


@UNITS
def test_root_jitter_goes_only_with_the_whole_pose(metre):
    rig, clean = person(metre, 120), walk(120) * metre
    hips = moved(baked(swaying(), rig.pose.bones["Hips"]), clean + shake(0.004) * metre)
    before = path_of(hips)
    api.denoise(api.find_tracks(rig))
    assert (path_of(hips) == before).all()
    assert says(whole(api.denoise, rig), "largest_change", channel="location")
    assert np.std(path_of(hips) - clean) < np.std(before - clean) / 2


@UNITS
@pytest.mark.parametrize(("fps", "noise"), [(24, 0), (60, 0.001), (120, 0), (120, 0.002)])
def test_a_landing_stays_sharp(metre, fps, noise):
    take_off, landing = 20, 20 + round(0.6 * fps)
    path = walk(fps) * [0, 0, 1]
    path[:, 1] = np.maximum(4.9 * (FRAMES - take_off) * (landing - FRAMES) / fps**2, 0)
    rig = person(metre, fps)
    hips = moved(rig.pose.bones["Hips"], (path + shake(noise)) * metre)
    assert not whole(api.check, rig).findings
    whole(api.denoise, rig)
    assert np.abs(path_of(hips) / metre - path)[:, 1].max() < 0.002 + 3 * noise


@UNITS
@pytest.mark.parametrize("distance", [0.3, 20])
@pytest.mark.parametrize("is_stepped", [False, True])
def test_a_teleport_is_no_error_and_stays(metre, distance, is_stepped):
    path = walk() + shake(0.002)
    path[60:, 0] += distance
    rig = person(metre)
    hips = moved(rig.pose.bones["Hips"], path * metre)
    for curve in curves_of(hips) if is_stepped else ():
        curve.keyframe_points[59].interpolation = "CONSTANT"
    assert [f.kind for f in whole(api.check, rig).findings] == ([] if is_stepped else ["jump"])
    summary = whole(api.denoise, rig, cutoff=4).summary
    assert says(summary, "denoised") and "bridging" not in summary
    assert furthest(path_of(hips) / metre, path) < 0.012


def test_a_recoil_a_held_pose_and_a_blink_are_no_glitches():
    path, scales = np.zeros((120, 3)), np.ones((120, 3))
    path[20:23, 0] = 0.3, 0.2, 0.1
    path[60:63, 1] = 0.15
    scales[40, 2] = scales[80:] = 0
    obj = moved(moved(thing(), path), scales, "scale")
    found = [(f.kind, f.channel, f.frame) for f in whole(api.check, obj).findings]
    assert found == [("jump", "location", 59), ("jump", "location", 62)]  # snaps, as on a cut
    whole(api.denoise, obj)
    assert furthest(path_of(obj), path) < 0.002
    assert furthest(path_of(obj, name="scale"), scales) < 1e-6


@pytest.mark.parametrize("usual", [1, 0.01])
def test_a_scale_is_judged_by_its_usual_size(usual):
    scales = (1 + shake(0.01)) * usual
    scales[50] *= 1.5
    obj = moved(thing(), scales, "scale")
    assert [(f.kind, f.channel) for f in whole(api.check, obj).findings] == [("glitch", "scale")]
    whole(api.denoise, obj, cutoff=2)
    assert np.std(path_of(obj, name="scale") / usual) < 0.005
    denoised = path_of(obj, between(0, 119, 2), "scale")
    (change,) = whole(api.reduce, obj).changes
    assert change.keys_after < change.keys_before / 3
    assert furthest(path_of(obj, between(0, 119, 2), "scale"), denoised) < 0.0044 * usual


@pytest.mark.parametrize("tool", [api.denoise, api.reduce])
def test_an_axis_without_keys_gets_none(tool):
    obj = moved(thing(), walk() + shake(0.0002))
    container(obj).fcurves.remove(curves_of(obj)[0])
    assert not whole(api.check, obj).findings
    assert whole(tool, obj).changes
    assert [curve.array_index for curve in curves_of(obj)] == [1, 2]


@UNITS
@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("distance", [0, 0.005])
def test_reduce_holds_its_distance_between_frames(metre, linear, distance):
    rig = person(metre, 120)
    rig.scale = [1 / metre] * 3
    hips = moved(rig.pose.bones["Hips"], walk(120) * metre, interpolation="BEZIER")
    at = between(0, 119, 4)
    before = stepped(at, lambda: world(hips).translation)
    (change,) = whole(api.reduce, rig, distance=distance, linear=linear).changes
    error = furthest(stepped(at, lambda: world(hips).translation), before)
    assert (distance or 0.001) / 3 < error < (distance or 0.001)
    assert change.distance == approx(error * metre, rel=0.1)
    assert change.keys_after < change.keys_before / 4


def test_reduce_keeps_to_whole_frames_however_large_the_units():
    obj = moved(thing(), walk() * 1e5)
    assert whole(api.reduce, obj, distance=500).changes
    assert all(point.co.x % 1 == 0 for point in curves_of(obj)[0].keyframe_points)


def test_locations_and_scales_share_the_tip_distance():
    rig = person()
    for seed, bone in enumerate(rig.pose.bones):
        moved(baked(noisy(swaying(), 0.1, seed), bone), walk() + shake(0.001, seed))
        moved(bone, 1 + walk(speed=0), "scale")
    at = between(0, 119, 2)
    before = stepped(at, lambda: rig.pose.bones["Chest"].tail)
    assert len(whole(api.reduce, rig, tip_distance=0.3).changes) == 6
    assert furthest(stepped(at, lambda: rig.pose.bones["Chest"].tail), before) < 0.3


def cycled(owner, repeat="REPEAT"):
    for curve in curves_of(owner):
        cycles = curve.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = repeat
    return owner


def stride(length=0.0, pop=0.0):
    turn = 2 * np.pi * FRAMES / 119
    return np.transpose([0.1 * np.sin(turn) + pop * FRAMES / 119, 0 * turn, length * FRAMES / 119])


def mark_cyclic(obj):
    action = obj.animation_data.action
    action.frame_range = 0, 119
    action.use_cyclic = True


@UNITS
@pytest.mark.parametrize(("length", "pop"), [(0, 0), (2, 0), (0, 0.05), (2, 0.05)])
def test_a_root_pops_unless_it_travels(metre, length, pop):
    rig = person(metre)
    moved(rig.pose.bones["Hips"], stride(length, pop) * metre)
    mark_cyclic(rig)
    found = [(f.kind, f.distance) for f in whole(api.check, rig).findings]
    assert found == ([("loop_pop", approx(pop * metre))] if pop and not length else [])


def test_a_control_pops_unless_it_keeps_up_with_the_root():
    names = ["Root", "Foot", "Hand"]
    rig = armature(*((name, (0, 0, 0), (0, 0, 1), None) for name in names))
    for name, length in zip(names, (2, 2, 0.3), strict=True):
        moved(rig.pose.bones[name], stride(length))
    mark_cyclic(rig)
    assert [(f.kind, f.bone) for f in whole(api.check, rig).findings] == [("loop_pop", "Hand")]


@pytest.mark.parametrize("by_modifier", [True, False])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_make_loop_mends_one_loop_pop_at_a_time(mode, by_modifier):
    rig = person()
    hips = rig.pose.bones["Hips"]
    hips.rotation_mode = mode
    moved(moved(baked(swaying(), hips), stride(pop=0.05)), 1 + stride(0.2), "scale")
    for curve in container(rig).fcurves if by_modifier else ():
        curve.modifiers.new("CYCLES")
    if not by_modifier:
        mark_cyclic(rig)
    left = whole(api.check, rig).findings
    assert [(f.kind, f.channel) for f in left] == [
        ("loop_pop", channel) for channel in ("rotation", "location", "scale")
    ]
    while left:
        before, pop = snapshot(), left.pop(0)
        apply_remedy(pop)
        assert whole(api.check, rig).findings == left
        assert all(s == before[at] for at, s in snapshot().items() if pop.channel not in at[2])
    assert furthest(*stepped([119 - 1e-3, 119 + 1e-3], lambda: hips.matrix)) < 1e-3


def test_the_operators_list_and_mend_a_root_pop():
    path = walk()
    path[40, 0] += 0.3
    obj = moved(thing(), path)
    bpy.ops.quatkey.check(channels="ALL")
    assert len(bpy.context.window_manager.quatkey.findings) == 1
    bpy.ops.quatkey.show_finding()
    bpy.ops.quatkey.apply_remedy()
    assert not bpy.context.window_manager.quatkey.findings
    assert furthest(path_of(obj), walk()) < 0.005


def test_denoise_keeps_the_length_of_a_stride():
    obj = cycled(moved(thing(), stride(2) + shake(0.003)[FRAMES % 119]), "REPEAT_OFFSET")
    assert not whole(api.check, obj).findings
    whole(api.denoise, obj, cutoff=2)
    assert np.diff(path_of(obj, [0, 238]), axis=0)[0] == approx([0, 0, 4], abs=1e-5)
    assert np.abs(np.diff(path_of(obj, range(114, 124)), 2, axis=0)).max() < 0.001


@pytest.mark.parametrize(("file", "metre"), [("cmu_12_01_walk", 14), ("mass_cartwheel", 100)])
def test_a_pop_in_a_capture(samples, file, metre):
    open_sample(samples / f"{file}.bvh")
    rig = bpy.context.object
    hips = rig.pose.bones[0]
    before = path_of(hips)
    curves_of(hips)[1].keyframe_points[70].co.y += 0.3 * metre
    (pop,) = (f for f in whole(api.check, rig).findings if f.channel == "location")
    apply_remedy(pop)
    assert furthest(path_of(hips), before) < 0.005 * metre


@pytest.mark.parametrize("file", ["q_knight.blend", "q_alien.blend", "robot.blend", "kenney.glb"])
def test_hand_animated_locations_are_no_findings(samples, file):
    open_sample(samples / file)
    tracks = api.find_tracks(bpy.context.scene.objects, all_actions=True)
    assert {f.channel for f in api.check(tracks, channels="ALL").findings} <= {"rotation"}
    report = api.denoise(tracks, channels="ALL", cutoff=0)
    assert {change.channel for change in report.changes} <= {"rotation"}


def test_an_importers_rounding_on_connected_bones_is_not_worth_a_word(samples):
    open_sample(samples / "cmu_49_08.fbx")
    assert not whole(api.check, bpy.context.scene.objects).skipped
