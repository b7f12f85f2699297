import json
import os
import shutil
from pathlib import Path

import pytest
from faulty_clips import capture, outcome, write
from quatkey.batch.gate.baseline import Entry
from quatkey.batch.gate.matching import pair_up

CHECK = ("check", "lib", "--baseline", "known.json")


@pytest.fixture
def library(run):
    capture("lib/walk.bvh", leg={20: 30})
    capture("lib/sub/run.bvh", hips={50: 40})
    capture("lib/clean.bvh")
    assert run("check", "lib")[0] == 1
    assert run(*CHECK, "--update-baseline")[0] == 0


def recorded():
    files = json.loads(Path("known.json").read_text("utf-8"))["files"]
    return {name: [entry["bone"] for entry in entries] for name, entries in files.items()}


def test_recorded_findings_pass_and_stay_in_the_json(run, library):
    assert recorded() == {"lib/sub/run.bvh": ["Hips"], "lib/walk.bvh": ["Leg"]}
    code, document = outcome(run, *CHECK)
    assert code == 0
    assert [document["baseline"][name] for name in ("new", "known", "gone")] == [0, 2, 0]
    assert [each["known"] for each in document["files"][-1]["reports"][0]["findings"]] == [True]


@pytest.mark.parametrize(
    ("leg", "frames"),
    [({20: 30, 60: 30}, "frames 60-62"), ({60: 45}, "frames 60-62"), ({20: 55}, "frames 20-22")],
    ids=["a second one", "another in its stead", "much worse"],
)
def test_a_new_finding_of_a_recorded_kind_on_the_same_bone_fails(run, library, leg, frames):
    capture("lib/walk.bvh", leg=leg)
    code, printed = run(*CHECK)
    [listed] = [line for line in printed.splitlines() if line.startswith("  error:")]
    assert code == 1 and frames in listed and "1 new finding," in printed


@pytest.mark.parametrize(
    "edit", [{"leg": {20: 30}, "held": 7}, {"leg": {20: 32}}, {"leg": {20: 20}}]
)
def test_harmless_edits_pass(run, library, edit):
    capture("lib/walk.bvh", **edit)
    code, printed = run(*CHECK)
    assert code == 0 and "0 new findings, 2 known, 0 gone" in printed


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_it_holds_in_another_place_and_from_another_folder(run, library, tmp_path, monkeypatch):
    before = Path("known.json").read_bytes()
    Path("moved").mkdir()
    for name in ("lib", "known.json"):
        shutil.move(name, "moved")
    Path("link").symlink_to("moved")
    monkeypatch.chdir("moved/lib/sub")
    for given in ("..", "run.bvh", tmp_path / "link/lib"):
        assert run("check", given, "--baseline", "../../known.json")[0] == 0
    assert (
        run("check", "..", "--baseline", tmp_path / "link/known.json", "--update-baseline")[0] == 0
    )
    assert Path("../../known.json").read_bytes() == before


def test_what_is_gone_is_named_and_pruning_records_nothing(run, library):
    capture("lib/walk.bvh", hips={10: 50})
    Path("lib/sub/run.bvh").unlink()
    code, printed = run(*CHECK)
    assert code == 1 and "gone: walk, Leg, frames 20-22 [glitch]" in printed
    assert "2 gone" in printed and "run.bvh" in printed
    assert run(*CHECK, "--prune-baseline")[0] == 1
    assert recorded() == {}


@pytest.mark.parametrize(
    "narrowing", [("--bone", "Hips"), ("--ignore", "glitch"), ("--exclude", "walk.bvh")]
)
def test_an_update_keeps_what_the_run_did_not_look_at(run, library, narrowing):
    before = recorded()
    code, printed = run(*CHECK, *narrowing, "--update-baseline")
    assert code == 0 and "0 gone" in printed and recorded() == before


def test_a_file_that_fails_keeps_its_entries(run, library):
    write("lib/walk.bvh", "HIERARCHY")
    assert run(*CHECK, "--update-baseline")[0] == 2
    assert recorded()["lib/walk.bvh"] == ["Leg"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"name": "game"}', "is no baseline"),
        ("<<<<<<< HEAD", "or is damaged"),
        ('{"quatkey_baseline": 2}', "version 2"),
        ('{"quatkey_baseline": 1, "files": {"a": [{}]}}', "is damaged"),
    ],
)
def test_what_is_no_baseline_is_not_overwritten(run, text, cause):
    capture("lib/walk.bvh")
    write("known.json", text)
    code, printed = run(*CHECK, "--update-baseline")
    assert code == 2 and cause in printed and Path("known.json").read_text() == text


def test_a_baseline_must_be_named_and_be_there(run):
    capture("lib/walk.bvh")
    assert "Record one with --update-baseline" in run(*CHECK)[1]
    assert "Say which baseline" in run("check", "lib", "--update-baseline")[1]


def test_version_1_is_read(run):
    capture("lib/walk.bvh", leg={20: 30})
    write(
        "known.json",
        '{"quatkey_baseline": 1, "files": {"lib/walk.bvh": [{"object": "walk", "action": "walk", '
        '"bone": "Leg", "channel": "rotation", "kind": "glitch", "frame": 20.0, "frame_end": 22.0, '
        '"size": 30.0}]}}',
    )
    assert run(*CHECK)[0] == 0


def flips(*places):
    return [Entry("Rig", "Run", bone, "flip", frame, frame + 1, 360.0) for bone, frame in places]


def test_a_shift_that_puts_one_finding_where_another_was_passes():
    assert pair_up(flips(("A", 11), ("A", 12)), flips(("A", 10), ("A", 11))) == {0: 0, 1: 1}


def test_added_frames_move_only_what_follows_them():
    known = flips(("A", 10), ("B", 40))
    assert pair_up(flips(("A", 10), ("B", 55)), known) == {0: 0, 1: 1}
    assert pair_up(flips(("A", 20), ("B", 40)), known) == {1: 1}


def test_a_rest_pose_may_be_named_after_another_bone():
    old, new = (Entry("Rig", "Run", bone, "rest_pose", 1, 1, 80.0) for bone in "AB")
    assert pair_up([new], [old]) == {0: 0}
