"""Adds keys without changing what is played."""

import numpy as np

from .arrays import Frames, Indices, Mask, Numbers, Values
from .evaluate import bezier_parameter, control_points, cubic_slope, curve, fill, outer_slopes, play
from .fit.fitter import Fitter
from .indexing import ends_of
from .keys import (
    AUTO_CLAMPED,
    BEZIER,
    FRAME,
    FREE,
    LEFT,
    RIGHT,
    SAME_FRAME,
    VALUE,
    Keys,
    Kind,
    concatenate,
)
from .rotation_modes import XYZ

_EASING_TOLERANCE = 1.5e-5  # of the Bezier keys that stand in for an eased segment
_ABOUT_X = np.array([[1.0], [0.0], [0.0]])


def with_columns(keys: Keys[Kind], frames: Frames, filled: bool = True) -> Keys[Kind]:
    """A copy with a column, as yet without keys, on each of `frames` that has none.

    Unless they are `filled` with what is played there, the caller must set all their cells.
    """
    next_column = np.append(keys.frames, np.inf)[keys.columns_at(frames)]
    taken = next_column < frames + SAME_FRAME
    if taken.all():
        return keys.copy()
    new = Keys.empty(keys.mode, keys.rest, np.unique(frames[~taken]), keys.clock)
    both = concatenate([keys, new])
    both = both.take(np.argsort(both.frames, kind="stable"))
    if filled:
        fill(both)
    return both


def keyed_on(keys: Keys[Kind], frames: Frames) -> Keys[Kind]:
    """Keys that play the same, with every curve keyed on these frames. They may be `keys`."""
    columns = np.searchsorted(keys.frames[:-1], frames)
    if len(keys) and keys.keyed.all() and (keys.frames[columns] == frames).all():
        return keys
    keys = with_columns(keys, frames)
    wanted = np.zeros(keys.keyed.shape, bool)
    wanted[:, keys.columns_at(frames)] = True
    return key_cells(keys, wanted, np.ones(len(keys) - 1, bool))


def complete(keys: Keys[Kind], segments: Mask) -> Keys[Kind]:
    """A copy in which every curve is keyed at both ends of these segments.

    The segments are about to be reshaped. All the others play as before.
    """
    done = key_cells(keys, np.broadcast_to(ends_of(segments), keys.keyed.shape), ~segments)
    if done.pinned_ends().any():
        _extrapolate_by_handles(done)
    return done


def drop_new_curves(keys: Keys[Kind], original: Keys[Kind]) -> None:
    """In place, leave the axes of a location or a scale unkeyed that the `original` did not key.

    Unlike a rotation's curves they do not depend on one another, so they can stay free to pose.
    """
    if not keys.mode.is_rotation:
        keys.keyed[~original.keyed.any(axis=1)] = False


def key_cells(keys: Keys[Kind], wanted: Mask, kept: Mask) -> Keys[Kind]:
    """A copy with the `wanted` cells keyed, in which the `kept` segments play as before.

    Eased segments cannot be cut in two, so this may add columns to the kept segments.
    """
    frames = keys.frames  # the masks go by these, whatever columns are added
    keys = keys.copy()
    adding = wanted & ~keys.keyed
    for row in np.flatnonzero(adding.any(axis=1)).tolist():
        if keys.easing is not None:
            keys = _without_easing(keys, row, frames, adding[row], kept)
        _split(keys, row, keys.columns_at(frames[adding[row]]))
    return keys


def _split(keys: Keys[Kind], row: int, columns: Indices) -> None:
    """In place, key one curve on these columns, with handles that trace what it played."""
    old = curve(keys, row)
    new = np.zeros(len(keys), bool)
    new[columns] = ~keys.keyed[row, columns]
    keys.keyed[row, new] = keys.pinned[:, row, new] = True
    keys.handle_type[:, row, new] = AUTO_CLAMPED
    keys.key_type[row, new] = keys.key_type[:, new].max(axis=0)
    own = np.flatnonzero(keys.keyed[row])
    touched = new[own[:-1]] | new[own[1:]]
    a, b = own[:-1][touched], own[1:][touched]

    # Beyond the old keys the curve is straight.
    points = np.array([keys.frames, keys.values[row]])
    leaving = arriving = (points[:, b] - points[:, a]) / 3
    segment = np.searchsorted(old.frames, keys.frames[a], side="right") - 1
    inside = (segment >= 0) & (segment < len(old) - 1)
    if len(old):
        eased = ~inside & (keys.interpolation[row, a] > BEZIER)
        keys.interpolation[row, a[eased]] = BEZIER
        for side, column, sign in ((LEFT, own[0], -1), (RIGHT, own[-1], 1)):
            if new[column]:
                onward = sign * np.array([1, outer_slopes(old)[side, 0]])
                keys.handles[side, :, row, column] = points[:, column] + onward
    if inside.any():
        leaving, arriving = leaving.copy(), arriving.copy()
        start, end = keys.frames[a[inside]], keys.frames[b[inside]]
        leaving[:, inside], arriving[:, inside] = _part_handles(old, segment[inside], start, end)
    curved = keys.interpolation[row, a] == BEZIER
    keys.handles[RIGHT, :, row][:, a[curved]] = (points[:, a] + leaving)[:, curved]
    keys.handles[LEFT, :, row][:, b[curved]] = (points[:, b] - arriving)[:, curved]
    # An old key's aligned handle that only now shapes the curve may be out of line with its twin.
    edge = np.append(a[~inside & curved], b[~inside & curved])
    keys.handle_type[:, row, edge[~new[edge]]] = FREE


def _part_handles(old: Keys[Kind], segment: Indices, start: Frames, end: Frames) -> list[Numbers]:
    """How far (FRAME and VALUE, m) both handles reach in a part of each segment of one curve.

    The part of a cubic between the parameters u and v is a cubic too, with derivatives v - u times
    as large; and a handle reaches a third of the derivative.
    """
    leaving_time, leaving_value, arriving_time, arriving_value = (
        field[0] for field in control_points(old, segment)
    )
    first, last = old.values[0, segment], old.values[0, segment + 1]
    length = old.durations[segment]
    u = bezier_parameter(leaving_time, arriving_time, (start - old.frames[segment]) / length)
    v = bezier_parameter(leaving_time, arriving_time, (end - old.frames[segment]) / length)
    reaches: list[Numbers] = []
    for at in (u, v):
        run = cubic_slope(0.0, leaving_time, arriving_time, 1.0, at) * length
        rise = cubic_slope(first, leaving_value, arriving_value, last, at)
        reaches.append(np.array([run, rise]) * (v - u) / 3)
    return reaches


def _without_easing(
    keys: Keys[Kind], row: int, frames: Frames, adding: Mask, kept: Mask
) -> Keys[Kind]:
    """Trace with Bezier keys the kept parts of each eased segment that is about to be cut."""
    old = curve(keys, row)
    owner = np.searchsorted(old.frames, frames, side="right") - 1
    eased = (old.interpolation[0, :-1] > BEZIER) & old.moving()[0]
    eased_and_cut = np.intersect1d(np.flatnonzero(eased), owner[adding])
    cut = np.isin(owner, eased_and_cut)[:-1] & kept
    if not cut.any():
        return keys

    def motion(at: Frames) -> Values:  # one curve of any kind, measured as a turn about X
        return play(old, at) * _ABOUT_X

    fitter = Fitter(XYZ, motion, np.empty(0), _EASING_TOLERANCE, "BEST")
    pieces = fitter.fit(frames[:-1][cut], frames[1:][cut])
    keys = with_columns(keys, pieces.start)
    a, b = keys.columns_at(pieces.start), keys.columns_at(pieces.end)
    if (keys.frames[a] != pieces.start).any():  # some fell in with a column that was there
        pieces = fitter.unsplit(keys.frames[a], keys.frames[b])
    third = (keys.frames[b] - keys.frames[a]) / 3
    for start, stop in zip(a, b, strict=True):  # with the cells between, which may be keyed later
        keys.interpolation[row, start:stop] = BEZIER
    for side, columns, slope, sign in (
        (RIGHT, a, pieces.leaving, 1),
        (LEFT, b, pieces.arriving, -1),
    ):
        keys.keyed[row, columns] = True
        keys.handle_type[:, row, columns] = FREE
        keys.handles[side, FRAME, row, columns] = keys.frames[columns] + sign * third
        keys.handles[side, VALUE, row, columns] = (
            keys.values[row, columns] + sign * third * slope[0]
        )
    return keys


def _extrapolate_by_handles(keys: Keys[Kind]) -> None:
    """In place, have the outer handles alone decide how sloping curves go on past their ends.

    After a linear key Blender follows the last segment instead, which is about to be reshaped.
    """
    for row in np.flatnonzero(keys.extends & keys.keyed.any(axis=1)).tolist():
        own = np.flatnonzero(keys.keyed[row])
        slopes = outer_slopes(curve(keys, row))[:, 0]
        for side, column, sign in ((LEFT, own[0], -1), (RIGHT, own[-1], 1)):
            if keys.interpolation[row, column] < BEZIER:
                point = keys.frames[column] + sign, keys.values[row, column] + sign * slopes[side]
                keys.handles[side, :, row, column] = point
        keys.interpolation[row, own[-1]] = max(keys.interpolation[row, own[-1]], BEZIER)
