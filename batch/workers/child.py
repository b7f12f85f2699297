"""A worker process, as its parent sees it. Nothing here waits for a job to be done."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from time import monotonic

from ..job import BLENDER, Job, Outcome
from ..routing import is_direct
from . import worker as worker_script

BLENDER_JOBS_PER_PROCESS = 25  # then it is replaced, so that what Blender leaks cannot add up
_MARK = worker_script.MARK.encode()
_READ_BYTES = 1 << 20


class Child:
    """Runs one job at a time, in a process that is started when one is needed."""

    def __init__(self, timeout: float | None) -> None:
        self._timeout = timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._blender_jobs = 0  # done by the present process
        self._line = bytearray()  # what it has printed since its last line end
        self._began = 0.0

    @property
    def pipe(self) -> int:
        """The descriptor on which it replies to the present job."""
        assert self._process and self._process.stdout
        return self._process.stdout.fileno()

    def begin(self, job: Job) -> None:
        self._began = monotonic()
        if self._process and self._process.poll() is not None:
            self.stop()  # it died while idle, which is not this file's fault
        self._process = self._process or _start()
        assert self._process.stdin
        with suppress(OSError):  # if it has died, its pipe says so
            self._process.stdin.write(json.dumps(asdict(job)).encode() + b"\n")
            self._process.stdin.flush()

    def outcome(self, job: Job, is_readable: bool) -> Outcome | None:
        """The outcome of the job it has begun, or None for the time being."""
        outcome = (self._read(job) if is_readable else None) or self._overdue(job)
        if outcome:
            self._blender_jobs += outcome.via == BLENDER
            if self._may_be_broken(outcome) or self._blender_jobs >= BLENDER_JOBS_PER_PROCESS:
                self.stop()
        return outcome

    def stop(self) -> None:
        """End the process, and wait for it. The next job starts another."""
        process, self._process = self._process, None
        self._blender_jobs = 0
        self._line.clear()
        if process:
            with suppress(OSError), process:
                process.kill()

    def _may_be_broken(self, outcome: Outcome) -> bool:
        return outcome.status == "failed" and outcome.via == BLENDER

    def _read(self, job: Job) -> Outcome | None:
        assert self._process
        data = os.read(self.pipe, _READ_BYTES)
        if not data:
            code = self._process.wait()
            self.stop()
            who = "the worker" if is_direct(job) else "Blender"
            return Outcome.failure(job, f"{who} crashed on it (exit code {code})")
        self._line += data
        if b"\n" not in data:
            return None
        *lines, self._line = self._line.split(b"\n")
        reply = next((line for line in lines if line.startswith(_MARK)), None)
        return Outcome(**json.loads(reply.removeprefix(_MARK))) if reply else None

    def _overdue(self, job: Job) -> Outcome | None:
        is_replying = self._line.startswith(_MARK)  # so the work is done
        if not self._timeout or is_replying or monotonic() - self._began < self._timeout:
            return None
        self.stop()
        return Outcome.failure(job, f"it timed out after {self._timeout:g} seconds")


def _start() -> "subprocess.Popen[bytes]":
    bpy = sys.modules.get("bpy")
    if bpy and bpy.app.binary_path:  # inside the application; the bpy module has none
        command = [bpy.app.binary_path, "--background", "--factory-startup", "--disable-autoexec"]
        command += ["--python-exit-code", "1", "--python"]
    else:
        command = [sys.executable, "-P", "-X", "utf8"]
    return subprocess.Popen(
        [*command, worker_script.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
