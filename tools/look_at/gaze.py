"""Look At for one bone or object, and for the parents that share its turn."""

from dataclasses import dataclass

import numpy as np

from ...curves.arrays import Quats, Scalars, Vectors
from ...curves.indexing import forward_fill
from ...curves.keys import CannotEdit
from ...language.messages import Message
from ...quatcore import rows
from ...skeleton import aim
from ...skeleton.placement import Axes, Placement

# Aiming from an eye off the head is repeated. Each round shrinks the error by about the ratio of
# the eye's offset to the target's distance, so only a target about as near as the eye needs many.
_MOST_ROUNDS = 200
_LAST_ROUND_THAT_ROLLS = 8  # near the pole the roll might otherwise never settle
_SETTLED = 1e-7  # radians: about what a float32 key resolves

_SAME_POINT = 1e-6  # of the largest coordinate: a few steps of a float32
_SMALLEST_EXTENT = 1e-3  # stands in for that coordinate at the origin


@dataclass(frozen=True)
class Gaze:
    """What an owner is to look at, and how. Points and directions are in the world."""

    axes: Axes
    before: Quats  # its orientation before anything in its chain turned
    target: Vectors
    target_is_direction: bool  # rather than points
    up: Vectors | None  # None for the least twist
    up_is_point: bool  # rather than a direction
    carries_roll: bool  # and so heeds `up` on the first frame only
    weight: Scalars  # how much of the turn to make on each frame
    eye: Vectors  # (3, 1), in its own axes
    keep_offset: bool
    acting: Quats | None  # its own turn since the first frame, if that is to be kept
    limit: float | None
    softness: float

    def facing(self, placement: Placement) -> Quats:
        """The world orientation that the owner should have, from where it now is."""
        eye = placement.point_in_world(self.eye)
        # The offset is taken where the eye is before the turn, once and for all.
        offset = self._offset(eye)
        goal = self._aim_from(eye, offset)
        if self.eye.any():
            goal = self._with_moving_eye(placement, goal, offset)
        if (self.weight == 1).all():
            return goal
        turn = aim.share_of(rows.relative(self.before, goal), self.weight)
        return rows.multiply(self.before, turn)

    def whole_aim(self, placement: Placement) -> Quats:
        """Like `facing`, but at full weight, and from where the eye is with no further turn."""
        eye = placement.point_in_world(self.eye)
        return self._aim_from(eye, self._offset(eye))

    def _with_moving_eye(self, placement: Placement, goal: Quats, offset: Quats) -> Quats:
        """An eye off the head moves as the owner turns, so aim again until it stays put."""
        for attempt in range(_MOST_ROUNDS):
            previous = goal
            eye = placement.turned_to(self.axes, previous).point_in_world(self.eye)
            roll_of = previous if attempt > _LAST_ROUND_THAT_ROLLS else None
            goal = self._aim_from(eye, offset, roll_of)
            if rows.angle_between(previous, goal).max() < _SETTLED:
                return goal
        raise CannotEdit(
            Message(
                "target_at_eye",
                "the target comes as near as the eye offset",
                "Use a smaller offset",
            )
        )

    def _aim_from(self, eye: Vectors, offset: Quats, roll_of: Quats | None = None) -> Quats:
        """The exact aim, within the limit, and then turned by `offset`."""
        centre = rows.multiply(self.before, rows.conjugate(offset))
        direction = self._direction(eye)
        if self.limit is not None:
            direction = aim.within_cone(centre, self.axes, direction, self.limit, self.softness)
        if roll_of is None:
            aimed = self._rolled(eye, direction, centre)
        else:
            up = rows.rotate(rows.multiply(roll_of, rows.conjugate(offset)), self.axes.up)
            aimed = self.axes.orient(direction, up)
        return rows.multiply(aimed, offset)

    def _offset(self, eye: Vectors) -> Quats:
        """The turn, in the owner's own axes, that goes on top of the exact aim."""
        offset = self._first_offset(eye) if self.keep_offset else rows.IDENTITY
        return offset if self.acting is None else rows.multiply(offset, self.acting)

    def _first_offset(self, eye: Vectors) -> Quats:
        """(4, 1): the turn from the exact aim to the animation, on the first frame."""
        aimed = self._rolled(eye, self._direction(eye), self.before)
        return rows.relative(aimed[:, :1], self.before[:, :1])

    def _direction(self, eye: Vectors) -> Vectors:
        """Unit vectors towards the target, held over the frames that have none."""
        if self.target_is_direction:
            direction = self.target
            shortest = 0.0
            refusal = Message("no_travel", "it does not travel on these frames")
        else:
            direction = self.target - eye
            shortest = _SAME_POINT * max(np.abs(eye).max(), _SMALLEST_EXTENT)
            refusal = Message(
                "target_at_head", "the target is exactly where it is", "Move the target away"
            )
        defined = rows.norm(direction) > shortest
        if not defined.any():
            raise CannotEdit(refusal)
        return rows.normalize(forward_fill(direction, defined))

    def _rolled(self, eye: Vectors, direction: Vectors, centre: Quats) -> Quats:
        """The orientation along `direction` with the roll asked for. `centre` is the animation."""
        swing = rows.from_to(rows.rotate(centre, self.axes.forward), direction)
        untwisted_up = rows.rotate(rows.multiply(swing, centre), self.axes.up)
        if self.up is not None and self.carries_roll:
            return aim.carried(self.axes, direction, self.up, untwisted_up, centre[:, :1])
        if self.up is None:
            up = untwisted_up
            own_speed = rows.angle_between(centre[:, :-1], centre[:, 1:])
        else:
            up = self.up - eye if self.up_is_point else self.up
            own_speed = np.zeros(1)
        return aim.upright(self.axes, direction, up, untwisted_up, own_speed)
