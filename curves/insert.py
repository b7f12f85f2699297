"""Adds keys without changing what is played."""

import numpy as np

from ..quatcore.rows import Floats
from .evaluate import control_points, cubic_slope, curve, fill, outer_slopes, parameter, play
from .fit.fitter import Fitter
from .indexing import ends_of
from .keys import AUTO_CLAMPED, BEZIER, FREE, LEFT, RIGHT, SAME_FRAME, Keys, concatenate
from .rotation_modes import XYZ


def with_columns(keys: Keys, frames: Floats) -> Keys:
    """A copy with a column, as yet without keys, on each of `frames` that has none."""
    taken = np.append(keys.frames, np.inf)[keys.columns_at(frames)] < frames + SAME_FRAME
    if taken.all():
        return keys.copy()
    new = Keys.empty(keys.mode, keys.rest, np.unique(frames[~taken]), keys.clock)
    both = concatenate([keys, new])
    both = both.take(np.argsort(both.frames, kind="stable"))
    fill(both)
    return both


def complete(keys: Keys, segments: Floats) -> Keys:
    """A copy in which every curve is keyed at both ends of these segments.

    The segments are about to be reshaped. All the others play as before.
    """
    done = key_cells(keys, np.broadcast_to(ends_of(segments), keys.keyed.shape), ~segments)
    if done.pinned_ends().any():
        _extrapolate_by_handles(done)
    return done


def key_cells(keys: Keys, wanted: Floats, kept: Floats) -> Keys:
    """A copy with the `wanted` cells keyed, in which the `kept` segments play as before.

    Eased segments cannot be cut in two, so this may add columns to the kept segments.
    """
    keys, frames = keys.copy(), keys.frames
    adding = wanted & ~keys.keyed
    for row in np.flatnonzero(adding.any(axis=1)).tolist():
        if keys.easing is not None:
            keys = _without_easing(keys, row, frames, adding[row], kept)
        _split(keys, row, keys.columns_at(frames[adding[row]]))
    return keys


def _split(keys: Keys, row: int, columns: Floats) -> None:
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
        for side, end, sign in ((LEFT, own[0], -1), (RIGHT, own[-1], 1)):
            if new[end]:
                onward = sign * np.array([1, outer_slopes(old)[side, 0]])
                keys.handles[side, :, row, end] = points[:, end] + onward
    if inside.any():
        i, leaving, arriving = segment[inside], leaving.copy(), arriving.copy()
        x1, y1, x2, y2 = (part[0] for part in control_points(old, i))
        length = np.diff(old.frames)[i]
        u, v = (
            parameter(x1, x2, (keys.frames[c[inside]] - old.frames[i]) / length) for c in (a, b)
        )
        for reach, at in ((leaving, u), (arriving, v)):
            run = cubic_slope(0.0, x1, x2, 1.0, at) * length
            rise = cubic_slope(old.values[0, i], y1, y2, old.values[0, i + 1], at)
            reach[:, inside] = np.array([run, rise]) * (v - u) / 3
    curved = keys.interpolation[row, a] == BEZIER
    keys.handles[RIGHT, :, row][:, a[curved]] = (points[:, a] + leaving)[:, curved]
    keys.handles[LEFT, :, row][:, b[curved]] = (points[:, b] - arriving)[:, curved]
    # An old key's aligned handle that only now shapes the curve may be out of line with its twin.
    edge = np.append(a[~inside & curved], b[~inside & curved])
    keys.handle_type[:, row, edge[~new[edge]]] = FREE


def _without_easing(keys: Keys, row: int, frames: Floats, adding: Floats, kept: Floats) -> Keys:
    """Trace with Bezier keys the kept parts of each eased segment that is about to be cut."""
    old = curve(keys, row)
    owner = np.searchsorted(old.frames, frames, side="right") - 1
    eased = (old.interpolation[0, :-1] > BEZIER) & old.moving()[0]
    cut = np.isin(owner, np.intersect1d(np.flatnonzero(eased), owner[adding]))[:-1] & kept
    if not cut.any():
        return keys

    def motion(at: Floats) -> Floats:  # as a turn about X, since the fitter measures rotations
        return play(old, at) * np.array([[1.0], [0.0], [0.0]])

    fitter = Fitter(XYZ, motion, np.empty(0), 1.5e-5, "BEST")
    pieces = fitter.fit(frames[:-1][cut], frames[1:][cut])
    keys = with_columns(keys, pieces.start)
    a, b = keys.columns_at(pieces.start), keys.columns_at(pieces.end)
    if (keys.frames[a] != pieces.start).any():  # some fell in with a column that was there
        pieces = fitter.unsplit(keys.frames[a], keys.frames[b])
    third = (keys.frames[b] - keys.frames[a]) / 3
    keys.interpolation[row, a] = BEZIER
    for side, columns, slope, sign in (
        (RIGHT, a, pieces.leaving, 1),
        (LEFT, b, pieces.arriving, -1),
    ):
        keys.keyed[row, columns], keys.handle_type[:, row, columns] = True, FREE
        keys.handles[side, 0, row, columns] = keys.frames[columns] + sign * third
        keys.handles[side, 1, row, columns] = keys.values[row, columns] + sign * third * slope[0]
    return keys


def _extrapolate_by_handles(keys: Keys) -> None:
    """In place, have the outer handles alone decide how sloping curves go on past their ends.

    After a linear key Blender follows the last segment instead, which is about to be reshaped.
    """
    for row in np.flatnonzero(keys.extends & keys.keyed.any(axis=1)).tolist():
        own, slopes = np.flatnonzero(keys.keyed[row]), outer_slopes(curve(keys, row))[:, 0]
        for side, column, sign in ((LEFT, own[0], -1), (RIGHT, own[-1], 1)):
            if keys.interpolation[row, column] < BEZIER:
                point = keys.frames[column] + sign, keys.values[row, column] + sign * slopes[side]
                keys.handles[side, :, row, column] = point
        keys.interpolation[row, own[-1]] = max(keys.interpolation[row, own[-1]], BEZIER)
