"""How far each link of a tail is turned from its animation, from the root to the tip."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Quats, Scalars, Vectors
from ...quatcore import rows
from ...skeleton import aim
from ...skeleton.aim import share_within
from .colliders import Collider, kept_out
from .spring import Spring

_DETOUR = np.pi / 2  # within one frame; a flipped key or a wrapped angle makes at least twice this


_SOFT_PART = 0.5  # of the limit. Within the rest, a swing is as it would be without one
_QUICKEST_RETURN = 0.03  # seconds, from being pushed aside
_LAPS = 3  # of a loop, after which it has forgotten how it began among the colliders


class Link(NamedTuple):
    """A bone or object as it is animated, in the world, on n evenly spaced samples."""

    facing: Quats
    joint: Vectors
    reach: Vectors  # from its joint to its tip
    parent: int | None  # the nearest link that carries it, which comes earlier in the list
    hinge: Vectors | None = None  # (3, 1): its own axis, if it turns about no other
    own_path: Vectors | None = None  # how its location moves it, if it is to trail in place too


class Sampling(NamedTuple):
    interval: float  # seconds from one sample to the next
    per_frame: int  # the first sample and the last are on frames


class Physics(NamedTuple):
    spring: Spring
    limit: float = np.inf
    falloff: float = 0.0
    gravity: float = 0.0
    colliders: Sequence[Collider] = ()
    radius: float = 0.0


class Trailing(NamedTuple):
    turn: Vectors  # the `log` of the turn in the world from a link's animated rotation
    shift: Vectors  # how far it is moved, if it has an `own_path`


def trailing(
    links: list[Link], physics: Physics, sampling: Sampling, loops: bool, weights: Scalars
) -> Iterator[Trailing]:
    """How each link trails, by these `weights` on each sample. Colliders have the last word.

    A log, unlike a quaternion, can trail a fast spin by more than half a turn.
    """
    turns: list[Quats] = []  # at full weight, as the springs of further links feel them
    joints: list[Vectors] = []
    travel = None
    shown: list[tuple[Vectors, Quats]] = []  # each link's joint and turn, as they are to play
    for link, (lever, outward) in zip(links, _along_chain(links), strict=True):
        joint, shown_joint = link.joint, link.joint
        above: Quats = rows.IDENTITY
        if link.parent is not None:
            arm, above = link.joint - links[link.parent].joint, turns[link.parent]
            joint = joints[link.parent] + rows.rotate(above, arm)
            shown_joint = shown[link.parent][0] + rows.rotate(shown[link.parent][1], arm)
        spring = replace(
            physics.spring, lag=physics.spring.lag * 2 ** (physics.falloff * (2 * outward - 1))
        )
        cycle_turn = None
        if loops:
            cycle_turn = rows.to_matrix(_turn(link.facing[:, :1], link.facing[:, -1:]))[..., 0]
        follow = partial(Spring.trail, interval=sampling.interval, cycle_turn=cycle_turn)
        behind = replace(spring, drag=1.0)
        shift: Vectors = np.zeros_like(joint)
        if link.own_path is not None:
            shift = follow(behind, np.diff(link.own_path))
        sag = _sag(link.reach, physics.gravity)
        spins, moves = _steps(rows.multiply(sag, link.facing), joint + shift, sampling.per_frame)
        # The air goes along with the chain's root, as far as there is no drag.
        travel = moves if travel is None else travel
        left_behind = follow(spring, travel) + follow(behind, moves - travel)
        turn: Vectors = follow(behind, spins)
        turn = turn + _swing(rows.rotate(sag, link.reach), left_behind, lever)
        if physics.gravity:
            turn = rows.log(rows.multiply(rows.exp(turn), sag))
        turn = _bounded(turn, above, link, physics.limit)
        free, shown_joint = rows.exp(turn * weights), shown_joint + shift * weights
        pushed = _pushed(
            shown_joint, rows.rotate(free, link.reach), physics, sampling, loops, weights
        )
        turns.append(rows.multiply(pushed, rows.exp(turn)))
        joints.append(joint + shift)
        shown.append((shown_joint, rows.multiply(pushed, free)))
        yield Trailing(
            rows.log(shown[-1][1]) if physics.colliders else turn * weights, shift * weights
        )


def _sag(reach: Vectors, gravity: float) -> Quats:
    if not (gravity and reach.any()):
        return rows.IDENTITY
    down = rows.from_to(rows.normalize(reach), -rows.AXES["Z"])
    return aim.share_of(down, np.full(reach.shape[1], gravity))


def _bounded(turn: Vectors, above: Quats, link: Link, limit: float) -> Vectors:
    """A turn within the limit, in the world and from the parent's turn `above`; and on a hinge."""
    if limit > np.pi and link.hinge is None:
        return turn

    def within_limit(log: Vectors) -> Vectors:
        angle = 2 * rows.norm(log)
        return (
            log * share_within(aim.soft_clamp(angle, limit, _SOFT_PART * limit), angle)
            if limit < np.pi
            else log
        )

    own = rows.log(rows.relative(above, rows.exp(within_limit(turn))))
    if link.hinge is not None:
        axis = rows.rotate(link.facing, link.hinge)
        own = axis * rows.dot(axis, own)
    return rows.log(rows.multiply(above, rows.exp(within_limit(own))))


def _pushed(
    joint: Vectors,
    reach: Vectors,
    physics: Physics,
    sampling: Sampling,
    loops: bool,
    weights: Scalars,
) -> Quats:
    """The turn that takes a link out of the colliders. It fades with the weights' ends."""
    if not (physics.colliders and reach.any(axis=0).all() and weights.any()):
        return rows.IDENTITY
    fade = max(physics.spring.lag, _QUICKEST_RETURN) / sampling.interval
    way = kept_out(joint, reach, physics.colliders, physics.radius, fade, _LAPS if loops else 1)
    return rows.exp(
        rows.log(rows.from_to(rows.normalize(reach), way))
        * np.minimum(weights / weights.max() * 4, 1)
    )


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


def _along_chain(links: list[Link]) -> list[tuple[Scalars, float]]:
    """The length of the longest chain that each link is part of, and how far out along it that is.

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
    levers = [above + below for above, below in zip(from_root, to_tip, strict=True)]
    outward = (
        (above + rows.norm(link.reach) / 2).mean() / (lever.mean() or 1.0)
        for link, above, lever in zip(links, from_root, levers, strict=True)
    )
    return list(zip(levers, outward, strict=True))
