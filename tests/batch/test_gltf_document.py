"""The tools on a glTF's own samplers, judged by a player that is not ours."""

from math import radians

import numpy as np
import pytest
import validator
from gltf_builder import Builder
from gltf_player import Gltf, sample
from quatkey.curves.evaluate import play_quats
from quatkey.curves.key_poses import bake
from quatkey.curves.keys import FRAME, FREE, LINEAR, RIGHT
from quatkey.documents.gltf.document import open_document
from quatkey.skeleton import kinematics
from quatkey.tools import TOOLS
from quatkey.tools.base.solution import Solution
from quatkey.tools.base.tool import run_tool
from scipy.spatial.transform import Rotation

FPS = 30
INTERPOLATIONS = ["LINEAR", "STEP", "CUBICSPLINE"]
POSE_FRAMES = np.array([0, 7, 19, 31, 43, 59])
POSES = Rotation.from_rotvec(
    [[0, 0, 0], [0.3, 0.1, 0], [1.5, 0.9, -0.6], [0.2, 1, 0.4], [-1, 0.4, 0.9], [-1.2, 0, 1]]
).as_quat()
SAME = 0.003  # degrees


def swing(frames, noise=0.0):
    t = np.asarray(frames) / FPS
    vectors = np.stack([np.sin(2 * t), 0.5 * np.cos(3 * t), 0.4 * t], axis=1)
    vectors += np.random.default_rng(0).normal(0, noise, vectors.shape)
    return Rotation.from_rotvec(vectors).as_quat()


def as_stored(frames, values, interpolation):
    if interpolation != "CUBICSPLINE":
        return values
    tangents = np.gradient(values, np.asarray(frames) / FPS, axis=0)
    return np.stack([tangents, values, tangents], axis=1).reshape(-1, values.shape[1])


def arm(frames=POSE_FRAMES, quats=POSES, interpolation="LINEAR"):
    times, values = np.asarray(frames) / FPS, as_stored(frames, quats, interpolation)
    return Builder("Arm", "Leg").channel(0, "rotation", times, values, interpolation)


class Edited:
    def __init__(self, folder, file, tool, **options):
        self.source, self.path = file.save(folder / "in.glb"), folder / "out.glb"
        document = open_document(self.source)
        tool = TOOLS[tool]
        self.report = run_tool(tool, document, document.tracks(), tool.options(**options))
        document.save(self.path)
        self.before, self.after = Gltf(self.source), Gltf(self.path)
        self.times, self.values, self.interpolation = self.after.channels("Walk")["Arm", "rotation"]

    @property
    def is_copy(self):
        return self.path.read_bytes() == self.source.read_bytes()

    def moved(self, frames):
        return degrees_apart(turns(self.before, frames), turns(self.after, frames))


def turns(file, frames):
    return Rotation.from_quat(file.play("Walk", "Arm", "rotation", np.asarray(frames) / FPS))


def degrees_apart(a, b):
    return np.degrees((a.inv() * b).magnitude())


def between(start, end):
    """Frames, but none within an instant of a whole one, where a step may be."""
    return np.arange(start + 0.05, end, 0.1)


def as_rotations(quats):
    return Rotation.from_quat(quats[[1, 2, 3, 0]].T)


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_nodes_play_as_the_specification_says(interpolation, tmp_path):
    file = arm(quats=POSES * [[1], [-1], [-1], [1], [1], [-1]], interpolation=interpolation)
    for path, values in (("translation", POSES[:, :3] * 5), ("scale", POSES[:, 1:] + 2)):
        stored = as_stored(POSE_FRAMES, values, interpolation)
        file.channel(0, path, POSE_FRAMES / FPS, stored, interpolation)
    path = file.save(tmp_path / "in.glb")
    document, frames = open_document(path), np.append(between(-2, 62), POSE_FRAMES)
    assert document.fps == FPS
    played = kinematics.from_parts(*document.clips[0].pose(0, frames)).transpose(2, 0, 1)
    assert played == pytest.approx(Gltf(path).world("Arm", frames / FPS)[:, :3], abs=2e-5)


def test_a_matrix_is_a_rest_pose(tmp_path):
    matrix = np.eye(4)
    matrix[:3] = np.c_[Rotation.from_quat(POSES[2]).as_matrix() * [2, -3, 4], [1, 2, 3]]
    file = arm()
    file.json["nodes"][1]["matrix"] = matrix.T.ravel().tolist()
    rest = open_document(file.save(tmp_path / "in.glb")).nodes[1].rest
    assert rest[..., 0] == pytest.approx(matrix[:3])


@pytest.mark.parametrize("interpolation", ["LINEAR", "STEP"])
def test_signs_are_no_flips_without_tangents(interpolation, tmp_path):
    file = arm(quats=POSES * [[1], [-1], [1], [1], [-1], [1]], interpolation=interpolation)
    assert Edited(tmp_path, file, "fix_flips").is_copy
    assert not Edited(tmp_path, file, "check").report.findings


def test_a_flip_in_a_spline_is_mended_with_its_own_tangents(tmp_path):
    sound = as_stored(POSE_FRAMES, POSES, "CUBICSPLINE") * np.tile([[0.5], [1], [0.7]], (6, 1))
    flipped = np.concatenate([sound[:9], -sound[9:]])
    file = Builder("Arm").channel(0, "rotation", POSE_FRAMES / FPS, flipped, "CUBICSPLINE")
    [finding] = Edited(tmp_path, file, "check").report.findings
    assert (finding.kind, finding.frame, finding.frame_end) == ("flip", 19, 31)
    assert Edited(tmp_path, file, "fix_flips").values == pytest.approx(sound, abs=1e-6)


def test_smooth_writes_a_spline_through_the_same_keys(tmp_path):
    edit = Edited(tmp_path, arm(), "smooth")
    assert edit.interpolation == "CUBICSPLINE"
    assert np.array_equal(edit.times, np.float32(POSE_FRAMES / FPS))
    assert edit.moved(POSE_FRAMES).max() < 1e-4
    [change] = edit.report.changes
    assert (change.keys_before, change.keys_after) == (6, 6)
    assert change.degrees == pytest.approx(edit.moved(between(0, 59)).max(), rel=0.01)
    arriving, leaving = edit.values[3:-3:3], edit.values[5:-3:3]
    assert arriving == pytest.approx(leaving, abs=1e-5) and np.abs(leaving).max() > 0.1


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_smoothing_a_range_leaves_the_rest_as_it_played(interpolation, tmp_path):
    file = arm(interpolation=interpolation)
    edit = Edited(tmp_path, file, "smooth", frames="CUSTOM", frame_start=19, frame_end=43)
    assert edit.moved(between(19, 43)).max() > 1
    assert edit.moved([*between(0, 19), *between(43, 60), *POSE_FRAMES]).max() < SAME


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_reduce_reports_the_file_as_written(interpolation, tmp_path):
    frames = np.arange(90)
    quats = swing(frames // 3 * 3 if interpolation == "STEP" else frames)
    edit = Edited(tmp_path, arm(frames, quats, interpolation), "reduce", tolerance=radians(0.5))
    [change] = edit.report.changes
    assert edit.interpolation == interpolation
    assert (change.keys_before, change.keys_after) == (90, len(edit.times))
    assert change.keys_after < 50 and edit.times[-1] == np.float32(89 / FPS)
    error = edit.moved([*between(0, 89), *frames]).max()
    assert error <= 0.5 and error == pytest.approx(change.degrees, abs=0.02)


def test_keys_that_an_edit_leaves_keep_their_bits(tmp_path):
    frames = np.arange(60)
    quats = swing(frames, noise=0.01) * np.where(frames % 7 < 3, -1.0002, 1)[:, None]
    file = arm(frames + 0.003, quats)
    edit = Edited(tmp_path, file, "denoise", frames="CUSTOM", frame_start=20, frame_end=40)
    times, values, _ = edit.before.channels("Walk")["Arm", "rotation"]
    changed = frames[(edit.values != values).any(axis=1)]
    assert np.array_equal(edit.times, times) and edit.interpolation == "LINEAR"
    assert len(changed) > 10 and changed[0] >= 20 and changed[-1] <= 40


def test_denoising_a_spline_calms_its_tangents_too(tmp_path):
    frames, at = np.arange(90), between(5, 85)
    edit = Edited(tmp_path, arm(frames, swing(frames, 0.01), "CUBICSPLINE"), "denoise", cutoff=3)
    speeds = degrees_apart(turns(edit.after, at[:-1]), turns(edit.after, at[1:]))
    noisy = degrees_apart(turns(edit.before, at[:-1]), turns(edit.before, at[1:]))
    assert np.abs(np.diff(speeds)).mean() < np.abs(np.diff(noisy)).mean() / 8
    assert edit.report.changes[0].degrees == pytest.approx(edit.moved(between(0, 89)).max(), 0.02)


@pytest.mark.parametrize("instant", [0, 1e-4])
@pytest.mark.parametrize("tool", ["reduce", "smooth", "denoise"])
def test_two_keys_an_instant_apart_stay_a_cut(tool, instant, tmp_path):
    frames = np.array([*range(30), 30 - instant, *range(30, 60)])
    quats = swing(frames + 100 * (np.arange(61) > 30), noise=0.0005)
    edit = Edited(tmp_path, arm(frames, quats), tool)
    assert not edit.is_copy and (np.diff(edit.times) > 0).all()
    around = turns(edit.after, [29.999, 30.001])
    assert degrees_apart(around, Rotation.from_quat(quats[30:32])).max() < 0.5


def test_exaggerate_does_not_turn_a_slerp_round(tmp_path):
    file = arm([0, 30], Rotation.from_rotvec([[0, 0, 0], [0, 0, radians(120)]]).as_quat())
    assert Edited(tmp_path, file, "exaggerate", amount=1.4).moved([0, 30]) == pytest.approx(
        24, 0.01
    )
    edit = Edited(tmp_path, file, "exaggerate", amount=1.7)
    assert edit.is_copy and "over 180°" in edit.report.skipped[0].message


def test_the_whole_pose_reaches_nodes_that_never_turn(tmp_path):
    frames = np.arange(31)
    line = np.outer(frames, [1, 2, 3]) / 30
    file = arm().channel(0, "scale", frames / FPS, line + 1)
    document = open_document(
        file.channel(1, "translation", frames / FPS, line).save(tmp_path / "a.glb")
    )
    reduce, tracks = TOOLS["reduce"], [*document.tracks(), *document.unrotated()]
    run_tool(reduce, document, tracks, reduce.options(channels="ALL"))
    assert document.stored_keys() == {"rotation": 6, "location": 2, "scale": 2}


def test_handles_of_any_length_are_stored_as_they_play(tmp_path):
    document = open_document(arm(interpolation="CUBICSPLINE").save(tmp_path / "in.glb"))
    track = document.read(document.tracks()[0])
    keys = track.keys.copy()
    keys.handle_type[:] = FREE
    keys.handles[RIGHT, FRAME, :, 1] += 5
    keys.set_values([4], keys.values[:, [4]] * 0.8)
    document.write(track, Solution(keys))
    document.commit()
    document.save(tmp_path / "out.glb")
    file, at = Gltf(tmp_path / "out.glb"), between(0, 59)
    assert degrees_apart(turns(file, at), as_rotations(play_quats(keys, at))).max() < SAME
    values = file.channels("Walk")["Arm", "rotation"][1][1::3]
    assert np.linalg.norm(values, axis=1) == pytest.approx(1, abs=1e-3)


def test_a_bake_gives_an_unkeyed_node_a_linear_channel(tmp_path):
    file = arm()
    file.json["nodes"][1]["matrix"] = [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 1, 2, 3, 1]
    document = open_document(file.save(tmp_path / "in.glb"))
    track, frames = (
        document.read(document.track_for(document.clips[0], 1, "rotation")),
        np.arange(10.0),
    )
    assert len(document.tracks()) == 1 and not len(track.keys)
    keys, _ = bake(track.keys, frames, swing(frames).T[[3, 0, 1, 2]], np.empty(0), True)
    keys.interpolation[:] = LINEAR
    document.write(track, Solution(keys))
    document.take_back()
    assert len(document.tracks()) == 1
    document.write(track, Solution(keys))
    document.commit()
    document.save(tmp_path / "out.glb")
    times, values, interpolation = Gltf(tmp_path / "out.glb").channels("Walk")["Leg", "rotation"]
    assert interpolation == "LINEAR" and times == pytest.approx(frames / FPS)
    assert values == pytest.approx(swing(frames), abs=1e-6)
    leg = Gltf(tmp_path / "out.glb").nodes[1]
    assert (leg["translation"], leg["scale"]) == ([1, 2, 3], [2, 2, 2]) and "matrix" not in leg


def test_what_is_not_committed_is_not_saved(tmp_path):
    source = arm().save(tmp_path / "in.glb")
    document = open_document(source)
    track = document.read(document.tracks()[0])
    document.write(track, Solution(track.keys.take(np.array([0, 5]))))
    assert document.stored_keys()["rotation"] == len(document.read_back(track)) == 2
    document.save(tmp_path / "out.glb")
    assert (tmp_path / "out.glb").read_bytes() == source.read_bytes()


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_a_trim_cuts_every_channel_of_its_clip(interpolation, tmp_path):
    file, times = arm(interpolation=interpolation), POSE_FRAMES / FPS
    weights = as_stored(POSE_FRAMES, POSES[:, :2], interpolation)
    file.channel(1, "weights", times, weights.ravel(), interpolation)
    file.channel(1, "translation", [0.0], [[1, 2, 3]]).channel(
        0, "rotation", times, POSES, clip="Run"
    )
    before = Gltf(file.save(tmp_path / "in.glb"))
    document = open_document(before.path)
    document.clips[0].cut_to = 11, 37
    document.save(tmp_path / "out.glb")
    after, at = Gltf(tmp_path / "out.glb"), between(0, 26)
    assert after.span("Walk") == pytest.approx((0, 26 / FPS))
    assert document.stored_keys() == open_document(after.path).stored_keys()
    assert after.span("Run") == before.span("Run")
    assert degrees_apart(turns(after, at), turns(before, at + 11)).max() < SAME
    times, values, _ = after.channels("Walk")["Leg", "weights"]
    played = sample(times, values.reshape(-1, 2), interpolation, at / FPS)
    wanted = sample(POSE_FRAMES / FPS, weights, interpolation, (at + 11) / FPS)
    assert played == pytest.approx(wanted, abs=1e-5)


def test_no_clip_answers_to_the_name_of_another(tmp_path):
    file = arm().channel(0, "rotation", POSE_FRAMES / FPS, POSES, clip="Walk_Arm")
    clips = open_document(file.save(tmp_path / "in.glb")).clips
    assert [clip.other_names for clip in clips] == [[], ["Walk_Arm_Arm"]]


def test_a_pointer_to_a_rotation_is_a_track(tmp_path):
    file = arm()
    pointer = {"KHR_animation_pointer": {"pointer": "/nodes/1/rotation"}}
    file.json["animations"][0]["channels"][0]["target"] = {"path": "pointer", "extensions": pointer}
    document = open_document(file.save(tmp_path / "in.glb"))
    smooth = TOOLS["smooth"]
    [change] = run_tool(smooth, document, document.tracks(), smooth.options()).changes
    assert change.object == "Leg"


def test_a_bad_channel_is_named_and_the_others_go_ahead(tmp_path):
    spoilt = POSES.copy()
    spoilt[2, 1] = np.nan
    file = arm().channel(1, "rotation", POSE_FRAMES / FPS, spoilt)
    file.channel(1, "rotation", POSE_FRAMES / FPS, POSES[:4], clip="Run")
    report = Edited(tmp_path, file, "smooth").report
    assert [change.object for change in report.changes] == ["Arm"]
    assert ["NaN" in note.message for note in report.skipped] == [True, False]
    assert "4 values for 6 times" in report.skipped[1].message
    [finding] = Edited(tmp_path, file, "check").report.findings
    assert (finding.kind, finding.object, finding.frame) == ("bad_key", "Leg", 19)


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        ({"children": [0]}, "among its own parents"),
        ({"children": [1, 1]}, "more than one parent"),
        ({"children": [2]}, "node 2, which does not exist"),
        ({"rotation": [0, 0, "1", 0]}, "rotation of a node is not 4 numbers"),
        ({"mesh": 0, "skin": 0}, "skin 0, which does not exist"),
    ],
)
def test_a_damaged_node_is_named(node, cause, tmp_path):
    file = arm()
    file.json["nodes"][0] |= node
    with pytest.raises(ValueError, match=cause):
        open_document(file.save(tmp_path / "in.glb"))


def test_a_chain_may_be_longer_than_python_recurses(tmp_path):
    file = Builder(*["Link"] * 2000).channel(1999, "rotation", POSE_FRAMES / FPS, POSES)
    for index, node in enumerate(file.json["nodes"][:-1]):
        node["children"] = [index + 1]
    file.json["skins"] = [{"joints": list(range(2000))}]
    [track] = open_document(file.save(tmp_path / "in.glb")).tracks()
    assert (track.place.object, track.place.bone) == ("Armature", "Link.1999")


def test_whatever_the_tools_write_is_valid(tmp_path):
    edits = {
        "smooth": {"frames": "CUSTOM", "frame_start": 19, "frame_end": 43},
        "reduce": {"tolerance": radians(30), "channels": "ALL"},
        "exaggerate": {"amount": 1.3, "channels": "ALL"},
        "breakdown": {"channels": "ALL"},
        "spin": {},
    }
    paths = []
    for interpolation in INTERPOLATIONS:
        file = arm(interpolation=interpolation)
        places = as_stored(POSE_FRAMES, POSES[:, :3], interpolation)
        file.channel(0, "translation", POSE_FRAMES / FPS, places, interpolation)
        for tool, options in edits.items():
            paths.append(Edited(tmp_path / interpolation / tool, file, tool, **options).path)
    assert not validator.errors(*paths)
