"""An edit plays as its message says, past the keys too, or the message says what it leaves out."""

from math import radians

import bpy
import numpy as np
import pytest
from quatkey import api
from said import says
from stage import (
    MODES,
    Z,
    about,
    apart,
    armature,
    between,
    camera,
    curves,
    key,
    key_poses,
    played,
    rotation,
    snapshot,
    stepped,
    thing,
    travel,
    wxyz,
)

LEFT_OUT = "leaves out"
AROUND = between(-50, 90, 2) + 0.1
RANGED = {"use_restricted_range": True, "frame_end": 55, "frame_start": -15}
CYCLES = [
    RANGED,
    {**RANGED, "blend_in": 6, "blend_out": 12},
    {"use_restricted_range": True, "frame_start": -40, "frame_end": -5},
    {"use_influence": True, "influence": 0.6},
    {"mode_after": "MIRROR", "cycles_before": 1},
]


def modify(curve, kind, **settings):
    modifier = curve.modifiers.new(kind)
    for name, value in settings.items():
        setattr(modifier, name, value)


def swing(mode="XYZ"):
    """In Euler angles, only the Z curve moves."""
    obj = thing(mode=mode)
    return key(obj, {f: np.radians([30, 20, a]) for f, a in {0: 0, 8: 70, 20: 0}.items()})


def capture(mode="XYZ", closed=False):
    rng = np.random.default_rng(1)
    poses = {f: about((1, 2, 3), 20 + 2 * f + rng.normal()) for f in range(21)}
    return key_poses(thing(mode=mode), poses | ({20: poses[0]} if closed else {}))


def reduce(tracks, **options):
    return api.reduce(tracks, tolerance=radians(3), **options)


def convert(tracks):
    return api.convert(tracks, mode="QUATERNION")


TOOLS = [api.smooth, api.denoise, reduce, convert]


class TestCycles:
    @pytest.mark.parametrize("settings", CYCLES)
    @pytest.mark.parametrize("mode", ["QUATERNION", "ZYX", "AXIS_ANGLE"])
    @pytest.mark.parametrize("flat_curves", ["alike", "bare", "otherwise"])
    def test_convert_keeps_the_repeats(self, settings, mode, flat_curves):
        obj = swing()
        modify(curves(obj)[2], "CYCLES", **settings)
        other = {"use_restricted_range": True, "frame_end": 300, "frame_start": 200}
        for curve in curves(obj)[:2] if flat_curves != "bare" else ():
            modify(curve, "CYCLES", **(settings if flat_curves == "alike" else other))
        before, report = played(obj, AROUND), api.convert(api.find_tracks(obj), mode=mode)
        assert obj.rotation_mode == mode and LEFT_OUT not in str(report)
        assert apart(before, played(obj, AROUND)) < 0.1

    @pytest.mark.parametrize("settings", [*CYCLES, None])
    @pytest.mark.parametrize("mode", ["QUATERNION", "ZYX"])
    def test_curves_that_repeat_differently_are_not_converted(self, settings, mode):
        obj = key(thing(mode="XYZ"), {0: (0, 0, 0), 8: (0.5, 0, 1), 20: (0, 0, 0)})
        modify(curves(obj)[2], "CYCLES")
        if settings:
            modify(curves(obj)[0], "CYCLES", **settings)
        before = snapshot()
        assert says(
            api.convert(api.find_tracks(obj), mode=mode).skipped[0].message, "unlike_cycles"
        )
        assert snapshot() == before and obj.rotation_mode == "XYZ"

    @pytest.mark.parametrize("settings", CYCLES)
    def test_a_curve_that_begins_to_move_repeats_with_the_others(self, settings):
        bare, alike = swing(), swing()
        for curve in [curves(bare)[2], *curves(alike)]:
            modify(curve, "CYCLES", **settings)
        assert len(api.spin(api.find_tracks([bare, alike]), axis="X").changes) == 2
        assert apart(played(alike, AROUND), played(bare, AROUND)) < 1e-3

    def test_a_curve_that_cannot_take_the_modifier_is_not_set_moving(self):
        obj = swing()
        modify(curves(obj)[2], "CYCLES"), modify(curves(obj)[0], "NOISE")
        before = snapshot()
        assert api.spin(api.find_tracks(obj), axis="X").skipped and snapshot() == before


@pytest.mark.parametrize("tool", TOOLS)
class TestFigures:
    @pytest.mark.parametrize("kind", ["NOISE", "ENVELOPE", "GENERATOR", "LIMITS", "STEPPED"])
    def test_modifiers_are_said_once(self, tool, kind):
        objects = [capture(), capture()]
        for obj in objects:
            modify(curves(obj)[0], kind)
        report = tool(api.find_tracks(objects))
        if tool is convert:  # a modifier would act differently in another mode
            assert len(report.skipped) == 2 and not report.changes
            return
        said = str(report)
        assert said.count(LEFT_OUT) == 1 and f"{LEFT_OUT} what modifiers" in said

    @pytest.mark.parametrize("setting", ["plain", "muted", "loop", "loop over extrapolation"])
    def test_a_figure_that_holds_everywhere_stands_alone(self, tool, setting):
        obj = capture(closed="loop" in setting)
        for curve in curves(obj) if setting != "plain" else ():
            modify(curve, "CYCLES" if "loop" in setting else "NOISE", mute=setting == "muted")
            curve.extrapolation = "LINEAR" if "extrapolation" in setting else "CONSTANT"
        report = tool(api.find_tracks(obj))
        assert report.changes and LEFT_OUT not in str(report) and "Cycles" not in str(report)

    @pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
    def test_extrapolation_is_said_if_it_changes(self, tool, interpolation):
        obj = capture()
        for curve in curves(obj):
            curve.extrapolation = "LINEAR"
            for point in curve.keyframe_points:
                point.interpolation = interpolation
            curve.update()
        beyond = [-300, -40, -5, 25, 60, 300]
        before, report = played(obj, beyond), tool(api.find_tracks(obj))
        if tool is convert:
            assert report.skipped and apart(before, played(obj, beyond)) < 1e-3
            return
        strays = apart(before, played(obj, beyond)) > report.changes[0].degrees + 0.01
        assert (f"{LEFT_OUT} the linear extrapolation" in report.summary) == strays


@pytest.mark.parametrize("tool", TOOLS[:3])
class TestRanges:
    MIDDLE = {"frames": "CUSTOM", "frame_start": 5, "frame_end": 15}

    def test_extrapolation_that_stays_is_not_said(self, tool):
        obj = capture()
        for curve in curves(obj):
            curve.extrapolation = "LINEAR"
            curve.update()
        report = tool(api.find_tracks(obj), **self.MIDDLE)
        assert report.changes and LEFT_OUT not in str(report)

    def test_repeats_of_a_range_are_said(self, tool):
        obj = capture(closed=True)
        for curve in curves(obj):
            modify(curve, "CYCLES")
        before, report = played(obj, between(25, 35)), tool(api.find_tracks(obj), **self.MIDDLE)
        assert apart(before, played(obj, between(25, 35))) > 0.01
        assert str(report).count("Cycles repeats the change outside the range") == 1

    def test_offsets_are_said(self, tool):
        obj = capture()
        for curve in curves(obj):
            modify(curve, "CYCLES", mode_after="REPEAT_OFFSET")
        assert f"{LEFT_OUT} the offsets" in tool(api.find_tracks(obj)).summary


class TestDrivers:
    WRAP = {f: np.radians([x, 10, 20]) for f, x in enumerate([170, 178, -174])}

    def variable(self, kind):
        driver = thing("Reader").driver_add("location", 0).driver
        driver.type, variable = "SUM", driver.variables.new()
        variable.type = kind
        return variable.targets[0]

    def is_warned_if_it_changes(self, obj):
        def read():
            return stepped(range(3), lambda: bpy.data.objects["Reader"].location.x)

        before, report = read(), api.fix_flips(api.find_tracks(obj))
        changed = np.abs(read() - before).max() > 1e-3
        assert report.flips == 1 and len(report.warnings) == changed
        return changed

    @pytest.mark.parametrize("space", ["WORLD_SPACE", "TRANSFORM_SPACE", "LOCAL_SPACE"])
    @pytest.mark.parametrize("mode", ["AUTO", "XYZ", "QUATERNION", "SWING_TWIST_X"])
    @pytest.mark.parametrize("channel", ["ROT_X", "ROT_Y"])
    def test_a_transform_channel(self, space, mode, channel):
        rig = armature("Bone")
        rig.pose.bones[0].rotation_mode = "XYZ"
        key(rig.pose.bones[0], self.WRAP)
        target = self.variable("TRANSFORMS")
        target.id, target.bone_target, target.transform_type = rig, "Bone", channel
        target.transform_space, target.rotation_mode = space, mode
        assert self.is_warned_if_it_changes(rig) == ((mode, channel) == ("AUTO", "ROT_X"))

    @pytest.mark.parametrize("kind", ["SINGLE_PROP", "CONTEXT_PROP"])
    @pytest.mark.parametrize(
        "path",
        [
            "camera.rotation_euler[0]",
            'objects["Camera"].rotation_euler.x',
            "camera.rotation_euler[1]",
        ],
    )
    def test_a_property_by_way_of_the_scene(self, kind, path):
        obj = bpy.context.scene.camera = key(camera(), self.WRAP)
        target = self.variable(kind)
        if kind == "SINGLE_PROP":
            target.id_type, target.id = "SCENE", bpy.context.scene
        target.data_path = path
        assert self.is_warned_if_it_changes(obj) == ("[1]" not in path)

    def test_a_bone_by_its_number(self):
        rig = armature("Bone")
        key(rig.pose.bones[0], {0: Z(10), 1: Z(20), 2: -Z(30)})
        target = self.variable("SINGLE_PROP")
        target.id, target.data_path = rig, "pose.bones[0].rotation_quaternion[3]"
        assert self.is_warned_if_it_changes(rig)

    def test_a_rotational_difference_sees_only_the_pose(self):
        obj = key(thing(mode="XYZ"), self.WRAP)
        self.variable("ROTATION_DIFF").id = obj
        bpy.data.objects["Reader"].animation_data.drivers[0].driver.variables[0].targets[
            1
        ].id = thing()
        assert not self.is_warned_if_it_changes(obj)

    @pytest.mark.parametrize(
        ("expression", "count"),
        [
            ("2 * self.rotation_euler.x + self.rotation_euler[0]", 1),
            ("bpy.data.objects['Thing'].rotation_euler[0]", 1),
            ("self.rotation_euler.y", 0),
        ],
    )
    def test_an_expression(self, expression, count):
        obj = key(thing(mode="XYZ"), self.WRAP)
        driver = obj.driver_add("location", 0).driver
        driver.use_self, driver.expression = True, expression
        assert len(api.fix_flips(api.find_tracks(obj)).warnings) == count
        assert travel(obj, min(self.WRAP), max(self.WRAP)) < 180


@pytest.mark.parametrize("mode", MODES)
def test_keep_level_goes_by_the_delta_that_plays(mode):
    obj = camera(mode)
    obj.delta_rotation_euler, obj.delta_rotation_quaternion = (
        (0.3, 0.4, 0.5),
        2 * about((1, 2, 0), 30),
    )
    delta = rotation(np.array(obj.matrix_basis.to_quaternion()))
    aims = {1: (80, 0), 40: (60, 70), 80: (100, 110)}
    level = {
        f: rotation(Z(pan)) * rotation(about((1, 0, 0), tilt)) for f, (tilt, pan) in aims.items()
    }
    key_poses(obj, {frame: wxyz(delta.inv() * pose) for frame, pose in level.items()})
    api.smooth(api.find_tracks(obj), keep_level=True, keying="FIT")
    heights = stepped(between(1, 80, 1), lambda: obj.matrix_world[2][0])  # of its X axis
    assert np.degrees(np.abs(heights).max()) < 0.15
