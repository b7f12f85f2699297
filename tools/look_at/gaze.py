"""Look At for one bone or object, and for the parents that share its turn."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...curves.indexing import forward_fill
from ...curves.keys import CannotEdit
from ...quatcore import rows
from ...quatcore.rows import Floats
from . import aim
from .aim import Axes


@dataclass(frozen=True)
class Placement:
    """Where an owner is on n frames: its own point p lies at `head + space @ (quats * scale * p)`.

    `space` is whatever comes before the owner's own rotation: parents, their scale, bone roll and
    inheritance. An aim that is solved within it is exact, however it shears.
    """

    space: Floats  # (3, 3, n)
    head: Floats  # (3, n)
    quats: Floats
    scale: Floats

    @cached_property
    def _inverse(self) -> Floats:
        return np.moveaxis(np.linalg.inv(np.moveaxis(self.space, -1, 0)), 0, -1)

    def to_world(self, vector: Floats) -> Floats:
        return _times(self.space, rows.rotate(self.quats, self.scale * vector))

    def facing(self, axes: Axes) -> Floats:
        """The owner's orientation in the world, as far as these axes show it."""
        return axes.orient(self.to_world(axes.forward), self.to_world(axes.up))

    def within(self, axes: Axes, facing: Floats, mirrored: bool = False) -> Floats:
        """A world orientation as seen in `space`; if `mirrored`, by an owner with this scale."""
        ahead, above = (
            _times(self._inverse, rows.rotate(facing, axis))
            * (np.sign(rows.dot(self.scale, np.abs(axis))) if mirrored else 1.0)
            for axis in axes
        )
        return axes.orient(ahead, above)

    def turned_to(self, axes: Axes, facing: Floats) -> "Placement":
        return replace(self, quats=self.within(axes, facing, mirrored=True))

    def carried(self, parent: "Placement", quats: Floats) -> "Placement":
        """This placement after a `parent` that it follows rigidly has turned to `quats`."""
        turn = rows.to_matrix(rows.multiply(quats, rows.conjugate(parent.quats)))
        moved = _times(parent.space, _times(turn, parent._inverse))
        head = parent.head + _times(moved, self.head - parent.head)
        return replace(self, space=_times(moved, self.space), head=head)


@dataclass(frozen=True)
class Gaze:
    """What an owner is to look at, and how. Points and directions are in the world."""

    axes: Axes
    before: Floats  # its orientation before anything in its chain turned
    target: Floats  # points, or if `travel`, directions
    travel: bool
    up: Floats | None  # a direction, points if `up_is_point`, or None for the least twist
    up_is_point: bool
    weight: Floats
    eye: Floats  # (3, 1), in its own axes
    keep_offset: bool
    limit: float | None
    soft: float

    def facing(self, placement: Placement) -> Floats:
        """The world orientation that the owner should have, from where it now is."""
        goal = self._from(placement.head + placement.to_world(self.eye))
        if self.eye.any():
            goal = self._with_moving_eye(placement, goal)
        if (self.weight == 1).all():
            return goal
        turn = aim.share_of(rows.relative(self.before, goal), self.weight)
        return rows.multiply(self.before, turn)

    def share_for(self, parent: Placement, own: Placement, share: float) -> Floats:
        """The turn, in a parent's space, by which it does a `share` of what is left."""
        now, goal = (parent.within(self.axes, q) for q in (own.facing(self.axes), self.facing(own)))
        turn = rows.multiply(goal, rows.conjugate(now))
        return aim.share_of(turn, np.full(len(self.weight), share))

    def _with_moving_eye(self, placement: Placement, goal: Floats) -> Floats:
        """An eye off the head moves as the owner turns, so aim again until it stays put."""
        if self.keep_offset:  # the offset is taken where the eye is now, once and for all
            start = self._offset(placement.head + placement.to_world(self.eye))
        for attempt in range(200):
            eye = placement.head + placement.turned_to(self.axes, goal).to_world(self.eye)
            # After a few rounds the roll is settled; near the pole it might otherwise never be.
            roll = goal if attempt > 8 else None
            previous, goal = goal, self._from(eye, start if self.keep_offset else None, roll)
            if rows.angle_between(previous, goal).max() < 1e-7:
                return goal
        raise CannotEdit("the target comes as near as the eye offset. Use a smaller offset")

    def _from(
        self, eye: Floats, offset: Floats | None = None, roll: Floats | None = None
    ) -> Floats:
        if offset is None:
            offset = self._offset(eye) if self.keep_offset else rows.IDENTITY
        centre = rows.multiply(self.before, rows.conjugate(offset))
        direction = self._direction(eye)
        if self.limit is not None:
            direction = aim.within_cone(centre, self.axes, direction, self.limit, self.soft)
        if roll is not None:
            up = rows.rotate(rows.multiply(roll, rows.conjugate(offset)), self.axes.up)
            return rows.multiply(self.axes.orient(direction, up), offset)
        return rows.multiply(self._rolled(eye, direction, centre), offset)

    def _offset(self, eye: Floats) -> Floats:
        aimed = self._rolled(eye, self._direction(eye), self.before)
        return rows.relative(aimed[:, :1], self.before[:, :1])

    def _direction(self, eye: Floats) -> Floats:
        direction = self.target if self.travel else self.target - eye
        apart = rows.norm(direction) > (0 if self.travel else 1e-6 * max(np.abs(eye).max(), 1e-3))
        if not apart.any():
            raise CannotEdit(
                "it does not travel on these frames"
                if self.travel
                else "the target is exactly where it is. Move the target away"
            )
        return rows.normalize(forward_fill(direction, apart))

    def _rolled(self, eye: Floats, direction: Floats, centre: Floats) -> Floats:
        swing = rows.from_to(rows.rotate(centre, self.axes.forward), direction)
        own_up = rows.rotate(rows.multiply(swing, centre), self.axes.up)
        if self.up is None:
            pace = rows.angle_between(centre[:, :-1], centre[:, 1:])
            return aim.upright(self.axes, direction, own_up, own_up, pace)
        up = self.up - eye if self.up_is_point else self.up
        return aim.upright(self.axes, direction, up, own_up, np.zeros(1))


def _times(matrices: Floats, other: Floats) -> Floats:
    """Products of (3, 3, n) with vectors (3, n) or matrices."""
    return np.einsum("ijn,j...n->i...n", matrices, other)
