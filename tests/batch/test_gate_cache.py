import os
import shutil
from pathlib import Path

import pytest
from faulty_clips import capture, outcome, turntable, write
from quatkey.batch.gate import cache


def skipped(run, *arguments):
    files = outcome(run, *arguments, "--skip-unchanged")[1]["files"]
    assert all(file["unchanged"] == (file["status"] == "skipped") for file in files)
    return [Path(file["input"]).stem for file in files if file["unchanged"]]


def test_a_skipped_files_findings_still_count(run):
    capture("walk.bvh", leg={20: 30})
    first = outcome(run, "check", ".", "--skip-unchanged")[1]
    code, second = outcome(run, "check", ".", "--skip-unchanged")
    assert (code, first["skipped"], second["skipped"]) == (1, 0, 1)
    assert second["files"][0]["reports"] == first["files"][0]["reports"]
    assert "[glitch]" in run("check", ".", "--skip-unchanged")[1]
    write("quatkey.toml", 'skip-unchanged = true\nignore = ["glitch"]')
    code, third = outcome(run, "check", ".")
    assert (code, third["skipped"]) == (0, 1)
    assert outcome(run, "check", ".", "--no-skip-unchanged")[1]["skipped"] == 0


def test_content_counts_and_neither_time_nor_place(run, monkeypatch):
    capture("game/a.bvh", leg={20: 30})
    capture("game/b.bvh", leg={20: 30})
    assert skipped(run, "check", "game", "--cache", "game/notes") == []
    shutil.copytree("game", "copy", copy_function=shutil.copy)
    monkeypatch.chdir("copy")
    was = Path("b.bvh").stat()
    capture("b.bvh", leg={20: 31})
    os.utime("b.bvh", ns=(was.st_atime_ns, was.st_mtime_ns))
    assert Path("b.bvh").stat().st_size == was.st_size
    assert skipped(run, "check", ".", "--cache", "notes") == ["a"]


def test_options_and_version_count(run, monkeypatch):
    capture("a.bvh")
    for flags in ((), ("--channels", "all"), ("--bone", "Leg"), ("--ignore", "flip")):
        assert skipped(run, "check", ".", *flags) == []
    assert skipped(run, "check", ".") == ["a"]
    monkeypatch.setattr(cache, "QUATKEY_VERSION", "99.0.0")
    assert skipped(run, "check", ".") == []


def test_a_gltfs_buffer_counts(run):
    turntable("table.gltf")
    assert run("check", ".", "--skip-unchanged")[0] == 0
    assert skipped(run, "check", ".") == ["table"]
    turntable("table.gltf", glitch=40)
    assert run("check", ".", "--skip-unchanged")[0] == 1


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_so_does_where_a_link_to_it_leads(run):
    for name, glitch in (("good", 0), ("bad", 40), ("table", 0)):
        turntable(f"{name}.gltf", glitch)
    for target, code in (("good.bin", 0), ("bad.bin", 1)):
        Path("table.bin").unlink()
        Path("table.bin").symlink_to(target)
        write("table.gltf", Path("table.gltf").read_text())
        assert run("check", "table.gltf", "--skip-unchanged")[0] == code


@pytest.mark.parametrize("name", ["out/table.gltf", "out/table.bin", "out/wood.png", "in/wood.png"])
def test_an_output_is_written_again_if_any_part_has_changed(run, name):
    turntable("in/table.gltf")
    command = ("reduce", "in", "-o", "out")
    assert skipped(run, *command, "--dry-run") == skipped(run, *command) == []
    assert skipped(run, *command) == ["table"]
    if name.startswith("out"):
        Path(name).unlink()
    else:
        write(name, "pine")
    assert skipped(run, *command) == [] and Path(name).exists()


def test_an_edit_in_place_happens_once(run):
    capture("a.bvh", leg={20: 30})
    original = Path("a.bvh").read_bytes()
    command = ("denoise", "a.bvh", "--in-place")
    assert skipped(run, *command) == [] and Path("a.bvh").read_bytes() != original
    assert skipped(run, *command) == ["a"]
    Path("a.bvh").write_bytes(original)
    assert skipped(run, *command) == []


def test_failures_are_tried_again(run):
    write("a.bvh", "HIERARCHY")
    assert [run("check", ".", "--skip-unchanged")[0] for _ in range(2)] == [2, 2]


@pytest.mark.parametrize("text", ["", "[]", '{"quatkey_cache": 2, "outcome": {"new": 1}}'])
def test_a_damaged_entry_counts_as_none(run, text):
    capture("a.bvh")
    skipped(run, "check", ".")
    [entry] = Path(".quatkey-cache").glob("*.json")
    entry.write_text(text)
    assert skipped(run, "check", ".") == []
    assert skipped(run, "check", ".") == ["a"]
