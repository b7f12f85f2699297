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


def tidy(data: bytes) -> Tidy:
    text = re.sub("[\0\x1a]", "", _decode(data))  # padding, and DOS's end of file
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)]
    lines = [(number, line) for number, line in lines if line]
    if not lines or lines[0][1].split()[0].upper() != "HIERARCHY":
        raise ValueError("it is not a BVH file: it does not start with HIERARCHY")
    motion = next((i for i, (_, line) in enumerate(lines) if line.upper() == "MOTION"), None)
    if motion is None or len(lines) < motion + 3:
        raise ValueError("it is cut short: it has no MOTION section")

    skeleton = [part for _, line in lines[:motion] for part in _skeleton_lines(line)]
    if skeleton.count("{") != skeleton.count("}"):
        raise ValueError("its skeleton is damaged: the braces do not match")
    skeleton = _complete_joints(skeleton)
    channels = [line.split()[2:] for line in skeleton if line.upper().startswith("CHANNELS")]
    for name in (name for names in channels for name in names):
        if not re.fullmatch("[xyz](position|rotation)", name.lower()):
            raise ValueError(f'it has a channel "{name}", which Blender would drop')
    frames = int(_header(lines[motion + 1], "Frames"))
    frame_time = _header(lines[motion + 2], "Frame Time")
    rows = [_row(*line, sum(map(len, channels))) for line in lines[motion + 3 :]]
    if len(rows) < frames:
        raise ValueError(
            f"it is cut short: its header says {frames} frames, but it has {len(rows)}"
        )
    surplus = f"its header says {frames} frames, but it has {len(rows)}; all were read"

    _complete_rotations(skeleton, rows)
    head = ["MOTION", f"Frames: {len(rows)}", f"Frame Time: {frame_time!r}"]
    moved = any("position" in name.lower() for names in channels[1:] for name in names)
    text = "\n".join([*skeleton, *head, *map(" ".join, rows), ""])
    return Tidy(text, frame_time, not moved, [surplus] * (len(rows) > frames))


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
    return [_spelled(part) for part in parts]


def _spelled(line: str) -> str:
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
        brace, offset, after = [*lines[index + 1 : index + 4], "", "", ""][:3]
        label, *numbers = offset.split() or [""]
        if len(line.split()) < 2:
            raise ValueError(f"its skeleton has a {line} without a name")
        if (brace, label.upper(), sum(map(_is_number, numbers[:3]))) != ("{", "OFFSET", 3):
            raise ValueError(f'"{line}" should go on with a brace and an OFFSET of three numbers')
        if is_joint and not after.upper().startswith("CHANNELS"):
            lines.insert(index + 3, "CHANNELS 0")
    return lines


def _complete_rotations(skeleton: list[str], rows: list[list[str]]) -> None:
    """In place, give hinges their other axes, at 0: the importer takes three angles or none."""
    column = 0
    for index, line in enumerate(skeleton):
        names = line.split()[2:] if line.upper().startswith("CHANNELS") else []
        column += len(names)
        absent = [f"{a}rotation" for a in "XYZ" if f"{a}ROTATION" not in map(str.upper, names)]
        if 0 < len(absent) < 3:
            skeleton[index] = " ".join(["CHANNELS", str(len(names + absent)), *names, *absent])
            for row in rows:
                row[column:column] = ["0"] * len(absent)
            column += len(absent)


def _header(line: tuple[int, str], name: str) -> float:
    label, _, value = line[1].partition(":")
    if label.lower().split() != name.lower().split():
        raise ValueError(f'line {line[0]} should start with "{name}:"')
    if (number := float(_row(line[0], value, 1)[0])) <= 0:
        raise ValueError(f'line {line[0]}: "{name}" must be above 0')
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
