"""Fillers: the keys that Smooth gives some curves of a rotation, where only others were keyed.

A filler has the value that its curve played there. It goes stale when the animator changes that
curve's key on either side of it, or takes the last of their own keys from its frame.
"""

import numpy as np

from .arrays import Mask, Numbers
from .evaluate import fill
from .insert import complete
from .keys import FRESH, GENERATED, KEYFRAME, STALE, Keys

_UNKNOWN = 1e300  # the surroundings of a filler that is stale already


def with_fillers(keys: Keys, segments: Mask) -> Keys:
    """A copy in which fillers complete the frames at both ends of these segments."""
    done = complete(keys, segments)
    if not keys.keyed.all():
        columns = done.columns_at(keys.frames)
        row, column = np.nonzero(done.keyed[:, columns] & ~keys.keyed)
        done.filler[row, columns[column]], done.key_type[row, columns[column]] = FRESH, GENERATED
    return done


def without_stale(keys: Keys, columns: Mask) -> Keys:
    """`keys` less the stale fillers on these columns."""
    stale = (keys.filler == STALE) & columns
    if not stale.any():
        return keys
    keys = keys.copy()
    keys.keyed[stale], keys.filler[stale], keys.key_type[stale] = False, 0, KEYFRAME
    keys = keys.without(~keys.keyed.any(axis=0))
    fill(keys)
    return keys


def adopt(keys: Keys, cells: Mask) -> None:
    """In place, make the fillers among these cells (c, n) the animator's own keys."""
    cells = cells & (keys.filler > 0)
    keys.filler[cells], keys.key_type[cells] = 0, KEYFRAME


def described(keys: Keys) -> Numbers:
    """(fillers, 4): the row, frame and size of each, and a number for the keys beside it."""
    cells = keys.keyed & (keys.filler > 0)
    row, column = np.nonzero(cells)
    frames, sizes = _as_stored(keys)
    around = np.where(keys.filler == STALE, _UNKNOWN, _surroundings(keys))
    return np.column_stack([row, frames[column], sizes[cells], around[cells]])


def mark(keys: Keys, earlier: Numbers) -> None:
    """In place, find again the fillers that were `described`, whatever was edited since.

    A filler is known by its value. If it has been copied, it is the one on its old frame.
    """
    frames, sizes = _as_stored(keys)
    generated = keys.keyed & (keys.key_type == GENERATED) & ~keys.helper
    were_around = np.full(keys.keyed.shape, np.nan)  # of those that have stayed on their frames
    for row in range(len(sizes)):
        _, old_frames, old_sizes, old_around = earlier[earlier[:, 0] == row].T
        for size in np.unique(old_sizes):
            found, were = np.flatnonzero(generated[row] & (sizes[row] == size)), old_sizes == size
            stayed = found[np.isin(frames[found], old_frames[were])]
            keys.filler[row, stayed if len(found) > were.sum() else found] = FRESH
            were_around[row, stayed] = old_around[np.searchsorted(old_frames, frames[stayed])]
    has_other_neighbours = ~np.isnan(were_around) & (were_around != _surroundings(keys))
    is_left_alone = ~(keys.keyed & (keys.filler == 0)).any(axis=0)
    keys.filler[(keys.filler > 0) & (has_other_neighbours | is_left_alone)] = STALE


def _as_stored(keys: Keys) -> tuple[Numbers, Numbers]:
    """The frames, and the values less their signs, rounded as Blender rounds them."""
    frames, sizes = keys.frames.astype(np.float32), np.abs(keys.values).astype(np.float32)
    return frames.astype(float), sizes.astype(float)


def _surroundings(keys: Keys) -> Numbers:
    """(c, n): a number that changes with the animator's keys before and after each cell."""
    frames, values = (each.astype(np.float32).astype(float) for each in (keys.frames, keys.values))
    around = np.empty(values.shape)
    for row, own in enumerate(keys.keyed & (keys.filler == 0) & ~keys.helper):
        codes = np.concatenate([[0], frames[own] + np.pi * values[row, own], [0]])
        passed = np.cumsum(own)
        around[row] = codes[passed] + np.e * codes[passed + 1]
    return around
