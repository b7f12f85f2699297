"""How far each link of a tail is turned from its animation, from the root to the tip."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Quats, Scalars, Vectors
from ...quatcore import rows
from .spring import Spring

_DETOUR = np.pi / 2  # within one frame; a flipped key or a wrapped angle makes at least twice this


class Link(NamedTuple):
    """A bone or object as it is animated, in the world, on n evenly spaced samples."""

    facing: Quats
    joint: Vectors
    reach: Vectors  # from its joint to its tip
    parent: int | None  # the nearest link that carries it, which comes earlier in the list


class Sampling(NamedTuple):
    interval: float  # seconds from one sample to the next
    per_frame: int  # the first sample and the last are on frames


def trailing_turns(
    links: list[Link], spring: Spring, sampling: Sampling, loops: bool
) -> Iterator[Vectors]:
    """For each link, the `log` (3, n) of the world turn from its animated rotation to its new one.

    A log, unlike a quaternion, can trail a fast spin by more than half a turn.
    """
    turns: list[Quats] = []
    joints: list[Vectors] = []
    for link, lever in zip(links, _levers(links), strict=True):
        joint = link.joint
        if link.parent is not None:
            arm = link.joint - links[link.parent].joint
            joint = joints[link.parent] + rows.rotate(turns[link.parent], arm)
        spins, moves = _steps(link.facing, joint, sampling.per_frame)
        cycle_turn = None
        if loops:
            cycle_turn = rows.to_matrix(_turn(link.facing[:, :1], link.facing[:, -1:]))[..., 0]
        drag = spring.trail(spins, sampling.interval, cycle_turn)
        left_behind = spring.trail(moves, sampling.interval, cycle_turn)
        trailing = drag + _swing(link.reach, left_behind, lever)
        turns.append(rows.exp(trailing))
        joints.append(joint)
        yield trailing


def _turn(start: Quats, end: Quats) -> Quats:
    """The shorter turn between orientations, in the world's axes."""
    return rows.positive(rows.multiply(end, rows.conjugate(start)))


def _steps(facing: Quats, joint: Vectors, per_frame: int) -> tuple[Vectors, Vectors]:
    """The log of the turn, and the move, from each sample to the next.

    Baked keys may flip or wrap, so that a bone whirls round between two frames, where nobody sees
    it. Such a frame is crossed directly.
    """
    spins = rows.log(_turn(facing[:, :-1], facing[:, 1:]))
    on_frames = facing[:, ::per_frame]
    direct_spins = rows.log(_turn(on_frames[:, :-1], on_frames[:, 1:]))
    direct_moves = np.diff(joint[:, ::per_frame])
    travelled = rows.norm(spins).reshape(-1, per_frame).sum(axis=1)
    whirls = (2 * (travelled - rows.norm(direct_spins)) > _DETOUR).repeat(per_frame)
    return (
        np.where(whirls, direct_spins.repeat(per_frame, axis=1) / per_frame, spins),
        np.where(whirls, direct_moves.repeat(per_frame, axis=1) / per_frame, np.diff(joint)),
    )


def _swing(reach: Vectors, left_behind: Vectors, lever: Scalars) -> Vectors:
    """The log of the turn that leaves the end of a lever behind by so much.

    That is distance over length while it is small, and levels off at one radian.
    """
    across = rows.cross(reach, left_behind)
    size = rows.norm(reach) * np.hypot(lever, rows.norm(left_behind))
    return np.divide(across, 2 * size, out=np.zeros_like(across), where=size > 0)


def _levers(links: list[Link]) -> list[Scalars]:
    """The length of the longest chain that each link is part of.

    With its own length for a lever, a tail would whip the harder the more bones it is cut into.
    """
    to_tip = [rows.norm(link.reach) for link in links]
    from_root = [np.zeros_like(length) for length in to_tip]
    gaps = [
        (child, link.parent, rows.norm(link.joint - links[link.parent].joint))
        for child, link in enumerate(links)
        if link.parent is not None
    ]
    for child, parent, gap in gaps:
        from_root[child] = from_root[parent] + gap
    for child, parent, gap in reversed(gaps):
        to_tip[parent] = np.maximum(to_tip[parent], gap + to_tip[child])
    return [above + below for above, below in zip(from_root, to_tip, strict=True)]
