"""One file's work, and its outcome, as they travel between processes."""

import errno
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

PLOTTED = 4  # the most curves in an outcome, and in the plot
DIRECT, BLENDER = "direct", "blender"  # the ways that a file can go


@dataclass(frozen=True)
class Job:
    command: str
    input: str
    output: str | None  # where the result belongs; None for Check, and on a dry run without one
    options: dict[str, Any]
    objects: list[str]
    actions: list[str]
    bones: list[str]
    staging: str | None = None  # where the worker is to write it; None on a dry run
    plot: bool = False
    via_blender: bool = False  # even if the file could be edited directly
    max_drift: float | None = None  # how far a bone's tip may move, in scene units
    format: str | None = None  # --format, as a suffix
    # Options for some tracks alone. Each has "objects", "clips", "bones" and "options".
    overrides: list[dict[str, Any]] = field(default_factory=list)

    @property
    def target(self) -> str:
        """The suffix that is written, or on a dry run would be. Empty for Check."""
        if self.command == "check":
            return ""
        return (Path(self.output or "").suffix or self.format or Path(self.input).suffix).lower()


class NeedsBlender(NamedTuple):
    """In place of an outcome, for a job that cannot be done directly."""

    cause: str = ""  # if the formats alone do not explain it


@dataclass
class Outcome:
    input: str
    output: str | None
    status: str = "done"  # or "failed", or "skipped" if the output exists or it is unchanged
    error: str | None = None
    via: str | None = None  # DIRECT or BLENDER; None if it went neither way, or never answered
    warnings: list[str] = field(default_factory=list)
    reports: list[dict[str, Any]] = field(default_factory=list)
    tip_drift: dict[str, Any] | None = None
    written: dict[str, Any] | None = None  # keys and error, for the file as it is written
    round_trip: dict[str, Any] | None = None  # what Blender's import and export moved
    linked: list[str] = field(default_factory=list)  # other files that Blender read for it
    lines: list[str] = field(default_factory=list)  # the reports, as text
    curves: list[dict[str, Any]] = field(default_factory=list)  # for the plot

    @property
    def is_unchanged(self) -> bool:
        """Whether it was skipped, and has the outcome of its last run from the cache."""
        return self.status == "skipped" and self.via is not None

    @classmethod
    def failure(cls, job: Job, error: str) -> "Outcome":
        return cls(job.input, job.output, "failed", error)

    @classmethod
    def unwritten(cls, job: Job, error: OSError) -> "Outcome":
        full = "the disk is full. " if error.errno == errno.ENOSPC else ""
        return cls.failure(job, f"cannot write {job.output}: {full}{error.strerror or error}")
