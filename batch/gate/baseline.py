"""The findings that a library is known to have, so that only new ones fail.

The file is JSON with a line for each finding, in a fixed order, so that it diffs and merges well:

    {"quatkey_baseline": 1, "files": {path from the baseline's folder: [Entry, ...]}}
"""

import json
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any

from ...language.wording import span
from ...skeleton.owner import Place
from ...tools.base.report import Finding
from ..patterns import name_from
from .saving import save_text

VERSION = 1
_MARK = "quatkey_baseline"


@dataclass(frozen=True)
class Entry(Place):
    """What is recorded of a finding: none of its wording, which a release may change."""

    kind: str
    frame: float
    frame_end: float
    size: float  # degrees for a rotation, or else a distance; 0 if that kind has none

    @classmethod
    def of(cls, found: Finding) -> "Entry":
        numbers = found.frame, found.frame_end, found.degrees or found.distance
        return cls.at(found, found.kind, *(float(each or 0) for each in numbers))

    @property
    def clip(self) -> tuple[str, str]:
        return self.object, self.action

    @property
    def subject(self) -> tuple[str, ...]:
        """Equal for findings that may be one. A rest pose is named after any one of its bones."""
        bone = "" if self.kind == "rest_pose" else self.bone
        return *self.clip, bone, self.channel, self.kind

    def __str__(self) -> str:
        return f"{self.action}, {self.name}, {span(self.frame, self.frame_end)} [{self.kind}]"


class Baseline:
    def __init__(self, path: Path, may_be_new: bool) -> None:
        self.path = path
        if path.exists():
            self._files = _read(path)
        elif may_be_new:
            self._files = {}
        else:
            raise ValueError(f"There is no baseline {path}. Record one with --update-baseline")

    def entries(self, file: Path) -> list[Entry]:
        return self._files.get(name_from(self.path.parent, file), [])

    def put(self, file: Path, entries: list[Entry]) -> None:
        self._files[name_from(self.path.parent, file)] = entries

    def missing_files(self) -> list[Path]:
        """The files that have entries, and have since been deleted or moved."""
        files = (self.path.parent / name for name, entries in self._files.items() if entries)
        return [file for file in files if not file.exists()]

    def save(self) -> None:
        def lines(entries: list[Entry]) -> str:
            ordered = sorted(entries, key=lambda e: (e.subject, e.frame, astuple(e)))
            return ",\n".join(f"      {_json(asdict(entry))}" for entry in ordered)

        files = ",".join(
            f"\n    {_json(name)}: [\n{lines(entries)}\n    ]"
            for name, entries in sorted(self._files.items())
            if entries
        )
        save_text(self.path, f'{{\n  "{_MARK}": {VERSION},\n  "files": {{{files}\n  }}\n}}\n')


def _json(data: Any) -> str:
    return json.dumps(data, ensure_ascii=False)


def _read(path: Path) -> dict[str, list[Entry]]:
    try:
        document = json.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise ValueError(f"cannot read the baseline {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is no baseline, or is damaged: {error}") from None
    if not isinstance(document, dict) or _MARK not in document:
        raise ValueError(f"{path} is no baseline. Name another file")
    if document[_MARK] != VERSION:
        raise ValueError(
            f"{path} is a baseline of version {document[_MARK]}, and this Quatkey reads {VERSION}"
        )
    try:
        return {name: list(map(_entry, each)) for name, each in document["files"].items()}
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"The baseline {path} is damaged: {error!r}") from None


def _entry(stored: dict[str, Any]) -> Entry:
    texts = {name: str(stored[name]) for name in ("object", "action", "bone", "channel", "kind")}
    frame, frame_end, size = (float(stored[name]) for name in ("frame", "frame_end", "size"))
    return Entry(**texts, frame=frame, frame_end=frame_end, size=size)
