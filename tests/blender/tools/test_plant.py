"""Plant and Keep Planted on rigs, judged by the bones that show."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from gltf_player import Gltf
from pytest import approx
from quatkey import api
from quatkey.api.check_remedies import apply_remedy, rechecked
from rigify_rig import human, use_fk
from said import messages_in, says
from stage import (
    Z,
    about,
    assign,
    between,
    key,
    key_frames,
    open_relinked,
    open_sample,
    select_bones,
    show,
    snapshot,
    stepped,
    thing,
    world,
)
from walker import FPS, slide, walk


def path(rig, name, frames):
    return stepped(frames, lambda: world(rig.pose.bones[name]).translation)


def walker(tmp_path, *arguments):
    (tmp_path / "a.bvh").write_text(walk(*arguments))
    open_sample(tmp_path / "a.bvh")
    return bpy.data.objects["a"]


def worst_slide(rig, count):
    return max(slide(path(rig, f"{side}4", range(1, count + 1)), side) for side in "AB")


def swaying_human(*fk):
    """Its torso sways and turns, on bent knees."""
    rig = human()
    use_fk(rig, *fk)
    torso = rig.pose.bones["torso"]
    key(torso, {1: (0, 0, -0.1), 20: (0.05, 0.03, -0.12), 40: (0, 0, -0.1)}, name="location")
    key(torso, {1: Z(0), 20: about((1, 0, 1), 2), 40: Z(0)})
    return rig


@pytest.mark.parametrize("fk", [False, True])
def test_a_rigify_hand_holds_on_to_a_moving_object(fk):
    rig, table = swaying_human(*["upper_arm_parent.L"] * fk), thing("Table")
    key(rig.pose.bones["forearm_fk.L"], {1: about((1, 0, 0), 70)})
    key(rig.pose.bones["hand_ik.L"], {1: (-0.2, -0.1, 0), 40: (-0.15, -0.1, 0.1)}, name="location")
    (
        key(table, {1: (0, 0, 0), 40: (-0.05, 0, 0.05)}, name="location"),
        key(table, {1: Z(0), 40: Z(3)}),
    )
    frames = {"frames": "CUSTOM", "frame_start": 10, "frame_end": 30}
    control = "hand_fk.L" if fk else "hand_ik.L"
    report = api.plant(rig, control, contacts="RANGE", support=table, **frames)
    assert not report.warnings and control in {change.bone for change in report.changes}
    hand = rig.pose.bones["DEF-hand.L"]
    held = stepped(between(10.5, 29.5, 2), lambda: table.matrix_world.inverted() @ world(hand))
    assert np.ptp(held[:, :3, 3], axis=0).max() < 0.001 > np.ptp(held[:, :3, :3], axis=0).max() / 3


@pytest.mark.parametrize("fk", [False, True])
def test_rigify_feet_are_found_and_planted(fk):
    rig = swaying_human(*["thigh_parent.L", "thigh_parent.R"] * fk)
    for side in "LR":
        key(rig.pose.bones[f"shin_fk.{side}"], {1: about((1, 0, 0), 40)})
        key(rig.pose.bones[f"foot_ik.{side}"], {1: (0, 0, 0), 40: (0, 0.1, 0)}, name="location")
    assert np.ptp(path(rig, "DEF-toe.L", range(1, 41)), axis=0).max() > 0.04
    assert not api.plant(rig).warnings
    for side in "LR":
        assert np.ptp(path(rig, f"DEF-toe.{side}", between(1, 40, 2))[:, :2], axis=0).max() < 0.005


def test_lowered_hips_give_a_crouch_on_few_keys(tmp_path):
    rig = walker(tmp_path, 2.3)
    api.convert(api.find_tracks(rig), mode="QUATERNION")
    api.reduce(api.find_tracks(rig), channels="ALL", tolerance=0.002)
    frames, knee = between(1, 70, 2), rig.pose.bones["A2"]
    before, hips, poses = path(rig, "A4", frames), path(rig, "Root", frames), key_frames(knee)
    show(10)
    root = rig.pose.bones["Root"]
    root.location += root.bone.matrix_local.to_3x3().inverted() @ type(root.location)((0, 0, -0.08))
    assert says(api.offset(api.find_tracks(rig), channels="ALL", keep_planted=True), "kept_planted")
    assert path(rig, "Root", frames) - hips == approx(np.tile((0, 0, -0.08), (139, 1)), abs=1e-4)
    assert np.abs(path(rig, "A4", frames) - before).max() < 0.005
    assert set(poses) <= set(key_frames(knee)) and len(key_frames(knee)) < 1.6 * len(poses)


def test_an_action_that_is_not_active_keeps_its_feet_too(tmp_path):
    rig = walker(tmp_path, 2.3)
    action, rig.animation_data.action = rig.animation_data.action, None
    api.exaggerate(api.find_tracks(rig, all_actions=True), amount=1.3)
    assign(rig, action)
    assert worst_slide(rig, 74) < 0.005


@pytest.mark.parametrize("travel", ["AUTO", "IN_PLACE"])
def test_a_cut_loop_repeats_without_skating(tmp_path, travel):
    rig = walker(tmp_path, 3)
    report = api.make_loop(
        api.find_tracks(rig), frames="CUSTOM", frame_start=1, frame_end=68, travel=travel
    )
    assert not report.skipped and says(report, "kept_planted")
    toe = path(rig, "A4", range(68, 135))
    if travel == "IN_PLACE":
        assert np.abs(path(rig, "Root", range(68, 135))[:, :2]).max() < 0.02
        toe[:, 1] -= (
            np.arange(67)
            * next(m for m in messages_in(report) if m.code == "in_place").figures["speed"]
            / FPS
        )
    assert slide(toe, "A") < 0.008


def test_checks_button_plants_the_foot(tmp_path):
    rig = walker(tmp_path, 3, 1.15)
    findings = api.check(api.find_tracks(rig)).findings
    assert [each.kind for each in findings] == ["slide", "slide"] and rechecked(
        findings
    ) == findings
    apply_remedy(findings[0])
    assert worst_slide(rig, 97) < 0.004 and not rechecked(findings)


def test_a_pass_lists_its_contacts_and_takes_corrections(tmp_path):
    rig = walker(tmp_path, 2.3, 1.25)
    before = snapshot()
    select_bones(rig)
    assert bpy.ops.quatkey.plant(as_pass=True) == {"FINISHED"} and worst_slide(rig, 74) < 0.005
    api.edit_pass(rig, listed="A3: 33-52")
    toe = path(rig, "A4", range(1, 60))[:, 1]
    assert np.ptp(toe[32:52]) < 0.004 < 0.05 < np.ptp(toe[:19])
    api.remove_pass(rig)
    assert snapshot() == before


def test_an_ik_run_is_planted_through_its_controls(samples):
    open_relinked(samples / "m2m_run.blend")
    rig = next(obj for obj in bpy.context.scene.objects if obj.pose)
    report = api.plant(rig)
    assert {change.bone for change in report.changes} - {"CTRL_Hips"} == {
        "CTRL_ILLEG_L",
        "CTRL_ILLEG_R",
    }
    assert not says(report, "kept_off_goal")


def test_a_fox_holds_a_hind_paw_with_three_segments(samples, run):
    flags = "--action", "Survey", "--bone", "b_LeftFoot02_018", "--contacts", "range"
    assert (
        run(
            "offset",
            samples / "fox.glb",
            "-o",
            "a.glb",
            "--bone",
            "b_Hip_01",
            "--angle",
            10,
            "--blend-in",
            40,
        )[0]
        == 0
    )
    assert run("plant", "a.glb", "-o", "b.glb", *flags)[0] == 0
    paws = [
        Gltf(n).world("b_LeftFoot02_018", np.arange(80) / 24, "Survey")[:, :3, 3]
        for n in ("a.glb", "b.glb")
    ]
    assert np.ptp(paws[1], axis=0).max() < 0.05 < 1 < np.ptp(paws[0], axis=0).max()


@pytest.mark.parametrize("suffix", ["bvh", "glb", "fbx", "blend"])
def test_the_command_works_on_every_format(run, suffix):
    Path("a.bvh").write_text(walk(2.3, 1.1))
    assert run("fix-flips", "a.bvh", "-o", f"in.{suffix}")[0] == 0
    code, text = run("plant", f"in.{suffix}", "-o", f"out.{suffix}")
    assert code == 0, text
    open_sample(Path(f"out.{suffix}").resolve())
    rig = next(obj for obj in bpy.data.objects if obj.pose)
    start, end = rig.animation_data.action.frame_range
    assert slide(path(rig, "A4", np.linspace(start, end, 75)), "A") < 0.004


@pytest.mark.parametrize(
    "name",
    [
        "cmu_131_03_hop.bvh",
        "mass_cartwheel.bvh",
        "kaykit_knight.glb",
        "fox.glb",
        "q_knight.blend",
        "q_alien.blend",
        "robot.blend",
    ],
)
def test_check_finds_no_slide_in_good_work(samples, run, name):
    assert "[slide]" not in run("check", samples / name)[1]
