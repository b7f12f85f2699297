"""The spellings that only axis-angle keys have: the opposite axis, and any axis at angle 0.

Blender interpolates the axis as three numbers. Between opposite axes it passes through zero and the
pose snaps, and a key at angle 0 bends the turns beside it towards an axis that means nothing.
"""

from math import radians

import numpy as np

from ...quatcore import rows
from ...quatcore.rows import Floats
from ..indexing import ends_of
from ..keys import ALIGNED, BEZIER, FREE, Keys
from .respell import respell
from .turns import HALF_TURN, MAX_TURN, Repair, turns_between

NO_ANGLE = 1e-6
_NOTICEABLE = radians(0.5)


def repair(keys: Keys, segments: Floats) -> Repair:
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
    offset[0, 1:] = np.cumsum(turns * scale[0, :-1])
    respell(new, scale, offset)
    new.release(segments)
    a = np.flatnonzero(changed)
    axes = rows.normalize(keys.values[1:])
    swing = np.arccos(np.clip(rows.dot(axes[:, a], axes[:, a + 1]), -1, 1))
    return Repair(new, turns_between(keys, a, a + 1, swing), [])


def _choose_free_axes(keys: Keys, segments: Floats) -> Floats:
    """In place, give keys at angle 0 the axes of their neighbours. Gives the segments that change.

    A key whose handles were set by hand, or by Smooth, has its axis on purpose.
    """
    turning = np.abs(keys.values[0]) > NO_ANGLE
    by_hand = np.isin(keys.handle_type[:, 1:], (FREE, ALIGNED)).all(axis=(0, 1))
    by_hand &= keys.interpolation[1] == BEZIER
    free = ends_of(segments) & ~ends_of(~segments) & ~keys.pinned_ends() & ~turning & ~by_hand
    axes, changed = rows.normalize(keys.values[1:]), np.zeros(len(segments), bool)
    for column in np.flatnonzero(free).tolist():
        beside = [c for c in (column - 1, column + 1) if 0 <= c < len(keys) and turning[c]]
        if not beside:
            continue
        # Axes at right angles have two bisectors: the angles' signs choose, in any spelling alike.
        first, last = (axes[:, c] * np.sign(keys.values[0, c]) for c in (beside[0], beside[-1]))
        between = first + (last if first @ last > -1e-6 else -last)
        axis = between / np.linalg.norm(between) * np.sign(keys.values[0, beside[0]])
        if abs(axis @ axes[:, column]) < np.cos(_NOTICEABLE):
            keys.set_values(np.array([column]), np.append(keys.values[0, column], axis)[:, None])
            keys.respelled |= {1, 2, 3}
            changed[[min(c, column) for c in beside]] = True
    return changed


def _mirrors(keys: Keys, segments: Floats) -> tuple[Floats, Floats]:
    """The segments whose end should have the opposite axis, and the turns to add to it then."""
    start, end = keys.values[:, :-1], keys.values[:, 1:]
    opposite = rows.dot(start[1:], end[1:]) < 0
    mirrored_turn = -end[0] - start[0]
    # Angles that come from a matrix never change sign: past half a turn, their axis reverses.
    one_circle = np.maximum(np.abs(start[0]), np.abs(end[0])) <= 2 * HALF_TURN
    alike = one_circle | (np.abs(end[0] - start[0]) <= HALF_TURN)
    wrapped = opposite & (start[0] * end[0] > NO_ANGLE) & alike
    quats = keys.quats()
    cos_half = rows.dot(quats[:, :-1], quats[:, 1:])
    wrapped &= (cos_half < np.cos(MAX_TURN / 2)) | (np.abs(mirrored_turn) > 2 * np.pi)
    turns = np.where(wrapped, -rows.whole_turns(mirrored_turn), 0.0)

    other = -end
    other[0] += turns
    # Squares count a snap for more than an even turn. A spin is too fast to sample: its axis tells.
    keyed, mirrored = (rows.norm(keys.mode.straight_steps(start, last)) for last in (end, other))
    is_spin = (cos_half < 0) | (np.abs(np.abs(end[0]) - np.abs(start[0])) > HALF_TURN)
    is_spin |= np.abs(np.where(opposite, mirrored_turn, end[0] - start[0])) > 2 * np.pi
    better = np.where(is_spin & ~wrapped, opposite, mirrored < keyed - _NOTICEABLE / 4) & segments
    return better, turns * better
