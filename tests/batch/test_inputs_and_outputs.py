"""What the command line reads, writes and declines, on files that need no Blender."""

from pathlib import Path

import pytest
from files import capture, write
from quatkey.batch.workers.staging import staged


def test_a_trailing_slash_makes_a_folder(run):
    write("x.bvh")
    assert run("smooth", "x.bvh", "-o", "v1.2/")[0] == 0 and Path("v1.2/x.bvh").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("smooth a/x.bvh", "-o, --in-place or --dry-run"),
        ("smooth a/x.bvh -o a/x.bvh", "--in-place"),
        ("smooth a b -o out", "would both be written"),
        ("smooth a b -o out.bvh", "Give a folder"),
        ("smooth a/x.bvh -o out.obj", "must end in"),
        ("smooth a/x.bvh -o out --tolerance 0", "tolerance must be"),
        ("smooth a/x.bvh -o out --bone Tail", 'no bone "Tail". It has "Hüfte", "Leg"'),
        ("smooth a/x.bvh -o out --frames ALL --frame-start 1", "go with --frames CUSTOM"),
        ("smooth a/x.bvh -o out --frame-start 1", "Give both --frame-start and --frame-end"),
        ("smooth a/x.bvh -o out --jobs 0", "--jobs: invalid count value"),
        ("smooth a/x.bvh -o out --timeout 0", "--timeout: invalid seconds value"),
        ("smooth a/x.bvh -o out --plot speed.svg", "--plot writes a .png file, not speed.svg"),
        ("smooth notes -o out", "notes holds no"),
        ("smooth notes/a.txt -o out", "it is not one of"),
        ("look-at a/x.bvh -o out --target Ball", "Say what to aim"),
        ("look-at a/x.bvh -o out --bone Leg", "--target"),
        ("smooth a/x.bvh -o out --object Rig", 'no object "Rig". It has "x"'),
        ("smooth a/x.bvh -o out --action Run", 'no action "Run". It has "x"'),
        ("smooth a/x.bvh -o out --timeout 0.001", "timed out"),
    ],
)
def test_refusals_write_nothing(arguments, message, run):
    write("a/x.bvh"), write("b/x.bvh"), write("notes/a.txt", "text")
    code, text = run(*arguments.split())
    assert code == 2 and message in text
    files = sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())
    assert files == ["a/x.bvh", "b/x.bvh", "notes/a.txt"]


def test_dry_runs_and_edits_in_place(run):
    write("x.bvh")
    assert run("denoise", "x.bvh", "--in-place", "--dry-run")[0] == 0
    assert Path("x.bvh").read_text("utf-8") == capture()
    assert run("denoise", "x.bvh", "--in-place")[0] == 0
    assert Path("x.bvh").read_text("utf-8") != capture()


def publish(name, image, needed):
    with staged(Path("out", name)) as stage:
        write(stage.path, name), write(stage.folder / "skin.png", image)
        stage.publish(needed)


def test_outputs_share_a_file_only_if_they_agree_on_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    needed, skin = set(), Path("out/skin.png")
    publish("a.gltf", "red", needed)
    skin.chmod(0o444)  # it need not be written again
    publish("b.gltf", "red", needed)
    with pytest.raises(OSError, match=r"another output has its own skin\.png"):
        publish("c.gltf", "tan", needed)
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.gltf", "b.gltf", "skin.png"]
    assert skin.read_text() == "red"
