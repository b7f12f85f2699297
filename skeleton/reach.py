"""Turns a chain so that its end reaches a point, on all frames at once.

The joints bend, each about its own hinge, until the chain spans the right distance. The first
bone then swings it onto the point by the shortest turn, so a knee keeps its side.
"""

from collections.abc import Sequence

import numpy as np

from ..curves.arrays import Angles, Quats, Scalars, Vectors
from ..quatcore import rows

_USUAL_HINGE = 0.3  # the say that a joint's mean axis has, where a right angle's own has 1
_LEAST_SHARE = 0.05  # radians: a straight joint takes as much of the bending as one bent so far
_HALVINGS = 26  # which leave about what a float32 resolves


def hinge_of(before: Vectors, after: Vectors, facing: Quats, if_straight: Vectors) -> Vectors:
    """The axis (3, n) that a joint between two segments bends about, in the world.

    A straight joint has no plane, so it leans on its mean axis in the bone before it, whose
    `facing` is given. One that never bends takes the axis `if_straight` (3, 1) of that bone.
    """
    normal = rows.cross(rows.normalize(before), rows.normalize(after))
    own = rows.rotate(rows.conjugate(facing), normal)
    usual = rows.normalize(own.mean(axis=1, keepdims=True) + 1e-3 * if_straight)
    return rows.normalize(normal + _USUAL_HINGE * rows.rotate(facing, usual))


def reaching(points: Sequence[Vectors], hinges: Sequence[Vectors], goal: Vectors) -> list[Quats]:
    """The turn in the world of each segment between `points`, which have `hinges` between them.

    A goal that is out of reach leaves the chain straight, and pointing at it.
    """
    segments = [after - before for before, after in zip(points, points[1:], strict=False)]
    bends = [_bend(*each) for each in zip(segments, segments[1:], hinges, strict=False)]
    shares = [np.maximum(np.abs(bend), _LEAST_SHARE) for bend in bends]
    wanted = rows.norm(goal - points[0])

    def bent_by(amount: Scalars) -> list[Angles]:
        return [np.maximum(abs(b) + amount * s, 0) for b, s in zip(bends, shares, strict=True)]

    def posed(angles: list[Angles]) -> tuple[list[Quats], Vectors]:
        turns, span = [np.broadcast_to(rows.IDENTITY, (4, len(wanted)))], segments[0]
        for segment, hinge, old, new in zip(segments[1:], hinges, bends, angles, strict=True):
            turns.append(rows.multiply(turns[-1], rows.from_axis_angle(hinge, new - old)))
            span = span + rows.rotate(turns[-1], segment)
        return turns, span

    angles = []
    if len(hinges) == 1:
        angles = [_from_behind(bends[0], _spanning(segments[0], segments[1], hinges[0], wanted))]
    elif hinges:
        low = np.full(len(wanted), -1.0)
        high = np.min([(np.pi - abs(b)) / s for b, s in zip(bends, shares, strict=True)], axis=0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_long = rows.norm(posed(bent_by(middle))[1]) > wanted
            low, high = np.where(is_long, middle, low), np.where(is_long, high, middle)
        angles = list(map(_from_behind, bends, bent_by((low + high) / 2)))
    turns, span = posed(angles)
    swing = rows.from_to(rows.normalize(span), rows.normalize(goal - points[0]))
    return [rows.multiply(swing, turn) for turn in turns]


def _bend(before: Vectors, after: Vectors, hinge: Vectors) -> Angles:
    """How far a joint is bent about its hinge. Below 0 it is bent the wrong way."""
    across = rows.dot(before, after) - rows.dot(before, hinge) * rows.dot(after, hinge)
    return np.arctan2(rows.dot(hinge, rows.cross(before, after)), across)


def _spanning(before: Vectors, after: Vectors, hinge: Vectors, distance: Scalars) -> Angles:
    """The bend at which two segments span a distance: the law of cosines, across their hinge."""
    along = rows.dot(before + after, hinge)
    a, b = (rows.norm(rows.cross(each, hinge)) for each in (before, after))
    cosine = (distance**2 - along**2 - a * a - b * b) / np.maximum(2 * a * b, 1e-30)
    return np.arccos(np.clip(cosine, -1, 1))


def _from_behind(old: Angles, new: Angles) -> Angles:
    """A joint that is bent the wrong way stays so if it has little to do, and else comes round."""
    behind = np.maximum(-old, 0)
    stays = np.minimum(new, behind)
    return new - 2 * stays * (stays / np.maximum(new, 1e-12)) ** 8
