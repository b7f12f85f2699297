"""A loop in a glTF plays without a pause, and Check knows which clips are meant to loop."""

import numpy as np
import pytest
from faulty_clips import outcome, write
from gltf_builder import Builder
from gltf_player import Gltf
from quatkey.tools.base.shared_options import LoopOptions
from scipy.spatial.transform import Rotation

FPS = 24


def about_x(degrees):
    return Rotation.from_euler("x", np.reshape(degrees, (-1, 1)), degrees=True).as_quat()


def clips(first=0, **angles):
    built = Builder("Hips", "Head")
    for name, each in angles.items():
        built.channel(1, "rotation", (first + np.arange(len(each))) / FPS, about_x(each), clip=name)
    return built.save("in.glb")


def found(run, *arguments):
    [report] = outcome(run, "check", *arguments)[1]["files"][0]["reports"]
    return sorted((each["action"], each["kind"]) for each in report["findings"])


CYCLE = 30 * np.sin(np.linspace(0, 2 * np.pi, 21))
OPEN = CYCLE + np.linspace(0, 32, 21)
GESTURE = 15 - 15 * np.cos(np.linspace(0, 2 * np.pi, 21))  # from rest, and back


@pytest.mark.parametrize("first", [1, 5])
@pytest.mark.parametrize("more", [[], ["--find-cut", "--min-length", "0.7"]])
def test_a_loop_starts_at_time_zero(first, more, run):
    source = clips(first, Walk=CYCLE)
    assert found(run, source) == [("Walk", "loop_wait")]
    assert run("make-loop", source, "-o", "out.glb", *more)[0] == 0
    written = Gltf("out.glb")
    assert written.span("Walk") == pytest.approx((0, 20 / FPS), abs=1e-6)
    played = Rotation.from_quat(written.play("Walk", "Head", "rotation", np.arange(21) / FPS))
    assert np.degrees(played.as_rotvec()[:, 0]) == pytest.approx(CYCLE, abs=0.5)
    assert found(run, "out.glb") == []


def test_a_late_clip_that_is_no_loop_may_wait(run):
    source = clips(5, Wave=GESTURE, Turn=OPEN)
    assert found(run, source) == []
    assert found(run, source, "--loops", "Wave") == [("Wave", "loop_wait")]


def test_patterns_settings_and_names_say_what_loops(run):
    source = clips(run=OPEN, jump=OPEN, swim_loop=OPEN)
    by_name = [("swim_loop", "loop_pop")]
    assert found(run, source) == by_name
    assert found(run, source, "--loops", "r*") == [("run", "loop_pop"), *by_name]
    assert len(found(run, source, "--loops", "run", "--loops", "jump")) == 3

    write("quatkey.toml", 'loops = ["run"]')
    assert found(run, source) == [("run", "loop_pop"), *by_name]
    assert run("make-loop", source, "-o", "out.glb")[0] == 0
    assert found(run, "out.glb", "--loops", "*") == [("jump", "loop_pop")]


@pytest.mark.parametrize(
    ("name", "loops"),
    [("Run_loop", True), ("WalkCycle.001", True), ("idle-LOOP", True), ("firecycle", True),
     ("Ride Bicycle", False), ("loop_start", False), ("Run", False)],
)  # fmt: skip
def test_a_name_can_say_that_it_loops(name, loops):
    assert LoopOptions().is_loop(name) == loops


def test_a_pattern_may_hold_a_comma():
    assert LoopOptions(loops=["Run, fast"]).is_loop("Run, fast")
    assert LoopOptions(loops="walk*, run").is_loop("run")


def test_a_cycle_through_the_rest_pose_has_no_rest_pose_frame(run):
    stride = np.concatenate([[0], np.linspace(25, 40, 10), np.linspace(36, 0, 10)])
    assert found(run, clips(Run=stride)) == []
    assert found(run, clips(Run=stride[:-4])) == [("Run", "rest_pose")]
