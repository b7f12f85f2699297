"""Turns a chain of controls so that its end reaches a goal: for Plant, and for Move Arc."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...curves.arrays import Quats, Vectors
from ...language.messages import Message
from ...language.wording import amount, number
from ...quatcore import rows
from ...skeleton.limbs import Figure
from ...skeleton.locks import Hinge, freedom_of
from ...skeleton.owner import Owner
from ...skeleton.placement import nearest_rotations
from ...skeleton.reach import hinge_of, reaching
from .bake import Bake


def chain_turns(
    bake: Bake,
    figure: Figure,
    controls: Sequence[Owner],
    points: Sequence[Vectors],
    end: Vectors,
    goal: Vectors,
    bends_to: Vectors,
) -> list[Quats]:
    """The turn in the world of each control, which takes an `end` that the last carries to `goal`.

    `points` are the joints and the last bone's tip. A straight chain `bends_to` that way (3,) of
    the rest pose.
    """
    hinges = []
    for i, (upper, lower) in enumerate(pairwise(controls)):
        rest = figure.rests[upper][:, :3]
        along = figure.rests[lower][:, 3] - figure.rests[upper][:, 3]
        across = rest.T @ np.cross(along, bends_to)[:, None]
        if_straight = rows.normalize(across) if across.any() else rows.AXES["X"]
        before, after = points[i + 1] - points[i], points[i + 2] - points[i + 1]
        hinge = hinge_of(before, after, bake.before(upper).facing(), if_straight)
        hinges.append(_as_locked(bake, lower, hinge))
    return reaching([*points[:-1], end], hinges, goal)


def out_of_reach(frame: float, distance: float) -> Message:
    return Message(
        "out_of_reach",
        "it cannot reach: on frame {frame} it falls {distance} short",
        frame=number(frame),
        distance=amount(distance),
    )


def _as_locked(bake: Bake, joint: Owner, hinge: Vectors) -> Vectors:
    """A joint whose locks leave it one axis bends about just that."""
    own = bake.before(joint)
    freedom = freedom_of(bake.skeleton.locks(joint), own.quats)
    if not isinstance(freedom, Hinge):
        return hinge
    axis = np.einsum("ijn,jn->in", nearest_rotations(own.space), freedom.axis)
    return axis * np.sign(rows.dot(axis, hinge).mean())
