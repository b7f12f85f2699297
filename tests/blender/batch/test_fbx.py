"""An FBX that is edited in place, as ufbx plays it."""

import json
from pathlib import Path

import bpy
import numpy as np
import pytest
from fbx_player import degrees_apart, play, worst_turn
from quatkey.documents.fbx.container import Element, FbxFile, child, name_of
from quatkey.documents.fbx.curve import Curve
from quatkey.documents.formats import open_document
from scipy.spatial.transform import Rotation
from stage import about, armature, key

PLAYABLE = [
    *("cmu_49_08", "pab_run", "fbx/q_eagle", "fbx/maya_kenney_character", "fbx/maya_pivot_offset"),
    *(
        "fbx/maya_anim_interpolation",
        "fbx/maya_transform_animation",
        "fbx/motionbuilder_sausage_rrss",
    ),
]


def export(path="in.fbx", **settings):
    """An arm whose root sways, with `settings` as the FBX properties of that bone."""
    rig = armature("Arm", "Hand", "Finger")
    poses = {1 + i: about((1, 0.2, i / 60), 40 * np.sin(i / 9)) for i in range(61)}
    key(rig.pose.bones["Arm"], poses, "LINEAR")
    bpy.context.scene.frame_end = 61
    bpy.ops.export_scene.fbx(
        filepath=str(Path(path).resolve()),
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
    )
    file = FbxFile(Path(path))
    table = child(
        next(m for m in file.objects(b"Model").values() if name_of(m) == "Arm"), b"Properties70"
    )
    for name, value in settings.items():
        fields, types = ([value], b"I") if isinstance(value, int) else (map(float, value), b"DDD")
        table.elems.append(Element(b"P", [name.encode(), b"", b"", b"", *fields], b"SSSS" + types))
    file.write(Path(path), {})


def edit(run, *arguments):
    code, text = run(*arguments, "-o", "out.fbx", "--json")
    [outcome] = json.loads(text)["files"]
    assert (code, outcome["via"]) == (0, "direct"), text
    return outcome


def assert_same_scene(before, after):
    assert (before.parents, before.defaults) == (after.parents, after.defaults)
    assert before.elements == after.elements and list(before.takes) == list(after.takes)
    for name, take in before.takes.items():
        assert np.array_equal(take.seconds, after.takes[name].seconds)


def assert_read_as_played(path):
    document, played = open_document(Path(path)), play(path)
    for clip in document.clips:
        take = played.takes[clip.other_names[0]]
        frames = 1 + take.seconds * document.fps + 1e-7
        for i in filter(document.has_node, range(len(document.nodes))):
            poses = take.poses[document.nodes[i].bone or document.nodes[i].object]
            axes = Rotation.from_quat(poses[:, 3:7]).as_matrix() * poses[:, None, 7:]
            theirs = np.concatenate([axes, poses[:, :3, None]], axis=2).transpose(1, 2, 0)
            assert np.abs(clip.transform(i, frames) - theirs).max() < 2e-4


@pytest.mark.parametrize("name", PLAYABLE)
def test_a_sample_is_read_as_it_plays(name, samples):
    assert_read_as_played(samples / f"{name}.fbx")


@pytest.mark.parametrize("order", range(6))
def test_a_joint_with_turns_of_its_own_is_read_and_aimed(order, run):
    turns = {"PreRotation": (20, -50, 10), "PostRotation": (5, 30, 70)}
    export(RotationActive=1, RotationOrder=order, **turns)
    assert_read_as_played("in.fbx")
    edit(run, "offset", "in.fbx", "--bone", "Arm", "--angle", 25, "--axis", "x")
    [before], [after] = (play(path).takes.values() for path in ("in.fbx", "out.fbx"))
    old, new = (Rotation.from_quat(take.poses["Arm"][:, 3:7]) for take in (before, after))
    assert (old.inv() * new).as_rotvec(degrees=True) == pytest.approx(
        np.tile([25, 0, 0], (len(old), 1)), abs=0.15
    )


@pytest.mark.parametrize("name", ["pab_run", "fbx/q_eagle", "fbx/maya_kenney_character"])
def test_reduce_shrinks_a_file_and_changes_nothing_else(name, run, samples):
    source = samples / f"{name}.fbx"
    stated = edit(run, "reduce", source)["written"]["degrees"]
    before, after = play(source), play("out.fbx")
    assert_same_scene(before, after)
    assert 0.1 < worst_turn(before, after) < stated + 0.01 < 0.27
    assert Path("out.fbx").stat().st_size < source.stat().st_size


def test_only_the_curves_of_the_chosen_bone_change(run, samples):
    source = samples / "pab_run.fbx"
    edit(run, "smooth", source, "--bone", "LeftLeg")
    old, new = (FbxFile(Path(path)).objects(b"AnimationCurve") for path in (source, "out.fbx"))
    assert 1 <= sum(old[number] != new[number] for number in old) <= 3 and len(old) == len(new)
    assert_read_as_played("out.fbx")


def test_a_file_in_which_nothing_changes_is_copied(run):
    export()
    edit(run, "fix-flips", "in.fbx")
    assert Path("out.fbx").read_bytes() == Path("in.fbx").read_bytes()


def test_a_wrap_between_two_frames_is_found_and_mended(run):
    export("clean.fbx")
    file = FbxFile(Path("clean.fbx"))
    element = max(
        file.objects(b"AnimationCurve").values(), key=lambda e: np.ptp(Curve.read(e).values)
    )
    curve = Curve.read(element)
    curve.values[20:] -= 360
    file.write(Path("in.fbx"), {id(element): curve.put_in(element)})
    assert worst_turn(play("clean.fbx"), play("in.fbx")) > 170
    code, text = run("check", "in.fbx")
    assert code == 1 and "euler_wrap" in text
    edit(run, "fix-flips", "in.fbx")
    assert worst_turn(play("clean.fbx"), play("out.fbx")) < 0.001


def test_a_bake_adds_curves_where_there_were_none(run, samples):
    source = samples / "fbx/motionbuilder_sausage_rrss.fbx"
    edit(run, "look-at", source, "--bone", "Middle", "--target-type", "cursor")
    assert_same_scene(play(source), play("out.fbx"))
    assert worst_turn(play(source), play("out.fbx")) > 10
    assert_read_as_played("out.fbx")


def test_a_loop_fills_its_take(run, samples):
    source = samples / "fbx/maya_kenney_character.fbx"
    assert "loop_wait" in run("check", source)[1]
    edit(run, "make-loop", source)
    [take] = play("out.fbx").takes.values()
    assert np.ptp(take.seconds) == pytest.approx(16 / 24)
    assert max(degrees_apart(poses[:1], poses[-1:])[0] for poses in take.poses.values()) < 0.01
    assert run("check", "out.fbx")[0] == 0


@pytest.mark.parametrize(("name", "cause"), [("layers", "layers"), ("extrapolation", "beyond")])
def test_what_cannot_be_edited_truly_is_named_and_left(name, cause, run, samples):
    source = samples / f"fbx/maya_anim_{name}.fbx"
    skipped = [note for each in edit(run, "clean", source)["reports"] for note in each["skipped"]]
    assert skipped and all(cause in note["message"] for note in skipped)
    assert Path("out.fbx").read_bytes() == source.read_bytes()
    assert "went through Blender" in run("check", source)[1]


def test_a_file_that_was_cut_short_says_so(run):
    export()
    Path("in.fbx").write_bytes(Path("in.fbx").read_bytes()[:9000])
    code, text = run("clean", "in.fbx", "-o", "out.fbx")
    assert code == 2 and "damaged" in text and not Path("out.fbx").exists()


def test_a_run_that_rests_in_mid_stride_is_planted(run, samples):
    [report] = edit(run, "plant", samples / "pab_run.fbx")["reports"]
    assert {"LeftLeg", "RightLeg"} <= {change["bone"] for change in report["changes"]}
    assert worst_turn(play(samples / "pab_run.fbx"), play("out.fbx")) < 25


def test_a_shorter_loop_is_as_short_in_blender(run):
    export()
    edit(run, "make-loop", "in.fbx", "--frame-start", 11, "--frame-end", 41)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(Path("out.fbx").resolve()))
    [take] = play("out.fbx").takes.values()
    assert np.ptp(take.seconds) == pytest.approx(30 / 24)
    assert [action.frame_range[:] for action in bpy.data.actions] == [pytest.approx((11, 41))]


def test_clean_does_not_take_an_exporters_close_keys_for_a_capture(run, samples):
    source = samples / "pab_run.fbx"
    edit(run, "clean", source)
    assert worst_turn(play(source), play("out.fbx")) < 0.3
