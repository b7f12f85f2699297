"""Which processes a run starts, and how it bears their crashes, hangs and interruptions."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from command import COMMAND
from files import capture, write
from quatkey.batch.direct import process as direct
from quatkey.batch.workers import child

posix = pytest.mark.skipif(os.name == "nt", reason="needs signals")


@pytest.fixture
def started(monkeypatch):
    """The workers that have been started."""
    processes = []

    def noted(start=child._start):
        processes.append(start())
        return processes[-1]

    monkeypatch.setattr(child, "_start", noted)
    return processes


def first_worker_runs(code, monkeypatch):
    """This Python code, in place of our worker."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    others = [[sys.executable, "-c", code]]

    def start(usual=child._start):
        return subprocess.Popen(others.pop(), **pipes) if others else usual()

    monkeypatch.setattr(child, "_start", start)


def outputs():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def test_workers_start_only_for_jobs_or_a_timeout_and_give_the_same(run, started):
    for index in range(30):
        write(f"clips/{index:02}.bvh", capture(2000 if index == 0 else 10))
    write("clips/07.bvh", "junk")
    arguments = "denoise", "clips", "-o", "out", "--json"
    alone = run(*arguments), outputs()
    assert alone[0][0] == 2 and len(alone[1]) == 29 and not started
    for path in Path("out").iterdir():
        path.unlink()
    assert (run(*arguments, "--jobs", "2", "--timeout", "600"), outputs()) == alone
    assert len(started) == 2 and all(process.poll() is not None for process in started)


@pytest.mark.parametrize("flags", [[], ["--jobs", "2"]])
def test_blender_is_neither_imported_nor_needed(flags, run):
    write("path/bpy.py", "open('imported', 'w').close(); raise ImportError('not installed')")
    write("a.bvh"), write("b.gltf", '{"asset": {"version": "2.0"}}')

    def errors(*arguments):
        command = [*COMMAND, "clean", *arguments, "-o", "out", "--json", *flags]
        done = subprocess.run(
            command, env=os.environ | {"PYTHONPATH": "path"}, stdout=subprocess.PIPE
        )
        return [file["error"] for file in json.loads(done.stdout)["files"]]

    assert errors("a.bvh", "b.gltf") == [None, None] and not Path("imported").exists()
    if not flags:
        [error] = errors("a.bvh", "--format", "fbx")
        assert "has to go through Blender" in error and "does not load: not installed" in error


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("print('@quatkey {\"inp', end=''); exit(9)", "the worker crashed on it (exit code 9)"),
        ("import time; print('@quat', flush=True); time.sleep(60)", "it timed out after 5 seconds"),
        ("while True: print('busy')", "it timed out after 5 seconds"),
    ],
)
def test_a_crash_or_a_hang_fails_that_file_alone(code, cause, run, monkeypatch):
    write("a.bvh"), write("b.bvh")
    first_worker_runs(code, monkeypatch)
    if "timed out" in cause:
        readings = iter([-10])  # so that the first job began long ago
        monkeypatch.setattr(child, "monotonic", lambda: next(readings, 0))
    status, text = run("smooth", "a.bvh", "b.bvh", "-o", "out", "--timeout", "5")
    assert status == 2 and f"a.bvh: failed: {cause}" in text and list(outputs()) == ["b.bvh"]


@pytest.mark.parametrize(
    ("error", "cause"), [(MemoryError, "not enough memory"), (KeyError, "unexpected KeyError")]
)
def test_a_fault_without_a_worker_fails_that_file_alone(error, cause, run, monkeypatch):
    def faulty(path, open_document=direct.open_document):
        if path.name == "a.bvh":
            raise error
        return open_document(path)

    write("a.bvh"), write("b.bvh")
    monkeypatch.setattr(direct, "open_document", faulty)
    status, text = run("smooth", "a.bvh", "b.bvh", "-o", "out")
    assert status == 2 and cause in text and list(outputs()) == ["b.bvh"]


@posix
@pytest.mark.parametrize(("name", "jobs"), [("SIGINT", "2"), ("SIGTERM", "2"), ("SIGHUP", "1")])
def test_ctrl_c_leaves_no_partial_file_and_no_process(name, jobs, run):
    text = capture(50_000)
    for index in range(4):
        write(f"clips/{index}.bvh", text)
    command = [*COMMAND, "clean", "clips", "-o", "out", "--jobs", jobs]
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # in case the tests run under nohup
    process = subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE)
    signal.signal(signal.SIGHUP, inherited)
    try:
        while not list(Path("out").glob(".quatkey-*")) and process.poll() is None:
            time.sleep(0.001)
        # A terminal signals every process; a job manager, only the one that it started.
        (os.kill if name == "SIGTERM" else os.killpg)(process.pid, getattr(signal, name))
        assert b"Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    finally:
        process.kill()
    assert not outputs()
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_ctrl_c_while_workers_start_and_stop_strands_nothing(run, started, monkeypatch):
    def interrupted(function):
        def call(*arguments):
            result = function(*arguments)
            signal.raise_signal(signal.SIGINT)
            return result

        return call

    write("a.bvh"), write("b.bvh")
    monkeypatch.setattr(child, "_start", interrupted(child._start))
    monkeypatch.setattr(child.Child, "stop", interrupted(child.Child.stop))
    assert run("clean", "a.bvh", "b.bvh", "-o", "out", "--jobs", "2")[0] == 130
    assert started and all(process.poll() is not None for process in started) and not outputs()


def test_ctrl_c_stops_work_that_has_no_worker_at_once(run, monkeypatch):
    went_on = []

    def interrupted(path):
        signal.raise_signal(signal.SIGINT)
        went_on.append(path)

    write("a.bvh")
    monkeypatch.setattr(direct, "open_document", interrupted)
    assert run("clean", "a.bvh", "-o", "out")[0] == 130 and not went_on and not outputs()
