"""Aims an owner that has locked axes, together with the parents that make up for them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Numbers, Quats, Scalars, Vectors
from ...quatcore import rows
from ...skeleton import aim
from ...skeleton.locks import Freedom, Hinge
from ...skeleton.placement import Axes, Placement

Goal = Callable[[Placement], Quats]  # the world orientation that the end should have, from there

_PARALLEL = 0.02  # the sine of the angle below which two hinges do the same job
_TIP = 0.5  # radians: any angle well clear of that would do
_MOST_ROUNDS = 40
_NUDGE = 1e-6  # radians, for finite differences
_SETTLED = 1e-7  # radians: about what a float32 key resolves
_FIRST_DAMPING = 1e-3  # small beside the slopes of a joint that turns the aim, which are about 1
_LONGEST_STEP = 0.5  # radians: over a longer one the slopes no longer hold


class AimedJoint(NamedTuple):
    placement: Placement
    freedom: Freedom
    share: float  # of the turn that its parents have left


class Linkage:
    """Joints from the top down, each carried rigidly by those before it. The last is aimed."""

    def __init__(self, joints: list[AimedJoint], axes: Axes) -> None:
        self._joints = joints
        self._axes = axes

    def top_is_needed(self) -> bool:
        """Whether the top joint makes a turn that none below it can, as a turret's base does."""
        return self._is_needed(0)

    def solve(self, goal: Goal) -> list[Quats]:
        """Each joint's rotation, with the end as near its goal's aim as the locks allow."""
        values = self._first_guess(goal)
        last = len(self._joints) - 1
        # Hinges that are all parallel have nothing to make up for, and keep to their shares.
        parallel = self._are_hinges(0) and not any(map(self._is_needed, range(last)))
        return self._rotations(self._refined(values, last if parallel else 0, goal))

    def part_of(self, rotations: list[Quats], weight: Scalars) -> list[Quats]:
        """With each joint making only so much of its turn."""
        parts = []
        for (placement, freedom, _), quats in zip(self._joints, rotations, strict=True):
            turn = aim.share_of(rows.relative(placement.quats, quats), weight)
            parts.append(freedom.rotation(freedom.nearest(rows.multiply(placement.quats, turn))))
        return parts

    def posed(self, rotations: list[Quats]) -> list[Placement]:
        """All placements, after the first so many joints have taken these rotations."""
        placements = [joint.placement for joint in self._joints]
        for i, quats in enumerate(rotations):
            parent = placements[i]
            placements[i + 1 :] = [each.carried(parent, quats) for each in placements[i + 1 :]]
            placements[i] = replace(parent, quats=quats)
        return placements

    def miss(self, rotations: list[Quats], goal: Goal) -> Angles:
        chord = rows.norm(self._error(rotations, goal))
        return 2 * np.arcsin(np.minimum(chord / 2, 1))

    def _error(self, rotations: list[Quats], goal: Goal) -> Vectors:
        end = self.posed(rotations)[-1]
        forward = self._axes.forward
        return rows.rotate(goal(end), forward) - rows.normalize(end.to_world(forward))

    def _rotations(self, values: list[Numbers]) -> list[Quats]:
        pairs = zip(self._joints, values, strict=False)
        return [joint.freedom.rotation(each) for joint, each in pairs]

    def _are_hinges(self, first: int) -> bool:
        return all(joint.freedom.size <= 1 for joint in self._joints[first:])

    def _is_needed(self, index: int) -> bool:
        if not self._are_hinges(index + 1):
            return False
        own, *below = map(_hinge_axis, self._joints[index:])
        if own is None:
            return self._joints[index].freedom.size > 0
        sines = (rows.norm(rows.cross(own, axis)).max() for axis in below if axis is not None)
        return all(sine > _PARALLEL for sine in sines)

    def _first_guess(self, goal: Goal) -> list[Numbers]:
        """Top down: a parent does its share, or all that it can if nothing below can help."""
        axes = self._axes
        values: list[Numbers] = []
        for i, (_, freedom, share) in enumerate(self._joints):
            placements = self.posed(self._rotations(values))
            own, end = placements[i], placements[-1]
            does_all = own is end or self._is_needed(i)
            facing = goal(end)
            if does_all and own is not end:
                end = self._tipped(end, _hinge_axis(AimedJoint(own, freedom, share)))
            forward, turn = own.turn_for(axes, end, facing)
            if does_all:
                values.append(freedom.aimed(forward, rows.multiply(turn, own.quats)))
            else:
                values.append(shared(freedom, forward, turn, share))
        return values

    def _tipped(self, end: Placement, axis: Vectors | None) -> Placement:
        """A barrel that lies along its base's `axis` has no heading, until it is lowered."""
        hinge = self._joints[-1].freedom
        if axis is None or not isinstance(hinge, Hinge):
            return end
        forward = rows.normalize(end.to_world(self._axes.forward))
        along = rows.norm(rows.cross(forward, axis)) < _PARALLEL
        ways = (replace(end, quats=hinge.rotation(tip * along[None])) for tip in (_TIP, -_TIP))
        return max(ways, key=lambda way: rows.dot(way.to_world(self._axes.up), forward).sum())

    def _refined(self, values: list[Numbers], first: int, goal: Goal) -> list[Numbers]:
        """Levenberg-Marquardt on all frames at once, over the joints from `first` on.

        It takes in what the guess leaves out: shear, and that a turn moves the end and its eye.
        """
        sizes = [len(each) for each in values]
        moving = range(sum(sizes[:first]), sum(sizes))
        if not moving:
            return values

        def by_joint(stacked: Numbers) -> list[Numbers]:
            return np.split(stacked, np.cumsum(sizes)[:-1])

        def error_of(stacked: Numbers) -> Vectors:
            return self._error(self._rotations(by_joint(stacked)), goal)

        best = np.vstack(values)
        error = error_of(best)
        nudges = _NUDGE * np.eye(len(best))[moving, :, None]
        damping = np.full(best.shape[1], _FIRST_DAMPING)
        for _ in range(_MOST_ROUNDS):
            slopes = np.array([error - error_of(best + nudge) for nudge in nudges]) / _NUDGE
            step = _damped_step(slopes, error, damping)
            if np.abs(np.einsum("kin,kn->in", slopes, step)).max() < _SETTLED:
                break
            tried = best.copy()
            tried[moving] += step
            better = rows.norm(error_of(tried)) < rows.norm(error) - _SETTLED / 10
            best = np.where(better, tried, best)
            error = error_of(best)
            damping *= np.where(better, 0.3, 10)
        return by_joint(best)


def shared(freedom: Freedom, forward: Vectors, turn: Quats, share: float) -> Numbers:
    """The values for a `share` of what a parent can do of a `turn`, as `turn_for` gives it."""
    animated = freedom.animated
    if isinstance(freedom, Hinge):
        whole = freedom.rotation(freedom.aimed(forward, rows.multiply(turn, animated)))
        turn = rows.multiply(whole, rows.conjugate(animated))
    part = aim.share_of(turn, np.full(turn.shape[1], share))
    return freedom.nearest(rows.multiply(part, animated))


def _hinge_axis(joint: AimedJoint) -> Vectors | None:
    """In the world."""
    if not isinstance(joint.freedom, Hinge):
        return None
    return rows.normalize(np.einsum("ijn,jn->in", joint.placement.space, joint.freedom.axis))


def _damped_step(slopes: Numbers, error: Vectors, damping: Scalars) -> Numbers:
    """(k, n): the least change of k values, with `slopes` (k, 3, n), that takes the error away."""
    normal = np.einsum("kin,lin->nkl", slopes, slopes)
    normal += (damping + _SETTLED)[:, None, None] * np.eye(len(slopes))
    gradient = np.einsum("kin,in->nk", slopes, error)
    step = np.linalg.solve(normal, gradient[..., None])[..., 0].T
    return step * _LONGEST_STEP / np.maximum(np.linalg.norm(step, axis=0), _LONGEST_STEP)
