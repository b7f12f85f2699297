"""Patterns that choose files, and objects, clips and bones in them. Case always counts."""

import os
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ..documents.files import real
from ..skeleton.owner import Place


def name_from(folder: Path, file: Path) -> str:
    """A file's path from a folder, spelled alike on every system and from any working folder."""
    path, start = absolute(file), absolute(folder)
    if not path.startswith(start.rstrip(os.sep) + os.sep):
        path, start = _through_links(Path(path), Path(start))
    with suppress(ValueError):  # no relative path leads to another drive
        path = os.path.relpath(path, start)
    return _composed(path.replace(os.sep, "/"))


def absolute(path: Path) -> str:
    """Unlike `resolve`, it follows no link: where those lead differs between machines."""
    return os.path.abspath(path)  # noqa: PTH100


def matches_name(patterns: Sequence[str], name: str) -> bool:
    """A name such as "Arm[1]" is a pattern for itself too."""
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def matches_path(patterns: Sequence[str], path: str) -> bool:
    """Much as in a .gitignore. `path` is from the folder that the patterns start in.

    A pattern without a slash is a name at any depth, and a folder stands for all that it holds.
    """
    parts = _composed(path).split("/")
    for pattern in patterns:
        text = _composed(pattern).replace("\\", "/").rstrip("/")
        wanted = [part for part in text.split("/") if part not in ("", ".")]
        if wanted and _begins_with(parts, wanted if "/" in text else ["**", *wanted]):
            return True
    return False


@dataclass(frozen=True)
class Places:
    """Patterns for the places in a file. An empty list takes in all."""

    objects: Sequence[str] = ()
    clips: Sequence[str] = ()
    bones: Sequence[str] = ()

    @property
    def is_whole_file(self) -> bool:
        return not (self.objects or self.clips or self.bones)

    def hold(self, place: Place) -> bool:
        pairs = (self.objects, place.object), (self.clips, place.action), (self.bones, place.bone)
        return all(
            not patterns or (name != "" and matches_name(patterns, name))
            for patterns, name in pairs
        )


def _begins_with(parts: list[str], wanted: list[str]) -> bool:
    starts = {0}  # where the rest of the path may begin, after the patterns so far
    for pattern in wanted:
        if pattern == "**":
            starts = set(range(min(starts, default=len(parts)), len(parts)))
        else:
            starts = {i + 1 for i in starts if i < len(parts) and _is_part(pattern, parts[i])}
    return bool(starts)


def _is_part(pattern: str, part: str) -> bool:
    """No wildcard stands for "..", or "*/old" would reach out of its folder."""
    return pattern == part if part == ".." else matches_name([pattern], part)


def _through_links(file: Path, folder: Path) -> tuple[str, str]:
    """A file and a folder that seem apart, spelled so that one leads to the other."""
    target = real(folder)
    if above := next((each for each in file.parents if real(each) == target), None):
        return str(file), str(above)
    return str(real(file.parent) / file.name), str(target)


def _composed(text: str) -> str:
    """macOS may list "é" as two characters."""
    return unicodedata.normalize("NFC", text)
