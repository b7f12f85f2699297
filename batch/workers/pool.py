"""Runs jobs in worker processes, so that a crash or a hang of Blender costs one file."""

import json
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from queue import SimpleQueue

import bpy

from . import signals
from . import worker as worker_script
from .job import Job, Outcome
from .staging import staged

JOBS_PER_PROCESS = 25  # then it is replaced, so that what Blender leaks cannot add up
_POLL_SECONDS = 0.05  # how soon an interruption is noticed


def run_jobs(
    jobs: list[Job], at_once: int, timeout: float | None, write: bool
) -> Generator[Outcome, None, None]:
    """Outcomes in order. Closing this stops every worker, and leaves no partial file."""
    workers = [_Worker(timeout) for _ in range(at_once)]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Outcome:
        worker = idle.get()
        try:
            if not (write and job.output):
                return worker.run(job)
            with staged(Path(job.output)) as stage:
                outcome = worker.run(replace(job, staging=str(stage.path)))
                if outcome.status == "done":
                    stage.publish()
                return outcome
        except OSError as error:
            return Outcome.unwritten(job, error)
        finally:
            idle.put(worker)

    with signals.deferred() as stop_if_interrupted:
        threads = ThreadPoolExecutor(at_once)
        try:
            waiting = deque(threads.submit(run, job) for job in jobs)
            while waiting:
                finished = wait([waiting[0]], timeout=_POLL_SECONDS).done
                stop_if_interrupted()
                if finished:
                    yield waiting.popleft().result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.dismiss()
            threads.shutdown()
            for worker in workers:
                worker.stop()


class _Worker:
    """Runs one job at a time, in a process that is started when one is needed."""

    def __init__(self, timeout: float | None) -> None:
        self._timeout = timeout
        self._process: subprocess.Popen[str] | None = None
        self._served = 0  # jobs, by the present process
        self._dismissed = False
        self._lock = threading.Lock()

    def run(self, job: Job) -> Outcome:
        with self._lock:
            if self._dismissed:
                return Outcome.failure(job, "it was interrupted")
            if self._process is None:
                self._process = _start()
            process = self._process
        assert process.stdin and process.stdout
        timed_out = threading.Event()

        def give_up() -> None:
            timed_out.set()
            process.kill()

        alarm = threading.Timer(self._timeout or threading.TIMEOUT_MAX, give_up)
        alarm.start()
        try:
            with suppress(OSError):  # if it has died, there is no reply below
                print(json.dumps(asdict(job)), file=process.stdin, flush=True)
            reply = next(
                (line for line in process.stdout if line.startswith(worker_script.MARK)), ""
            )
        finally:
            alarm.cancel()
            alarm.join()

        self._served += 1
        if reply.endswith("\n"):  # or else it was cut short
            outcome = Outcome(**json.loads(reply.removeprefix(worker_script.MARK)))
        elif timed_out.is_set():
            outcome = Outcome.failure(job, f"it timed out after {self._timeout:g} seconds")
        else:
            outcome = Outcome.failure(job, f"Blender crashed on it (exit code {process.wait()})")
        if outcome.status == "failed" or timed_out.is_set() or self._served >= JOBS_PER_PROCESS:
            self.stop()
        return outcome

    def dismiss(self) -> None:
        """From another thread: end the present job at once, and take no more."""
        with self._lock:
            self._dismissed = True
            if self._process:
                self._process.kill()

    def stop(self) -> None:
        """End the process, and wait for it. The next job starts another."""
        with self._lock:
            process = self._process
            self._process = None
            self._served = 0
        if process:
            with suppress(OSError), process:
                process.kill()


def _start() -> "subprocess.Popen[str]":
    if bpy.app.binary_path:  # inside the application; the bpy module has none
        command = [bpy.app.binary_path, "--background", "--factory-startup", "--disable-autoexec"]
        command += ["--python-exit-code", "1", "--python"]
    else:
        command = [sys.executable, "-P", "-X", "utf8"]
    return subprocess.Popen(
        [*command, worker_script.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        encoding="utf-8",
        errors="replace",
    )
