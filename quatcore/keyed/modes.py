"""Blender's rotation modes: how the values of a track's curves spell a rotation.

Every rotation has many spellings. Each mode has one *mirror* (negate a quaternion; negate axis and
angle; go over the other side of gimbal lock), and its angles may gain whole turns. Both are affine,
so whole curves can be respelled, handles and all, and play as before.
"""

import numpy as np

from .. import rows
from ..rows import Floats
from .masks import held

QUATERNION, AXIS_ANGLE = "QUATERNION", "AXIS_ANGLE"
MODES = (QUATERNION, *rows.EULER_ORDERS, AXIS_ANGLE)
_LOCK = 1e-6  # nearer than this to a singularity, float32 keys no longer tell the free values


def size(mode: str) -> int:
    return 3 if mode in rows.EULER_ORDERS else 4


def angle_rows(mode: str) -> range:
    """The rows that hold angles."""
    return range({QUATERNION: 0, AXIS_ANGLE: 1}.get(mode, 3))


def to_quats(mode: str, values: Floats) -> Floats:
    """The rotations that Blender plays, with signs that are continuous in the values."""
    if mode == QUATERNION:
        return rows.normalize(values)
    if mode == AXIS_ANGLE:
        angle = np.where(values[1:].any(axis=0), values[0], 0.0)
        return rows.from_axis_angle(rows.normalize(values[1:]), angle)
    return rows.from_euler(values, mode)


def from_quats(mode: str, quats: Floats, near: Floats) -> Floats:
    """The spelling of each rotation that is nearest to `near`."""
    if mode == QUATERNION:
        return rows.beside(quats, near)
    if mode != AXIS_ANGLE:
        return rows.to_euler(quats, mode, near, _LOCK)
    axis, angle = rows.to_axis_angle(quats)
    axis = np.where(rows.norm(quats[1:]) < _LOCK, rows.normalize(near[1:]), axis)
    length = rows.norm(near[1:])  # Blender ignores it, but keys that keep it move least
    values = np.vstack([angle, axis * np.where(length > 0.1, length, 1.0)])
    scale, offset = respelling(mode, values, near)
    return values * scale + offset


def clearance(mode: str, quats: Floats) -> Floats:
    """How far each rotation is from where the mode's values change without limit."""
    if mode == QUATERNION:
        return np.full(quats.shape[1], np.pi)
    if mode == AXIS_ANGLE:
        return rows.angle_between(rows.IDENTITY, quats)
    first, last = ("XYZ".index(letter) for letter in mode[::2])
    return np.arccos(np.minimum(np.abs(rows.to_matrix(quats)[last, first]), 1.0))


def mirror(mode: str, where: Floats) -> tuple[Floats, Floats]:
    """Scale and offset, each (c, n), that mirror the columns in a mask."""
    if size(mode) == 4:
        return np.where(where, -1.0, np.ones((4, 1))), np.zeros((4, len(where)))
    offset = rows.other_euler(np.zeros((3, 1)), mode)
    scale = np.round(rows.other_euler(np.ones((3, 1)), mode) - offset)
    return np.where(where, scale, 1.0), np.where(where, offset, 0.0)


def mirror_is_nearer(mode: str, values: Floats, near: Floats) -> Floats:
    if mode == AXIS_ANGLE:  # however far the angle goes, the axis stays on its side
        return rows.dot(values[1:], near[1:]) < -1e-6
    scale, offset = mirror(mode, np.ones(1, bool))
    plain, mirrored = values - near, values * scale + offset - near
    angles = slice(len(angle_rows(mode)))
    for difference in (plain, mirrored):
        difference[angles] -= rows.whole_turns(difference[angles])
    return rows.dot(mirrored, mirrored) < rows.dot(plain, plain) - 1e-5


def respelling(
    mode: str, values: Floats, near: Floats, may_mirror: bool = True
) -> tuple[Floats, Floats]:
    """Scale and offset that bring each column of `values` nearest to `near`."""
    scale, offset = mirror(mode, mirror_is_nearer(mode, values, near) & may_mirror)
    for row in angle_rows(mode):
        offset[row] += rows.whole_turns(near[row] - values[row] * scale[row] - offset[row])
    return scale, offset


def lift(mode: str, quats: Floats, start: Floats | None = None) -> Floats:
    """Spell a sequence with each step as small as can be, from near the values `start` (c, 1)."""
    neutral = np.zeros((size(mode), 1))
    values = from_quats(mode, quats, neutral if start is None else start)
    regular = clearance(mode, quats) > 2 * _LOCK
    if regular.any() and not regular.all():  # free values follow the last rotation that had none
        values = from_quats(mode, quats, held(values, regular))
    swaps = mirror_is_nearer(mode, values[:, 1:], values[:, :-1])
    scale, offset = mirror(mode, np.logical_xor.accumulate(np.append(False, swaps)))
    values = values * scale + offset
    for row in angle_rows(mode):
        values[row] = np.unwrap(values[row])
    if start is None:
        return values
    scale, offset = respelling(mode, values[:, :1], start)
    return values * scale + offset


def straight_steps(mode: str, start: Floats, end: Floats, count: int = 16) -> Floats:
    """The angles (count, n) that are played in equal steps as the values go straight to `end`."""
    quats = [to_quats(mode, start + (end - start) * u) for u in np.linspace(0, 1, count + 1)]
    return np.array([rows.angle_between(a, b) for a, b in zip(quats, quats[1:], strict=False)])


_NUDGE = 1e-4


def slopes_from_rates(mode: str, values: Floats, quats: Floats, rates: Floats) -> Floats:
    """Slopes of the curves that turn at `rates` (half the local angular velocity)."""
    if mode == QUATERNION:
        return rows.multiply(values, np.vstack([np.zeros(rates.shape[1]), rates]))
    time = _NUDGE / np.maximum(rows.norm(rates), 1e-9)
    before, after = (
        from_quats(mode, rows.multiply(quats, rows.exp(rates * t)), values) for t in (-time, time)
    )
    return np.where(rates.any(axis=0), (after - before) / (2 * time), 0.0)


def rates_from_slopes(mode: str, values: Floats, slopes: Floats) -> Floats:
    """Inverse of `slopes_from_rates`."""
    before, after = (to_quats(mode, values + slopes * t) for t in (-_NUDGE, _NUDGE))
    return rows.log(rows.relative(before, after)) / (2 * _NUDGE)
