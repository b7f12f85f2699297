"""What a tool did, for people and scripts. Angles are degrees, and frames as they are shown."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from math import isfinite
from typing import Any

from ...language import all_of, say, say_count
from ...language.messages import Advice, Message, advice_in, paragraph
from ...language.wording import channel_word, first_few, quoted, span
from ...skeleton.owner import CHANNEL_NAMES as CHANNEL_NAMES
from ...skeleton.owner import ROTATION as ROTATION
from ...skeleton.owner import Place as Place

SEVERITIES = ("error", "warning", "info")
NO_TRACKS = Message("no_tracks", "No rotation keys were found")
NO_POSE_TRACKS = Message("no_tracks", "No rotation, location or scale keys were found")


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
    # Those that the summary was made of. The first says what was done.
    _sentences: Sequence[str] = field(default=(), repr=False, compare=False, kw_only=True)

    def summarise(self, sentences: Sequence[str]) -> None:
        self._sentences, self.summary = sentences, paragraph(*sentences)

    @property
    def sentences(self) -> Sequence[str]:
        """The sentences of the summary, which a script may have set or added to."""
        return self._sentences if paragraph(*self._sentences) == self.summary else [self.summary]

    @property
    def advice(self) -> list[tuple[Advice, str]]:
        """Each remedy that can be carried out, once, with a message that calls for it."""
        found = {a.label: (a, each) for each in self.sentences if (a := advice_in(each))}
        for note in (*self.skipped, *self.warnings):
            if advice := advice_in(note.message):
                reason = say('"{name}": {message}', name=note.name, message=note.message)
                advice, reason = found.get(advice.label, (advice, reason))
                found[advice.label] = replace(advice, places=(*advice.places, note)), reason
        return list(found.values())

    @property
    def flips(self) -> int:
        """How many were repaired."""
        return sum(change.flips for change in self.changes)

    @property
    def repaired(self) -> str:
        """A sentence for tools that mend flips on their way; empty if there were none."""
        if not self.flips:
            return ""
        return Message(
            "flips_fixed",
            ("Fixed {count} flip first", "Fixed {count} flips first"),
            count=self.flips,
        )

    def problems(self, worded: Callable[[str], str] = str) -> list[str]:
        """A line for each cause of skipping or warning."""
        skipped = by_cause(say("Skipped"), self.skipped, worded)
        return [*skipped, *by_cause(say("Warning for"), self.warnings, worded)]

    def lines(self, worded: Callable[[str], str] = str) -> list[str]:
        """All of it. The command line has each message `worded` with its flags."""
        findings = map(str, self.findings) if self.tool == "check" else ()
        return [paragraph(*map(worded, self.sentences)), *findings, *self.problems(worded)]

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(replace(self, _sentences=()))
        del fields["_sentences"]
        return finite({**fields, "flips": self.flips})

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
    actions = len({place.action for place in places})
    return say(
        "{owners} in {actions}",
        owners=owners_counted(places),
        actions=say_count(actions, "{count} action", "{count} actions"),
    )


def owners_counted(places: Iterable[Place]) -> str:
    """Such as "2 bones and 1 object"."""
    owners = {(place.object, place.bone) for place in places}
    bones = sum(bool(bone) for _, bone in owners)
    objects = len(owners) - bones
    counts = [
        say_count(bones, "{count} bone", "{count} bones") if bones or not objects else "",
        say_count(objects, "{count} object", "{count} objects") if objects else "",
    ]
    return all_of(counts)


def size_at(size: str, place: Place, frame: str) -> str:
    """A measure, and where it was taken."""
    return say(
        '{size} ({name} in "{action}", frame {frame})',
        size=size,
        name=place.name,
        action=place.action,
        frame=frame,
    )


def by_cause(verb: str, notes: list[Note], worded: Callable[[str], str] = str) -> Iterator[str]:
    """A line for each message, with the names that it is about."""
    grouped: dict[tuple[str, str], list[Note]] = {}
    for note in notes:
        grouped.setdefault((note.message, note.channel), []).append(note)
    for (message, channel), same in grouped.items():
        yield say(
            "{verb} {which}: {message}",
            verb=verb,
            which=_named(same, channel),
            message=worded(message),
        )


def _named(places: Sequence[Place], channel: str) -> str:
    names = first_few(quoted(place.name for place in places))
    if channel != ROTATION:
        names = say("the {channel} of {names}", channel=channel_word(channel), names=names)
    actions = quoted(place.action for place in places if place.action)
    return (
        say("{names} in {actions}", names=names, actions=first_few(actions)) if actions else names
    )
