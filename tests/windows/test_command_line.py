"""What only Windows does to the command line: its pipes, its locks and its drives."""

import json
import os
from pathlib import Path
from string import ascii_uppercase

import pytest
from faulty_clips import turntable
from files import write
from gltf_player import Gltf

pytestmark = pytest.mark.skipif(os.name != "nt", reason="needs Windows, or Wine")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_two_workers_take_files_through_blender(run):
    pytest.importorskip("bpy")
    write("clips/a.bvh"), write("clips/é 骨.bvh"), write("clips/junk.bvh", "junk")
    code, text = run("clean", "clips", "-o", "out", "--format", "glb", "--jobs", "2", "--json")
    totals = json.JSONDecoder().raw_decode(text)[0]
    assert (code, totals["done"], totals["failed"]) == (2, 2, 1)
    assert sorted(file.name for file in Path("out").iterdir()) == ["a.glb", "é 骨.glb"]
    assert ("Hüfte", "rotation") in Gltf("out/é 骨.glb").channels("é 骨")


@pytest.mark.parametrize("locked", ["pair.gltf", "pair.bin"])
def test_an_output_that_a_viewer_has_open_stays_whole(locked, run):
    turntable("pair.gltf")
    before = contents()
    with Path(locked).open("rb"):
        assert run("reduce", "pair.gltf", "--in-place")[0] == 2
    assert contents() == before
    assert run("reduce", "pair.gltf", "--in-place")[0] == 0 and contents() != before


@pytest.mark.parametrize(
    "arguments",
    [
        "clean a.bvh -o {}/out/a.bvh",
        "clean a.bvh -o {}/ --skip-existing --skip-unchanged",
        "clean {}/a.bvh -o out",
        "check a.bvh --junit {}/report.xml",
        "check a.bvh --baseline {}/known.json --update-baseline",
        "check a.bvh --skip-unchanged --cache {}/cache",
    ],
)
def test_a_missing_drive_is_named(arguments, run):
    drive = next(f"{each}:" for each in ascii_uppercase[::-1] if not Path(f"{each}:/").exists())
    write("a.bvh")
    code, text = run(*arguments.format(drive).split())
    assert code == 2 and drive in text
