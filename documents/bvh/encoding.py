"""A BVH's bytes as lines of text, and back."""

from collections.abc import Iterable, Iterator
from io import StringIO
from pathlib import Path
from typing import NamedTuple

PADDING = "\0\x1a"  # recorders pad with the first, and DOS ends a file with the second
_ENCODINGS = [
    "utf_8",
    "utf_16_le",
    "utf_16_be",
    "utf_32_le",
    "utf_32_be",
    "cp932",
    "cp1252",
    "latin_1",
]


class Line(NamedTuple):
    number: int  # in the file, from 1
    text: str


class EncodedLines:
    """A file's `lines`, with their line ends."""

    def __init__(self, data: bytes) -> None:
        from charset_normalizer import from_bytes  # which Debian's own build of Blender lacks

        # Rows of numbers look like no language, so no amount of oddness rules an encoding out.
        match = from_bytes(data, cp_isolation=_ENCODINGS, threshold=100).best()
        if match is None:
            raise ValueError("it is not a BVH file: it is not text")
        self._encoding = match.encoding
        self.lines = StringIO(data.decode(self._encoding), newline="").readlines()

    def __iter__(self) -> Iterator[Line]:
        """The lines that say anything, without padding and outer white space."""
        for number, line in enumerate(self.lines, 1):
            if text := line.replace("\0", "").strip(PADDING + "\ufeff \t\r\n"):
                yield Line(number, text)

    def write(self, path: Path, lines: Iterable[str]) -> None:
        """Write a file of these lines, encoded as this one was."""
        with path.open("w", encoding=self._encoding, newline="") as file:
            file.writelines(lines)
