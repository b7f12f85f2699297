"""What is printed can't steer a terminal, and whether anyone reads it makes no difference."""

import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from command import COMMAND
from faulty_clips import capture, turntable

ODD = "a\x1b[2J\nb\r\x07\x7f\x85\x9b\u202e\u2066\u2028c"
AS_TEXT = r"a\x1b[2J\nb\r\x07\x7f\x85\x9b\u202e\u2066\u2028c"


def is_plain(text):
    return all(line.isprintable() for line in text.split("\n"))


@pytest.mark.parametrize(
    "arguments",
    [
        "check a.gltf",
        "check a.gltf --baseline empty.json",
        "check a.gltf --object None",
        "clean a.gltf --dry-run",
        "clean a.gltf --dry-run --timeout 600",
    ],
)
def test_a_name_in_a_file_is_shown_as_text_and_makes_no_line(arguments, run):
    def printed(name):
        turntable("a.gltf", glitch=40, node=name)
        text = run(*arguments.split(), "--junit", "report.xml")[1]
        return text + "".join(ElementTree.parse("report.xml").getroot().itertext())

    Path("empty.json").write_text('{"quatkey_baseline": 1, "files": {}}')
    assert AS_TEXT in printed(ODD) and printed(ODD) == printed("Table").replace("Table", AS_TEXT)


def test_json_has_the_name_itself(run):
    turntable("a.gltf", glitch=40, node=ODD)
    text = run("check", "a.gltf", "--json")[1]
    assert is_plain(text)
    assert json.loads(text)["files"][0]["reports"][0]["findings"][0]["object"] == ODD


def test_letters_of_any_script_stay(run):
    name = "骨\u3000می\u200cرود"
    turntable("a.gltf", glitch=40, node=name)
    assert name in run("check", "a.gltf")[1]


@pytest.mark.skipif(os.name == "nt", reason="no file can have such a name")
def test_a_files_name_is_shown_as_text_in_reports_errors_and_the_status_line(run, monkeypatch):
    capture(f"{ODD}.bvh")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for arguments in ([f"{ODD}.bvh"], [f"{ODD}.fbx"], [".", "--config", ODD], [".", f"--{ODD}"]):
        text = run("check", *arguments)[1]
        assert AS_TEXT in text and "\r\x07" not in text and is_plain(text.replace("\r", ""))


def without_a_reader(*arguments):
    """The exit status, and what went to standard error."""
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *arguments], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    return done.returncode, done.stderr.count(b"Error") + done.stderr.count(b"quatkey:")


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_cuts_no_work_short(flags, run):
    for name in "abc":
        capture(f"clips/{name}.bvh", leg={20: 30})
    gate = "check", "clips", "--baseline", "known.json", "--skip-unchanged"
    assert without_a_reader(*gate, "--update-baseline", "--junit", "r.xml", *flags) == (0, 0)
    assert len(ElementTree.parse("r.xml").findall("testsuite/testcase")) == 3
    again = json.loads(subprocess.check_output([*COMMAND, *gate, "--json"]))
    assert (again["skipped"], again["baseline"]["known"]) == (3, 3)
    assert without_a_reader("clean", "clips", "-o", "out", *flags) == (0, 0)
    assert len(list(Path("out").iterdir())) == 3
    assert without_a_reader("check", "clips", *flags) == (1, 0)


def test_help_needs_no_reader():
    assert without_a_reader("--help") == (0, 0)
