"""Writes a BVH in the one form that Blender's importer reads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .file import BvhFile
from .hierarchy import Joint, bone_names


class Tidy(NamedTuple):
    text: str  # in ASCII, as the importer takes it to be in the system's encoding
    names: dict[str, str]  # of the joints, by what the text calls them
    frame_time: float
    root_only: bool  # no joint but the root has position channels
    warnings: list[str]


def tidy(data: bytes) -> Tidy:
    file = BvhFile(data)
    for joint in file.joints:
        for axis in joint.columns("scale"):
            raise ValueError(f'it has a channel "{axis}scale", which Blender would drop')
    gaps = [
        joint.first_column + len(joint.channels)
        for joint in file.joints
        for _ in _absent_rotations(joint)
    ]
    table = np.insert(file.table, np.array(gaps, int), 0.0, axis=1)
    lines = [
        "HIERARCHY",
        *_hierarchy(file.joints),
        "MOTION",
        f"Frames: {len(table)}",
        f"Frame Time: {file.frame_time!r}",
        *(" ".join(map(repr, row.tolist())) for row in table),
        "",
    ]
    joints_move = any(joint.columns("position") for joint in file.joints[1:])
    names = {_stand_in(i): name for i, name in enumerate(bone_names(file.joints))}
    return Tidy("\n".join(lines), names, file.frame_time, not joints_move, file.warnings)


def _stand_in(joint: int) -> str:
    return f"{{{joint}}}"  # no joint's own name has a brace


def _absent_rotations(joint: Joint) -> list[str]:
    """The channels that a hinge is given, at 0: the importer takes three angles or none."""
    present = joint.columns("rotation")
    return [f"{axis}rotation" for axis in "XYZ" if present and axis not in present]


def _hierarchy(joints: list[Joint]) -> Iterator[str]:
    """The importer counts lines: a name, a brace, an offset and then, for a joint, its channels."""
    inside: list[int] = []
    for index, joint in enumerate(joints):
        while inside and inside[-1] != joint.parent:
            inside.pop()
            yield "}"
        inside.append(index)
        channels = joint.channels + _absent_rotations(joint)
        yield f"{'ROOT' if joint.parent is None else 'JOINT'} {_stand_in(index)}"
        yield from ("{", "OFFSET {!r} {!r} {!r}".format(*joint.offset))
        yield " ".join(["CHANNELS", str(len(channels)), *channels])
        if joint.end:
            yield from ("End Site", "{", "OFFSET {!r} {!r} {!r}".format(*joint.end), "}")
    yield from "}" * len(inside)
