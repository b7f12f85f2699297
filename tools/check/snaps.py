"""Tells a snap in the final pose from a move that is merely passed on to it."""

from collections.abc import Iterable
from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Mask, Matrices, Quats, Vectors
from ...curves.indexing import runs
from ...curves.noise import glitches
from ...quatcore import rows

SMALLEST = radians(45)  # a knee under IK can turn 30 degrees in a frame of a jump that is meant
EXPLAINS = 0.5  # the share of a snap from which a move of what the bone follows accounts for it
_NO_SIZE = 1e-9


class Path(NamedTuple):
    """Where a bone or object is in the world, on consecutive frames."""

    quats: Quats
    head: Vectors
    solid: Mask  # the frames on which it has a size, and so a rotation

    @classmethod
    def of(cls, world: Matrices) -> "Path":
        """`world` is (3, 4, n). Shear and mirroring are taken out, and the Y axis stays."""
        along, normal = world[:, 1], rows.cross(world[:, 0], world[:, 1])
        solid = rows.norm(normal) > _NO_SIZE
        y = rows.normalize(np.where(solid, along, rows.AXES["Y"]))
        z = rows.normalize(np.where(solid, normal, rows.AXES["Z"]))
        return cls(rows.from_matrix(np.stack([rows.cross(y, z), y, z], axis=1)), world[:, 3], solid)

    def turns(self) -> Angles:
        """How far it turns in the world, from each frame to the next."""
        quats, solid = self.quats, self.solid
        cosine = np.minimum(np.abs(rows.dot(quats[:, :-1], quats[:, 1:])), 1)
        return np.where(solid[:-1] & solid[1:], 2 * np.arccos(cosine), 0.0)


class Snap(NamedTuple):
    start: int  # the columns on either side
    stop: int
    largest: int  # the segment with the largest step
    angle: float


def find(own: Path, length: float, parent: Path | None, targets: Iterable[Path]) -> list[Snap]:
    """The abrupt turns that neither its parent nor the targets of its constraints account for."""
    steps = own.turns()
    snaps = np.zeros(len(steps), bool)
    snaps[glitches.abrupt(steps, np.flatnonzero(steps >= SMALLEST))] = True
    if not snaps.any():
        return []
    causes = [parent.turns()] if parent else []
    for target in targets:
        way = target.head - own.head
        arm = np.maximum(rows.norm(way)[:-1], max(length, _NO_SIZE))
        causes += [target.turns(), rows.norm(np.diff(way)) / arm]  # its move, as an angle
    for cause in causes:
        snaps &= cause < EXPLAINS * steps
    found = []
    for start, stop in zip(*runs(snaps), strict=True):
        largest = int(start + steps[start:stop].argmax())
        found.append(Snap(int(start), int(stop), largest, float(steps[largest])))
    return found
