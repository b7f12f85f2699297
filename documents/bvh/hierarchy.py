"""Reads the skeleton of a BVH: its joints, and which value of a row belongs to which."""

import re
from dataclasses import dataclass, field

from ..unique_names import UniqueNames
from .numbers import is_number

_END_SITE = re.compile(r"end([ _-]?(site|effector).*|( .*)?)", re.IGNORECASE)
_CHANNEL = re.compile("([xyz])(position|rotation|scale)", re.IGNORECASE | re.ASCII)

Offset = tuple[float, float, float]


@dataclass
class Joint:
    name: str  # as in the file
    parent: int | None
    offset: Offset
    channels: list[str] = field(default_factory=list)  # as in "Zrotation"
    first_column: int = 0  # of its channels, in a row of values
    end: Offset | None = None  # of its End Site

    def columns(self, kind: str) -> dict[str, int]:
        """By axis, in the file's order: where its "position", "rotation" or "scale" values are."""
        numbered = enumerate(self.channels, self.first_column)
        return {channel[0]: column for column, channel in numbered if channel[1:] == kind}


def read_joints(lines: list[str]) -> list[Joint]:
    """From the lines before MOTION. Parents come before their children."""
    parts = [part for line in lines for part in _parts(line)]
    if parts.count("{") != parts.count("}"):
        raise ValueError("its skeleton is damaged: the braces do not match")
    joints: list[Joint] = []
    inside: list[int] = []  # for each open brace, the joint that it belongs to
    width = 0
    ahead = parts[::-1]  # the next part is the last
    previous = ""
    while ahead:
        part = ahead.pop()
        if _keyword(part) in ("ROOT", "JOINT"):
            name = part.partition(" ")[2]
            if not name:
                raise ValueError(f"its skeleton has a {part} without a name")
            joint = Joint(name, inside[-1] if inside else None, _take_offset(part, ahead))
            if ahead and _keyword(ahead[-1]).startswith("CHANNELS"):
                joint.channels, joint.first_column = _channels(name, ahead.pop()), width
                width += len(joint.channels)
            inside.append(len(joints))
            joints.append(joint)
        elif part == "{":
            raise ValueError(f'its skeleton has "{previous}" where a joint should be')
        elif part == "}":
            if not inside:
                raise ValueError("its skeleton is damaged: the braces do not match")
            inside.pop()
        elif _END_SITE.fullmatch(part):
            if not inside:
                raise ValueError("its skeleton has an End Site outside any joint")
            joints[inside[-1]].end = _take_offset("End Site", ahead)
            inside.append(inside[-1])
        elif _keyword(part).startswith("CHANNELS"):
            raise ValueError(f'its skeleton has "{part}", which does not follow a joint\'s OFFSET')
        previous = part
    if not width:
        raise ValueError("its skeleton has no joint with channels")
    return joints


def bone_names(joints: list[Joint]) -> list[str]:
    """As Blender's importer gives them."""
    unique = UniqueNames()
    return [unique.claim(joint.name.replace(" ", "_")) for joint in joints]


def _parts(line: str) -> list[str]:
    """The braces and what lies between them, with single spaces."""
    return list(filter(None, (" ".join(part.split()) for part in re.split(r"([{}])", line))))


def _keyword(part: str) -> str:
    return part.partition(" ")[0].upper()


def _take_offset(heading: str, ahead: list[str]) -> Offset:
    """Take the brace and the OFFSET that follow a heading off `ahead`."""
    brace, offset = (ahead.pop() if ahead else "" for _ in range(2))
    numbers = offset.replace(",", ".").split()[1:4]
    if brace != "{" or _keyword(offset) != "OFFSET" or sum(map(is_number, numbers)) != 3:
        raise ValueError(f'"{heading}" should go on with a brace and an OFFSET of three numbers')
    x, y, z = map(float, numbers)
    return x, y, z


def _channels(joint: str, part: str) -> list[str]:
    """The names in "CHANNELS 3 Zrotation Xrotation Yrotation". The count is not relied on."""
    channels: list[str] = []
    for name in part.split()[2:]:
        if not _CHANNEL.fullmatch(name):
            raise ValueError(f'it has a channel "{name}", which is no position, rotation or scale')
        if name.capitalize() in channels and name.lower().endswith("rotation"):
            raise ValueError(f'its joint "{joint}" has the channel "{name}" twice')
        channels.append(name.capitalize())
    return channels
