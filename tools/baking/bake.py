"""A bake under way: it tells a tool where bones are, and takes new places for them."""

from collections.abc import Iterable, Set
from contextlib import AbstractContextManager
from dataclasses import replace
from math import degrees, radians
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Matrices, Quats, Scalars, Vectors
from ...curves.keys import CannotEdit
from ...curves.rotation_modes import QUATERNION
from ...curves.value_kind import LOCATION
from ...language.messages import Message
from ...language.wording import number
from ...quatcore import rows
from ...skeleton.locks import freedom_of
from ...skeleton.owner import ROTATION, Owner
from ...skeleton.placement import OWN_AXES, Axes, Placement
from ...skeleton.skeleton import Skeleton
from ..base.edit import Edit
from .options import BakeOptions
from .shot import Writer

ALLOWED_MISS = radians(0.05)  # a bake that plays further off than this gets a warning
NO_SIZE = Message("no_size", "it is scaled to nothing, so it has no direction")
_SUSPECT_STEP = radians(45)  # a turn of up to 315 degrees a frame shows as more than this
_LOOKS_IN_A_FRAME = 5


class _Goal(NamedTuple):
    """How an owner is to lie in the world."""

    axes: Axes
    facing: Quats
    is_aim: bool  # whether its roll about the forward axis is free


class Bake:
    """`admit` the owners, and then `turn` or `move` each, parents before their children.

    Every array has a column for each of `frames`, which are one apart. They are None only if the
    option `frames` is CURRENT: the pose as it stands is then the one column.
    """

    def __init__(
        self,
        edit: Edit,
        skeleton: Skeleton,
        writer: Writer,
        options: BakeOptions,
        frames: Any,
        result: str,
    ) -> None:
        self.edit, self.skeleton, self.writer = edit, skeleton, writer
        self.options, self.frames = options, frames
        # The first and last column that the options chose, if the tool has margins beside them.
        self.chosen: tuple[int, int] | None = None
        self.cursor: Vectors = np.zeros((3, 1))  # the 3D cursor
        self.changed: list[Owner] = []  # those that have been turned or moved
        self._result = result
        self._leaders: dict[Owner, Set[Owner]] = {}  # of the owners that have been admitted
        self._before: dict[Owner, Placement | None] = {}
        self._now: dict[Owner, Placement | None] = {}  # those that are up to date
        self._goals: dict[Owner, _Goal] = {}

    @property
    def weights(self) -> Scalars:
        """The influence on each frame, with its blends."""
        if self.frames is None:
            return np.full(1, self.options.influence)
        if self.chosen is None:
            return self.options.weights(len(self.frames))
        first, last = self.chosen
        margins = replace(self.options, blend_in=first, blend_out=len(self.frames) - 1 - last)
        return margins.weights(len(self.frames))

    def afresh(self) -> "Bake":
        """A further bake into the same keys, for which the changes so far come `before`."""
        return Bake(self.edit, self.skeleton, self.writer, self.options, self.frames, self._result)

    def admit(self, owners: Iterable[Owner], channel: str = ROTATION) -> list[Owner]:
        """The owners whose "rotation" or "location" can be keyed, each after all that carry it.

        The others are skipped, and named in the report. Admit all before the first is changed.
        """
        owners, admitted = list(owners), []
        if self.frames is not None:
            count = len({*owners, *self._leaders})
            self.edit.refuse_if_too_many(len(self.frames) * count * QUATERNION.size)
        for owner in owners:
            with self.skipping(owner):
                self.skeleton.require_playable(owner)
                self.writer.admit(owner, channel)
                admitted.append(owner)
        self.watch(admitted)
        # An owner has all the leaders that its leader has, and one more, so it sorts later.
        return sorted(admitted, key=lambda owner: len(self._leaders[owner]))

    def watch(self, owners: Iterable[Owner]) -> None:
        """Have `before` and `now` answer for owners that are not to be keyed, too."""
        self._leaders |= {owner: self.skeleton.leaders(owner) for owner in owners}

    def before(self, owner: Owner) -> Placement:
        """Where an owner was before anything changed. Raises CannotEdit if it has no size."""
        if owner not in self._before:
            new = [each for each in self._leaders if each not in self._before]
            sampled = self.skeleton.placements(new, self.frames)
            self._before |= sampled
            self._now |= sampled
        return _solid(self._before[owner])

    def now(self, owner: Owner) -> Placement:
        """Where the changes so far have taken an owner."""
        self.before(owner)
        if owner not in self._now:
            stale = [each for each in self._leaders if each not in self._now]
            self._now |= self.skeleton.placements(stale, self.frames)
        return _solid(self._now[owner])

    def turn(self, owner: Owner, facing: Quats, axes: Axes = OWN_AXES) -> None:
        """Key an owner's rotation, so that its `facing(axes)` in the world is this."""
        if self.frames is not None:
            self._require_slow_enough(owner)
        self.put(owner, self.now(owner).turned_to(axes, facing).quats)
        self.expect(owner, facing, axes)

    def turn_freely(self, owner: Owner, facing: Quats) -> None:
        """`turn` an owner as near to a facing as its locks allow."""
        own = self.now(owner)
        freedom = freedom_of(self.skeleton.locks(owner), own.quats)
        if not (self.skeleton.locks(owner) and freedom.size):
            self.turn(owner, facing)
            return
        nearest = freedom.nearest(own.turned_to(OWN_AXES, facing).quats)
        self.put(owner, freedom.rotation(nearest), heeds_locks=True)

    def put(self, owner: Owner, quats: Quats, heeds_locks: bool = False) -> None:
        """Key an owner's own rotation. A lock refuses it, unless the tool `heeds_locks` itself."""
        own, warned = self.now(owner), len(self.edit.report.warnings)
        self.writer.put(owner, ROTATION, own.quats, quats, heeds_locks)
        # Where the keys may not play just this, followers are sampled again, so no errors add up.
        is_exact = not self.options.reduce and len(self.edit.report.warnings) == warned
        for follower, placement in self._unsettle(owner).items():
            if placement and is_exact and self.skeleton.follows_rigidly(follower, owner):
                self._now[follower] = placement.carried(own, quats)
        self._now[owner] = replace(own, quats=quats)

    def move(self, owner: Owner, head: Vectors) -> None:
        """Key an owner's location, so that its head is at these points (3, n) of the world."""
        own = self.now(owner)
        location = own.location_for(head)
        self.writer.put(owner, LOCATION.channel, own.location, location, heeds_locks=False)
        self._unsettle(owner)
        self._now[owner] = replace(own, head=head, location=location)

    def expect(self, owner: Owner, facing: Quats, axes: Axes, is_aim: bool = False) -> None:
        """Have `verify` hold an owner to this facing, or if it `is_aim`, to its forward alone."""
        self._goals[owner] = _Goal(axes, facing, is_aim)

    def skipping(self, owner: Owner) -> AbstractContextManager[None]:
        """A block in which CannotEdit skips this owner, and is reported."""
        return self.edit.skipping(owner)

    def verify(self, count: int) -> None:
        """Warn of owners that play otherwise: constraints and the NLA have the last word."""
        columns, frames = np.zeros(1, int), None
        if self.frames is not None:
            evenly = np.linspace(0, len(self.frames) - 1, count)
            columns = np.unique(evenly.round().astype(int))
            frames = self.frames[columns]
        allowed = ALLOWED_MISS + 2 * self.options.tolerance * self.options.reduce
        played = self.skeleton.world(list(self._goals), frames)
        for (owner, goal), world in zip(self._goals.items(), played, strict=True):
            miss = _miss(goal._replace(facing=goal.facing[:, columns]), world)
            if miss > allowed:
                overruled = Message(
                    "overruled",
                    "{obstacle} keeps it {angle}° off its {result}",
                    obstacle=self.skeleton.obstacle(owner),
                    angle=number(degrees(miss)),
                    result=self._result,
                )
                self.edit.warn(owner, overruled)

    def _unsettle(self, owner: Owner) -> dict[Owner, Placement | None]:
        """Forget where the followers of a changed owner are. Gives where they were."""
        if owner not in self.changed:
            self.changed.append(owner)
        followers = [each for each in self._now if owner in self._leaders[each] and each != owner]
        return {each: self._now.pop(each) for each in followers}

    def _require_slow_enough(self, owner: Owner) -> None:
        """Keys a frame apart take the short way, so a faster spin would lose its turns."""
        quats = self.before(owner).quats
        fast = np.flatnonzero(rows.angle_between(quats[:, :-1], quats[:, 1:]) > _SUSPECT_STEP)
        if not len(fast):
            return
        moments = self.frames[fast, None] + np.linspace(0, 1, _LOOKS_IN_A_FRAME)
        placement = _solid(self.skeleton.placements([owner], moments.ravel())[owner])
        within = placement.quats.reshape(4, *moments.shape)
        steps = rows.angle_between(within[..., :-1], within[..., 1:])
        # A flip between two baked keys goes as far, but on one frame alone.
        spinning = self.frames[fast[steps.sum(axis=1) > np.pi + ALLOWED_MISS]]
        if len(lasting := spinning[:-1][np.diff(spinning) == 1]):
            raise CannotEdit(
                Message(
                    "spins_too_fast",
                    "it spins over half a turn a frame at frame {frame}, "
                    "which a key on each frame cannot hold",
                    "Bake the frames before or after",
                    frame=number(lasting[0]),
                )
            )


def _miss(goal: _Goal, world: Matrices) -> float:
    """The largest angle between a goal and what plays, on the frames on which that has a size."""
    forward, up = (np.einsum("ijn,j->in", world[:, :3], axis[:, 0]) for axis in goal.axes)
    if goal.is_aim:
        wanted = rows.rotate(goal.facing, goal.axes.forward)
        misses = np.arctan2(rows.norm(rows.cross(forward, wanted)), rows.dot(forward, wanted))
    else:
        misses = rows.angle_between(goal.axes.orient(forward, up), goal.facing)
    return float(misses[rows.norm(rows.cross(forward, up)) > 0].max(initial=0))


def _solid(placement: Placement | None) -> Placement:
    if placement is None:
        raise CannotEdit(NO_SIZE)
    return placement
