"""What every tool owes to a production file. These are mended once, in the shared path."""

import json

import bpy
import numpy as np
import pytest
from pytest import approx
from quatkey import api
from quatkey.rig.fcurves import buffers
from stage import (
    Z,
    about,
    aim_error,
    apart,
    armature,
    assign,
    between,
    container,
    curve_state,
    curves,
    key,
    key_frames,
    played,
    points,
    push_down,
    random_walk,
    rotation,
    show,
    snapshot,
    thing,
    travel,
)

EDITS = [api.fix_flips, api.smooth, api.spin, api.breakdown, api.denoise, api.reduce]
FLIPPED = {0: Z(10), 10: -Z(20), 20: -Z(50)}


def everything(obj):
    return api.find_tracks(obj, all_actions=True)


def convert(tracks):
    return api.convert(tracks, mode="XYZ")


def linked(tmp_path):
    key(thing(), FLIPPED)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (source, wanted):
        wanted.actions = source.actions
    return bpy.data.actions[0]


def test_a_library_beside_the_file_is_named(tmp_path):
    action, obj = linked(tmp_path), thing()
    assign(obj, action)
    action.library.filepath = "//library.blend"
    assert "linked from library.blend" in str(api.smooth(api.find_tracks(obj)))


def spoil(obj, how):
    curve = curves(obj)[3]
    if how == "locked":
        curve.lock = True
    elif how == "group is locked":
        curve.group = container(obj).groups.new("Group")
        curve.group.lock = True
    elif how == "driver":
        obj.driver_add("rotation_quaternion", 1)
    elif how == "samples":
        curve.convert_to_samples(0, 20)
    elif how == "NaN":
        curve.keyframe_points.foreach_set("co", [0, 0, 10, np.nan, 20, 0])
    elif how == "out of order":
        curve.keyframe_points[1].co.x = 25
    elif how == "mode is keyed":
        key(obj, {0: "QUATERNION", 30: "XYZ"}, name="rotation_mode")
        obj.rotation_mode = "QUATERNION"
    elif how == "muted":
        for curve in curves(obj):
            curve.mute = True


@pytest.mark.parametrize("tool", [*EDITS, convert])
@pytest.mark.parametrize(
    "cause",
    [
        "locked",
        "group is locked",
        "driver",
        "samples",
        "NaN",
        "out of order",
        "mode is keyed",
        "muted",
    ],
)
def test_an_unsafe_track_is_skipped_and_the_others_go_ahead(tool, cause):
    bad, good = key(thing("Bad"), FLIPPED), key(thing("Good"), FLIPPED)
    spoil(bad, cause)
    show(5)
    before = {name: state for name, state in snapshot().items() if name[0] == "BadAction"}
    report = tool(api.find_tracks([bad, good]))
    assert [note.object for note in report.skipped] == ["Bad"] and cause in str(report)
    assert [change.object for change in report.changes] == ["Good"]
    assert before.items() <= snapshot().items()
    assert json.loads(report.to_json())["skipped"][0]["object"] == "Bad"


@pytest.mark.parametrize("tool", [*EDITS, convert])
@pytest.mark.parametrize("override", [False, True])
def test_linked_and_overridden_actions_are_skipped(tool, override, tmp_path):
    action, obj = linked(tmp_path), thing()
    if override and not (action := action.override_create()):
        pytest.skip("since 5.3, Blender makes no overrides of actions")
    assign(obj, action)
    before = snapshot()
    assert "Make it local" in str(tool(api.find_tracks(obj)))
    assert snapshot() == before and obj.rotation_mode == "QUATERNION"


@pytest.mark.parametrize("tool", [*EDITS, convert, api.check])
@pytest.mark.parametrize("count", [0, 1])
def test_one_key_or_none(tool, count):
    obj = key(thing(), {3: Z(40)})
    for curve in curves(obj) if not count else ():
        curve.keyframe_points.clear()
    assert tool(api.find_tracks(obj)).summary
    assert apart(played(obj, [0, 9]), rotation(Z(40))) < 1e-4


@pytest.mark.parametrize(
    "name", ['a"b', "back\\slash", 'x"].rotation_euler', "頭 %s {0}", "n" * 63]
)
def test_any_bone_name(name):
    rig = armature(name)
    bone = key(rig.pose.bones[0], FLIPPED)
    assert name in str(api.check(api.find_tracks(rig)))
    assert name in api.smooth(api.find_tracks(rig, [name]), keying="BAKE").summary
    assert travel(bone, 0, 20) == approx(40, abs=0.01)


def test_a_muted_curve_is_left_alone_or_named():
    obj = key(thing(), FLIPPED)
    curves(obj)[1].mute = True
    before = curve_state(curves(obj)[1])
    assert api.smooth(api.find_tracks(obj)).flips == 1 and curve_state(curves(obj)[1]) == before
    obj.rotation_quaternion.x = 0.4
    assert "X curve is muted" in str(api.smooth(api.find_tracks(obj)))


def test_a_shared_action_is_edited_once():
    a, b = key(thing("A"), {0: Z(0), 20: Z(90)}), thing("B")
    assign(b, a.animation_data.action)
    bpy.context.view_layer.update()
    bpy.ops.quatkey.spin(turns=1)
    assert travel(b, 0, 20) == approx(450, abs=0.1)


@pytest.mark.skipif(bpy.app.version < (4, 4), reason="slots came with 4.4")
def test_other_slots_stay():
    a, b = key(thing("A"), FLIPPED), thing("B")
    b.animation_data_create().action = a.animation_data.action
    b.animation_data.action_slot = a.animation_data.action.slots.new("OBJECT", "B")
    key(b, FLIPPED)
    assert api.fix_flips(everything(b)).flips == 1
    assert travel(b, 0, 20) < 41 < travel(a, 0, 20)


def test_all_actions_are_the_rigs_own():
    hero, twin = armature("Hips", "Tail", name="Hero"), armature("Hips", "Wing", name="Twin")
    for name, rig, bones in [
        ("Stashed", hero, ["Hips"]),
        ("Unassigned", hero, ["Hips", "Tail"]),
        ("Tie", hero, ["Hips"]),
        ("Theirs unassigned", twin, ["Hips", "Wing"]),
        ("Theirs", twin, ["Hips"]),
    ]:
        for bone in bones:
            key(rig.pose.bones[bone], FLIPPED)
        rig.animation_data.action.name = name
        if name == "Stashed":
            push_down(rig, 0, mute=True)
        elif name != "Theirs":
            rig.animation_data.action = None
    report = api.fix_flips(everything(hero))
    assert {change.action for change in report.changes} == {"Stashed", "Unassigned"}
    assert [note.action for note in report.skipped] == ["Tie"]
    assert 'fits "Hero" and "Twin" equally' in report.skipped[0].message


def test_tweak_mode_lands_where_the_animator_sees():
    obj = key(thing(), {1: Z(0), 10: -Z(100), 20: Z(130)})
    strip = push_down(obj, 50, scale=1.5, select=True)
    animation = obj.animation_data
    animation.nla_tracks.active = animation.nla_tracks[0]
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    area.type = "NLA_EDITOR"
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.nla.tweakmode_enter()
    assert animation.use_tweak_mode and animation.action == strip.action

    tracks = api.find_tracks(obj)
    assert [f.frame for f in api.check(tracks).findings] == approx([50, 63.5])
    report = api.smooth(tracks, keying="BAKE", frames="CUSTOM", frame_start=50, frame_end=64)
    assert report.flips == 1 and travel(obj, 50, 63.5) == approx(100, abs=0.01)
    seen = [animation.nla_tweak_strip_time_to_scene(frame) for frame in key_frames(obj)]
    assert seen == approx([*range(50, 64), 63.5, 78.5], abs=1e-3)
    target = key(thing("Target"), {60: (4, 0, 0), 70: (0, 4, 1)}, name="location")
    api.look_at(obj, target=target, frames="CUSTOM", frame_start=60, frame_end=70)
    assert aim_error(obj, (0, -1, 0), lambda: target.location, range(60, 71)) < 0.01


@pytest.mark.parametrize("tool", [api.fix_flips, api.smooth, api.spin, api.reduce])
def test_selected_keys_bound_the_edit(tool):
    keys = random_walk(np.random.default_rng(2), 9, (10, 40))
    frames = list(keys)
    keys[frames[4]] *= -1
    obj = key(thing(), keys)
    for point in points(obj):
        point.select_control_point = frames[3] <= point.co.x <= frames[5]
    outside = np.append(between(0, frames[3]), between(frames[5], frames[-1] + 5))
    before = played(obj, outside)
    assert tool(api.find_tracks(obj), frames="SELECTED").flips == 2
    assert apart(before, played(obj, outside)) < 0.01
    assert {p.co.x for p in points(obj) if p.select_control_point} >= {frames[3], frames[5]}


def test_a_driver_that_sees_the_sign_is_named():
    obj, other = key(thing(), FLIPPED), thing("Other")
    for index in (1, 3):
        target = other.driver_add("location", index // 2).driver.variables.new().targets[0]
        target.id, target.data_path = obj, f"rotation_quaternion[{index}]"
    [warning] = api.fix_flips(api.find_tracks(obj)).warnings
    assert "reads a value whose sign or turn changed" in warning.message
    assert travel(obj, 0, 20) == approx(40, abs=0.01)


def test_modifiers_are_kept_and_not_baked_in():
    obj = key(thing(), {0: Z(0), 10: Z(40), 20: Z(50)})
    curves(obj)[1].modifiers.new("NOISE")
    api.smooth(api.find_tracks(obj), keying="BAKE")
    assert len(curves(obj)[1].modifiers) == 1 and key_frames(obj) == list(range(21))
    assert not any(point.co.y for point in curves(obj)[1].keyframe_points)


def test_a_loop_that_would_break_is_skipped():
    obj = key(thing(), {0: Z(0), 10: Z(120), 20: Z(240), 30: Z(0)})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    before = snapshot()
    assert "Repeat Motion" in api.fix_flips(api.find_tracks(obj)).skipped[0].message
    assert snapshot() == before


@pytest.mark.parametrize("tool", [api.fix_flips, api.smooth])
def test_the_pose_and_the_frame_stay(tool):
    rig = armature("A", "B", "C")
    a, b, c = (key(bone, FLIPPED) for bone in rig.pose.bones)
    key(b, {0: (0, 0, 0)}, name="location")
    b["dial"] = 0.0
    b.keyframe_insert('["dial"]')
    show(4.5)
    b.location, b.rotation_quaternion, b["dial"] = (1, 2, 3), Z(70), 0.5
    tool(api.find_tracks(rig, ["A", "B"]))
    bpy.context.view_layer.update()
    assert (b.location[:], b["dial"]) == ((1, 2, 3), 0.5) and b.rotation_quaternion[:] == approx(
        Z(70)
    )
    assert a.rotation_quaternion.w > 0.9 > c.rotation_quaternion.w
    assert bpy.context.scene.frame_current_final == 4.5


def test_too_many_keys_are_refused():
    obj = key(thing(), {-1_000_000: Z(0), 1_000_000: Z(90)})
    objects = [obj, *(key(thing(), {-1_000_000: Z(0), 1_000_000: Z(9)}) for _ in range(6))]
    with pytest.raises(ValueError, match="10,000,000"):
        api.smooth(api.find_tracks(objects), keying="BAKE")
    with pytest.raises(ValueError, match="10,000,000"):
        everywhere = {"frames": "CUSTOM", "frame_start": -1_000_000, "frame_end": 1_000_000}
        api.look_at(objects, target_type="CURSOR", **everywhere)
    assert len(points(obj)) == 8


def look_at(tracks, **more):
    objects = [track.object for track in tracks]
    return api.look_at(
        [*objects, bpy.data.objects["Still"]], target="Target", frames="SCENE", **more
    )


@pytest.mark.parametrize("failing_write", [1, 2])
@pytest.mark.parametrize(
    "tool",
    [
        *EDITS,
        convert,
        look_at,
        lambda tracks: look_at(tracks, new_layer=True),
        lambda tracks: api.smooth(tracks, keying="FIT"),
    ],
)
def test_a_failure_in_mid_write_leaves_the_file_as_it_was(tool, failing_write, monkeypatch):
    keys = {0: Z(0), 10: -about((1, 1, 0), 100), 20: Z(30)}
    objects = [key(thing(), keys, "BACK"), key(thing(), keys), key(thing(), keys)]
    api.smooth(api.find_tracks(objects[1]), keying="BAKE")
    for point in points(objects[1]):
        point.co.y *= -1 if point.co.x >= 10 else 1
    container(objects[0]).fcurves.remove(curves(objects[0])[1])
    thing("Target", location=(3, 4, 5)), thing("Still")
    show(5)

    def state():
        records = [a.get("quatkey_helpers") for a in bpy.data.actions]
        return (
            snapshot(),
            [record and record.to_dict() for record in records],
            [(o.rotation_mode, o.matrix_basis.copy()) for o in bpy.data.objects],
            [(a := o.animation_data) and (a.action, len(a.nla_tracks)) for o in bpy.data.objects],
        )

    put, writes = buffers.KeyframeBuffers.put, []

    def failing(self, curves, *more):
        writes.append(self)
        if len(writes) == failing_write:  # half of this track's curves are written
            put(self, [*curves[:2], *[None] * len(curves[2:])], *more)
            raise MemoryError
        return put(self, curves, *more)

    before = state()
    monkeypatch.setattr(buffers.KeyframeBuffers, "put", failing)
    with pytest.raises(MemoryError):
        tool(api.find_tracks(objects))
    assert state() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keying": "fit"}, "keying must be one of HANDLES"),
        ({"keep_level": "yes"}, "keep_level must be True or False, not 'yes'"),
        ({"frame_start": 1.5}, "frame_start must be a whole number, not 1.5"),
        ({"tolerance": 0}, "tolerance must be from 0.001° to 45°"),
        ({"tension": float("nan")}, "tension must be a number"),
        ({"frames": "CUSTOM", "frame_start": 9, "frame_end": 2}, "range is empty"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        api.smooth([], **options)
