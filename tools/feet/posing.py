"""Bakes limbs so that their feet or hands reach their goals: by turning them, or by their IK."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Mask, Quats, Scalars, Vectors
from ...curves.keys import CannotEdit
from ...curves.value_kind import LOCATION
from ...language.messages import Message
from ...language.wording import amount, number
from ...quatcore import rows
from ...skeleton.footwork import LimbMotion, motions_of
from ...skeleton.limbs import Figure
from ...skeleton.owner import Owner
from ..baking.bake import Bake
from ..baking.chains import chain_turns, out_of_reach
from .holding import hips_drop, longest_span, with_calm_knee

_UNMOVED = 1e-6  # of a limb's length, or radians
_ALLOWED_MISS = 0.001  # of a limb's length
_FRAMES_VERIFIED = 24


class Goal(NamedTuple):
    """Where a limb's end is to be, on the frames of a bake."""

    motion: LimbMotion
    ankle: Vectors
    turn: Quats = rows.IDENTITY  # in the world, from the end's animation
    holds: Mask = np.ones(1, bool)  # the frames on which it is in contact, and a miss shows
    calms_knee: bool = False  # whether it may miss a little, for its knee not to pop


def pose_limbs(bake: Bake, figure: Figure, goals: Sequence[Goal]) -> float:
    """Pose the limbs, and lower the body as far as its feet need. Gives the most that it sinks."""
    lowering = rows.AXES["Z"] * -_drop(bake, figure, goals)
    goals = [g for g in goals if (lowering.any() or _asks_for_change(g)) and _admit(bake, g)]
    if lowering.any() and goals and figure.body:
        bake.watch([figure.body])
        with bake.skipping(figure.body):
            bake.move(figure.body, bake.before(figure.body).head + lowering)
    lowering = lowering * (figure.body in bake.changed)
    goals = [_within_reach(bake, goal, lowering) for goal in goals]
    turns: dict[Owner, Quats] = {}
    for goal in goals:
        with bake.skipping(goal.motion.limb.end):
            turns |= _turns(bake, figure, goal, lowering)
            _move_handle(bake, goal)
    # A constrained rig is sampled anew below each bone that is turned, so all hips go first.
    for control in sorted(turns, key=lambda each: len(bake.skeleton.leaders(each))):
        with bake.skipping(control):
            bake.turn(control, rows.multiply(turns[control], bake.before(control).facing()))
    posed = [goal for goal in goals if not set(goal.motion.limb.controls).isdisjoint(bake.changed)]
    _verify(bake, figure, posed)
    return float(rows.norm(lowering).max())


def _drop(bake: Bake, figure: Figure, goals: Sequence[Goal]) -> Scalars:
    """How far the body goes down on each frame: not at all, if it cannot be keyed."""
    feet = [goal for goal in goals if any(goal.motion.limb is foot for foot in figure.feet)]
    if feet and figure.body:
        motions, ankles, _, holds, _ = zip(*feet, strict=True)
        drop = hips_drop(motions, ankles, holds, bake.skeleton.fps)
        with suppress(CannotEdit):
            if drop.max() > _ALLOWED_MISS / 2 * motions[0].length:
                bake.writer.admit(figure.body, LOCATION.channel)
                return drop
    return np.zeros(len(bake.frames))


def _asks_for_change(goal: Goal) -> bool:
    moves = rows.norm(goal.ankle - goal.motion.ankle).max() > _UNMOVED * goal.motion.length
    return bool(moves or _is_turned(goal))


def _is_turned(goal: Goal) -> bool:
    return bool(rows.norm(goal.turn[1:]).max() > _UNMOVED)


def _turned_controls(goal: Goal) -> tuple[Owner, ...]:
    limb = goal.motion.limb
    return limb.turned if limb.pull and not _is_turned(goal) else limb.controls


def _admit(bake: Bake, goal: Goal) -> bool:
    """A limb is posed whole or not at all."""
    limb, turned = goal.motion.limb, _turned_controls(goal)
    can_move = not limb.pull or bake.admit([limb.handle], LOCATION.channel)
    return bool(can_move) and len(bake.admit(turned)) == len(turned)


def _within_reach(bake: Bake, goal: Goal, lowering: Vectors) -> Goal:
    """The goal, drawn in to where the limb reaches unstretched. A miss in a contact is named."""
    motion = goal.motion
    way = goal.ankle - motion.hip - lowering
    beyond = np.maximum(rows.norm(way) - longest_span(motion), 0)
    worst = int((beyond * goal.holds).argmax())
    if (beyond * goal.holds)[worst] > _ALLOWED_MISS * motion.length:
        bake.edit.warn(motion.limb.end, out_of_reach(bake.frames[worst], beyond[worst]))
    span = rows.norm(way) - beyond
    span = with_calm_knee(motion, span) if goal.calms_knee else span
    return goal._replace(ankle=goal.ankle + rows.normalize(way) * (span - rows.norm(way)))


def _turns(bake: Bake, figure: Figure, goal: Goal, lowering: Vectors) -> dict[Owner, Quats]:
    """The turn in the world of each control that is turned."""
    limb, points = goal.motion.limb, goal.motion.points
    turns = []
    if limb.turned:
        turns = chain_turns(
            bake, figure, limb.turned, points, points[-1], goal.ankle - lowering, limb.bends_to
        )
    return dict(zip(_turned_controls(goal), [*turns, goal.turn], strict=False))


def _move_handle(bake: Bake, goal: Goal) -> None:
    """An IK control goes along rigidly with the ankle, whatever rolls the foot between them."""
    motion, handle = goal.motion, goal.motion.limb.handle
    if motion.limb.pull:
        arm = rows.rotate(goal.turn, bake.before(handle).head - motion.pull)
        bake.move(handle, goal.ankle + arm)


def _verify(bake: Bake, figure: Figure, goals: Sequence[Goal]) -> None:
    """Warn where the bone that shows does not go along with its controls."""
    columns = np.unique(np.linspace(0, len(bake.frames) - 1, _FRAMES_VERIFIED).astype(int))
    by_end = {goal.motion.limb.end: goal for goal in goals}
    limbs = [goal.motion.limb for goal in goals]
    allowed = 2 * _ALLOWED_MISS + 2 * bake.options.tolerance * bake.options.reduce
    for played in motions_of(bake.skeleton, figure, limbs, bake.frames[columns]):
        misses = rows.norm(played.ankle - by_end[played.limb.end].ankle[:, columns])
        if misses.max() > allowed * played.length:
            kept_off = Message(
                "kept_off_goal",
                "the rig keeps it {distance} off its place on frame {frame}",
                "Look at its constraints, and at its IK switch",
                distance=amount(float(misses.max())),
                frame=number(bake.frames[columns[misses.argmax()]]),
            )
            bake.edit.warn(played.limb.end, kept_off)
