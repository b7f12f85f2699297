"""Finds and repairs keys that are spelled so that the bone goes the long way round."""

import numpy as np

from ...curves.arrays import Indices, Mask
from ...quatcore import rows
from ..indexing import all_between
from ..insert import key_cells
from ..keys import FRAME, LEFT, ONE_FRAME, RIGHT, SAME_FRAME, VALUE, Keys
from ..rotation_modes import AXIS_ANGLE, QUATERNION
from . import axis_angle, wraps
from .respell import respell
from .turns import LONG_WAY_DOT, MAX_TURN, Repair, Turn, turns_between

_ROUNDING = 1e-7  # of a product of float32 quaternions
_SHRUNK = 0.9  # of the length of the full keys around it: a shorter partial key is inside a flip
_CHANGES_SIGN = -1e-3  # the product of two values that lie clearly on either side of zero
_ZERO = 1e-6  # a value that negating makes no difference to


def repair(
    keys: Keys, segments: Mask, max_turn: float = MAX_TURN, always_shortest: bool = False
) -> Repair:
    """Have the flips among `segments` take the short way, by respelling all that follows each."""
    if not keys.mode.is_rotation or has_none(keys) or not segments.any():
        return Repair(keys, [], [])
    if keys.mode is AXIS_ANGLE:
        axes = axis_angle.repair(keys, segments)
        angles = wraps.repair(axes.keys, segments, always_shortest)
        by_frames = {(turn.start, turn.end): turn for turn in axes.flips + angles.flips}
        return Repair(angles.keys, sorted(by_frames.values()), [])
    if keys.mode is not QUATERNION:
        return wraps.repair(keys, segments, always_shortest)
    keys = as_slerped(keys)
    flips, wide = find(keys, segments, max_turn, always_shortest)
    if flips:
        spans = np.array([(flip.start, flip.end) for flip in flips])
        a, b = keys.columns_at(spans.T + SAME_FRAME / 2)
        keys = _negate_after(keys, a, b, segments)
    return Repair(keys, flips, wide)


def has_none(keys: Keys) -> bool:
    """A quick proof that these have neither a flip nor a wide turn. False means only doubt."""
    if keys.mode is not QUATERNION or not keys.keyed.all():
        return False
    return bool(rows.dot(keys.values[:, :-1], keys.values[:, 1:]).min(initial=1) > 0)


def as_slerped(keys: Keys) -> Keys:
    """`keys`, with signs that say the way which their slerps take. They play as before.

    A segment then keeps its way when an edit gives it another interpolation.
    """
    if not keys.slerps:
        return keys
    against = keys.slerped() & (rows.dot(keys.values[:, :-1], keys.values[:, 1:]) < 0)
    if not against.any():
        return keys
    keys = keys.copy()
    respell(keys, *keys.mode.mirror(np.logical_xor.accumulate(np.append(False, against))))
    return keys


def find(
    keys: Keys, segments: Mask, max_turn: float = MAX_TURN, always_shortest: bool = False
) -> tuple[list[Turn], list[Turn]]:
    """The flips among `segments`, and the wide turns."""
    if keys.mode is not QUATERNION:
        return repair(keys, segments, max_turn, always_shortest).flips, []
    poses = _poses(keys)
    values = keys.values if len(poses) == len(keys) else keys.values[:, poses]
    quats = rows.normalize(values)
    dots = rows.dot(quats[:, :-1], quats[:, 1:])
    long = np.flatnonzero(dots < LONG_WAY_DOT)
    if not len(long):
        return [], []
    a, b = poses[long], poses[long + 1]
    inside = all_between(segments & ~keys.slerped(), a, b)
    a, b, dots = a[inside], b[inside], dots[long[inside]]
    baked = keys.frames[b] - keys.frames[a] <= ONE_FRAME
    # Between q and -q there is no way at all, whatever `max_turn` allows.
    widest_dot = max(np.cos(max_turn / 2) - _ROUNDING, -1 + _ROUNDING)
    flipped = baked | always_shortest | (dots < widest_dot)
    angle = 2 * np.arccos(np.maximum(dots, -1))
    flips, wide = (
        turns_between(keys, a[which], b[which], angle[which]) for which in (flipped, ~flipped)
    )
    return flips, wide


def _poses(keys: Keys) -> Indices:
    """The columns that show a pose, which a partly keyed one inside a flip does not."""
    if keys.keyed.all():
        return np.arange(len(keys))
    full = keys.full()
    if full.all():
        return np.arange(len(keys))
    # On its way to the other sign a quaternion shrinks, and passes close to zero.
    length = rows.norm(keys.values)
    full[[0, -1]] = True
    full_columns = np.flatnonzero(full)
    after = np.searchsorted(full_columns, np.arange(len(keys)))
    usual = np.minimum(length[full_columns[after]], length[full_columns[np.maximum(after - 1, 0)]])
    is_pose = full | (length >= _SHRUNK * usual)
    # Near its ends it has not shrunk yet: the flip spans the keys of the curve that carries it.
    poses = np.flatnonzero(is_pose)
    dots = rows.dot(keys.values[:, poses[:-1]], keys.values[:, poses[1:]])
    for i in np.flatnonzero(dots < 0):
        a, b = poses[i : i + 2]
        carrier = np.abs(keys.values[:, b] - keys.values[:, a]).argmax()
        own = np.flatnonzero(is_pose & (keys.keyed[carrier] | full))
        before, after = own[own <= a][-1], own[own >= b][0]
        is_pose[before + 1 : after] = False
        # A lone partial key is inside it as well, if another curve changes sign right across it.
        a, b = full_columns[full_columns <= a][-1], full_columns[full_columns >= b][0]
        crossing = keys.values[:, a] * keys.values[:, b] < _CHANGES_SIGN
        if b == a + 2 and (crossing & ~keys.keyed[:, a + 1]).any():
            is_pose[a + 1] = False
    return np.flatnonzero(is_pose)


def _negate_after(keys: Keys, a: Indices, b: Indices, segments: Mask) -> Keys:
    """A copy in which the sign changes across each flip, from column `a` to column `b`."""
    flipped = np.zeros(len(segments), bool)
    # Flips do not overlap, so a segment lies in one after an odd number of their ends.
    flipped[a] = True
    flipped[b[b < len(flipped)]] ^= True
    flipped = np.logical_xor.accumulate(flipped)
    if keys.keyed.all():
        keys, free = keys.copy(), flipped | segments
    else:
        # Outside the flips, segments beside a partial key stay as they are, and so its pose does.
        full = keys.full()
        kept = keys.frames[:-1][~(flipped | (segments & full[:-1] & full[1:]))]
        start, end = keys.frames[a], keys.frames[b]
        keys = key_cells(keys, _cells_that_change_sign(keys, a, b), ~flipped)
        a, b = keys.columns_at(start), keys.columns_at(end)
        free = ~np.isin(keys.frames[:-1], kept)
    toggles = np.zeros(len(keys), bool)
    toggles[b] = True
    respell(keys, *keys.mode.mirror(np.logical_xor.accumulate(toggles)))
    for first, last in zip(a[b > a + 1], b[b > a + 1], strict=True):
        _straighten(keys, first, last)
    keys.unpin(free)
    return keys


def _cells_that_change_sign(keys: Keys, a: Indices, b: Indices) -> Mask:
    """Both ends of each flip, in every curve that is not zero all around it."""
    wanted = np.zeros_like(keys.keyed)
    for row, values in enumerate(keys.values):
        own = np.union1d(np.flatnonzero(keys.keyed[row]), [0, len(keys) - 1])
        before = own[np.searchsorted(own, a, side="right") - 1]
        after = own[np.searchsorted(own, b)]
        sizeable = np.append(0, np.cumsum(np.abs(values) > _ZERO))  # so many before each column
        needed = (sizeable[a + 1] > sizeable[before]) | (sizeable[after + 1] > sizeable[b])
        wanted[row, a[needed]] = wanted[row, b[needed]] = True
        if needed.any() and not keys.keyed[row].any():  # or it would leave every pose partly keyed
            wanted[row, _poses(keys)] = True
    return wanted


def _straighten(keys: Keys, a: int, b: int) -> None:
    """In place, put the partial keys inside a repaired flip on the short way."""
    inner = slice(a + 1, b)
    slope = (keys.values[:, [b]] - keys.values[:, [a]]) / (keys.frames[b] - keys.frames[a])
    keys.values[:, inner] = keys.values[:, [a]] + slope * (keys.frames[inner] - keys.frames[a])
    for side in (LEFT, RIGHT):
        at = keys.handles[side, FRAME, :, inner] - keys.frames[a]
        keys.handles[side, VALUE, :, inner] = keys.values[:, [a]] + slope * at
