"""What a tool did, for people and scripts. Angles are degrees, and frames as they are shown."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from math import isfinite
from typing import Any, Self

from .wording import count, first_few, quoted, span

SEVERITIES = ("error", "warning", "info")
NO_TRACKS = "No rotation keys were found"
NO_POSE_TRACKS = "No rotation, location or scale keys were found"
ROTATION = "rotation"
CHANNEL_NAMES = (ROTATION, "location", "scale")


@dataclass(frozen=True)
class Place:
    object: str
    action: str
    bone: str  # empty for the object itself
    channel: str = field(default=ROTATION, kw_only=True)  # one of CHANNEL_NAMES

    @property
    def name(self) -> str:
        return self.bone or self.object

    @classmethod
    def at(cls, place: "Place", *more: Any, **named: Any) -> Self:
        """One of this class, at a place, with the rest of its fields."""
        return cls(place.object, place.action, place.bone, *more, channel=place.channel, **named)


@dataclass(frozen=True)
class Note(Place):
    message: str


@dataclass(frozen=True)
class Change(Place):
    keys_before: int  # keyframes, on all its curves
    keys_after: int
    flips: int = 0
    degrees: float | None = None  # the furthest that it plays from what it did, where measured
    frame: float | None = None
    distance: float | None = None  # in place of `degrees`, for a location or a scale


@dataclass(frozen=True)
class Finding(Place):
    kind: str
    severity: str
    frame: float
    frame_end: float
    degrees: float | None
    message: str
    remedy: str
    distance: float | None = None  # in place of `degrees`, for a location or a scale

    def __str__(self) -> str:
        name = self.name if self.channel == ROTATION else f"{self.name} ({self.channel})"
        where = f"{self.action}, {name}, {span(self.frame, self.frame_end)}"
        return f"{self.severity}: {where}: {self.message}. {self.remedy} [{self.kind}]"


@dataclass
class Report:
    tool: str
    summary: str = ""
    tracks: int = 0  # how many were looked at
    changes: list[Change] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # Check's, or the wide turns an edit kept
    skipped: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    @property
    def flips(self) -> int:
        """How many were repaired."""
        return sum(change.flips for change in self.changes)

    @property
    def repaired(self) -> str:
        """A sentence for tools that mend flips on their way; empty if there were none."""
        return f"Fixed {count(self.flips, 'flip')} first" if self.flips else ""

    def problems(self) -> list[str]:
        """A line for each cause of skipping or warning."""
        return [*by_cause("Skipped", self.skipped), *by_cause("Warning for", self.warnings)]

    def __str__(self) -> str:
        findings = map(str, self.findings) if self.tool == "check" else ()
        return "\n".join([self.summary, *findings, *self.problems()])

    def to_dict(self) -> dict[str, Any]:
        return finite({**asdict(self), "flips": self.flips})

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2)


def finite(data: Any) -> Any:
    """A copy with None for each NaN and infinity, which JSON does not have."""
    if isinstance(data, dict):
        return {name: finite(value) for name, value in data.items()}
    if isinstance(data, list | tuple):
        return [finite(value) for value in data]
    return None if isinstance(data, float) and not isfinite(data) else data


def extent(places: Sequence[Place]) -> str:
    """Such as "2 bones and 1 object in 3 actions"."""
    owners = {(place.object, place.bone) for place in places}
    bones = sum(bool(bone) for _, bone in owners)
    kinds = [count(n, noun) for n, noun in ((bones, "bone"), (len(owners) - bones, "object")) if n]
    return f"{' and '.join(kinds)} in {count(len({place.action for place in places}), 'action')}"


def by_cause(verb: str, notes: list[Note]) -> Iterator[str]:
    """A line for each message, with the names that it is about."""
    grouped: dict[tuple[str, str], list[Note]] = {}
    for note in notes:
        grouped.setdefault((note.message, note.channel), []).append(note)
    for (message, channel), same in grouped.items():
        names = quoted(note.name for note in same)
        actions = quoted(note.action for note in same if note.action)
        where = f" in {first_few(actions)}" if actions else ""
        part = "" if channel == ROTATION else f"the {channel} of "
        yield f"{verb} {part}{first_few(names)}{where}: {message}"
