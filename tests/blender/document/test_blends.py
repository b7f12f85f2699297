"""Fades and layers in the NLA, judged by what it plays."""

import re
from math import radians

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from quatkey.curves.rotation_modes import QUATERNION
from quatkey.documents.blend.fcurves.read_cache import ReadCache
from quatkey.documents.blend.nla import evaluate_stack
from quatkey.documents.blend.nla.evaluate_stack import Mixer, stack_at
from quatkey.documents.blend.owner import BlendOwner
from said import says
from stage import (
    Z,
    about,
    apart,
    assign,
    between,
    container,
    curves,
    holders,
    key,
    key_poses,
    played,
    prop,
    push_down,
    random_walk,
    rotation,
    show,
    snapshot,
    stepped,
    thing,
    travel,
)

ROLL = {0: Z(0), 10: Z(120), 20: Z(240), 30: Z(360)}


def everything(obj):
    return api.find_tracks(obj, all_actions=True)


def kinds(obj):
    return [finding.kind for finding in api.check(everything(obj)).findings]


def layer(obj, pose, start=0, length=60, influence=None, **settings):
    """A strip, on a track of its own, that holds a pose or plays keys."""
    key(obj, pose if isinstance(pose, dict) else {0: pose, length: pose})
    strip = push_down(obj, start, **{"extrapolation": "HOLD_FORWARD", **settings})
    if influence is not None:
        strip.influence = influence
        strip.use_animated_influence = True
    return strip


def again(obj, strip, start, **settings):
    assign(obj, strip.action)
    return push_down(obj, start, extrapolation="HOLD_FORWARD", **settings)


def single_user(strip):
    strip.action = strip.action.copy()
    if hasattr(strip, "action_slot"):
        strip.action_slot = strip.action.slots[0]


def copy_as_advised(obj, report):
    named = re.findall(r'the strip "[^"]+" at frame (\d+)', report.warnings[0].message)
    strips = [strip for track in obj.animation_data.nla_tracks for strip in track.strips]
    assert says(report.warnings[0].message, "own_copy") and named
    for strip in strips:
        if f"{strip.frame_start:g}" in named:
            single_user(strip)


class TestBlends:
    def strips(self, mode, lower, upper, **settings):
        obj = thing(mode=mode)
        push_down(key(obj, {0: lower, 30: lower}), 0)
        key(obj, {0: upper, 30: upper})
        push_down(obj, 10, blend_in=10, extrapolation="HOLD_FORWARD", **settings)
        return obj

    def test_euler_strips_agree(self):
        obj = self.strips("XYZ", (0, 0, radians(170)), (0, 0, radians(-170)))
        for action in bpy.data.actions:
            for curve in holders(action)[0].fcurves:
                curve.group = None
        assert travel(obj, 5, 25) == approx(340, abs=0.1)
        assert [f.kind for f in api.check(everything(obj)).findings] == ["nla_blend"]
        api.fix_flips(everything(obj))
        assert travel(obj, 5, 25) == approx(20, abs=0.01)
        assert (
            not api.check(everything(obj)).findings and not api.fix_flips(everything(obj)).changes
        )

    def test_euler_strips_on_either_side_of_gimbal_lock_agree(self):
        obj = self.strips("XYZ", (0, 0, 0), np.radians([180, 170, 180]))
        assert [f.kind for f in api.check(everything(obj)).findings] == ["nla_blend"]
        api.fix_flips(everything(obj))
        assert travel(obj, 5, 25) == approx(10, abs=0.01)

    def test_a_combined_euler_layer_keeps_its_pose(self):
        upper = np.radians([190, 170, 175])
        obj = self.strips("XYZ", (0.3, 0.5, 0), upper, blend_type="COMBINE")
        before = played(obj, [25])
        assert api.fix_flips(everything(obj)).changes and apart(before, played(obj, [25])) < 0.001

    @pytest.mark.parametrize(("blend", "length"), [("REPLACE", 60), ("COMBINE", 80)])
    def test_quaternion_strips_agree(self, blend, length):
        obj = self.strips("QUATERNION", Z(20), -Z(80), blend_type=blend)
        assert says(api.fix_flips(everything(obj)), "blends_shortened", count=1)
        assert travel(obj, 5, 25) == approx(length, abs=0.01)

    def test_a_roll_that_now_ends_on_minus_q_is_said(self):
        obj = key(thing(), {0: Z(0), 5: Z(120), 10: Z(240), 15: Z(0)})
        push_down(obj, 0)
        roll = everything(obj)
        push_down(key(obj, {0: Z(10), 30: Z(10)}), 20, blend_in=10)
        assert "now goes the long way" in str(api.smooth(roll))
        assert not api.fix_flips(everything(obj)).warnings
        assert travel(obj, 20, 30) == approx(10, abs=0.01)


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("seed", range(8))
def test_the_stack_is_worked_out_as_blender_plays_it(mode, seed):
    rng, obj = np.random.default_rng(seed), thing(mode=mode)
    types, holds = (
        ["REPLACE", "COMBINE", "ADD", "SUBTRACT", "MULTIPLY"],
        ["HOLD", "HOLD_FORWARD", "NOTHING"],
    )
    animation = obj.animation_data_create()
    for _ in range(4):
        key_poses(obj, random_walk(rng, 3, (40, 170)))
        if rng.random() < 0.3:
            container(obj).fcurves.remove(curves(obj)[rng.integers(3)])
        strip = push_down(obj, int(rng.integers(20)), use_reverse=rng.random() < 0.3)
        strip.scale, strip.repeat = rng.uniform(0.7, 1.4), rng.choice([1, 1.5, 2])
        strip.blend_type, strip.extrapolation = str(rng.choice(types)), str(rng.choice(holds))
        strip.blend_in, strip.blend_out = rng.choice([0, 3], 2)
        strip.mute = rng.random() < 0.15
        if rng.random() < 0.5:
            later = animation.nla_tracks[-1].strips.new("Later", 85, strip.action)
            later.mute = rng.random() < 0.3
    key_poses(obj, random_walk(rng, 3, (40, 170)))
    animation.action_influence, animation.action_blend_type = 0.6, str(rng.choice(types[:2]))
    animation.action_extrapolation = str(rng.choice(holds))
    frames, owner = rng.uniform(-5, 120, 40), BlendOwner(obj)
    mixer = evaluate_stack.Mixer(owner, owner.mode, ReadCache())
    found = np.hstack(
        [mixer.values(evaluate_stack.stack_at(animation, frame), {}) for frame in frames]
    )
    assert np.abs(found.T - stepped(frames, lambda: getattr(obj, prop(obj)))).max() < 2e-3


class TestStacks:
    def mends(self, obj, long, short, poses=(5, 25)):
        before = played(obj, poses)
        assert travel(obj, 10, 20) == approx(long, abs=0.1) and kinds(obj) == ["nla_blend"]
        report = api.fix_flips(everything(obj))
        assert says(report, "blends_shortened", count=1) and not report.warnings
        assert travel(obj, 10, 20) == approx(short, abs=0.1) and not kinds(obj)
        assert apart(before, played(obj, poses)) < 1e-3

    def test_a_fade_over_a_combine_layer(self):
        obj = thing()
        layer(obj, Z(0)), layer(obj, -Z(10), blend_type="COMBINE")
        layer(obj, Z(30), 10, blend_in=10)
        self.mends(obj, 340, 20)

    def test_a_fade_over_layers_that_add_up(self):
        obj = thing()
        layer(obj, Z(100)), layer(obj, Z(120), blend_type="COMBINE")
        layer(obj, Z(160), blend_type="COMBINE", influence=0.5)
        layer(obj, Z(-30), 10, blend_in=10)
        self.mends(obj, 330, 30)

    def test_a_fade_over_a_partial_influence(self):
        obj = thing()
        layer(obj, Z(160)), layer(obj, Z(0), influence=0.5)
        layer(obj, Z(-140), 10, blend_in=10)
        self.mends(obj, 220, 140)

    def test_a_fade_over_euler_layers(self):
        obj = thing(mode="XYZ")
        layer(obj, (0, 0, radians(170))), layer(obj, (0, 0, radians(170)), blend_type="COMBINE")
        layer(obj, (0, 0, 0), 10, blend_in=10)
        self.mends(obj, 340, 20)

    def test_a_transition(self):
        obj = thing()
        first, second = layer(obj, Z(0), length=10), layer(obj, -Z(40), 20)
        tracks = obj.animation_data.nla_tracks
        tracks[0].strips.new("Second", 20, second.action).select = first.select = True
        tracks.remove(tracks[1])
        window = bpy.context.window_manager.windows[0]
        area = window.screen.areas[0]
        area.type = "NLA_EDITOR"
        with bpy.context.temp_override(window=window, area=area):
            bpy.ops.nla.transition_add()
        self.mends(obj, 320, 40)

    def test_the_layer_below_gives_way_if_the_fade_out_is_short(self):
        obj = thing()
        layer(obj, Z(0))
        layer(obj, -Z(10), length=25, blend_type="COMBINE", extrapolation="NOTHING")
        layer(obj, Z(30), 10, length=40, blend_in=10, blend_out=10)
        self.mends(obj, 340, 20, poses=(5, 25, 45, 55))

    def test_two_negative_layers_cancel(self):
        obj = thing()
        layer(obj, -Z(0)), layer(obj, -Z(10), blend_type="COMBINE")
        layer(obj, Z(30), 10, blend_in=10)
        assert travel(obj, 10, 20) == approx(20, abs=0.1)
        assert not kinds(obj) and not api.fix_flips(everything(obj)).changes

    def test_a_fade_that_is_covered_is_no_finding(self):
        obj = thing()
        layer(obj, Z(0)), layer(obj, -Z(30), 10, blend_in=10), layer(obj, Z(5))
        assert travel(obj, 10, 20) < 0.01 and not kinds(obj)

    def test_a_strip_that_lacks_a_curve_keeps_its_pose(self):
        obj = thing()
        layer(obj, about((1, 0, 0), 40))
        key(obj, {0: -Z(0), 30: -Z(0)})
        container(obj).fcurves.remove(curves(obj)[1])
        push_down(obj, 10, blend_in=10, extrapolation="HOLD_FORWARD")
        show(0)
        before = played(obj, [25, 5])
        assert api.fix_flips(everything(obj)).changes
        assert apart(before, played(obj, [25, 5])) < 1e-3
        assert travel(obj, 10, 20) == approx(40, abs=0.1)


class TestAdvice:
    def mended(self, obj, before, poses, fades):
        assert not api.fix_flips(everything(obj)).warnings and not kinds(obj)
        assert apart(before, played(obj, poses)) < 1e-3
        assert max(travel(obj, *fade) for fade in fades) < 90

    @pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
    @pytest.mark.parametrize("rolls", [1, 2])
    def test_an_idle_on_both_sides_of_a_roll_needs_a_copy(self, mode, rolls):
        obj = thing(mode=mode)
        turns = {f: (0, 0, radians(12 * f)) for f in ROLL}
        idle = layer(obj, (0, 0, 0.1) if mode == "XYZ" else Z(5))
        roll = layer(obj, turns if mode == "XYZ" else ROLL, 10, blend_in=3)
        again(obj, idle, 45, blend_in=5)
        if rolls == 2:
            again(obj, roll, 60, blend_in=3), again(obj, idle, 95, blend_in=5)
        poses = [5, 20, 30, 42, 55, 70, 80, 92, 105]
        before, state = played(obj, poses), snapshot()
        report = api.fix_flips(everything(obj))
        assert travel(obj, 45, 50) > 300 and snapshot() == state
        copy_as_advised(obj, report)
        self.mended(obj, before, poses, [(10, 13), (45, 50), (60, 63), (95, 100)])

    def test_the_idle_that_needs_a_copy_may_lie_below(self):
        obj = thing()
        idle = layer(obj, Z(5), length=20)
        obj.animation_data.nla_tracks[0].strips.new("Again", 30, idle.action)
        layer(obj, ROLL, 10, blend_in=3, blend_out=3)
        poses = [5, 20, 30, 45]
        before = played(obj, poses)
        copy_as_advised(obj, api.fix_flips(everything(obj)))
        self.mended(obj, before, poses, [(10, 13), (37, 40)])

    def test_a_roll_that_fades_in_and_out_of_one_strip_is_split(self):
        obj = thing()
        layer(obj, Z(5))
        roll = layer(obj, ROLL, 10, blend_in=3, blend_out=3)
        poses = [5, 11, 20, 30, 45]
        before = played(obj, poses)
        assert "Split the strip" in api.fix_flips(everything(obj)).warnings[0].message
        roll.action_frame_end, roll.blend_out = 15, 0
        second = obj.animation_data.nla_tracks[1].strips.new("Second", 26, roll.action)
        second.action_frame_start, second.frame_start_ui, second.blend_out = 15, 25, 3
        single_user(second)
        self.mended(obj, before, poses, [(10, 13), (37, 40)])

    def test_another_objects_blend_is_not_given_up(self):
        obj, other = thing(), thing("Other")
        layer(obj, Z(0))
        shared = layer(obj, -Z(30), 10, blend_in=10)
        layer(other, -Z(0)), again(other, shared, 10, blend_in=10)
        assert not api.fix_flips(everything(obj)).warnings
        assert [travel(each, 10, 20) for each in (obj, other)] == approx([30, 30], abs=0.1)

    def test_a_long_fade_under_an_add_layer_waits_for_combine(self):
        obj = thing()
        layer(obj, Z(0)), layer(obj, -Z(30), 10, blend_in=10)
        added = layer(obj, about((1, 0, 0), 60), blend_type="ADD")
        report = api.fix_flips(everything(obj))
        assert not report.changes and says(report, "raw_values_mixed")
        added.blend_type = "COMBINE"
        self.mended(obj, played(obj, [5, 25]), [5, 25], [(10, 20)])

    @pytest.mark.parametrize("baked", [False, True])
    def test_a_repair_under_an_add_layer_keeps_its_poses_once_baked(self, baked):
        obj = thing()
        layer(obj, {0: Z(0), 10: -Z(20)}), layer(obj, about((1, 0, 0), 60), blend_type="ADD")
        before = played(obj, [0, 10])
        if baked:
            bpy.ops.nla.bake(frame_start=0, frame_end=10, bake_types={"OBJECT"})
            obj.animation_data.use_nla = False
        keys = snapshot()
        warned = "bake the layers" in str(api.fix_flips(everything(obj)))
        assert warned == (apart(before, played(obj, [0, 10])) > 1e-3) == (not baked)
        assert snapshot() != keys

    def test_whole_turns_in_an_add_layer_need_no_warning(self):
        obj = thing(mode="XYZ")
        layer(obj, (0.3, 0.2, 0))
        layer(
            obj, {f: (0, 0, radians(a)) for f, a in enumerate([170, 178, -174])}, blend_type="ADD"
        )
        before, report = played(obj, range(3)), api.fix_flips(everything(obj))
        assert report.flips == 1 and not report.warnings
        assert apart(before, played(obj, range(3))) < 1e-3


@pytest.mark.parametrize("where", ["active", "strip", "over a strip", "both"])
def test_a_flip_in_a_muted_group_is_named_only_if_it_plays(where):
    obj = key(thing(), {0: Z(10), 10: -Z(20)})
    group, action = container(obj).groups.new("Muted"), obj.animation_data.action
    for curve in curves(obj):
        curve.group = group
    group.mute, objects = True, [obj]
    if where != "active":
        push_down(obj, 0, mute=where == "over a strip")
    if where == "over a strip":
        assign(obj, action)
    if where == "both":
        objects.append(thing("Other"))
        assign(objects[1], action)
    plays = max(travel(each, 0, 10) for each in objects) > 300
    assert ("flip" in kinds(objects)) == plays


@pytest.mark.parametrize("time", [(0, 70), (-30, 25)])
@pytest.mark.parametrize("cyclic", [True, False])
def test_animated_strip_time_is_evaluated_as_it_plays(cyclic, time):
    obj = key(thing(), {10: Z(0), 20: Z(100), 30: Z(170)})
    strip = push_down(obj, 1, use_animated_time=True, use_animated_time_cyclic=cyclic)
    for frame, value in zip((1, 21), time, strict=True):
        strip.strip_time = value
        strip.keyframe_insert("strip_time", frame=frame)
    frames = between(1, 21, 1)
    mixer = Mixer(BlendOwner(obj), QUATERNION, ReadCache())
    ours = np.hstack([mixer.values(stack_at(obj.animation_data, frame), {}) for frame in frames])
    assert apart(rotation(ours.T), played(obj, frames)) < 0.01
