"""Blender's rotation modes: how the values of a track's curves spell a rotation.

Every rotation has many spellings. Each mode has one *mirror* (negate a quaternion; negate axis and
angle; go over the other side of gimbal lock), and its angles may gain whole turns. Both are affine,
so whole curves can be respelled, handles and all, and play as before.
"""

from abc import ABC, abstractmethod
from math import radians
from typing import Any

import numpy as np

from ..quatcore import rows
from .arrays import Angles, Mask, Quats, Values, Vectors
from .indexing import forward_fill
from .value_kind import FLAT_KINDS, ValueKind

NEAR_LOCK = radians(10)  # within this of gimbal lock, Euler angles move six times as fast or more
_LOCK = 1e-6  # nearer than this to a singularity, float32 keys no longer tell the free values
_NUDGE = 1e-4  # for central differences, whose error is then about 1e-8
_TIE = 1e-5  # of squared distances: a mirror that is no nearer than this is left alone
_SHORTEST_AXIS = 0.1  # a shorter one is not worth keeping the length of
_NEARLY_HALF_TURN = 3  # radians; a sign cannot be trusted to carry more
_SLERP_GAP_DIVISOR = 215  # see `Quaternion.linear_gap`


class RotationMode(ValueKind, ABC):
    is_rotation = True
    angle_count = 0  # its first so many curves hold angles

    @property
    def angle_rows(self) -> range:
        return range(self.angle_count)

    @abstractmethod
    def to_quats(self, values: Values) -> Quats:
        """The rotations that Blender plays, with signs that are continuous in the values."""

    @abstractmethod
    def from_quats(self, quats: Quats, near: Values) -> Values:
        """The spelling of each rotation that is nearest to `near`."""

    @abstractmethod
    def clearance(self, quats: Quats) -> Angles:
        """How far each rotation is from where the mode's values change without limit."""

    def apart(self, a: Values, b: Values) -> Angles:
        return rows.angle_between(self.to_quats(a), self.to_quats(b))

    def to_points(self, values: Values) -> Quats:
        return self.to_quats(values)

    def separation(self, a: Quats, b: Quats) -> Angles:
        """The angle between them. The other sign counts as far off: a turn has gone missing."""
        chord = rows.norm(a - b)  # 2 sin(angle / 4), as quaternions lie half the angle apart
        return 4 * np.arcsin(np.minimum(chord / 2, 1.0))

    def looks_flipped(self, start: Values, end: Values) -> Mask:
        wraps = (np.abs((end - start)[: self.angle_count]) > np.pi).any(axis=0)
        return wraps | self.mirror_is_nearer(end, start)

    def mirror(self, where: Mask) -> tuple[Values, Values]:
        """Scale and offset, each (c, n), that mirror the columns in a mask."""
        return np.where(where, -1.0, np.ones((4, 1))), np.zeros((4, len(where)))

    def mirror_is_nearer(self, values: Values, near: Values) -> Mask:
        """Whether each column would lie nearer to `near` if mirrored, whole turns aside."""
        scale, offset = self.mirror(np.ones(1, bool))
        plain = values - near
        mirrored = values * scale + offset - near
        for difference in (plain, mirrored):
            angles = difference[: self.angle_count]
            angles -= rows.whole_turns(angles)
        return rows.dot(mirrored, mirrored) < rows.dot(plain, plain) - _TIE

    def respelling(
        self, values: Values, near: Values, may_mirror: bool = True
    ) -> tuple[Values, Values]:
        """Scale and offset that bring each column of `values` nearest to `near`."""
        scale, offset = self.mirror(self.mirror_is_nearer(values, near) & may_mirror)
        for row in self.angle_rows:
            offset[row] += rows.whole_turns(near[row] - values[row] * scale[row] - offset[row])
        return scale, offset

    def unwrap(self, quats: Quats, start: Values | None = None) -> Values:
        """Spell a sequence with each step as small as can be, from near the values `start`."""
        values = self.from_quats(quats, np.zeros((self.size, 1)) if start is None else start)
        regular = self.clearance(quats) > 2 * _LOCK
        if regular.any() and not regular.all():  # free values follow the last that were not
            values = self.from_quats(quats, forward_fill(values, regular))
        swaps = self.mirror_is_nearer(values[:, 1:], values[:, :-1])
        scale, offset = self.mirror(np.logical_xor.accumulate(np.append(False, swaps)))
        values = values * scale + offset
        for row in self.angle_rows:
            values[row] = np.unwrap(values[row])
        if start is None:
            return values
        scale, offset = self.respelling(values[:, :1], start)
        return values * scale + offset

    def straight_steps(self, start: Values, end: Values, count: int = 16) -> Angles:
        """The angles (count, n) that play in equal steps as the values go straight to `end`."""
        quats = [self.to_quats(start + (end - start) * u) for u in np.linspace(0, 1, count + 1)]
        return np.array([rows.angle_between(a, b) for a, b in zip(quats, quats[1:], strict=False)])

    def slopes_from_rates(self, values: Values, quats: Quats, rates: Vectors) -> Values:
        """Slopes of the curves that turn at `rates` (half the local angular velocity)."""
        time = _NUDGE / np.maximum(rows.norm(rates), 1e-9)
        before = self.from_quats(rows.multiply(quats, rows.exp(rates * -time)), values)
        after = self.from_quats(rows.multiply(quats, rows.exp(rates * time)), values)
        return np.where(rates.any(axis=0), (after - before) / (2 * time), 0.0)

    def rates_from_slopes(self, values: Values, slopes: Values) -> Vectors:
        """Inverse of `slopes_from_rates`."""
        before, after = (self.to_quats(values + slopes * t) for t in (-_NUDGE, _NUDGE))
        return rows.log(rows.relative(before, after)) / (2 * _NUDGE)


class Quaternion(RotationMode):
    def __init__(self) -> None:
        super().__init__("QUATERNION", "rotation_quaternion", "WXYZ")

    def to_quats(self, values: Values) -> Quats:
        return rows.normalize(values)

    def from_quats(self, quats: Quats, near: Values) -> Values:
        return rows.same_hemisphere(quats, near)

    def clearance(self, quats: Quats) -> Angles:
        return np.full(quats.shape[1], np.pi)

    def linear_gap(self, a: Quats, b: Quats) -> Angles:
        """Blender normalises the straight line between the keys, where a game plays a slerp.

        Let s run from -1 to 1 between them. Seen from the middle, the line has turned by
        2 atan(s tan(turn / 4)), and the slerp by s turn / 2. To third order they differ by
        s (1 - s^2) turn^3 / 96, which peaks at turn^3 / 249. Higher orders raise that to
        turn^3 / 218 at half a turn, so the divisor gives a bound for every turn up to there.
        That holds between keys of one length; the longer of two others pulls the line its way.
        """
        return _signed_turn(a, b) ** 3 / _SLERP_GAP_DIVISOR

    def too_far_apart(self, a: Quats, b: Quats) -> Mask:
        return _signed_turn(a, b) > _NEARLY_HALF_TURN

    def slopes_from_rates(self, values: Values, quats: Quats, rates: Vectors) -> Values:
        """Exact: the derivative of q exp(t w) is q (0, w)."""
        return rows.multiply(values, np.vstack([np.zeros(rates.shape[1]), rates]))


def _signed_turn(a: Quats, b: Quats) -> Angles:
    """The turn from `a` to `b` that their signs choose, up to a full one."""
    return 2 * np.arccos(np.clip(rows.dot(a, b), -1, 1))


class Euler(RotationMode):
    """An Euler mode's name is its order. Its curves are X, Y and Z in every order."""

    angle_count = 3

    def __init__(self, order: str) -> None:
        super().__init__(order, "rotation_euler", "XYZ")
        self.first_row, self.middle_row, self.last_row = ("XYZ".index(axis) for axis in order)

    def to_quats(self, values: Values) -> Quats:
        return rows.from_euler(values, self.name)

    def from_quats(self, quats: Quats, near: Values) -> Values:
        return rows.to_euler(quats, self.name, near, _LOCK)

    def clearance(self, quats: Quats) -> Angles:
        """The angle between the axes of the first and the last rotation."""
        cosine = rows.to_matrix(quats)[self.last_row, self.first_row]
        return np.arccos(np.minimum(np.abs(cosine), 1.0))

    def mirror(self, where: Mask) -> tuple[Values, Values]:
        # `other_euler` is affine, so its values at 0 and at 1 give its offset and scale.
        offset = rows.other_euler(np.zeros((3, 1)), self.name)
        scale = np.round(rows.other_euler(np.ones((3, 1)), self.name) - offset)
        return np.where(where, scale, 1.0), np.where(where, offset, 0.0)


class AxisAngle(RotationMode):
    """Axis-angle: its first curve is the angle, and the other three are the axis, of any length."""

    angle_count = 1

    def __init__(self) -> None:
        super().__init__("AXIS_ANGLE", "rotation_axis_angle", "WXYZ")

    def to_quats(self, values: Values) -> Quats:
        angle = np.where(values[1:].any(axis=0), values[0], 0.0)  # no axis, no turn
        return rows.from_axis_angle(rows.normalize(values[1:]), angle)

    def from_quats(self, quats: Quats, near: Values) -> Values:
        axis, angle = rows.to_axis_angle(quats)
        axis = np.where(rows.norm(quats[1:]) < _LOCK, rows.normalize(near[1:]), axis)
        length = rows.norm(near[1:])  # Blender ignores it, but keys that keep it move least
        values = np.vstack([angle, axis * np.where(length > _SHORTEST_AXIS, length, 1.0)])
        scale, offset = self.respelling(values, near)
        return values * scale + offset

    def clearance(self, quats: Quats) -> Angles:
        return rows.angle_between(rows.IDENTITY, quats)

    def mirror_is_nearer(self, values: Values, near: Values) -> Mask:
        """However far the angle goes, the axis stays on its side."""
        return rows.dot(values[1:], near[1:]) < -1e-6


QUATERNION: RotationMode = Quaternion()
AXIS_ANGLE: RotationMode = AxisAngle()
EULERS = [Euler(order) for order in rows.EULER_ORDERS]
MODES = {mode.name: mode for mode in (QUATERNION, *EULERS, AXIS_ANGLE)}
XYZ = MODES["XYZ"]
# By name. `Keys` take any of them for their mode, though only a rotation has all the methods.
EVERY_KIND: dict[str, Any] = {**MODES, **FLAT_KINDS}
