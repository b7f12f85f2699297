"""Works out where Plant holds each foot or hand, in the space of what it stands on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Indices, Matrices, Scalars
from ...quatcore import rows
from ...skeleton import kinematics
from ...skeleton.contacts import IN_THE_AIR, find_contacts, of_bearing, slides, spans
from ...skeleton.footwork import BALL, LimbMotion, loop_carry, middle_repeat, motions_of
from ...skeleton.limbs import Figure, Limb
from ...skeleton.owner import Owner
from ...skeleton.placement import nearest_rotations
from ..baking.bake import Bake
from ..feet.holding import bridged, frames_down, holding
from ..feet.posing import Goal, pose_limbs
from .listing import Listed


class Planted(NamedTuple):
    name: str
    handle: str  # the name of its control
    contacts: list[tuple[int, int]]  # the first and last frame of each
    slide: float  # the most in any of them, before
    drop: float  # the most that the hips went down


def plant(
    bake: Bake,
    figure: Figure,
    limbs: Sequence[Limb],
    pins: bool,
    listed: Listed | None,
    support: Owner | None,
) -> list[Planted]:
    """Hold these limbs: through the bake if it `pins`, else in contacts `listed` or found."""
    ends, feet = {limb.end for limb in limbs}, {foot.end for foot in figure.feet}
    # The other feet show where the floor is, and have to stay where they are if the hips drop.
    others = [foot for foot in figure.feet if foot.end not in ends] if ends & feet else []
    in_world = motions_of(bake.skeleton, figure, [*limbs, *others], bake.frames)
    if not in_world or len(bake.frames) < 2:
        return []
    ground = _ground(bake, support)
    motions = [each.carried(kinematics.rigid_inverse(ground)) for each in in_world]
    held: dict[Owner, tuple[Goal, Planted]] = {}
    for are_feet in (True, False):
        if alike := [each for each in motions if (each.limb.end in feet) == are_feet]:
            found = (
                [_pinned(bake, m) for m in alike] if pins else _held(bake, alike, are_feet, listed)
            )
            held |= {goal.motion.limb.end: (goal, facts) for goal, facts in found}
    goals = []
    for motion in in_world:
        weights = bake.weights * (motion.limb.end in ends)
        goals.append(_in_world(held[motion.limb.end][0], motion, ground, weights))
    drop = pose_limbs(bake, figure, goals)
    if bake.skeleton.repeats([limb.end for limb in limbs], bake.frames):
        bake.writer.repeat(bake.changed)
    return [facts._replace(drop=drop) for end, (_, facts) in held.items() if end in ends]


def _ground(bake: Bake, support: Owner | None) -> Matrices:
    """The rigid transform by which the support has moved since the first frame."""
    if support is None:
        return kinematics.IDENTITY
    [world] = bake.skeleton.world([support], bake.frames)
    rigid = kinematics.transform(nearest_rotations(world[:, :3]), world[:, 3])
    return kinematics.compose(rigid, kinematics.rigid_inverse(rigid[..., :1]))


def _in_world(goal: Goal, motion: LimbMotion, ground: Matrices, weights: Scalars) -> Goal:
    """A goal in the ground's space, made by these weights on a `motion` in the world."""
    heading = rows.from_matrix(ground[:, :3])
    move = rows.rotate(heading, goal.ankle - goal.motion.ankle) * weights
    turn = rows.exp(rows.rotate(heading, rows.log(goal.turn)) * weights)
    return Goal(motion, motion.ankle + move, turn, goal.holds & (weights > 0), goal.calms_knee)


def _pinned(bake: Bake, motion: LimbMotion) -> tuple[Goal, Planted]:
    first, last = bake.chosen or (0, 0)
    place, facing = motion.ankle[:, [first]], motion.facing[:, [first]]
    # Signs run on from the pinned frame, so that the ease out undoes a turn the way that it came.
    turn = rows.multiply(facing, rows.conjugate(motion.facing))
    turn = turn * rows.signs_to_continue(rows.dot(turn[:, :-1], turn[:, 1:]))
    turn = turn * np.sign(turn[0, first])
    holds = (np.arange(len(bake.frames)) >= first) & (np.arange(len(bake.frames)) <= last)
    strays = float(rows.norm(motion.ankle - place)[holds].max())
    contact = round(bake.frames[first]), round(bake.frames[last])
    goal = Goal(motion, np.broadcast_to(place, motion.ankle.shape), turn, holds)
    return goal, Planted(motion.limb.end.name, motion.limb.handle.name, [contact], strays, 0.0)


def _held(
    bake: Bake, motions: list[LimbMotion], are_feet: bool, listed: Listed | None
) -> list[tuple[Goal, Planted]]:
    fps, carry = bake.skeleton.fps, loop_carry(motions)
    whole = motions if carry is None else [each.repeated(carry) for each in motions]
    contacts = find_contacts(whole, fps, has_floor=are_feet)
    steps_in_bake = len(bake.frames) - 1
    own_steps = slice(None) if carry is None else slice(steps_in_bake, 2 * steps_in_bake)
    results = []
    for motion, played, bearing in zip(motions, whole, contacts.bearing, strict=True):
        name = motion.limb.end.name
        if listed is not None:
            bearing = _as_listed(bake, listed.get(name, []), bearing)
        steps = np.broadcast_to(contacts.ground[..., None], np.diff(played.sole).shape).copy()
        if are_feet:  # their height is part of how they roll
            steps[2] = np.diff(played.sole[2])
        moves = holding(played.sole, bearing, steps, played.sole, carry is not None)
        down = frames_down(bearing)
        moves = bridged(moves, down, fps)
        if carry is not None:
            moves, down = middle_repeat(moves), middle_repeat(down)
        bearing = bearing[own_steps]
        slid = slides(of_bearing(np.diff(motion.sole), bearing) - contacts.ground, bearing)
        frames = [(round(bake.frames[a]), round(bake.frames[b])) for a, b in spans(bearing)]
        facts = Planted(
            name, motion.limb.handle.name, frames, max((each[0] for each in slid), default=0.0), 0.0
        )
        results.append(
            (Goal(motion, motion.ankle + moves, rows.IDENTITY, down, calms_knee=True), facts)
        )
    return results


def _as_listed(bake: Bake, contacts: list[tuple[int, int]], found: Indices) -> Indices:
    """The bearing points for these contacts: those that were `found`, and else the ball."""
    is_listed = np.zeros(len(bake.frames) - 1, bool)
    for first, last in contacts:
        is_listed |= (bake.frames[:-1] >= first) & (bake.frames[1:] <= last)
    is_listed = np.resize(is_listed, len(found))  # a loop's are those of three repeats
    return np.where(is_listed, np.where(found == IN_THE_AIR, BALL, found), IN_THE_AIR)
