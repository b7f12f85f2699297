"""Finds and repairs keys that are spelled so that the bone goes the long way round.

Signs cannot say what was meant, but published clips show a gap: accidents play 292 to 360 degrees,
and turns that look meant 185 to 213. `MAX_TURN` lies between.
"""

from math import radians
from typing import NamedTuple

import numpy as np

from .. import rows
from ..rows import Floats
from . import easing, modes
from .insert import key_cells
from .keys import LEFT, ONE_FRAME, RIGHT, SAME_FRAME, Keys
from .playback import fill

MAX_TURN = radians(225)


class Turn(NamedTuple):
    """Frames, and the angle that is played between them."""

    start: float
    end: float
    angle: float


class Repair(NamedTuple):
    keys: Keys  # the very keys that came in, if there was no flip
    flips: list[Turn]
    wide: list[Turn]


def repair(
    keys: Keys, segments: Floats, max_turn: float = MAX_TURN, always_shortest: bool = False
) -> Repair:
    """Have the flips among `segments` take the short way, by respelling all that follows each."""
    if not segments.any():
        return Repair(keys, [], [])
    if keys.mode != modes.QUATERNION:
        return _repair_angles(keys, segments, always_shortest)
    flips, wide = find(keys, segments, max_turn, always_shortest)
    if flips:
        a, b = keys.columns_at(np.array(flips)[:, :2].T + SAME_FRAME / 2)
        keys = _negate_after(keys, a, b, segments)
    return Repair(keys, flips, wide)


def find(
    keys: Keys, segments: Floats, max_turn: float = MAX_TURN, always_shortest: bool = False
) -> tuple[list[Turn], list[Turn]]:
    """The flips among `segments`, and the wide turns."""
    if keys.mode != modes.QUATERNION:
        return _repair_angles(keys, segments, always_shortest).flips, []
    poses = _poses(keys)
    values = keys.values if len(poses) == len(keys) else keys.values[:, poses]
    quats = rows.normalize(values)
    dots = rows.dot(quats[:, :-1], quats[:, 1:])
    long = np.flatnonzero(dots < -1e-6)  # half a turn, give or take float32, is as short as any
    if not len(long):
        return [], []
    a, b = poses[long], poses[long + 1]
    inside = _all_between(segments, a, b)
    a, b, dots = a[inside], b[inside], dots[long[inside]]
    baked = keys.frames[b] - keys.frames[a] <= ONE_FRAME
    # Between q and -q there is no way at all, whatever `max_turn` allows.
    flipped = baked | always_shortest | (dots < max(np.cos(max_turn / 2) - 1e-7, -1 + 1e-7))
    angle = 2 * np.arccos(np.maximum(dots, -1))
    flips, wide = (_turns(keys, a[which], b[which], angle[which]) for which in (flipped, ~flipped))
    return flips, wide


def respell(keys: Keys, scale: Floats, offset: Floats) -> None:
    """In place, apply a respelling from `modes` to values and handles."""
    changed = ((scale < 0) & (keys.values != 0)) | (offset != 0)
    keys.respelled |= set(np.flatnonzero(changed.any(axis=1)).tolist())
    for part in (keys.values, keys.handles[:, 1]):
        part *= scale
        if offset.any():
            np.add(part, offset, out=part, where=offset != 0)
    if keys.easing is not None:
        keys.easing = _mirrored_easing(keys, keys.easing, np.broadcast_to(scale < 0, changed.shape))


def respell_whole(keys: Keys, scale: Floats, offset: Floats) -> None:
    """In place, respell every column alike. A row without keys gets one if its value changes."""
    respell(keys, scale, offset)
    keys.keyed[~keys.keyed.any(axis=1), 0] = True


def _mirrored_easing(keys: Keys, settings: Floats, negated: Floats) -> Floats:
    """An elastic swing sets off upwards whatever the sign of its keys, unless its period says."""
    elastic = negated & (keys.interpolation == easing.ELASTIC) & (keys.origin >= 0)
    settings = settings.copy() if elastic.any() else settings
    for row in np.flatnonzero(elastic.any(axis=1)):
        own = np.flatnonzero(keys.keyed[row])
        swings = elastic[row, own[:-1]]
        origin, duration = keys.origin[row, own[:-1][swings]], np.diff(keys.frames[own])[swings]
        settings[-1, origin] = -easing.period_of(settings[:, origin], duration)
    return settings


def _turns(keys: Keys, a: Floats, b: Floats, angle: Floats) -> list[Turn]:
    return [Turn(*turn) for turn in np.array([keys.frames[a], keys.frames[b], angle]).T.tolist()]


def _all_between(segments: Floats, a: Floats, b: Floats) -> Floats:
    left_out = np.append(0, np.cumsum(~segments))
    return left_out[a] == left_out[b]


def _poses(keys: Keys) -> Floats:
    """The columns that show a pose, which a partly keyed one inside a flip does not."""
    if keys.keyed.all() or (full := keys.full()).all():
        return np.arange(len(keys))
    # On its way to the other sign a quaternion shrinks, and passes close to zero.
    length = rows.norm(keys.values)
    full[[0, -1]] = True
    firm = np.flatnonzero(full)
    after = np.searchsorted(firm, np.arange(len(keys)))
    usual = np.minimum(length[firm[after]], length[firm[np.maximum(after - 1, 0)]])
    is_pose = full | (length >= 0.9 * usual)
    # Near its ends it has not shrunk yet: the flip spans the keys of the curve that carries it.
    poses = np.flatnonzero(is_pose)
    for i in np.flatnonzero(rows.dot(keys.values[:, poses[:-1]], keys.values[:, poses[1:]]) < 0):
        a, b = poses[i : i + 2]
        carrier = np.abs(keys.values[:, b] - keys.values[:, a]).argmax()
        own = np.flatnonzero(is_pose & (keys.keyed[carrier] | full))
        is_pose[own[own <= a][-1] + 1 : own[own >= b][0]] = False
        # A lone partial key is inside it as well, if another curve changes sign right across it.
        a, b = firm[firm <= a][-1], firm[firm >= b][0]
        crossing = keys.values[:, a] * keys.values[:, b] < -1e-3
        if b == a + 2 and (crossing & ~keys.keyed[:, a + 1]).any():
            is_pose[a + 1] = False
    return np.flatnonzero(is_pose)


def _negate_after(keys: Keys, a: Floats, b: Floats, segments: Floats) -> Keys:
    start, end = keys.frames[a], keys.frames[b]
    each = np.arange(len(segments))
    flipped = np.searchsorted(a, each, side="right") > np.searchsorted(b, each, side="right")
    # Outside the flips, segments beside a partial key stay as they are, and so its pose does too.
    full = keys.full()
    kept = keys.frames[:-1][~(flipped | (segments & full[:-1] & full[1:]))]
    if not keys.keyed.all():
        keys = key_cells(keys, _cells_that_change_sign(keys, a, b), ~flipped)
        a, b = keys.columns_at(start), keys.columns_at(end)
    else:
        keys = keys.copy()
    toggles = np.zeros(len(keys), bool)
    toggles[b] = True
    respell(keys, *modes.mirror(keys.mode, np.logical_xor.accumulate(toggles)))
    for first, last in zip(a[b > a + 1], b[b > a + 1], strict=True):
        _straighten(keys, first, last)
    keys.release(~np.isin(keys.frames[:-1], kept))
    return keys


def _cells_that_change_sign(keys: Keys, a: Floats, b: Floats) -> Floats:
    """Both ends of each flip, in every curve that is not zero all around it."""
    wanted = np.zeros_like(keys.keyed)
    for row, values in enumerate(keys.values):
        own = np.union1d(np.flatnonzero(keys.keyed[row]), [0, len(keys) - 1])
        before, after = own[np.searchsorted(own, a, side="right") - 1], own[np.searchsorted(own, b)]
        sizeable = np.append(0, np.cumsum(np.abs(values) > 1e-6))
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
        at = keys.handles[side, 0, :, inner] - keys.frames[a]
        keys.handles[side, 1, :, inner] = keys.values[:, [a]] + slope * at


def _repair_angles(keys: Keys, segments: Floats, always_shortest: bool) -> Repair:
    """Mend gimbal swaps between fully keyed poses, then each curve's wraps between its own keys."""

    def may_shorten(a: Floats, b: Floats) -> Floats:
        baked = keys.frames[b] - keys.frames[a] <= ONE_FRAME
        return _all_between(segments, a, b) & (baked | always_shortest)

    full = keys.keyed.all(axis=0)
    big = np.flatnonzero((np.abs(np.diff(keys.values)) > 0.5).any(axis=0) & full[:-1] & full[1:])
    big = big[may_shorten(big, big + 1)]
    swaps = np.zeros(len(keys), bool)
    swaps[big + 1] = modes.mirror_is_nearer(keys.mode, keys.values[:, big + 1], keys.values[:, big])
    scale, offset = modes.mirror(keys.mode, np.logical_xor.accumulate(swaps))

    starts = {int(b): int(b) - 1 for b in np.flatnonzero(swaps)}
    for row in modes.angle_rows(keys.mode):
        own = np.flatnonzero(keys.keyed[row])
        steps = np.diff((keys.values[row] * scale[row] + offset[row])[own])
        long = np.flatnonzero(np.abs(steps) > np.pi + 1e-5)
        long = long[may_shorten(own[long], own[long + 1])]
        wraps = np.zeros(len(keys))
        wraps[own[long + 1]] = rows.whole_turns(steps[long])
        offset[row] -= np.cumsum(wraps)
        starts.update(zip(own[long + 1].tolist(), own[long].tolist(), strict=True))
    if not starts:
        return Repair(keys, [], [])

    b = np.array(sorted(starts))
    a = np.array([starts[column] for column in b])
    flips = _turns(keys, a, b, np.abs(keys.values[:, b] - keys.values[:, a]).max(axis=0))
    keys = keys.copy()
    respell(keys, scale, offset)
    loose = segments & full[:-1] & full[1:]
    for first, last in zip(a, b, strict=True):
        loose[first:last] = True
    keys.release(loose)
    fill(keys)
    return Repair(keys, flips, [])
