"""What a job does with a file once that is open, directly or in Blender."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..tools.base.report import Report
from ..tools.base.wording import first_few, quoted
from .commands import COMMANDS
from .drift import Drift, PlayedRig
from .speeds import Speeds, most_changed
from .workers.job import Job, Outcome

_MOST_NAMES = 10  # in a message


class OpenFile(ABC):
    """A job's input, and the part of it that --object, --action and --bone choose."""

    warnings: list[str]  # from reading it

    @abstractmethod
    def run(self, step: str, keywords: dict[str, Any]) -> list[Report]:
        """One of a command's steps, with those of the job's options that are its own."""

    @abstractmethod
    def rigs(self) -> Iterable[PlayedRig]:
        """Each rig that the job may move, in each chosen clip."""

    @abstractmethod
    def speeds(self) -> Speeds:
        """Those of the chosen rotations, as they play now."""

    @abstractmethod
    def save(self, path: Path) -> list[str]:
        """Gives warnings. Nothing more may be asked of the file afterwards."""


def run_steps(job: Job, file: OpenFile) -> Outcome:
    outcome = Outcome(job.input, job.output, warnings=list(file.warnings))
    speeds_before = file.speeds() if job.plot else {}
    drift = Drift(file.rigs()) if job.command == "clean" else None

    for step, options in COMMANDS[job.command].steps.items():
        own = {each.name for each in fields(options)}
        for report in file.run(step, {n: v for n, v in job.options.items() if n in own}):
            outcome.reports.append(report.to_dict())
            outcome.lines += str(report).splitlines()

    if drift:
        outcome.tip_drift = drift.worst()
        outcome.lines += drift.describe(outcome.tip_drift)
    if job.plot:
        outcome.curves = most_changed(speeds_before, file.speeds())
    if job.staging:
        try:
            outcome.warnings += file.save(Path(job.staging))
        except OSError as error:
            return Outcome.unwritten(job, error)
    return outcome


def require_names(kind: str, wanted: list[str], present: Iterable[str]) -> None:
    """`kind` is "object", "action" or "bone"."""
    if not wanted:
        return
    names = list(present)
    for name in wanted:
        if name not in names:
            there = f"It has {first_few(quoted(names), _MOST_NAMES)}" if names else "It has none"
            raise ValueError(f'it has no {kind} "{name}". {there}')
