"""Euler and axis-angle keys that leap by a whole turn, or to the other side of gimbal lock.

Such keys say how far they turn, so a leap is an accident only in baked data: keys at most a frame
apart, whose angles were each worked out from a matrix. Even there it may be part of a fast spin.
"""

from math import radians

import numpy as np

from ...curves.arrays import Angles, Indices, Mask, Quats
from ...quatcore import rows
from ..arrays import Frames, Values
from ..evaluate import fill
from ..indexing import all_between
from ..keys import ONE_FRAME, Keys
from ..rotation_modes import AXIS_ANGLE, QUATERNION, Euler
from .respell import respell
from .turns import HALF_TURN, LONG_WAY_DOT, MAX_TURN, Repair, turns_between

_SMALLEST_SWAP = 0.5  # a swap moves an angle by about pi, or an axis by about 2
_SURELY_WRAPPED = radians(300)  # nobody keys a turn of almost, but not quite, a circle
_FULL_TURN = radians(359)
_SAME_SPEED = 0.9  # of a step's speed: a neighbour that is this fast carries it on
_CLEARLY_SHORTER = 0.9  # of the way as it is keyed


def repair(keys: Keys, segments: Mask, always_shortest: bool = False) -> Repair:
    """Mend gimbal swaps between fully keyed poses, then each curve's wraps between its own keys."""

    def may_shorten(a: Indices, b: Indices) -> Mask:
        baked = keys.frames[b] - keys.frames[a] <= ONE_FRAME
        return all_between(segments, a, b) & (baked | always_shortest)

    full = keys.keyed.all(axis=0)
    leaps = (np.abs(np.diff(keys.values)) > _SMALLEST_SWAP).any(axis=0)
    if full.all() and not leaps.any():  # a wrap is a leap too
        return Repair(keys, [], [])
    big = np.flatnonzero(leaps & full[:-1] & full[1:])
    big = big[may_shorten(big, big + 1)]
    if len(big) and not always_shortest:
        big = big[~_keeps_pace(keys.frames, keys.values)[big]]
    swaps = np.zeros(len(keys), bool)
    swaps[big + 1] = keys.mode.mirror_is_nearer(keys.values[:, big + 1], keys.values[:, big])
    scale, offset = keys.mode.mirror(np.logical_xor.accumulate(swaps))

    # For the column that ends each flip, the one that starts it.
    starts = {int(b): int(b) - 1 for b in np.flatnonzero(swaps)}
    for row in keys.mode.angle_rows:
        own = np.flatnonzero(keys.keyed[row])
        steps = np.diff((keys.values[row] * scale[row] + offset[row])[own])
        long = np.abs(steps) > HALF_TURN
        if not long.any():
            continue
        if not always_shortest:  # the turns that a mirror adds are no spin
            own_steps = steps - rows.whole_turns(steps) * swaps[own[1:]]
            long &= ~spinning(np.diff(keys.frames[own]), own_steps)
        wrapped = np.flatnonzero(long & may_shorten(own[:-1], own[1:]))
        wraps = np.zeros(len(keys))
        wraps[own[wrapped + 1]] = rows.whole_turns(steps[wrapped])
        offset[row] -= np.cumsum(wraps)
        starts.update(zip(own[wrapped + 1].tolist(), own[wrapped].tolist(), strict=True))
    if not starts:
        return Repair(keys, [], [])

    b = np.array(sorted(starts))
    a = np.array([starts[column] for column in b])
    flips = turns_between(keys, a, b, np.abs(keys.values[:, b] - keys.values[:, a]).max(axis=0))
    keys = keys.copy()
    respell(keys, scale, offset)
    released = segments & full[:-1] & full[1:]
    for first, last in zip(a, b, strict=True):
        released[first:last] = True
    keys.unpin(released)
    fill(keys)
    return Repair(keys, flips, [])


def spinning(durations: Frames, steps: Angles) -> Mask:
    """Which of one angle's `steps` are over half a turn because it keeps climbing or falling.

    Wrapped angles stay within one circle, so two such steps in a row, the same way, are a spin. So
    is a single one that the steps on both sides lead up to, at half its speed or more, or that
    carries on at the speed of one of them.
    """
    long = np.abs(steps) > HALF_TURN
    way = np.sign(steps)
    pairs = long[:-1] & long[1:] & (way[:-1] == way[1:])
    in_run = np.append(pairs, False) | np.append(False, pairs)
    speeds = np.pad(steps / durations, 1, mode="reflect")  # an end has one neighbour to go by
    own = np.abs(speeds[1:-1])
    neighbours = np.array([speeds[:-2], speeds[2:]]) * way
    led_up_to = (neighbours >= own / 2).all(axis=0) | (neighbours >= _SAME_SPEED * own).any(axis=0)
    return in_run | (long & led_up_to & (len(steps) > 1))


def spins(keys: Keys) -> Mask:
    """The segments that turn by more than half a turn, and that `repair` keeps."""
    durations = keys.durations
    kept = past_half_turn(keys)
    if kept.any():
        angles = keys.values[: keys.mode.angle_count]
        climbing = np.any([spinning(durations, steps) for steps in np.diff(angles)], axis=0)
        kept &= climbing | (durations > ONE_FRAME)
    return kept


def past_half_turn(keys: Keys) -> Mask:
    """The segments in which one of the angles turns further than poses alone could tell."""
    angles = keys.values[: keys.mode.angle_count]
    return (np.abs(np.diff(angles)) > HALF_TURN).any(axis=0)


def detours(keys: Keys) -> Mask:
    """The segments between sparse keys that look wrapped or swapped, rather than meant.

    They are kept, since they may be meant after all. Check names them.
    """
    durations = keys.durations
    full = keys.keyed.all(axis=0)
    sparse = (durations > ONE_FRAME) & ~keys.stepped()
    found, meant = np.zeros((2, len(durations)), bool)
    if not sparse.any():
        return found
    for row in keys.mode.angle_rows:
        angles = keys.values[row]
        turn = np.abs(np.diff(angles))
        from_matrix = np.abs(angles) <= HALF_TURN
        found |= turn > np.where(from_matrix[:-1] & from_matrix[1:], MAX_TURN, _SURELY_WRAPPED)
        meant |= (turn > _FULL_TURN) | spinning(durations, np.diff(angles))
    if isinstance(keys.mode, Euler):
        found |= _swapped(keys) & full[:-1] & full[1:]
    return found & ~meant & sparse


def _swapped(keys: Keys) -> Mask:
    """The segments that would travel a tenth less with their end spelled over gimbal lock."""
    start, end = keys.values[:, :-1], keys.values[:, 1:]
    swapped = keys.mode.mirror_is_nearer(end, start)
    start, end = start[:, swapped], end[:, swapped]
    scale, offset = keys.mode.respelling(end, start)
    keyed, shortest = (
        keys.mode.straight_steps(start, last).sum(axis=0) for last in (end, end * scale + offset)
    )
    swapped[swapped] = shortest < _CLEARLY_SHORTER * keyed
    return swapped


def _keeps_pace(frames: Frames, values: Values) -> Mask:
    """The segments among three in a row whose curves all slope alike, as in a fast tumble.

    A swap and the swap back can look alike too, but a third would leave the circle.
    """
    slopes = np.diff(values) / np.diff(frames)
    speed = rows.norm(slopes)
    alike = rows.norm(np.diff(slopes)) < np.minimum(speed[:-1], speed[1:]) / 2
    steady = np.zeros(len(speed), bool)
    for first in np.flatnonzero(alike[:-1] & alike[1:]).tolist():
        steady[first : first + 3] = True
    return steady


def long_segments(keys: Keys, quats: Quats) -> Mask:
    """Segments whose angles turn by more than 180 degrees."""
    if keys.mode is QUATERNION:
        return np.zeros(len(keys) - 1, bool)
    far = past_half_turn(keys)
    if keys.mode is AXIS_ANGLE:  # an angle that changes sign may still be a short turn
        far = np.abs(np.diff(keys.values[0])) > 2 * np.pi
    return far | (rows.dot(quats[:, :-1], quats[:, 1:]) < LONG_WAY_DOT)
