import json

import bpy
import kept
import numpy as np
import pytest
from mathutils import Matrix
from pytest import approx
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Draft
from quatkey.tools.offset.options import OffsetOptions
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    EASINGS,
    MODES,
    Z,
    about,
    apart,
    armature,
    as_rotation,
    between,
    curves,
    euler_z,
    key,
    key_frames,
    key_poses,
    played,
    points,
    prop,
    push_down,
    rotation,
    select_bones,
    show,
    snapshot,
    stepped,
    steps,
    thing,
    travel,
    world,
    wxyz,
)  # fmt: skip

TURN = rotation(about((1, 2, -1), 20))
SPACES = ["BONE", "PARENT", "WORLD"]


def on_screen(owner):
    return as_rotation(owner.rotation_mode, [getattr(owner, prop(owner))])[0]


def pose(owner, turn=TURN):
    """Turn it about its own axes, without a key."""
    wanted, mode = on_screen(owner) * turn, owner.rotation_mode
    if mode == "QUATERNION":
        values = wxyz(wanted)
    elif mode == "AXIS_ANGLE":
        values = wanted.magnitude(), *wanted.as_rotvec() / wanted.magnitude()
    else:
        values = wanted.as_euler(mode.lower())[[mode.index(axis) for axis in "XYZ"]]
    setattr(owner, prop(owner), values)
    kept.update()
    return wanted


def in_world(owner, frames):
    return Rotation.from_matrix(stepped(frames, lambda: world(owner).to_3x3().normalized()))


def walker(mode="QUATERNION", seed=0):
    obj = kept.walk(thing(mode=mode), seed, turns=(15, 45))
    frames = key_frames(obj)
    return obj, between(frames[0], frames[-1], 4)


def offset(obj, **options):
    report = api.offset(api.find_tracks(obj), **options)
    assert not report.skipped, report
    return report


def expected(before, now, wanted, space):
    return before * now.inv() * wanted if space == "BONE" else wanted * now.inv() * before


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("mode", MODES)
def test_the_change_is_carried_through_every_mode(mode, space):
    obj, at = walker(mode)
    before, frames = played(obj, at), key_frames(obj)
    show(30)
    now, wanted = on_screen(obj), pose(obj)
    offset(obj, space=space)
    assert apart(on_screen(obj), wanted) < 0.011
    assert apart(played(obj, [30]), wanted) < 0.011
    off = apart(played(obj, at), expected(before, now, wanted, space))
    if mode == "QUATERNION":
        assert off < 0.01 and key_frames(obj) == frames
    else:
        assert off < 0.1 and set(frames) <= set(key_frames(obj))
        assert len(key_frames(obj)) < 4 * len(frames)


@pytest.mark.parametrize("interpolation", ["CONSTANT", "LINEAR", *EASINGS])
def test_any_interpolation_of_quaternions_needs_no_new_key(interpolation):
    obj = key(thing(), {1: Z(0), 11: about((1, 0, 1), 50), 31: Z(-30)}, interpolation)
    at = between(1, 31, 4)
    before = played(obj, at)
    show(15)
    pose(obj)
    offset(obj)
    if interpolation == "ELASTIC":  # its swing has a least height, whatever the keys are
        assert apart(played(obj, at), before * TURN) < 0.1
        return
    assert apart(played(obj, at), before * TURN) < 0.01
    assert key_frames(obj) == [1, 11, 31]


def test_handles_and_keys_that_differ_between_curves_are_followed():
    obj, at = walker()
    _, x, y, z = curves(obj)
    x.keyframe_points.remove(x.keyframe_points[2])
    y.keyframe_points[3].handle_right_type = y.keyframe_points[3].handle_left_type = "FREE"
    y.keyframe_points[3].handle_right.y += 0.1
    y.keyframe_points[3].handle_right.x += 2
    z.keyframe_points[1].interpolation = "LINEAR"
    for point in points(obj):
        if point.handle_left_type != "FREE":
            point.handle_left_type = point.handle_right_type = "ALIGNED"
    x.update()
    before = played(obj, at)
    show(20)
    pose(obj)
    offset(obj)
    for curve in curves(obj):
        curve.update()
    assert apart(played(obj, at), before * TURN) < 0.1


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("blend", [0, 8])
def test_a_range_fades_and_leaves_the_rest(mode, blend):
    obj, at = walker(mode, seed=1)
    before = played(obj, at)
    show(36)
    pose(obj)
    offset(obj, frames="CUSTOM", frame_start=21, frame_end=55, blend_in=blend, blend_out=blend)
    u = np.clip(np.minimum(at - 21, 55 - at) / blend, 0, 1) if blend else (at >= 21) & (at <= 55)
    weight = 3.0 * u**2 - 2.0 * u**3
    after = played(obj, at)
    wanted = before * Rotation.from_rotvec(weight[:, None] * TURN.as_rotvec())
    inside, margin = (at >= 21) & (at <= 55), 0 if blend else 1
    outside = (at <= 21 - margin) | (at >= 55 + margin)
    assert apart(after[inside], wanted[inside]) < 0.1
    assert apart(after[outside], before[outside]) < 0.002


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_range_may_cut_through_eased_keys(mode):
    poses = {1: Z(0), 21: about((1, 2, 0), 80), 41: about((0, 1, 1), -60)}
    obj, at = key_poses(thing(mode=mode), poses, "SINE"), between(10, 30)
    curves(obj)[1].keyframe_points.remove(curves(obj)[1].keyframe_points[1])
    before = played(obj, at)
    show(15)
    pose(obj)
    assert not offset(obj, frames="CUSTOM", frame_start=10, frame_end=30).warnings
    assert apart(played(obj, at), before * TURN) < 0.1


def test_a_blend_gives_way_to_the_posed_frame():
    obj, _ = walker()
    show(24)
    wanted = pose(obj)
    report = offset(obj, frames="CUSTOM", frame_start=21, frame_end=55, blend_in=10)
    assert apart(played(obj, [24]), wanted) < 0.011
    assert says(report, "blend_shortened")


def test_blocking_stays_stepped():
    obj = key(thing(), {1: Z(0), 11: Z(40), 31: Z(-30), 41: Z(0)}, "CONSTANT")
    show(20)
    wanted = pose(obj)
    offset(obj, blend_in=15, blend_out=5)
    assert {point.interpolation for point in points(obj)} == {"CONSTANT"}
    assert apart(played(obj, [20]), wanted) < 0.011


def chain(modes=("QUATERNION", "XYZ", "QUATERNION")):
    rig = armature("A", "B", "C", roll=0.4)
    rig.rotation_quaternion = about((1, 0, 1), 30)
    for seed, (bone, mode) in enumerate(zip(rig.pose.bones, modes, strict=True)):
        bone.rotation_mode = mode
        kept.walk(bone, seed, count=4, turns=(15, 40))
    return rig, list(rig.pose.bones)


@pytest.mark.parametrize("space", SPACES)
def test_a_chain_plays_its_pose(space):
    rig, bones = chain()
    at = between(*rig.animation_data.action.frame_range, 3)
    before = [in_world(bone, at) for bone in bones]
    now = [in_world(bone, [20]) for bone in bones]
    for bone in bones:
        pose(bone)
    wanted = [Rotation.from_matrix(np.array(world(bone).to_3x3())) for bone in bones]
    offset(rig, space=space)
    for bone, old, was, target in zip(bones, before, now, wanted, strict=True):
        assert apart(in_world(bone, [20]), target) < 0.03
        if space == "WORLD":
            assert apart(in_world(bone, at), target * was.inv() * old) < 0.3


def test_an_angle_turns_each_action_about_the_world():
    rig, (_, _, tip) = chain()
    at = between(*rig.animation_data.action.frame_range, 2)
    before, action = in_world(tip, at), rig.animation_data.action
    action.use_fake_user, rig.animation_data.action = True, None
    key(tip, {1: Z(0), 5: Z(10)})
    show(3)
    root = tuple(rig.pose.bones["A"].rotation_quaternion)
    tracks = api.find_tracks(rig, bones=["C"], all_actions=True)
    api.offset(tracks, space="WORLD", angle=np.radians(25), axis="X")
    assert tuple(rig.pose.bones["A"].rotation_quaternion) == root
    rig.animation_data.action = action
    assert apart(in_world(tip, at), rotation(about((1, 0, 0), 25)) * before) < 0.1


def test_an_euler_spin_keeps_its_turns():
    obj = euler_z({1: 0, 41: 720})
    at = between(1, 41, 4)
    before = played(obj, at)
    offset(obj, angle=np.radians(20), axis="Y", space="PARENT")
    assert apart(played(obj, at), rotation(about((0, 1, 0), 20)) * before) < 0.1
    assert travel(obj, 1, 41) == pytest.approx(720, abs=1)


def test_previews_start_from_the_pose_and_cancel_brings_it_back():
    rig, bones = chain()
    at = between(10, 35, 2)
    before, stored = played(bones[0], at), snapshot()
    show(20)
    wanted = pose(bones[0])
    document = BlenderDocument()
    draft = Draft(document, api.find_tracks(rig))
    draft.preview(TOOLS["offset"], OffsetOptions(strength=0))
    assert apart(on_screen(bones[0]), wanted * TURN.inv()) < 0.01
    for space in [*SPACES, "WORLD"]:
        draft.preview(TOOLS["offset"], OffsetOptions(space=space))
        assert apart(on_screen(bones[0]), wanted) < 0.011
    draft.cancel()
    assert snapshot() == stored and apart(on_screen(bones[0]), wanted) < 1e-4
    draft.preview(TOOLS["offset"], OffsetOptions(strength=0.5))
    document.commit()
    assert apart(played(bones[0], at), before * Rotation.from_rotvec(TURN.as_rotvec() / 2)) < 0.01


def test_other_unkeyed_poses_and_curves_stay():
    rig, (root, _, tip) = chain()
    other, _ = walker()
    show(20)
    poses = pose(root), pose(other)
    pose(tip)
    stored = snapshot()
    select_bones(rig, "C")
    bpy.ops.quatkey.offset(space="WORLD")
    assert apart(on_screen(root), poses[0]) < 1e-4 and apart(on_screen(other), poses[1]) < 1e-4
    changed = {name[2] for name, state in snapshot().items() if state != stored[name]}
    assert changed == {tip.path_from_id("rotation_quaternion")}


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("layer", ["tweak", "combine"])
def test_the_pose_plays_through_the_nla(layer, space):
    obj, _ = walker()
    strip = push_down(obj, 30, scale=2.0)
    if layer == "tweak":
        strip.select = True
        obj.animation_data.nla_tracks.active = obj.animation_data.nla_tracks[0]
        obj.animation_data.use_tweak_mode = True
    else:
        kept.walk(obj, seed=3, count=10, turns=(5, 20))
        obj.animation_data.action_blend_type = "COMBINE"
    at = between(35, 90, 2)
    before = played(obj, at)
    show(61)
    assert says(offset(obj), "nothing_posed")
    now, wanted = on_screen(obj), pose(obj)
    offset(obj, space=space)
    assert apart(on_screen(obj), wanted) < 0.02 and apart(played(obj, [61]), wanted) < 0.02
    if (layer, space) != ("combine", "PARENT"):  # where the layers below count as its parent
        assert apart(played(obj, at), expected(before, now, wanted, space)) < 0.1


def test_a_loop_is_posed_in_one_of_its_repeats():
    obj = key_poses(thing(mode="XYZ"), {1: Z(0), 11: about((1, 1, 0), 50), 21: Z(0)})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES")
    at = between(1, 61, 2)
    before = played(obj, at)
    show(47)
    wanted = pose(obj)
    assert not offset(obj).warnings
    assert apart(played(obj, [47]), wanted) < 0.011
    assert apart(played(obj, at), before * TURN) < 0.1


@pytest.mark.parametrize(("mode", "blend"), [("QUATERNION", 0), ("QUATERNION", 9), ("XYZ", 0)])
def test_a_kept_track_stays_kept(mode, blend):
    obj, at = walker(mode)
    api.keep_smooth(api.find_tracks(obj))
    before = played(obj, at)
    show(40)
    wanted = pose(obj)
    assert not offset(obj, blend_in=blend).warnings
    kept.update()
    assert apart(played(obj, [40]), wanted) < 0.011
    whole = at >= at[0] + blend
    assert apart(played(obj, at[whole]), before[whole] * TURN) < 0.1
    frame = kept.pose_frames(obj)[1]
    kept.move(obj, frame, 2)
    obj.animation_data.action.update_tag()
    unsolved = snapshot()
    kept.update()
    assert snapshot() != unsolved
    speeds = steps(played(obj, frame + 2 + np.array([-0.01, 0, 0.01])))
    assert speeds[0] == approx(speeds[1], rel=0.03)


@pytest.mark.parametrize("local_location", [True, False])
@pytest.mark.parametrize("space", SPACES)
def test_the_whole_pose_takes_location_and_scale(space, local_location):
    rig = armature("Root", ("Foot", (1, 0, 0), (1, 1, 1), "Root"))
    root, foot = rig.pose.bones
    foot.bone.use_local_location = local_location
    key(root, {1: Z(0), 31: about((1, 1, 1), 80)})
    key(foot, {1: (0, 0, 0), 16: (0, 1, 0.5), 31: (1, 0, 0)}, name="location")
    key(foot, {1: (1, 1, 1), 31: (2, 1, 1)}, name="scale")
    at = between(1, 31, 3)
    place = (lambda: world(foot).translation) if space == "WORLD" else (lambda: foot.location)
    before, sizes = stepped(at, place), stepped(at, lambda: foot.scale)
    show(9)
    now = np.array(place())
    foot.location.x += 0.3
    foot.scale *= 1.5
    kept.update()
    moved = np.array(place()) - now
    assert says(offset(rig, space=space), "nothing_posed")
    offset(rig, space=space, channels="ALL")
    assert np.abs(stepped(at, place) - before - moved).max() < 1e-3
    assert np.abs(stepped(at, lambda: foot.scale) - 1.5 * sizes).max() < 1e-4


def test_a_single_key_is_offset_and_can_fade():
    obj = key(thing(), {1: Z(10)})
    show(20)
    wanted = pose(obj)
    offset(obj)
    assert key_frames(obj) == [1] and apart(played(obj, [5]), wanted) < 0.01
    show(20)
    further = pose(obj)
    offset(obj, frames="CUSTOM", frame_start=10, frame_end=30, blend_in=5, blend_out=5)
    assert apart(played(obj, [15, 25]), further) < 0.1
    assert apart(played(obj, [1, 10, 30, 50]), wanted) < 0.01


def test_a_range_beyond_the_keys_and_the_scene_ends_there():
    obj = key(thing(), {1: Z(0), 11: Z(10)})
    offset(obj, angle=np.radians(20), frames="CUSTOM", frame_start=300, frame_end=320)
    assert apart(played(obj, [300, 320]), rotation(Z(30))) < 0.01
    assert apart(played(obj, [299, 321]), rotation(Z(10))) < 0.01


def test_a_locked_axis_is_skipped():
    obj = euler_z({1: 0, 21: 60})
    obj.lock_rotation = True, True, False
    stored = snapshot()
    report = api.offset(api.find_tracks(obj), angle=0.3, axis="X")
    assert says(report.skipped[0].message, "locked_axis") and snapshot() == stored


def test_the_operator_remembers_the_pose_for_a_redo():
    obj, at = walker()
    before = played(obj, at)
    show(20)
    pose(obj)
    noted = json.dumps({obj.name: {"rotation_quaternion": obj.rotation_quaternion[:]}})
    show(20)  # as an undo does, this evaluates the keys over the pose
    bpy.ops.quatkey.offset(unkeyed_pose=noted)
    assert apart(played(obj, at), before * TURN) < 0.01


class TestThePathOfARoot:
    FRAMES = range(1, 41, 3)

    def walk(self):
        rig = armature(
            ("Hips", (0, 0, 1), (0, 0.1, 1.2), None),
            ("Spine", (0, 0, 1.2), (0, 0, 1.8), "Hips"),
            ("Thigh", (0.1, 0, 1), (0.1, 0, 0.5), "Hips"),
            ("Shin", (0.1, 0, 0.5), (0.1, 0, 0), "Thigh"),
            ("Foot IK", (0.1, 0, 0), (0.1, -0.2, 0), None),
            roll=0.4,
        )
        rig.location, rig.rotation_quaternion = (3, 1, 0), Z(20)
        for name in ("Hips", "Foot IK"):
            bone = key(rig.pose.bones[name], {1: Z(0), 20: Z(8), 40: Z(0)})
            key(bone, {1: (0, 0, 0), 20: (1, 0.1, 1), 40: (2, 0, 1.5)}, name="location")
        return rig

    def turn(self, bone, axis="Z", angle=90):
        """About its own head, as Rotate does."""
        head = Matrix.Translation(world(bone).translation)
        turn = head @ Matrix.Rotation(np.radians(angle), 4, axis) @ head.inverted()
        bone.matrix = bone.id_data.matrix_world.inverted() @ turn @ world(bone)
        bpy.context.view_layer.update()
        return np.array(turn)

    def path(self, bone):
        return stepped(self.FRAMES, lambda: world(bone))

    def test_it_turns_with_the_root(self):
        rig = self.walk()
        shin = rig.pose.bones["Shin"]
        before = self.path(shin)
        show(13)
        turn = self.turn(rig.pose.bones["Hips"])
        api.offset(api.find_tracks(rig), space="WORLD", channels="ALL")
        assert self.path(shin) == approx(turn @ before, abs=3e-3)

    def test_an_angle_turns_it_about_its_start(self):
        obj = key(key(thing(), {1: Z(0), 40: Z(5)}), {1: (1, 0, 0), 40: (1, 4, 0)}, name="location")
        api.offset(api.find_tracks(obj), angle=np.pi / 2, space="WORLD", channels="ALL")
        assert stepped([1, 40], lambda: obj.location) == approx(
            np.array([(1, 0, 0), (-3, 0, 0)]), abs=1e-5
        )

    @pytest.mark.parametrize(("name", "axis"), [("Foot IK", "Z"), ("Hips", "X")])
    def test_a_turned_foot_and_a_lean_keep_to_their_paths(self, name, axis):
        rig = self.walk()
        bone = rig.pose.bones[name]
        before = self.path(bone)
        show(13)
        self.turn(bone, axis, 20)
        assert api.offset(api.find_tracks(rig), space="WORLD", channels="ALL").changes
        assert self.path(bone)[:, :, 3] == approx(before[:, :, 3], abs=1e-4)
