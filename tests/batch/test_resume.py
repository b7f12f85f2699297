"""After an interruption, --skip-existing does each remaining file, and no file twice."""

import json
import signal
from pathlib import Path

import pytest
from files import capture, write
from quatkey.batch import cli
from quatkey.batch.gate.cache import Cache
from quatkey.batch.workers.staging import Stage

NAMES = "a.bvh", "b.bvh", "c.bvh", "deep/d.bvh", "deep/e.bvh"
IN_PLACE = "exaggerate", "clips", "--amount", "1.5", "--in-place"  # which shows if done twice
TO_FOLDER = *IN_PLACE[:-1], "-o", "out"
NOTE = ".quatkey-resume.json"


@pytest.fixture
def once(run):
    """Makes the clips, and gives what one edit makes of each."""
    for name in NAMES:
        write(f"clips/{name}")
    run(*IN_PLACE[:-1], "-o", "once")
    return contents("once")


@pytest.fixture
def interrupted(run):
    """Runs a command until so many calls of a method have returned."""

    def interrupted(arguments, after, owner=Stage, method="publish"):
        calls, usual = iter(range(1, 99)), getattr(owner, method)

        def counted(self, *rest, **named):
            result = usual(self, *rest, **named)
            if NOTE not in str(self) and next(calls) == after:
                signal.raise_signal(signal.SIGINT)
            return result

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, method, counted)
            code, text = run(*arguments)
        assert code == 130
        return text

    return interrupted


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder): file.read_bytes() for file in files}


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_in_place(jobs, once, interrupted, run):
    assert "--skip-existing" in interrupted([*IN_PLACE, "--jobs", jobs], after=1)
    interrupted([*IN_PLACE, "--skip-existing"], after=1)
    assert run(*IN_PLACE, "--skip-existing", "--dry-run")[0] == 0
    assert run(*IN_PLACE, "--skip-existing")[0] == 0
    assert contents("clips") == once


def test_among_the_outputs_of_an_earlier_run(once, interrupted, run):
    for name in NAMES[:-1]:
        write(f"out/{name}", "stale")
    interrupted(TO_FOLDER, after=2)
    assert json.loads(Path("out", NOTE).read_text()) == {"quatkey_resume": 1, "outputs": ["c.bvh"]}
    totals = json.loads(run(*TO_FOLDER, "--skip-existing", "--json")[1])
    assert (totals["done"], totals["skipped"]) == (3, 2) and contents("out") == once


def test_a_file_that_is_published_but_not_yet_reported_is_done(once, run, monkeypatch):
    def unreported(*arguments, usual=cli.run_jobs, **named):
        first, *_ = usual(*arguments, **named)
        yield first
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "run_jobs", unreported)
    assert run(*IN_PLACE)[0] == 130 and contents("clips") == once


def test_before_the_first_job(once, interrupted, run):
    interrupted([*IN_PLACE, "--skip-unchanged"], after=1, owner=Cache, method="recall")
    assert run(*IN_PLACE, "--skip-existing")[0] == 0 and contents("clips") == once


def test_the_note_keeps_the_files_that_a_run_leaves_out_or_fails_on(once, interrupted, run):
    interrupted(IN_PLACE, after=1)
    write("clips/c.bvh", "junk")
    assert run(*IN_PLACE, "--skip-existing", "--exclude", "d.bvh")[0] == 2
    write("clips/c.bvh")
    assert run(*IN_PLACE, "--skip-existing")[0] == 0 and contents("clips") == once


def test_a_whole_run_clears_the_note(once, interrupted, run):
    write("out/c.bvh", "stale")
    interrupted(TO_FOLDER, after=1)
    assert run(*TO_FOLDER)[0] == 0 and contents("out") == once


def test_in_place_with_nothing_to_resume_is_refused(once, run):
    assert run(*IN_PLACE, "--skip-existing")[0] == 2
    assert Path("clips/a.bvh").read_text("utf-8") == capture()
    assert run(*IN_PLACE[:-1], "-o", "once", "--skip-existing")[0] == 0


def test_a_run_that_writes_nothing_leaves_no_note_and_no_advice(once, interrupted):
    before = contents("clips")
    text = interrupted([*IN_PLACE, "--dry-run"], after=1, owner=cli.Resume, method="done")
    assert "--skip-existing" not in text and contents("clips") == before


@pytest.mark.parametrize("text", ['{"quatkey_resume": 2, "outputs": []}', "[", "[]"])
def test_a_note_that_cannot_be_read_is_refused(text, once, run):
    write(f"out/{NOTE}", text)
    code, printed = run(*TO_FOLDER, "--skip-existing")
    assert code == 2 and NOTE in printed and list(contents("out")) == [Path(NOTE)]
