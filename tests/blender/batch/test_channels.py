"""`--channels`, on a capture whose root pops and shakes."""

import json
from pathlib import Path

import numpy as np
import pytest
from files import SKELETON, capture, save, write
from stage import key, thing


def motion(text):
    return np.loadtxt(text.partition("Frame Time")[2].splitlines()[1:])


CLEAN = motion(capture(120))


def write_popping():
    rows = CLEAN.copy()
    rows[:, :3] += np.random.default_rng(0).normal(size=(120, 3)) * 0.01
    rows[50, 1] += 0.6
    text = "".join(" ".join(f"{v:.4f}" for v in row) + "\n" for row in rows)
    write("in.bvh", f"{SKELETON}Frames: 120\nFrame Time: 0.0166667\n{text}")
    return rows


def test_check_finds_the_pop(run):
    write_popping()
    assert run("check", "in.bvh", "--channels", "rotation")[0] == 0
    code, text = run("check", "in.bvh", "--json")
    (finding,) = json.loads(text)["files"][0]["reports"][0]["findings"]
    assert (code, finding["kind"], finding["channel"]) == (1, "glitch", "location")


@pytest.mark.parametrize("command", ["denoise", "clean"])
def test_the_root_is_cleaned_by_clean_or_if_asked(run, command):
    rows = write_popping()
    less, more = ([], ["--channels=all"]) if command == "denoise" else (["--channels=rotation"], [])
    assert run(command, "in.bvh", "-o", "plain.bvh", *less)[0] == 0
    assert run(command, "in.bvh", "-o", "whole.bvh", *more, "--cutoff", "4")[0] == 0
    plain, whole = (motion(Path(name).read_text("utf-8")) for name in ("plain.bvh", "whole.bvh"))
    assert plain[:, :3] == pytest.approx(rows[:, :3], abs=1e-4)
    assert np.std((whole - CLEAN)[:, :3]) < 0.006


def test_an_object_with_only_location_keys_is_reached(run):
    key(thing(), {frame: (frame / 10, 0, 0) for frame in range(30)}, name="location")
    save("in.blend")
    code, text = run("reduce", "in.blend", "--dry-run", "--channels", "all", "--distance", "0.1")
    assert code == 0 and "from 90 keyframes to 6" in text
