"""Tidies BVH text into the one form that Blender's importer reads, and checks what it does not."""

import codecs
import re
from math import isfinite
from typing import NamedTuple

_END_SITE = re.compile(r"end([ _-]?(site|effector).*|( .*)?)", re.IGNORECASE)


class Tidy(NamedTuple):
    text: str
    frame_time: float
    root_only: bool  # no joint but the root has position channels
    warnings: list[str]


class _Line(NamedTuple):
    number: int  # in the file, from 1
    text: str


def tidy(data: bytes) -> Tidy:
    text = re.sub("[\0\x1a]", "", _decode(data))  # padding, and DOS's end of file
    numbered = enumerate(re.split(r"\r\n|\r|\n", text), 1)
    lines = [_Line(number, line.strip()) for number, line in numbered if line.strip()]
    if not lines or lines[0].text.split()[0].upper() != "HIERARCHY":
        raise ValueError("it is not a BVH file: it does not start with HIERARCHY")
    motion = next((i for i, line in enumerate(lines) if line.text.upper() == "MOTION"), None)
    if motion is None or len(lines) < motion + 3:  # with its two lines of header
        raise ValueError("it is cut short: it has no MOTION section")
    frames_line, frame_time_line, *row_lines = lines[motion + 1 :]

    skeleton = [part for line in lines[:motion] for part in _skeleton_lines(line.text)]
    if skeleton.count("{") != skeleton.count("}"):
        raise ValueError("its skeleton is damaged: the braces do not match")
    skeleton = _complete_joints(skeleton)
    channels = [_channel_names(line) for line in skeleton if line.upper().startswith("CHANNELS")]
    for name in (name for names in channels for name in names):
        if not re.fullmatch("[xyz](position|rotation)", name.lower()):
            raise ValueError(f'it has a channel "{name}", which Blender would drop')
    frames = int(_header(frames_line, "Frames"))
    frame_time = _header(frame_time_line, "Frame Time")
    width = sum(map(len, channels))
    rows = [_row(line.number, line.text, width) for line in row_lines]
    if len(rows) < frames:
        raise ValueError(
            f"it is cut short: its header says {frames} frames, but it has {len(rows)}"
        )
    warnings = []
    if len(rows) > frames:
        warnings.append(f"its header says {frames} frames, but it has {len(rows)}; all were read")

    _complete_rotations(skeleton, rows)
    head = ["MOTION", f"Frames: {len(rows)}", f"Frame Time: {frame_time!r}"]
    joints_move = any("position" in name.lower() for names in channels[1:] for name in names)
    text = "\n".join([*skeleton, *head, *map(" ".join, rows), ""])
    return Tidy(text, frame_time, root_only=not joints_move, warnings=warnings)


def _channel_names(line: str) -> list[str]:
    """What follows the keyword and the count in "CHANNELS 3 Zrotation Xrotation Yrotation"."""
    return line.split()[2:]


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    # Most Japanese characters begin with a byte that no accented letter of Windows-1252 has.
    japanese = ["cp932"] if re.search(rb"[\x81-\x9f]", data) else []
    for encoding in ("utf-8-sig", *japanese):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("cp1252", errors="replace")


def _skeleton_lines(line: str) -> list[str]:
    """Each brace on a line of its own."""
    parts = filter(None, (" ".join(part.split()) for part in re.split(r"([{}])", line)))
    return [_standardised(part) for part in parts]


def _standardised(line: str) -> str:
    if _END_SITE.fullmatch(line):
        return "End Site"
    return line.replace(",", ".") if line.upper().startswith("OFFSET") else line


def _complete_joints(skeleton: list[str]) -> list[str]:
    """The importer counts lines: a name, a brace, an offset and then, for a joint, its channels."""
    lines = list(skeleton)
    for index in reversed(range(len(lines))):
        line = lines[index]
        is_joint = line.split()[0].upper() in ("ROOT", "JOINT")
        if not is_joint and line != "End Site":
            if line == "{" and not re.match("(?i)root|joint|end site", lines[index - 1]):
                raise ValueError(f'its skeleton has "{lines[index - 1]}" where a joint should be')
            continue
        following = lines[index + 1 : index + 4]
        brace, offset, after = following + [""] * (3 - len(following))
        label, *numbers = offset.split() or [""]
        if len(line.split()) < 2:
            raise ValueError(f"its skeleton has a {line} without a name")
        has_offset = label.upper() == "OFFSET" and sum(map(_is_number, numbers[:3])) == 3
        if brace != "{" or not has_offset:
            raise ValueError(f'"{line}" should go on with a brace and an OFFSET of three numbers')
        if is_joint and not after.upper().startswith("CHANNELS"):
            lines.insert(index + 3, "CHANNELS 0")
    return lines


def _complete_rotations(skeleton: list[str], rows: list[list[str]]) -> None:
    """In place, give hinges their other axes, at 0: the importer takes three angles or none."""
    column = 0
    for index, line in enumerate(skeleton):
        names = _channel_names(line) if line.upper().startswith("CHANNELS") else []
        column += len(names)
        present = {name.upper() for name in names}
        absent = [f"{axis}rotation" for axis in "XYZ" if f"{axis}ROTATION" not in present]
        if 0 < len(absent) < 3:
            skeleton[index] = " ".join(["CHANNELS", str(len(names + absent)), *names, *absent])
            for row in rows:
                row[column:column] = ["0"] * len(absent)
            column += len(absent)


def _header(line: _Line, name: str) -> float:
    """The number in a line such as "Frames: 120"."""
    label, _, value = line.text.partition(":")
    if label.lower().split() != name.lower().split():
        raise ValueError(f'line {line.number} should start with "{name}:"')
    number = float(_row(line.number, value, width=1)[0])
    if number <= 0:
        raise ValueError(f'line {line.number}: "{name}" must be above 0')
    return number


def _row(number: int, line: str, width: int) -> list[str]:
    values = line.replace(",", ".").split()
    if len(values) != width:
        raise ValueError(f"line {number} has {len(values)} values, but should have {width}")
    for value in values:
        if not _is_number(value):
            raise ValueError(f'line {number} holds "{value}", which is not a number')
    return values


def _is_number(text: str) -> bool:
    try:
        return isfinite(float(text))
    except ValueError:
        return False
