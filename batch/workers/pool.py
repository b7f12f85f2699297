"""Runs jobs in worker processes, so that a crash or a hang of Blender costs one file.

One loop hands out the jobs and waits for the replies: Blender's extensions may start no threads.
"""

import sys
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from .. import routing
from ..job import Job, Outcome
from . import signals
from .child import Child
from .staging import Stage, staged

_POLL_SECONDS = 0.05  # how soon an interruption or a time-out is noticed


def run_jobs(
    jobs: list[Job], at_once: int, timeout: float | None, write: bool
) -> Generator[Outcome, None, None]:
    """Outcomes in order. Closing this stops every worker, and leaves no partial file."""
    at_once = min(at_once, len(jobs))
    # Direct editing cannot crash as Blender can, so a process would add only its start-up.
    may_work_here = at_once == 1 and timeout is None
    side_files: set[Path] = set()  # the buffers and images that have been published
    slots = [_Slot(Child(timeout), may_work_here, write, side_files) for _ in range(at_once)]
    waiting = deque(enumerate(jobs))
    busy: dict[_Slot, int] = {}  # with the number of its job
    finished: dict[int, Outcome] = {}

    with signals.deferred() as interruption, ExitStack() as stack:
        for slot in slots:
            stack.callback(slot.close)
        for number in range(len(jobs)):
            while number not in finished:
                interruption.check()
                if waiting and len(busy) < at_once:
                    slot = next(slot for slot in slots if slot not in busy)
                    next_number, job = waiting.popleft()
                    if outcome := slot.begin(job, interruption):
                        finished[next_number] = outcome
                    else:
                        busy[slot] = next_number
                    continue
                ready = readable([slot.child.pipe for slot in busy], _POLL_SECONDS)
                interruption.check()  # first, since Ctrl-C ends the workers too, as a crash would
                for slot in list(busy):
                    if outcome := slot.outcome(slot.child.pipe in ready):
                        finished[busy.pop(slot)] = outcome
            yield finished.pop(number)


class _Slot:
    """Sees one job after another through: stages its output, has it done, and publishes it."""

    _job: Job
    _stage: Stage | None

    def __init__(
        self, child: Child, may_work_here: bool, write: bool, side_files: set[Path]
    ) -> None:
        self.child = child
        self._may_work_here, self._write = may_work_here, write
        self._side_files = side_files
        self._staging = ExitStack()

    def begin(self, job: Job, interruption: signals.Interruption) -> Outcome | None:
        """Gives the outcome if that needs no worker."""
        self._job, self._stage = job, None
        try:
            if self._write and job.output:
                self._stage = self._staging.enter_context(staged(Path(job.output)))
                self._job = replace(job, staging=str(self._stage.path))
        except OSError as error:
            return Outcome.unwritten(job, error)
        if self._may_work_here:
            with interruption.allowed():
                outcome = routing.without_blender(self._job)
            if isinstance(outcome, Outcome):
                return self._finish(outcome)
        try:
            self.child.begin(self._job)
        except OSError as error:
            return self._finish(Outcome.failure(job, f"no worker could be started: {error}"))
        return None

    def outcome(self, is_readable: bool) -> Outcome | None:
        outcome = self.child.outcome(self._job, is_readable)
        return self._finish(outcome) if outcome else None

    def close(self) -> None:
        with self._staging:
            self.child.stop()  # first, or it could write where the stage has been

    def _finish(self, outcome: Outcome) -> Outcome:
        try:
            with self._staging:
                if self._stage and outcome.status == "done":
                    self._stage.publish(self._side_files)
        except OSError as error:
            return Outcome.unwritten(self._job, error)
        return outcome


if sys.platform == "win32":  # where select takes only sockets
    import _winapi
    import msvcrt
    import time

    _PEEK_SECONDS = 0.002

    def readable(pipes: Sequence[int], seconds: float) -> set[int]:
        """The descriptors that have data or have ended. It waits this long at most for one."""
        deadline = time.monotonic() + seconds
        while not (ready := set(filter(_is_readable, pipes))) and time.monotonic() < deadline:
            time.sleep(_PEEK_SECONDS)
        return ready

    def _is_readable(pipe: int) -> bool:
        try:
            return bool(_winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe))[0])
        except OSError:  # the other end is closed, so a read gives nothing at once
            return True

else:
    import selectors

    def readable(pipes: Sequence[int], seconds: float) -> set[int]:
        """The descriptors that have data or have ended. It waits this long at most for one."""
        with selectors.DefaultSelector() as selector:
            for pipe in pipes:
                selector.register(pipe, selectors.EVENT_READ)
            return {key.fd for key, _ in selector.select(seconds)}
