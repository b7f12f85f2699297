"""`clean` and `check` with no flags, on captures from video and depth cameras."""

import json
from pathlib import Path

import bvh_player
import numpy as np
import pytest
from files import SKELETON
from scipy.spatial.transform import Rotation

HIPS, LEG = slice(3, 6), slice(6, 9)  # their columns, for Z, Y and X


def take(noise=0.0, frames=150):
    """The rows of a gentle sway at 30 frames a second."""
    rows = np.sin(np.arange(frames)[:, None] / 14 + np.arange(9)) * ([0.02] * 3 + [12] * 6)
    rows[:, 3:] += np.random.default_rng(0).normal(size=(frames, 6)) * noise
    return rows


def turn(rows, joint, start, degrees):
    """In place, twist a joint by these angles, from a frame on."""
    some = slice(start, start + len(degrees))
    twist = Rotation.from_euler("Y", np.array(degrees, float)[:, None], degrees=True)
    rows[some, joint] = (rotations(rows[some], joint) * twist).as_euler("ZYX", degrees=True)


def rotations(rows, joint):
    return Rotation.from_euler("ZYX", rows[:, joint], degrees=True)


def degrees_off(a, b, joint):
    return np.degrees((rotations(a, joint).inv() * rotations(b, joint)).magnitude()).max()


def write(rows):
    text = "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in rows)
    Path("in.bvh").write_text(f"{SKELETON}Frames: {len(rows)}\nFrame Time: 0.0333333\n{text}")


def cleaned(run, rows, *flags):
    write(rows)
    Path("out.bvh").unlink(missing_ok=True)
    assert run("clean", "in.bvh", "-o", "out.bvh", *flags)[0] == 0
    return np.loadtxt(Path("out.bvh").read_text().partition("Frame Time")[2].splitlines()[1:])


def kinds(run, path):
    [report] = json.loads(run("check", path, "--json")[1])["files"][0]["reports"]
    return {finding["kind"] for finding in report["findings"]}


def test_under_a_third_of_a_video_captures_shake_is_left(run, samples):
    def shake(path):
        capture = bvh_player.Capture(Path(path))
        heads = [capture.world(name)[1] for name in capture.joints]
        return np.sqrt(np.mean(np.diff(heads, 3, axis=1) ** 2))

    source = samples / "rough/video_dance.bvh"
    code, text = run("clean", source, "-o", "out.bvh")
    assert code == 0 and "impact" not in text
    assert shake("out.bvh") < shake(source) / 3


def test_a_cutoff_that_is_given_is_used_as_it_is(run):
    rows = take(noise=1.0)
    own, given = cleaned(run, rows), cleaned(run, rows, "--cutoff", 10)
    assert np.std(own - take()) < 0.7 * np.std(given - take())
    assert cleaned(run, take()) == pytest.approx(take(), abs=1e-4)


@pytest.mark.parametrize("noise", [0, 0.5])
@pytest.mark.parametrize("frames", [3, 8, 13])
@pytest.mark.parametrize("way", [[], [90], [60, 120]])
def test_a_body_that_flips_and_rises_for_a_while_is_bridged(way, frames, noise, run):
    rows, twist = take(noise), [*way, *[178] * frames, *way[::-1]]
    turn(rows, HIPS, 60, twist)
    rows[60 : 60 + len(twist), 1] += 0.3 * np.array(twist) / 178
    mended = cleaned(run, rows)
    assert degrees_off(mended, take(), HIPS) < 5 and np.abs(mended - take())[:, 1].max() < 0.01


def test_a_shin_that_goes_astray_in_several_steps_is_bridged(run):
    rows = take(noise=1.5)
    for start, angles in (
        (20, [153, 278]),
        (50, [153, 28]),
        (80, [100, 170, 175, 60]),
        (110, [120] * 5),
    ):
        turn(rows, LEG, start, angles)
    assert degrees_off(cleaned(run, rows), take(), LEG) < 5
    assert not kinds(run, "out.bvh")


def test_a_captured_kick_is_no_lapse(run):
    rows = take(noise=0.3)
    turn(rows, LEG, 60, [4, 16, 52, 110, 112, 70, 32, 10, 2])
    write(rows)
    assert not kinds(run, "in.bvh")
    assert degrees_off(cleaned(run, rows), take(), LEG) > 95


def test_what_cannot_be_bridged_is_a_leap(run):
    rows = take(noise=1.0)
    turn(rows, LEG, 60, [100, *[200] * 89])
    cleaned(run, rows)
    assert kinds(run, "in.bvh") == {"leap"} and kinds(run, "out.bvh")


def test_a_propeller_is_no_leap(run):
    rows = take()
    rows[:, LEG] = np.arange(150)[:, None] * [0, 0, 110]
    write(rows)
    assert not kinds(run, "in.bvh")


def test_a_landing_in_a_hand_keyed_chop_fails_no_gate(run, samples):
    assert "snap" in kinds(run, samples / "kaykit_knight.glb")
    assert run("check", samples / "kaykit_knight.glb")[0] == 0
