"""The spellings that only axis-angle keys have: the opposite axis, and any axis at angle 0.

Blender interpolates the axis as three numbers. Between opposite axes it passes through zero and the
pose snaps, and a key at angle 0 bends the turns beside it towards an axis that means nothing.
"""

from math import radians

import numpy as np

from ...curves.arrays import Angles, Mask
from ...quatcore import rows
from ..indexing import ends_of
from ..keys import ALIGNED, BEZIER, FREE, Keys
from .respell import respell
from .turns import HALF_TURN, MAX_TURN, Repair, turns_between

NO_ANGLE = 1e-6
_NOTICEABLE = radians(0.5)
_ANGLE, _AXIS = 0, slice(1, 4)  # the rows of the values


def repair(keys: Keys, segments: Mask) -> Repair:
    """Respell the keys of these segments so that the axis swings as little as it can."""
    full = keys.keyed.all(axis=0)
    segments = segments & full[:-1] & full[1:]
    new = keys.copy()
    changed = _choose_free_axes(new, segments)
    mirrored, turns = _mirrors(new, segments)
    changed |= mirrored
    if not changed.any():
        return Repair(keys, [], [])

    # Each mirror applies to all the keys after it, and reverses the turns that are added later.
    scale, offset = new.mode.mirror(np.logical_xor.accumulate(np.append(False, mirrored)))
    offset[_ANGLE, 1:] = np.cumsum(turns * scale[_ANGLE, :-1])
    respell(new, scale, offset)
    new.unpin(segments)
    a = np.flatnonzero(changed)
    axes = rows.normalize(keys.values[_AXIS])
    swing = np.arccos(np.clip(rows.dot(axes[:, a], axes[:, a + 1]), -1, 1))
    return Repair(new, turns_between(keys, a, a + 1, swing), [])


def _choose_free_axes(keys: Keys, segments: Mask) -> Mask:
    """In place, give keys at angle 0 the axes of their neighbours. Gives the segments that change.

    A key whose handles were set by hand, or by Smooth, has its axis on purpose.
    """
    turning = np.abs(keys.values[_ANGLE]) > NO_ANGLE
    by_hand = np.isin(keys.handle_type[:, _AXIS], (FREE, ALIGNED)).all(axis=(0, 1))
    by_hand &= keys.interpolation[1] == BEZIER
    free = ends_of(segments) & ~ends_of(~segments) & ~keys.pinned_ends() & ~turning & ~by_hand
    axes = rows.normalize(keys.values[_AXIS])
    changed = np.zeros(len(segments), bool)
    for column in np.flatnonzero(free).tolist():
        neighbours = [c for c in (column - 1, column + 1) if 0 <= c < len(keys) and turning[c]]
        if not neighbours:
            continue
        # Axes at right angles have two bisectors: the angles' signs choose, in any spelling alike.
        signs = np.sign(keys.values[_ANGLE, neighbours])
        first = axes[:, neighbours[0]] * signs[0]
        last = axes[:, neighbours[-1]] * signs[-1]
        between = first + (last if first @ last > -1e-6 else -last)
        axis = between / np.linalg.norm(between) * signs[0]
        if abs(axis @ axes[:, column]) < np.cos(_NOTICEABLE):
            values = np.append(keys.values[_ANGLE, column], axis)
            keys.set_values(np.array([column]), values[:, None])
            keys.respelled |= {1, 2, 3}
            changed[[min(c, column) for c in neighbours]] = True
    return changed


def _mirrors(keys: Keys, segments: Mask) -> tuple[Mask, Angles]:
    """The segments whose end should have the opposite axis, and the turns to add to it then."""
    start, end = keys.values[:, :-1], keys.values[:, 1:]
    opposite = rows.dot(start[_AXIS], end[_AXIS]) < 0
    mirrored_turn = -end[_ANGLE] - start[_ANGLE]
    # Angles that come from a matrix never change sign: past half a turn, their axis reverses.
    one_circle = np.maximum(np.abs(start[_ANGLE]), np.abs(end[_ANGLE])) <= 2 * HALF_TURN
    alike = one_circle | (np.abs(end[_ANGLE] - start[_ANGLE]) <= HALF_TURN)
    wrapped = opposite & (start[_ANGLE] * end[_ANGLE] > NO_ANGLE) & alike
    quats = keys.quats()
    cos_half = rows.dot(quats[:, :-1], quats[:, 1:])
    wrapped &= (cos_half < np.cos(MAX_TURN / 2)) | (np.abs(mirrored_turn) > 2 * np.pi)
    turns = np.where(wrapped, -rows.whole_turns(mirrored_turn), 0.0)

    other = -end
    other[_ANGLE] += turns
    # Squares count a snap for more than an even turn. A spin is too fast to sample: its axis tells.
    keyed, mirrored = (rows.norm(keys.mode.straight_steps(start, last)) for last in (end, other))
    is_spin = (cos_half < 0) | (np.abs(np.abs(end[_ANGLE]) - np.abs(start[_ANGLE])) > HALF_TURN)
    is_spin |= np.abs(np.where(opposite, mirrored_turn, end[_ANGLE] - start[_ANGLE])) > 2 * np.pi
    smoother = mirrored < keyed - _NOTICEABLE / 4  # an even turn in 16 steps has a quarter the norm
    better = np.where(is_spin & ~wrapped, opposite, smoother) & segments
    return better, turns * better
