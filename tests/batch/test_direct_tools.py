"""The commands that need a skeleton, on a file itself. Other players judge what they write."""

import json
from pathlib import Path

import numpy as np
import pytest
import validator
from bvh_player import Capture
from figures import SECONDS, capture, figure
from gltf_builder import Builder
from gltf_player import Gltf
from quatkey.documents.formats import open_document
from quatkey.skeleton.travel import find_travel
from scipy.spatial.transform import Rotation

FRAMES = np.arange(49) / 24  # of the clip "Walk"


@pytest.fixture
def edit(run):
    """Runs a command on a small figure, and gives the outcome and both files, ready to play."""

    def edit(command, *flags, source=None):
        source = source or figure().save("in.glb")
        output = Path("out").with_suffix(source.suffix)
        code, text = run(command, source, "-o", output, "--json", *flags)
        assert code == 0, text
        [outcome] = json.loads(text)["files"]
        assert outcome["via"] == "direct"
        player = Capture if source.suffix == ".bvh" else Gltf
        return outcome, player(source), player(output)

    return edit


def turns(file, name, seconds=FRAMES, clip="Walk"):
    axes = file.world(name, seconds, clip)[:, :3, :3]
    return Rotation.from_matrix(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def apart(a, b):
    return np.degrees((a.inv() * b).magnitude())


def changed(before, after):
    """The clips, nodes and properties whose samplers are not the same."""
    return {
        (clip, *target)
        for clip in after.clips
        for target, sampler in after.channels(clip).items()
        if not all(map(np.array_equal, sampler, before.channels(clip).get(target, [None] * 3)))
    }


def miss(file, name, forward, target):
    """The most degrees by which one of a node's axes points past another node."""
    world = file.world(name, FRAMES, "Walk")
    aim = world[:, :3, :3] @ forward
    way = file.world(target, FRAMES, "Walk")[:, :3, 3] - world[:, :3, 3]
    off = np.arctan2(np.linalg.norm(np.cross(aim, way), axis=1), (aim * way).sum(axis=1))
    return np.degrees(off).max()


def test_a_bake_states_how_far_the_file_now_plays_from_its_input(edit):
    flags = "--bone", "Tail", "--forward-axis", "y", "--target", "Ball", "--action", "Walk"
    outcome, before, after = edit("look-at", *flags)
    seconds = np.linspace(0, 2, 385)
    worst = apart(turns(before, "Tail", seconds), turns(after, "Tail", seconds)).max()
    assert worst > 10 and outcome["written"]["degrees"] == pytest.approx(worst, abs=0.05)


@pytest.mark.parametrize(
    ("name", "flags", "forward"),
    [
        ("Head", ["--bone", "Head", "--forward-axis", "z"], [0, 0, 1]),
        ("Tail", ["--bone", "Tail", "--forward-axis", "y"], [0, 1, 0]),  # it has no keys
        ("Camera", ["--object", "Camera"], [0, 0, -1]),
        ("Prop", ["--object", "Prop"], [0, 0, 1]),  # Blender's -Y
    ],
)
def test_look_at_aims_on_every_frame_and_changes_one_channel(name, flags, forward, edit):
    _, before, after = edit("look-at", *flags, "--target", "Ball", "--action", "Walk")
    assert miss(before, name, forward, "Ball") > 10
    assert miss(after, name, forward, "Ball") < 0.01
    assert changed(before, after) == {("Walk", name, "rotation")}
    assert after.json["nodes"] == before.json["nodes"]


@pytest.mark.parametrize("scale", [(1, 2, 0.5), (-1, 1, 1)])
def test_look_at_is_exact_under_uneven_and_mirrored_scale(scale, edit):
    built = figure()
    for node in built.json["nodes"][1:4]:
        node["scale"] = scale
    flags = "--bone", "Head", "--forward-axis", "x", "--target", "Ball", "--action", "Walk"
    _, _, after = edit("look-at", *flags, source=built.save("in.glb"))
    assert miss(after, "Head", [1, 0, 0], "Ball") < 0.01


@pytest.mark.parametrize("interpolation", ["LINEAR", "STEP", "CUBICSPLINE"])
def test_a_bake_over_a_range_leaves_the_rest_playing_as_it_did(interpolation, edit):
    flags = "--mode", "hold", "--hold-frame", 15, "--frame-start", 15, "--frame-end", 30
    source = figure(interpolation).save("in.glb")
    _, before, after = edit("steady", "--bone", "Head", "--action", "Walk", *flags, source=source)
    held = turns(after, "Head", FRAMES[15:31])
    assert apart(held, turns(before, "Head", FRAMES[[15]])[0]).max() < 0.01
    outside = np.append(np.linspace(0, 13.9, 50), np.linspace(31.1, 48, 50)) / 24
    assert apart(turns(before, "Head", outside), turns(after, "Head", outside)).max() < 0.01


def test_a_reduced_bake_has_fewer_keys_within_its_tolerance(edit):
    flags = "--bone", "Head", "--forward-axis", "z", "--target", "Ball", "--action", "Walk"
    _, _, after = edit("look-at", *flags, "--reduce", "--tolerance", 1)
    assert len(after.channels("Walk")["Head", "rotation"][0]) < len(FRAMES) / 2
    assert miss(after, "Head", [0, 0, 1], "Ball") < 1


def test_a_clip_that_ends_between_frames_keeps_its_length(edit):
    built = figure().channel(6, "scale", [*FRAMES, 2.0123], np.ones((50, 3)))
    flags = "--bone", "Head", "--mode", "level", "--action", "Walk"
    _, before, after = edit("steady", *flags, source=built.save("in.glb"))
    assert changed(before, after) == {("Walk", "Head", "rotation")}
    assert after.span("Walk") == pytest.approx(before.span("Walk"))


def test_all_actions_bakes_each_clip_by_itself(edit):
    _, before, after = edit("steady", "--bone", "Head", "--mode", "hold", "--all-actions")
    for clip in ("Walk", "Nod"):
        held = turns(before, "Head", FRAMES[[1]], clip)[0]
        assert apart(turns(before, "Head", clip=clip), held).max() > 10
        assert apart(turns(after, "Head", clip=clip), held).max() < 0.01


@pytest.mark.parametrize(
    "command",
    [
        ["overlap", "--bone", "Tail", "--action", "Walk", "--influence", 0],
        ["steady", "--bone", "Head", "--action", "Walk", "--influence", 0],
        ["convert", "--mode", "xyz"],
        ["update-passes"],
    ],
)
def test_a_command_that_changes_nothing_copies_the_file(command, edit):
    edit(*command)
    assert Path("out.glb").read_bytes() == Path("in.glb").read_bytes()


def test_offset_in_the_world_turns_about_blenders_z_which_is_up(edit):
    _, before, after = edit("offset", "--bone", "Head", "--angle", 25, "--space", "world")
    between = np.linspace(0, 2, 131)
    wanted = Rotation.from_euler("y", 25, degrees=True) * turns(before, "Head", between)
    assert apart(turns(after, "Head", between), wanted).max() < 0.1


def test_a_loop_is_cut_from_every_channel_and_closed_but_travels_on(edit):
    _, before, after = edit("make-loop", "--action", "Walk", "--frame-start", 6, "--frame-end", 42)
    assert after.span("Walk") == pytest.approx((0, 1.5))
    assert apart(*turns(before, "Head", FRAMES[[6, 42]])) > 5
    assert apart(*turns(after, "Head", FRAMES[[0, 36]])) < 0.01
    first, last = after.world("Hips", FRAMES[[0, 36]], "Walk")[:, :3, 3]
    assert np.linalg.norm(last - first) == pytest.approx(1.5, abs=0.01)
    assert {clip for clip, *_ in changed(before, after)} == {"Walk"}


def test_a_loop_leaves_still_tracks_and_closed_loops_alone(edit):
    built = figure().channel(4, "scale", SECONDS[:1], [[1, 1, 1]])
    _, before, after = edit("make-loop", source=built.save("in.glb"))
    assert ("Walk", "Head", "rotation") in changed(before, after)
    assert ("Walk", "Tail", "scale") not in changed(before, after)
    edit("make-loop", source=Path("out.glb").rename("again.glb"))
    assert Path("out.glb").read_bytes() == Path("again.glb").read_bytes()


def test_a_captures_bake_changes_only_its_joints_values_in_the_range(edit):
    flags = "--mode", "hold", "--hold-frame", 10, "--frame-start", 10, "--frame-end", 500
    outcome, before, after = edit("steady", "--bone", "Head", *flags, "--reduce", source=capture())
    assert "Baked frames 10-40" in outcome["reports"][0]["summary"]
    assert "not reduced" in outcome["reports"][0]["summary"]
    assert apart(after.world("Head")[0][9:], before.world("Head")[0][9]).max() < 0.01
    rows, columns = np.nonzero(before.words != after.words)
    assert rows.min() >= 9 and set(columns) == set(before.joints["Head"].columns.values())


def test_a_captures_loop_keeps_only_its_rows(edit):
    _, before, after = edit("make-loop", "--frame-start", 5, "--frame-end", 29, source=capture())
    assert len(after.values) == 25
    assert apart(*before.world("Head")[0][[4, 28]]) > 5
    assert apart(*after.world("Head")[0][[0, -1]]) < 0.01


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--target", "Ball"], 'choose one of "Walk", "Nod" with --action'),
        (["--target", "Moon", "--action", "Walk"], 'no object "Moon"'),
        (["--target", "Rig", "--subtarget", "Toe", "--action", "Walk"], 'no bone "Toe"'),
        (["--target", "Ball", "--new-layer"], "needs a .blend"),
        (["--target", "Ball", "--action", "Walk", "--frame-start=-9", "--frame-end=-2"], "outside"),
    ],
)
def test_a_bake_that_cannot_be_done_says_why_and_writes_nothing(flags, cause, run):
    code, text = run("look-at", figure().save("in.glb"), "-o", "out.glb", "--bone", "Head", *flags)
    assert code == 2 and cause in text
    assert not Path("out.glb").exists()


def test_keys_that_cannot_be_decoded_are_not_taken_to_be_at_rest(run, edit):
    built = figure()
    walk = built.json["animations"][0]
    for channel in walk["channels"]:
        if channel["target"]["path"] == "translation":  # of the hips and the ball
            accessor = built.json["accessors"][walk["samplers"][channel["sampler"]]["output"]]
            del accessor["bufferView"]
            accessor["extensions"] = {"VENDOR_packing": {}}
    source, flags = built.save("in.glb"), ("--bone", "Head", "--action", "Walk")
    code, text = run("look-at", source, "-o", "out.glb", *flags, "--target", "Ball")
    assert code == 2 and "where the target is" in text and "VENDOR_packing" in text
    _, text = run("overlap", source, "-o", "out.glb", *flags)
    assert 'the location of "Hips" cannot be played' in text


def test_reduce_keeps_the_tips_within_a_distance(edit):
    def drift(*flags):
        _, before, after = edit("reduce", "--tolerance", 20, "--action", "Walk", *flags)
        assert changed(before, after)
        tip = [0, np.linalg.norm([0, 0.6, 0.1]), 0, 1]  # as long as its parent, in the bind pose
        old, new = (file.world("Head", FRAMES, "Walk") @ tip for file in (before, after))
        return np.linalg.norm(new - old, axis=1).max()

    assert drift() > 0.05 >= drift("--tip-distance", 0.05)


def test_only_a_root_that_gets_somewhere_travels(tmp_path):
    built = figure().channel(3, "translation", SECONDS, np.outer(SECONDS, [1, 0, 0]))
    document = open_document(built.save(tmp_path / "in.glb"))
    clip = document.clips[0]
    grounds = [(name, ground) for name, own in clip.grounds().items() for ground in own]
    travels = [(name, find_travel(ground, *clip.span)) for name, ground in grounds]
    assert {travel.root or name for name, travel in travels if travel} == {"Hips", "Ball"}


def test_a_cameras_horizon_is_level_with_y_up(tmp_path):
    document = open_document(figure().save(tmp_path / "in.glb"))
    [camera] = (document.read(track) for track in document.tracks() if track.place.name == "Camera")
    rolled = Rotation.from_euler("YXZ", [[40, -25, 0], [40, -25, 10]], degrees=True)
    rolls = camera.horizon().roll(np.roll(rolled.as_quat(), 1, axis=1).T)
    assert camera.is_camera
    assert np.degrees(np.abs(rolls)) == pytest.approx([0, 10], abs=1e-6)


def test_what_is_baked_and_looped_is_valid(run):
    commands = (
        ["look-at", "--object", "Camera", "--target", "Ball"],
        ["overlap", "--bone", "Spine", "--bone", "Head", "--frame-start", 9, "--frame-end", 30],
        ["make-loop", "--find-cut"],
    )
    outputs = []
    for interpolation in ("LINEAR", "STEP", "CUBICSPLINE"):
        source = figure(interpolation).save("in.glb")
        for command, *flags in commands:
            outputs.append(Path(f"{command}-{interpolation}.glb"))
            assert run(command, source, "-o", outputs[-1], "--action", "Walk", *flags)[0] == 0
            assert outputs[-1].read_bytes() != source.read_bytes()
    assert not validator.errors(*outputs)


def interpolations(file):
    return {sampler[2] for clip in file.clips for sampler in file.channels(clip).values()}


def is_keyed_on_frames(file):
    """Or the next command would take it to have another rate."""
    frames = np.concatenate([times for times, _, _ in file.channels("Walk").values()]) * 24
    return np.allclose(frames, np.round(frames), rtol=0, atol=1e-4)


def test_a_loop_keeps_linear_keys_linear(edit):
    _, before, after = edit("make-loop", "--action", "Walk")
    assert apart(*turns(before, "Head", FRAMES[[0, 48]])) > 5
    assert apart(*turns(after, "Head", FRAMES[[0, 48]])) < 0.01
    assert interpolations(after) == {"LINEAR"}
    assert is_keyed_on_frames(after)


def test_a_faded_offset_keeps_linear_keys_linear_within_its_tolerance(edit):
    fade = "--frame-start", 8, "--frame-end", 40, "--blend-in", 12, "--blend-out", 12
    flags = "offset", "--bone", "Head", "--action", "Walk", "--angle", 5, *fade
    _, _, exact = edit(*flags, "--tolerance", 0.001)
    outcome, before, after = edit(*flags)
    assert "no new keys" not in outcome["reports"][0]["summary"]
    between = np.linspace(0, 2, 481)
    assert interpolations(after) == {"LINEAR"}
    assert is_keyed_on_frames(after)
    assert apart(*(turns(each, "Head", between) for each in (before, after))).max() > 4.9
    assert apart(*(turns(each, "Head", between) for each in (exact, after))).max() < 0.1


def sharing_times(name, *holds):
    """A node for each hold, which jerks about on every frame but for that many."""
    built = Builder(*(f"Node{i}" for i in range(len(holds))))
    times, random = built.accessor(FRAMES), np.random.default_rng(1)
    for node, hold in enumerate(holds):
        poses = Rotation.from_rotvec(random.normal(0, 0.3, (len(FRAMES), 3))).as_quat()
        poses[node : node + hold] = poses[node]
        built.channel(node, "rotation", times, poses)
    return built.save(name)


@pytest.mark.parametrize("suffix", [".glb", ".gltf"])
def test_reduce_keeps_the_keys_whose_going_would_enlarge_the_file(edit, suffix):
    source, output = sharing_times(f"in{suffix}", 4, 4, 4, 4, 4, 40), Path(f"out{suffix}")
    outcome, before, after = edit("reduce", source=source)
    assert output.stat().st_size < source.stat().st_size
    assert changed(before, after) == {("Walk", "Node5", "rotation")}
    [report] = outcome["reports"]
    assert "1 object in 1 action from 294 keyframes to 256" in report["summary"]
    assert (len(report["changes"]), len(report["skipped"])) == (1, 5)

    outcome, _, _ = edit("reduce", source=sharing_times(source, 4, 4, 4))
    assert output.read_bytes() == source.read_bytes()
    assert "larger" in outcome["reports"][0]["summary"]


def test_reduce_takes_every_key_that_can_go_from_a_file_that_shrinks(edit):
    outcome, before, after = edit("reduce", source=sharing_times("in.glb", 4, 40, 40))
    assert len(changed(before, after)) == 3
    change = outcome["reports"][0]["changes"][0]
    assert (change["keys_before"], change["keys_after"]) == (4 * 49, 4 * 47)  # on all its curves


def test_check_does_not_pass_keys_that_it_cannot_decode(run, edit):
    built = figure()
    for view in built.json["bufferViews"]:
        view["extensions"] = {"EXT_meshopt_compression": {}}
    source = built.save("in.glb")
    code, text = run("check", source)
    assert code == 2 and "meshopt" in text and "all clean" not in text
    outcome, _, _ = edit("reduce", source=source)
    assert outcome["reports"][0]["summary"] == "None of its keys can be read"


def test_drift_is_found_late_in_a_long_capture(edit):
    head, rows = capture().read_text().split("0.0333333\n")
    Path("in.bvh").write_text(f"{head.replace(': 40', ': 4400')}0.0333333\n{rows * 110}")
    flags = "--bone", "Leg", "--angle", 60, "--frame-start", 4300, "--frame-end", 4310
    outcome, _, _ = edit("offset", *flags, "--axis", "x", "--max-drift", 3, source=Path("in.bvh"))
    assert 4300 <= outcome["tip_drift"]["frame"] <= 4310
    assert outcome["tip_drift"]["distance"] == pytest.approx(2, abs=1e-3)


def test_a_real_loop_keeps_its_rate_and_is_not_looped_twice(edit, samples):
    source = samples / "fox.glb"
    edit("make-loop", "--no-keep-planted", source=source)
    looped = Path("out.glb").rename("looped.glb")
    assert open_document(looped).fps == open_document(source).fps
    assert looped.stat().st_size < 1.2 * source.stat().st_size
    edit("make-loop", source=looped)
    assert Path("out.glb").read_bytes() == looped.read_bytes()


@pytest.mark.parametrize(
    "arguments",
    [
        "overlap --bone Spine --bone Head --action Walk",
        "steady --bone Head --action Walk",
        "look-at --bone Head --target Ball --action Walk",
        "offset --bone Head --angle 20",
    ],
)
def test_without_a_skin_nodes_answer_to_bone(arguments, edit):
    built = figure()
    del built.json["skins"], built.json["nodes"][-1]["skin"]
    source = built.save("in.glb")
    _, before, after = edit(*arguments.split(), source=source)
    named = {name for name in ("Spine", "Head") if name in arguments}
    assert {name for _, name, _ in changed(before, after)} == named
    as_objects = edit(*arguments.replace("--bone", "--object").split(), source=source)[2]
    assert not changed(as_objects, after)


def test_beside_a_skin_an_object_is_no_bone(run):
    assert run("offset", figure().save("in.glb"), "--dry-run", "--bone", "Ball")[0] == 2
