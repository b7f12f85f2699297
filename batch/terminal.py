"""Prints for the command line. No name can steer the terminal, and no reader can stop the work."""

import errno
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

# Controls, what breaks a line or turns its direction, and what is no character at all.
_UNSHOWABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_NO_READER = (errno.EPIPE, errno.EINVAL, errno.EIO)  # a pipe, one on Windows, and a terminal
_STATUS_WIDTH = 78  # a line that wraps on a terminal of 80 columns could not be erased


def shown(line: str) -> str:
    """With escapes such as \\x1b and \\n, so that it is one line of plain text, in XML too."""
    return _UNSHOWABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), line)


def say(lines: Iterable[str], stream: TextIO | None) -> None:
    _write("".join(f"{shown(line)}\n" for line in lines), stream)


@contextmanager
def status(text: str) -> Iterator[None]:
    """A line that shows on a terminal while the block runs."""
    terminal = sys.stderr if sys.stderr and sys.stderr.isatty() else None
    line = shown(text)[:_STATUS_WIDTH]
    _write(line, terminal)
    try:
        yield
    finally:
        _write(f"\r{' ' * len(line)}\r", terminal)


def _write(text: str, stream: TextIO | None) -> None:
    """Whatever the stream's encoding makes of users' names. One that was never open is None."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        if error.errno not in _NO_READER:
            raise
        with Path(os.devnull).open("wb") as nowhere:  # or the flush at exit would fail again
            os.dup2(nowhere.fileno(), stream.fileno())
