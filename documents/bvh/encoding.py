"""A text file as lines of bytes, so that those which stay need never be encoded again."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

PADDING = "\0\x1a"  # recorders pad with the first, and DOS ends a file with the second
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")  # UTF-32 can start as UTF-16 does
_STARTS = ("\ufeff", "HI", "Hi", "hi", "#", "//")


class Line(NamedTuple):
    number: int  # in the file, from 1
    text: str


class EncodedLines:
    """`lines` have their line ends, and `encoding`. Wide encodings are held as UTF-8."""

    def __init__(self, data: bytes) -> None:
        self._wide = _wide_encoding(data)
        self._odd_bytes = b""  # after the last whole character
        if self._wide:
            whole = len(data) - len(data) % len(" ".encode(self._wide))
            data, self._odd_bytes = _recoded(data[:whole], self._wide, "utf-8"), data[whole:]
        self.encoding = "utf-8" if self._wide else _narrow_encoding(data)
        self.lines = data.splitlines(keepends=True)

    def __iter__(self) -> Iterator[Line]:
        """The lines that say anything, without padding and outer white space."""
        for number, line in enumerate(self.lines, 1):
            text = line.translate(None, PADDING.encode()).decode(self.encoding, errors="replace")
            if text := (text.removeprefix("\ufeff") if number == 1 else text).strip():
                yield Line(number, text)

    def write(self, path: Path, lines: Iterable[bytes]) -> None:
        """A file of these lines, encoded as this one was."""
        with path.open("wb") as file:
            for line in lines:
                file.write(_recoded(line, "utf-8", self._wide) if self._wide else line)
            file.write(self._odd_bytes)


def _wide_encoding(data: bytes) -> str | None:
    """Told by a byte-order mark, or else by how HIERARCHY or a comment begins."""
    for encoding in _WIDE:
        if data.startswith(tuple(start.encode(encoding) for start in _STARTS)):
            return encoding
    return None


def _narrow_encoding(data: bytes) -> str:
    if data.isascii():
        return "utf-8"
    # Most Japanese characters begin with a byte that no accented letter of Windows-1252 has.
    japanese = ["cp932"] if re.search(rb"[\x81-\x9f]", data) else []
    for encoding in ("utf-8", *japanese):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "cp1252"


def _recoded(data: bytes, old: str, new: str) -> bytes:
    try:
        return data.decode(old, "surrogatepass").encode(new, "surrogatepass")
    except UnicodeDecodeError as error:
        raise ValueError(f"its text is damaged: byte {error.start} is not {old.upper()}") from None
