"""On a library, only what can be acted on is printed."""

import json
from pathlib import Path

import numpy as np
from bvh_texts import capture as leg_capture
from bvh_texts import sway
from faulty_clips import capture, outcome, write


def listed(run, *arguments):
    text = run(*arguments)[1]
    return sorted(file.name for file in Path("clips").iterdir() if file.name in text)


def library():
    for name in ("good.bvh", "fine.bvh"):
        capture(f"clips/{name}")
    capture("clips/bad.bvh", leg={20: 30})


def test_files_with_nothing_to_act_on_are_only_counted(run):
    library(), write("clips/broken.bvh", "HIERARCHY")
    write("clips/long.bvh", Path("clips/good.bvh").read_text().replace("Frames: 80", "Frames: 70"))
    arguments = "check", "clips", "--skip-unchanged"
    for _ in range(2):
        assert listed(run, *arguments) == ["bad.bvh", "broken.bvh", "long.bvh"]
    assert run(*arguments)[1].count("5 files") == 1
    assert len(json.JSONDecoder().raw_decode(run(*arguments, "--json")[1])[0]["files"]) == 5
    assert listed(run, "check", "clips/good.bvh") == ["good.bvh"]


def test_known_findings_are_not_listed_but_those_that_are_gone_are(run):
    library()
    arguments = "check", "clips", "--baseline", "known.json"
    run(*arguments, "--update-baseline")
    assert listed(run, *arguments) == []
    capture("clips/bad.bvh"), capture("clips/fine.bvh", hips={9: 40})
    assert listed(run, *arguments) == ["bad.bvh", "fine.bvh"]


def test_an_edit_lists_the_files_that_it_does_not_skip(run):
    library()
    arguments = "clean", "clips", "-o", "out"
    assert len(listed(run, *arguments, "--skip-unchanged")) == 3
    capture("clips/bad.bvh")
    assert listed(run, *arguments, "--skip-unchanged") == ["bad.bvh"]
    Path("out/fine.bvh").unlink()
    assert listed(run, *arguments, "--skip-existing") == ["fine.bvh"]


def test_gimbal_lock_is_no_finding_in_a_bvh_and_leaves_its_baseline(run):
    write("a.bvh", leg_capture(4 * sway() * [1, 0, 1] + np.array([0, 85, 0])))
    place = {"object": "a", "action": "a", "bone": "Leg", "channel": "rotation"}
    entry = place | {"kind": "gimbal", "frame": 1, "frame_end": 1, "size": 5}
    write("known.json", json.dumps({"quatkey_baseline": 1, "files": {"a.bvh": [entry]}}))
    _, found = outcome(run, "check", "a.bvh", "--baseline", "known.json", "--prune-baseline")
    assert found["files"][0]["reports"][0]["findings"] == [] and found["baseline"]["gone"] == 1
