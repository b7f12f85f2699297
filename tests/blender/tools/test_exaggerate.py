import kept
import numpy as np
import pytest
from quatkey import api
from quatkey.documents.blend.document import BlenderDocument
from quatkey.tools import TOOLS
from quatkey.tools.base.draft import Draft
from quatkey.tools.exaggerate import ExaggerateOptions
from said import says
from scipy.spatial.transform import Rotation
from stage import (
    MODES,
    Z,
    about,
    apart,
    armature,
    between,
    curves,
    euler_z,
    key,
    key_frames,
    key_poses,
    played,
    push_down,
    rotation,
    snapshot,
    stepped,
    steps,
    thing,
    wxyz,
)  # fmt: skip

MIDDLE = rotation(about((1, -1, 2), 50))


def swing(owner, angles):
    poses = {f: wxyz(MIDDLE * rotation(about((2, 1, 1), a))) for f, a in angles.items()}
    return key_poses(owner, poses)


def exaggerate(obj, amount, **options):
    return api.exaggerate(api.find_tracks(obj), amount=amount, **options)


@pytest.mark.parametrize("amount", [0, 0.5, 1.5])
@pytest.mark.parametrize("mode", MODES)
def test_a_swing_is_scaled_about_its_middle(mode, amount):
    rig = armature("Arm")
    bone = rig.pose.bones["Arm"]
    bone.rotation_mode = mode
    swing(bone, {1: -10, 11: 10, 21: -10})
    at = between(1, 21)
    before = played(bone, at)
    exaggerate(rig, amount)
    ends = played(bone, [1, 11])
    assert apart(ends[0], ends[1]) == pytest.approx(20 * amount, abs=0.01)
    mean = before[1:].mean()  # not quite MIDDLE, where the curves of angles bow off the arc
    scaled = mean * Rotation.from_rotvec((mean.inv() * before).as_rotvec() * amount)
    assert apart(played(bone, [1, 11]), scaled[[0, 80]]) < 0.02
    assert apart(played(bone, at), scaled) < (0.1 if mode == "QUATERNION" else 2)
    assert key_frames(bone) == [1, 11, 21]


def test_the_average_counts_time_and_not_keys():
    obj = key(thing(), {1: Z(0), 2: Z(0), 3: Z(0), 11: Z(40), 41: Z(40)}, "CONSTANT")
    exaggerate(obj, 0)
    assert apart(played(obj, [1, 20]), rotation(Z(30))) < 0.01


def test_one_changes_nothing_and_previews_do_not_compound():
    obj = swing(thing(), {1: -10, 11: 10, 21: -10})
    stored = snapshot()
    draft = Draft(BlenderDocument(), api.find_tracks(obj))
    for amount in (2, 3, 1.5):
        draft.preview(TOOLS["exaggerate"], ExaggerateOptions(amount=amount))
    assert steps(played(obj, [1, 11]))[0] == pytest.approx(30, abs=0.01)
    draft.preview(TOOLS["exaggerate"], ExaggerateOptions())
    assert snapshot() == stored


@pytest.mark.parametrize("mode", ["QUATERNION", "YXZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("every", [1, 6])
def test_a_range_joins_without_a_pop(mode, every):
    angles = {f: 20 * np.cos((f - 1) * np.pi / 12) for f in range(1, 122, every)}
    obj = swing(thing(mode=mode), angles)
    at = between(1, 121, 4)
    before = played(obj, at)
    exaggerate(obj, 1.5, frames="CUSTOM", frame_start=25, frame_end=97)
    after, outside = played(obj, at), (at <= 25) | (at >= 97)
    assert apart(after[outside], before[outside]) < 0.002
    assert steps(played(obj, [49, 61]))[0] == pytest.approx(60, abs=0.05)
    assert steps(after).max() < 1.6 * steps(before).max()
    assert key_frames(obj) == list(angles)


def endless():
    obj = euler_z({1: 0, 11: 90})
    for curve in curves(obj):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    return obj


@pytest.mark.parametrize(
    "spinner",
    [
        lambda: euler_z({1: 0, 21: 360}),
        lambda: euler_z({1: 0, 3: 7200}),
        lambda: key(thing(), {1 + 10 * i: Z(120 * i) for i in range(4)}),
        endless,
    ],
)
def test_a_spin_is_skipped(spinner):
    obj = spinner()
    stored = snapshot()
    assert says(exaggerate(obj, 1.5).skipped[0].message, "spins")
    assert snapshot() == stored


def test_a_flip_is_no_spin():
    obj = key(thing(), {1: Z(-10), 11: -Z(10), 21: Z(-10)})
    assert exaggerate(obj, 1.5).flips == 2
    assert steps(played(obj, between(1, 21))).sum() == pytest.approx(60, abs=0.1)


def test_keys_are_not_pushed_into_a_flip():
    obj = key(thing(), {1: Z(-60), 11: Z(60)})
    assert says(exaggerate(obj, 2.5).skipped[0].message, "looks_flipped")


def test_curves_that_do_not_move_stay():
    obj = euler_z({1: 0, 11: 20, 21: 0})
    stored = snapshot()
    exaggerate(obj, 2)
    assert [name[3] for name, state in snapshot().items() if state != stored[name]] == [2]
    assert {p.handle_left_type for p in curves(obj)[2].keyframe_points} == {"AUTO_CLAMPED"}


def test_the_whole_pose_scales_location():
    obj = key(thing(), {1: (0, 0, 1), 11: (0, 0, 3), 21: (0, 0, 1)}, name="location")
    at = between(1, 21)
    before = stepped(at, lambda: obj.location.z)
    assert not exaggerate(obj, 1.5).changes
    exaggerate(obj, 1.5, channels="ALL")
    assert np.abs(stepped(at, lambda: obj.location.z) - (2 + 1.5 * (before - 2))).max() < 1e-4


def test_a_range_is_in_the_scenes_frames_while_tweaking():
    obj = swing(thing(), {1 + 10 * i: 10 * (-1) ** i for i in range(9)})
    push_down(obj, 101).select = True
    obj.animation_data.nla_tracks.active = obj.animation_data.nla_tracks[0]
    obj.animation_data.use_tweak_mode = True
    exaggerate(obj, 1.5, frames="CUSTOM", frame_start=121, frame_end=161)
    swings = steps(played(obj, [101, 111, 131, 141, 171, 181]))[::2]
    assert swings[[0, 2]] == pytest.approx(20, abs=0.01) and swings[1] > 29


def test_a_kept_track_stays_smooth():
    obj = kept.walk(thing(), turns=(15, 30))
    api.keep_smooth(api.find_tracks(obj), keying="FIT")
    frames = kept.pose_frames(obj)
    before = steps(played(obj, frames))
    assert not exaggerate(obj, 1.5).warnings
    assert steps(played(obj, frames)) == pytest.approx(1.5 * before, rel=0.05)
    assert kept.off_a_fresh_smooth(obj, keying="FIT") < 0.01


def test_a_hold_outside_the_range_stays():
    rig = armature("Short", "Long")
    short = swing(rig.pose.bones["Short"], {1: -10, 11: 10, 21: -10})
    swing(rig.pose.bones["Long"], {1: -10, 61: 10})
    before = played(short, [1, 50])
    exaggerate(rig, 2, frames="CUSTOM", frame_start=1, frame_end=31)
    assert apart(played(short, [1]), before[0]) > 9
    assert apart(played(short, [50]), before[1]) < 0.002
