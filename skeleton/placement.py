"""Where a bone or object is over a shot, with its own rotation set apart from all the rest."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Matrices, Numbers, Quats, Vectors
from ..curves.indexing import forward_fill
from ..quatcore import rows
from .kinematics import is_solid
from .owner import Owner


class Axes(NamedTuple):
    """The owner's own forward and up, each (3, 1)."""

    forward: Vectors
    up: Vectors

    def orient(self, direction: Vectors, up: Vectors) -> Quats:
        """Rotations that turn forward onto `direction`, and the up axis as near `up` as can be."""
        return rows.look_rotation(rows.normalize(direction), rows.normalize(up), *self)


OWN_AXES = Axes(rows.AXES["Y"], rows.AXES["Z"])  # under shear, a bone's length is what stays true


@dataclass(frozen=True)
class Placement:
    """Where an owner is on n frames, with its own keys set apart from all the rest.

    Its own point p lies at `head + space @ (quats * scale * (axes @ p))`. `space` is whatever
    comes before its own rotation: parents, their scale, bone roll and inheritance. An aim that is
    solved within it is exact, however it shears.
    """

    space: Matrices  # (3, 3, n)
    head: Vectors  # (3, n), in the world
    quats: Quats  # what its rotation track plays
    scale: Vectors
    location: Vectors  # what its location track plays
    location_space: Matrices  # (3, 3, n): what takes a change of that into the world
    axes: Matrices  # (3, 3): see `Skeleton.own_axes`

    @cached_property
    def _inverse_space(self) -> Matrices:
        return np.moveaxis(np.linalg.inv(np.moveaxis(self.space, -1, 0)), 0, -1)

    def to_world(self, vector: Vectors) -> Vectors:
        """One of the owner's own directions, in the world."""
        return _times(self.space, rows.rotate(self.quats, self.scale * (self.axes @ vector)))

    def point_in_world(self, point: Vectors) -> Vectors:
        return self.head + self.to_world(point)

    def facing(self, axes: Axes = OWN_AXES) -> Quats:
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
        keyed_axes = Axes(self.axes @ axes.forward, self.axes @ axes.up)
        return replace(self, quats=keyed_axes.orient(forward, up))

    def location_for(self, head: Vectors) -> Vectors:
        """The location that puts the owner's head at these points of the world."""
        inverse = np.linalg.inv(np.moveaxis(self.location_space, -1, 0))
        return self.location + _times(np.moveaxis(inverse, 0, -1), head - self.head)

    def carried(self, parent: "Placement", quats: Quats) -> "Placement":
        """This placement after a `parent` that it follows rigidly has turned to `quats`."""
        turn = rows.to_matrix(rows.multiply(quats, rows.conjugate(parent.quats)))
        world_turn = _times(parent.space, _times(turn, parent._inverse_space))
        head = parent.head + _times(world_turn, self.head - parent.head)
        space, moves = (_times(world_turn, each) for each in (self.space, self.location_space))
        return replace(self, space=space, location_space=moves, head=head)

    def _axis_in_space(self, axis: Vectors, facing: Quats) -> Vectors:
        return _times(self._inverse_space, rows.rotate(facing, axis))

    def _sign_of(self, axis: Vectors) -> Numbers:
        return np.sign(rows.dot(self.scale, np.abs(self.axes @ axis)))


def is_placed(owner: Owner, placement: Placement) -> bool:
    """Whether an owner is placed by its location: an object, or a bone that is moved by keys."""
    size = max(float(np.abs(placement.location).max()), 1e-3)
    return not owner.bone or bool(np.ptp(placement.location, axis=1).max() > 1e-4 * size)


def placed(
    world: Matrices, location: Vectors, quats: Quats, scale: Vectors, axes: Matrices
) -> Placement | None:
    """The placement with this transform (3, 4, n) and these own parts; None if it is always flat.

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
    return Placement(space, head, quats, scale, location, space, axes)


def nearest_rotations(space: Matrices) -> Matrices:
    """What takes turns in these spaces (3, 3, n) into the world. A mirror reverses their axes."""
    left, _, right = np.linalg.svd(np.moveaxis(space, -1, 0))
    nearest = left @ right
    return np.moveaxis(nearest * np.sign(np.linalg.det(nearest))[:, None, None], 0, -1)


def _times(matrices: Matrices, other: Numbers) -> Numbers:
    """Products of (3, 3, n) with vectors (3, n) or matrices."""
    return np.einsum("ijn,j...n->i...n", matrices, other)
