"""Gives segments a new shape, as keys with handles a third of the way along."""

from typing import cast

import numpy as np

from .arrays import Mask, Values
from .fit.pieces import Pieces
from .indexing import ends_of, strictly_within
from .insert import with_columns
from .keys import ALIGNED, BEZIER, CONSTANT, FRAME, FREE, LEFT, LINEAR, RIGHT, VALUE, Keys, Kind
from .repair import wraps
from .rotation_modes import RotationMode

# Two slopes are one if they differ by less than this share of the key's steepest, plus this much.
_SAME_SLOPE_SHARE, _SAME_SLOPE = 1e-4, 1e-7


def set_slopes(keys: Keys[Kind], segments: Mask, leaving: Values, arriving: Values) -> None:
    """In place, make fully keyed `segments` the cubics with these slopes, (c, n - 1) each."""
    touched = ends_of(segments)
    step = keys.durations / 3
    # These three have a row for the LEFT handles, and one for the RIGHT.
    shaped = np.array([np.append(False, segments), np.append(segments, False)])
    reach = np.array([np.append(step[0], step), np.append(step, step[-1])])
    slopes = np.empty((2, *keys.values.shape))
    slopes[LEFT, :, 1:], slopes[LEFT, :, 0] = arriving, leaving[:, 0]
    slopes[RIGHT, :, :-1], slopes[RIGHT, :, -1] = leaving, arriving[:, -1]

    # A handle that shapes nothing, at an end or beside a cut, lines up with its twin.
    idle = np.ones(shaped.shape, bool)
    idle[LEFT, 1:] = idle[RIGHT, :-1] = (keys.interpolation[:, :-1] == CONSTANT).all(axis=0)
    pinned_ends = keys.pinned_ends()
    idle[LEFT, 0], idle[RIGHT, -1] = ~pinned_ends[[0, -1]]
    for side in (LEFT, RIGHT):
        follows = np.flatnonzero(touched & ~shaped[side] & idle[side])
        slopes[side][:, follows] = slopes[1 - side][:, follows]
        reach[side, follows] = reach[1 - side, follows]
        shaped[side, follows] = True

    gap = np.abs(slopes[LEFT] - slopes[RIGHT])
    steepest = np.abs(slopes[LEFT]).max(axis=0)
    smooth = (gap <= _SAME_SLOPE_SHARE * steepest + _SAME_SLOPE) & shaped.all(axis=0)
    np.copyto(slopes[RIGHT], slopes[LEFT], where=smooth)
    for side, sign in ((LEFT, -1.0), (RIGHT, 1.0)):
        run = sign * reach[side]
        np.copyto(keys.handles[side, FRAME], keys.frames + run, where=shaped[side])
        np.copyto(keys.handles[side, VALUE], keys.values + run * slopes[side], where=shaped[side])
        keys.pinned[side] &= ~shaped[side]
    handle_type = np.where(smooth, np.uint8(ALIGNED), np.uint8(FREE))
    np.copyto(keys.handle_type, handle_type, where=touched)
    np.copyto(keys.interpolation[:, :-1], BEZIER, where=segments)
    if segments[-1] and not pinned_ends[-1]:
        keys.interpolation[:, -1] = BEZIER  # the last key's says how the curve goes on


def set_pieces(
    keys: Keys[Kind], pieces: Pieces, key_type: int, *, helpers: bool = False, linear: bool = False
) -> Keys[Kind]:
    """A copy that plays `pieces`, whose outer ends must be fully keyed. Keys within them go."""
    keys = _with_knots(keys, pieces)
    a = keys.columns_at(pieces.start)
    new = a[~keys.keyed[:, a].any(axis=0)]
    keys.keyed[:, a] = True
    keys.key_type[:, new] = key_type
    keys.helper[new] = helpers
    keys.set_values(new, pieces.first[:, np.searchsorted(a, new)])
    segments = np.zeros(len(keys) - 1, bool)
    leaving, arriving = np.zeros((2, len(keys.values), len(segments)))
    segments[a] = True
    leaving[:, a], arriving[:, a] = pieces.leaving, pieces.arriving
    set_slopes(keys, segments, leaving, arriving)
    if linear:
        keys.interpolation[:, a] = LINEAR
        if segments[-1] and not keys.extends.any():
            keys.interpolation[:, -1] = LINEAR
    if not (isinstance(keys.mode, RotationMode) and keys.mode.angle_count):
        return keys
    # Angles that graze gimbal lock swing round faster than keys can be set; go through it instead.
    repaired = wraps.repair(cast(Keys, keys), segments).keys
    return cast(Keys[Kind], repaired)


def _with_knots(keys: Keys[Kind], pieces: Pieces) -> Keys[Kind]:
    """A copy with a column at the start of each piece, and none within it."""
    # What the new columns played is of no use, but other cells without a key must be kept up.
    keys = with_columns(keys, pieces.start, filled=not keys.keyed.all())
    within = strictly_within(len(keys), keys.columns_at(pieces.start), keys.columns_at(pieces.end))
    return keys.without(within) if within.any() else keys
