"""Closes the seam of one track: first its pose, and then its speed.

The gap is spread evenly over the loop, so each end moves by half of it and the middle not at all.
That changes the speed alike at both ends. What they still differ by is shared between them too,
and fades out over a stretch so short that it moves the poses little further.
"""

from collections.abc import Iterator
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from ...curves import handles
from ...curves.arrays import Frames, Mask, Numbers, Scalars
from ...curves.cut import hold_end_handles
from ...curves.evaluate import play, slopes_beside
from ...curves.insert import keyed_on
from ...curves.keys import (
    ALIGNED,
    BEZIER,
    FRAME,
    FREE,
    LEFT,
    LINEAR,
    ONE_FRAME,
    RIGHT,
    SAME_FRAME,
    VALUE,
    Keys,
)
from ...curves.largest_change import largest_change
from ...curves.loops import leaps_at_an_end
from ...curves.rotation_modes import QUATERNION
from ...quatcore import rows
from ...skeleton.carry import Carry, respelling
from .spaces import Adding, SeamSpace, Turning

_SPEED_SHARE = 0.1  # of the gap: how much further than its half the matching of speeds may move
_UNSEEN_SHARE = 0.003  # of a track's whole swing: a move so small is allowed even without a gap
_NEAR_HALF = 0.56  # of the gap: a way that moves no frame further is as good as any
_CLEARLY_BETTER = 0.9  # of the move: a way that takes more keys must come below this
_CLOSED = 1e-6  # float32 rounding, for values of about 1
_BUMP_PEAK = 4 / 27  # the largest value of u (1 - u)^2
_SHORTEST_FADE = 4  # frames; a change of speed that fades sooner has only moved to the next frame
_GENTLE_FADE = 0.1  # seconds: long enough not to jerk, however smooth the clip is
_AS_SMOOTH = 1.1  # times the change of speed on the frames beside it: a seam as good as they are
_ENDS = (0, -1)  # as columns, and as segments


class Closed(NamedTuple):
    keys: Keys
    moved: tuple[float, float]  # the largest angle or distance, and its frame


def close(keys: Keys, carry: Carry, fps: float, is_kept: bool = False) -> Closed:
    """`keys` must have all their curves keyed at both ends. `fps` counts the action's frames.

    For a track that `is_kept` smooth this closes only the pose, as its handles are solved anew.
    """
    best = Closed(keys, (inf, 0.0))
    for space, prepared in _ways(keys, carry, is_kept):
        gap = space.gap(prepared)
        closed = _close_pose(prepared, space, gap)
        moved = (0.0, keys.frames[0]) if closed is prepared else largest_change(keys, closed, [])
        if moved[0] < best.moved[0] * _CLEARLY_BETTER:
            best, best_space = Closed(closed, moved), space
            size = 0.0 if closed is prepared else float(rows.norm(gap)[0])
        if not size or best.moved[0] <= _NEAR_HALF * gap_size(keys, carry) + _CLOSED:
            break
    if is_kept:
        return best
    closed = _close_speed(best.keys, best_space, size, fps)
    if closed is best.keys and closed.is_handleless():
        return best
    if not (closed.is_handleless() or keys.stepped()[[0, -1]].any()):
        closed = _with_end_handles(closed, best_space, _has_baked_ends(keys))
    closed = closed.copy()
    hold_end_handles(closed)
    moved = largest_change(keys, closed, [])
    if moved[0] > _CLOSED:  # between baked keys, automatic handles can stay automatic
        closed.unpin(np.diff(closed.frames) <= ONE_FRAME)
    return Closed(closed, moved)


def gap_size(keys: Keys, carry: Carry) -> float:
    """The angle or distance from the last pose to the first of the next repeat."""
    first, last = keys.values[:, :1], keys.values[:, -1:]
    if carry.turn is None:
        return float(keys.mode.apart(carry.of_values(first), last)[0])
    return 2 * float(rows.norm(Turning(carry, keys.mode).gap(keys))[0])


def _ways(keys: Keys, carry: Carry, is_kept: bool) -> Iterator[tuple[SeamSpace, Keys]]:
    """The spaces to try, each with the keys that it needs; those that add the fewest come first.

    Adding to Euler curves leaves locked axes alone, but near gimbal lock two poses that are close
    have values that are not. Turning sparse keys, in turn, can bend the way between them.
    """
    if not keys.mode.is_rotation or carry.adds_up:
        yield Adding(carry), keys if carry.matrix is None else keyed_on(keys, keys.frames)
        return
    adding = [] if carry.turn is not None else [(Adding(respelling(keys)), keys)]
    if keys.mode is not QUATERNION:
        yield from adding
    turning = Turning(carry, keys.mode)
    yield turning, keyed_on(keys, keys.frames)
    if keys.mode is QUATERNION:
        yield from adding
    if not is_kept and not keys.stepped().all():
        whole_frames = np.arange(ceil(keys.frames[0]), keys.frames[-1])
        yield turning, keyed_on(keys, np.union1d(keys.frames, whole_frames))


def _close_pose(keys: Keys, space: SeamSpace, gap: Numbers) -> Keys:
    if rows.norm(gap)[0] < _CLOSED * max(1, np.abs(keys.values).max()):
        return keys
    first = gap / 2
    last = space.at_end(first) - gap
    speed = (last - first) / (keys.frames[-1] - keys.frames[0])
    change = first + speed * (keys.frames - keys.frames[0])
    return space.nudged(keys, change, np.broadcast_to(speed, change.shape))


def _close_speed(keys: Keys, space: SeamSpace, gap: float, fps: float) -> Keys:
    if keys.stepped()[[0, -1]].any():  # a step has no speed to match
        return keys
    is_baked = _has_baked_ends(keys)
    if is_baked and not gap and len(keys) > 3 and _flows_on(keys, space):
        return keys
    leaving, arriving = _end_speeds(keys, space, is_baked)
    mismatch = space.at_start(arriving) - leaving
    size = float(rows.norm(mismatch)[0])
    if size < _CLOSED:
        return keys
    swing = float(rows.norm(space.step(keys.values[:, :1], keys.values)).max())
    allowed = max(_SPEED_SHARE * gap, _UNSEEN_SHARE * swing)
    sharpest = _sharpest_change_of_speed(keys, space)
    if leaps_at_an_end(keys):  # matching all of a leap would only make another
        mismatch *= min(1, max(2 * allowed, size - sharpest / _AS_SMOOTH) / size)
    # A fade changes the speed by up to 2 size / length a frame: let that be half the clip's most.
    unnoticed = 4 * size / max(sharpest, _CLOSED)
    shortest = max(_SHORTEST_FADE, min(unnoticed, _GENTLE_FADE * fps))
    longest = max(shortest, allowed / (_BUMP_PEAK * size / 2))
    for end, share in zip(_ENDS, (mismatch / 2, space.at_end(mismatch / 2)), strict=True):
        keys, length = _with_room_to_fade(keys, end, longest, shortest)
        keys = _with_speed_added(keys, space, end, share, length, is_baked)
    return keys


def _is_eased(keys: Keys, end: int) -> bool:
    return bool((keys.interpolation[:, :-1] > BEZIER)[:, end].any())


def _has_baked_ends(keys: Keys) -> bool:
    lengths = keys.durations
    return all(lengths[end] <= ONE_FRAME and not _is_eased(keys, end) for end in _ENDS)


def _end_speeds(keys: Keys, space: SeamSpace, is_baked: bool) -> Numbers:
    """(2, k, 1): leaving the first key and reaching the last. In baked keys, a frame's step."""
    if is_baked:
        steps = space.step(keys.values[:, [0, -2]], keys.values[:, [1, -1]])
        speeds: Numbers = steps / keys.durations[[0, -1]]
    else:
        beside = slopes_beside(keys, keys.frames[[0, -1]])
        inner = np.column_stack([beside[RIGHT, :, 0], beside[LEFT, :, -1]])
        speeds = space.speed(keys.values[:, [0, -1]], inner)
    return speeds.T[..., None]


def _flows_on(keys: Keys, space: SeamSpace) -> bool:
    """Whether baked keys change their speed little more at the seam than just beside it."""
    values = play(keys, (keys.frames[[0, -1], None] + [[0, 1, 2, 3], [-3, -2, -1, 0]]).ravel())
    steps = space.step(values[:, :-1], values[:, 1:])
    round_seam = np.hstack([space.at_start(steps[:, -3:]), steps[:, :3]])
    changes = rows.norm(np.diff(round_seam)).tolist()
    return changes.pop(2) <= _AS_SMOOTH * max(changes)


def _sharpest_change_of_speed(keys: Keys, space: SeamSpace) -> float:
    """The most from one frame to the next, as far as its keys show."""
    lengths = keys.durations
    speeds = space.step(keys.values[:, :-1], keys.values[:, 1:]) / lengths
    changes = rows.norm(np.diff(speeds)) / ((lengths[:-1] + lengths[1:]) / 2)
    return float(changes.max(initial=0))


def _with_speed_added(
    keys: Keys, space: SeamSpace, end: int, speed: Numbers, length: float, is_baked: bool
) -> Keys:
    """Moves the poses near one end by `speed` times a bump, which leaves that end at slope 1."""
    inward = 1 if end == 0 else -1
    distance = np.abs(keys.frames - keys.frames[end])
    height, slope = _bump(distance, length)
    if is_baked:  # there it is the first step that must gain the speed
        neighbour = end + inward
        if height[neighbour] > 0:
            speed = speed * distance[neighbour] / height[neighbour]
    else:
        keys = keys.copy()
        _make_curved(keys, distance < length + SAME_FRAME)
    return space.nudged(keys, speed * height, speed * slope * inward)


def _bump(distance: Frames, length: float) -> tuple[Scalars, Scalars]:
    """The height and slope of the cubic that starts at slope 1 and comes to rest at `length`."""
    u = np.minimum(distance / length, 1)
    return distance * (1 - u) ** 2, (1 - u) * (1 - 3 * u)


def _with_room_to_fade(keys: Keys, end: int, longest: float, shortest: float) -> tuple[Keys, float]:
    """The distance from an end at which its bump comes to rest, and keys with a whole pose there.

    That is the furthest key within reach, or else a new one.
    """
    period = keys.frames[-1] - keys.frames[0]
    distance = np.abs(keys.frames - keys.frames[end])
    neighbour = distance[1 if end == 0 else -2]
    longest = min(longest, max(period / 2, neighbour))
    length = distance[distance <= longest + SAME_FRAME].max()
    if _is_eased(keys, end):  # a key inside has it traced with handles
        keys = keyed_on(keys, keys.frames[[end]] + (neighbour if end == 0 else -neighbour) / 2)
    if length < min(shortest, longest) / 2:
        length = floor(longest) or longest
    edge = keys.frames[end] + (length if end == 0 else -length)
    within = np.abs(keys.frames - keys.frames[end]) < length - SAME_FRAME
    return keyed_on(keys, np.append(keys.frames[within], edge)), float(length)


def _make_curved(keys: Keys, columns: Mask) -> None:
    """In place, turn the linear segments between these columns into Bezier ones that match."""
    third = keys.durations / 3
    rise = np.diff(keys.values) / 3
    row, a = np.nonzero((keys.interpolation[:, :-1] == LINEAR) & columns[:-1] & columns[1:])
    keys.interpolation[row, a] = BEZIER
    for side, column, sign in ((RIGHT, a, 1), (LEFT, a + 1, -1)):
        keys.handles[side, FRAME, row, column] = keys.frames[column] + sign * third[a]
        keys.handles[side, VALUE, row, column] = keys.values[row, column] + sign * rise[row, a]
        keys.handle_type[:, row, column] = FREE


def _with_end_handles(keys: Keys, space: SeamSpace, is_baked: bool) -> Keys:
    """A copy whose end keys have both handles in line, at the speed that they share."""
    leaving, arriving = _end_speeds(keys, space, is_baked)
    shared = (leaving + space.at_start(arriving)) / 2
    keys = keys.copy()
    slopes = handles.slopes(keys)
    thirds = keys.durations[[0, -1]] / 3
    for end, speed in zip(_ENDS, (shared, space.at_end(shared)), strict=True):
        values = keys.values[:, [end]]
        inner = slopes[RIGHT if end == 0 else LEFT][:, [end]]
        # Only the speed changes: a quaternion's length, or an axis's, may go on as it does.
        slope = inner + space.slopes(values, speed - space.speed(values, inner))
        for side, sign in ((LEFT, -1), (RIGHT, 1)):
            run = keys.handles[side, FRAME, :, end] - keys.frames[end]
            run = np.where(sign * run < SAME_FRAME, sign * thirds[end], run)
            keys.handles[side, FRAME, :, end] = keys.frames[end] + run
            keys.handles[side, VALUE, :, end] = values[:, 0] + slope[:, 0] * run
        keys.handle_type[:, :, end] = ALIGNED
    return keys
