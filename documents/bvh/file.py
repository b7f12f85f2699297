"""A BVH file's text, as people save it: what it says, and the same text with other values."""

import re
from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ...curves.arrays import Numbers
from .encoding import EncodedLines, Line
from .hierarchy import read_joints
from .numbers import most_decimals, read_numbers, with_words

_SAMPLED_ROWS = 8  # which show how the file writes its numbers
_COMMENT = re.compile(r"(^|\s)(#|//).*")
_NAMES_A_JOINT = re.compile(r"(ROOT|JOINT)\s", re.IGNORECASE)  # whose name may hold anything


class BvhFile:
    """`table` (frames, channels) has the values as they are written, with angles in degrees."""

    def __init__(self, data: bytes) -> None:
        self._encoded = EncodedLines(data)
        lines = (Line(n, text) for n, whole in self._encoded if (text := _uncommented(whole)))
        hierarchy = _up_to_motion(lines)
        header = list(islice(lines, 2))
        if len(header) < 2:
            raise ValueError("it is cut short: it has no MOTION section")
        self.joints = read_joints(hierarchy)
        claimed = int(_header(header[0], "Frames"))
        self.frame_time = _header(header[1], "Frame Time")
        self._count_line = header[0].number - 1

        width = sum(len(joint.channels) for joint in self.joints)
        values = array("d")  # it grows with the rows that are there, whatever the header says
        self._row_lines = array("q")
        for line in lines:
            values.fromlist(read_numbers(line, width))
            self._row_lines.append(line.number - 1)
        self.table: Numbers = np.frombuffer(values).reshape(-1, width)
        self.table.setflags(write=False)

        mismatch = f"its header says {claimed} frames, but it has {len(self.table)}"
        if len(self.table) < max(claimed, 1):
            raise ValueError(f"it is cut short: {mismatch}")
        self.warnings = [f"{mismatch}; all were read"] if len(self.table) > claimed else []

        sampled = self._row_lines[:: max(len(self.table) // _SAMPLED_ROWS, 1)]
        sample = " ".join(_uncommented(self._encoded.lines[index]) for index in sampled)
        self.decimals = most_decimals(sample)
        self._decimal_mark = "," if "," in sample else "."

    def write(self, path: Path, table: Iterator[Numbers], decimals: list[int], rows: range) -> None:
        """The file with just these `rows` of `table`. Values that are as read keep their text.

        `decimals` says for each channel how its other values are written.
        """
        formats = [f"%.{count}f" for count in decimals]

        def lines() -> Iterator[str]:
            row = 0  # the next one
            for index, line in enumerate(self._encoded.lines):
                if index == self._count_line and len(rows) != len(self.table):
                    yield self._count_line_for(len(rows))
                elif row < len(self.table) and index == self._row_lines[row]:
                    values = next(table)
                    if row in rows:
                        yield self._row_with(row, values, formats)
                    row += 1
                else:
                    yield line

        self._encoded.write(path, lines())

    def _count_line_for(self, count: int) -> str:
        return re.sub(r"\d[\d.,eE+]*", str(count), self._encoded.lines[self._count_line], count=1)

    def _row_with(self, row: int, values: Numbers, formats: list[str]) -> str:
        index = self._row_lines[row]
        [changed] = (values != self.table[row]).nonzero()
        if not len(changed):
            return self._encoded.lines[index]
        columns = changed.tolist()
        words = " ".join([formats[column] for column in columns]) % tuple(values[changed].tolist())
        new = zip(columns, words.replace(".", self._decimal_mark).split(), strict=True)
        return with_words(self._encoded.lines[index], new)


def _uncommented(text: str) -> str:
    has_mark = "#" in text or "//" in text  # which is quicker, on a long row, than the search
    return _COMMENT.sub("", text).rstrip() if has_mark and not _NAMES_A_JOINT.match(text) else text


def _up_to_motion(lines: Iterator[Line]) -> list[str]:
    """Take the hierarchy off `lines`, and the word MOTION after it."""
    first = next(lines, None)
    if not first or first.text.split()[0].upper() != "HIERARCHY":
        raise ValueError("it is not a BVH file: it does not start with HIERARCHY")
    hierarchy = [first.text]
    for line in lines:
        if line.text.upper() == "MOTION":
            break
        hierarchy.append(line.text)
    return hierarchy


def _header(line: Line, name: str) -> float:
    """The number in a line such as "Frame Time: 0.04", however that is spaced."""
    label = re.match(name.replace(" ", r"[\s_-]*") + r"\s*[:=]?", line.text, re.IGNORECASE)
    if not label:
        raise ValueError(f'line {line.number} should start with "{name}:"')
    [number] = read_numbers(Line(line.number, line.text[label.end() :]), count=1)
    if number <= 0:
        raise ValueError(f'line {line.number}: "{name}" must be above 0')
    return number
