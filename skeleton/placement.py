"""Where a bone or object is over a shot, with its own rotation set apart from all the rest."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..curves.arrays import Matrices, Numbers, Quats, Vectors
from ..curves.indexing import forward_fill
from ..quatcore import rows
from .aim import Axes
from .kinematics import is_solid


@dataclass(frozen=True)
class Placement:
    """Where an owner is on n frames: its own point p lies at `head + space @ (quats * scale * p)`.

    `space` is whatever comes before the owner's own rotation: parents, their scale, bone roll and
    inheritance. An aim that is solved within it is exact, however it shears.
    """

    space: Matrices  # (3, 3, n)
    head: Vectors  # (3, n)
    quats: Quats
    scale: Vectors

    @cached_property
    def _inverse_space(self) -> Matrices:
        return np.moveaxis(np.linalg.inv(np.moveaxis(self.space, -1, 0)), 0, -1)

    def to_world(self, vector: Vectors) -> Vectors:
        """One of the owner's own directions, in the world."""
        return _times(self.space, rows.rotate(self.quats, self.scale * vector))

    def point_in_world(self, point: Vectors) -> Vectors:
        return self.head + self.to_world(point)

    def facing(self, axes: Axes) -> Quats:
        """The owner's orientation in the world, as far as these axes show it."""
        return axes.orient(self.to_world(axes.forward), self.to_world(axes.up))

    def acting(self, axes: Axes) -> Quats:
        """The turn that its own rotation has made since the first frame, as `facing` shows it."""
        still = replace(self, quats=self.quats[:, :1])
        return rows.relative(still.facing(axes), self.facing(axes))

    def in_space(self, axes: Axes, facing: Quats) -> Quats:
        """A world orientation as seen in `space`."""
        forward, up = (self._axis_in_space(axis, facing) for axis in axes)
        return axes.orient(forward, up)

    def turn_for(self, axes: Axes, end: "Placement", facing: Quats) -> tuple[Vectors, Quats]:
        """The forward of an `end` that it carries, in its own axes, and the turn in `space` that
        gives that end this world orientation."""
        now = self.in_space(axes, end.facing(axes))
        forward = rows.rotate(rows.relative(self.quats, now), axes.forward)
        return forward, rows.multiply(self.in_space(axes, facing), rows.conjugate(now))

    def turned_to(self, axes: Axes, facing: Quats) -> "Placement":
        """With the rotation that gives it this world orientation.

        An axis of negative scale shows reversed, so the rotation has to point it the other way.
        """
        forward, up = (self._axis_in_space(axis, facing) * self._sign_of(axis) for axis in axes)
        return replace(self, quats=axes.orient(forward, up))

    def carried(self, parent: "Placement", quats: Quats) -> "Placement":
        """This placement after a `parent` that it follows rigidly has turned to `quats`."""
        turn = rows.to_matrix(rows.multiply(quats, rows.conjugate(parent.quats)))
        world_turn = _times(parent.space, _times(turn, parent._inverse_space))
        head = parent.head + _times(world_turn, self.head - parent.head)
        return replace(self, space=_times(world_turn, self.space), head=head)

    def _axis_in_space(self, axis: Vectors, facing: Quats) -> Vectors:
        return _times(self._inverse_space, rows.rotate(facing, axis))

    def _sign_of(self, axis: Vectors) -> Numbers:
        return np.sign(rows.dot(self.scale, np.abs(axis)))


def placed(world: Matrices, quats: Quats, scale: Vectors) -> Placement | None:
    """From a transform (3, 4, n), and the owner's own part of it. None if it is always flat.

    A frame on which it is flat takes the space of the last that is not.
    """
    linear, head = world[:, :3], world[:, 3]
    solid = is_solid(linear) & scale.all(axis=0)
    if not solid.any():
        return None
    linear = forward_fill(linear, solid)
    scale = forward_fill(scale, solid)
    turn = rows.to_matrix(forward_fill(quats, solid))
    # linear = space @ turn @ diag(scale), and a rotation's inverse is its transpose.
    space = np.einsum("ijn,kjn->ikn", linear / scale, turn)
    return Placement(space, head, quats, scale)


def _times(matrices: Matrices, other: Numbers) -> Numbers:
    """Products of (3, 3, n) with vectors (3, n) or matrices."""
    return np.einsum("ijn,j...n->i...n", matrices, other)
