"""An output of several files is replaced whole, or not at all."""

import errno
import os
from pathlib import Path

import pytest
from faulty_clips import outcome, turntable, write
from gltf_player import Gltf
from quatkey.batch.workers import staging


def contents():
    """Of every file and folder, hidden ones too."""
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refuse_renames(monkeypatch, is_refused, code=errno.EACCES):
    def replace(source, target, usual=Path.replace):
        if is_refused(source, target):
            raise OSError(code, os.strerror(code))
        return usual(source, target)

    monkeypatch.setattr(Path, "replace", replace)


@pytest.mark.parametrize("locked", ["pair.gltf", "pair.bin"])
def test_a_failed_rename_leaves_an_input_and_its_buffer_as_they_were(locked, run, monkeypatch):
    turntable("pair.gltf")
    before = contents()
    refuse_renames(monkeypatch, lambda *paths: Path(locked).resolve() in paths)
    assert run("reduce", "pair.gltf", "--in-place")[0] == 2
    assert contents() == before


def test_a_success_leaves_no_backup(run):
    turntable("pair.gltf")
    before = contents()
    assert run("reduce", "pair.gltf", "--in-place")[0] == 0
    assert contents().keys() == before.keys()
    assert len(Gltf("pair.gltf").channels("Turn")["Table", "rotation"][0]) == 2


@pytest.mark.parametrize("failing", range(1, 7))
def test_whichever_step_fails_new_files_and_folders_go_too(failing, run, monkeypatch):
    write("out/a.gltf", "old"), write("out/a.bin", "old"), write("out/b.bin", "old")
    before, steps, needed = contents(), iter(range(1, 99)), set()
    refuse_renames(monkeypatch, lambda *_: next(steps) == failing)
    with pytest.raises(PermissionError), staging.staged(Path("out/a.gltf")) as stage:
        for name in ("a.gltf", "a.bin", "b.bin", "maps/skin/red.png"):
            write(stage.folder / name, "new")
        stage.publish(needed)
    assert contents() == before and not needed


def test_a_file_that_cannot_be_put_back_is_kept_and_named(run, monkeypatch):
    turntable("pair.gltf")
    original = Path("pair.bin").read_bytes()
    refuse_renames(monkeypatch, lambda source, _: source.suffix in (".gltf", ".old"))
    code, text = run("reduce", "pair.gltf", "--in-place")
    [backup] = Path().glob(".*")
    assert code == 2 and backup.name in text and backup.read_bytes() == original


def test_files_with_hard_links_are_put_back_under_every_name(run, monkeypatch):
    def overwrite(place, data, usual=staging._overwrite):
        if place.suffix == ".gltf":
            raise PermissionError(errno.EACCES, "in use")
        usual(place, data)

    turntable("a/pair.gltf"), Path("b").mkdir()
    os.link("a/pair.gltf", "b/pair.gltf"), os.link("a/pair.bin", "b/pair.bin")
    before = contents()
    monkeypatch.setattr(staging, "_overwrite", overwrite)
    assert run("reduce", "a/pair.gltf", "--in-place")[0] == 2
    assert contents() == before and Path("a/pair.bin").samefile("b/pair.bin")


def test_a_buffer_on_another_disk_is_copied(run, monkeypatch):
    turntable("pair.gltf")
    refuse_renames(monkeypatch, lambda _, target: target.suffix == ".bin", errno.EXDEV)
    assert outcome(run, "reduce", "pair.gltf", "--in-place")[0] == 0
    assert len(Gltf("pair.gltf").channels("Turn")["Table", "rotation"][0]) == 2
    assert not list(Path().glob(".*"))
