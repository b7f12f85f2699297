"""Tells which handles are the animator's, by comparing keys with what Keep Smooth last left.

Blender moves handles too: with their key, when keys are scaled, and beside a key that is inserted.
So a handle counts as dragged only if its key and the keys on both sides are where they were.
"""

import numpy as np

from ...curves.arrays import Indices, Mask
from ...curves.indexing import forward_fill
from ...curves.keys import AUTO, AUTO_CLAMPED, FRAME, KEYFRAME, VALUE, Keys

NO_COLUMN = -1
# Blender lines aligned handles up anew after any edit, in float32. These allow for that rounding.
_FRAME_SLACK, _VALUE_SLACK = 1e-4, 2e-5


def mark(now: Keys, solved: Keys, dragged: Mask | None) -> None:
    """In place, mark the keys that are `by_hand`.

    Once a drag has begun, the handles that followed it differ as well, so nothing more is looked
    for: `dragged` are the columns of `solved` whose handles it began by moving.
    """
    if now.mode is not solved.mode or not len(now) or not len(solved):
        return
    same = unmoved(now, solved)
    if dragged is None:
        dragged = handles_changed(now, solved, same)
    for column in np.flatnonzero(solved.by_hand | dragged).tolist():
        found = _where_now(now, solved, same, column)
        if found != NO_COLUMN and not _was_made_automatic(now, found, solved, column):
            now.by_hand[found] = True
    chosen = singled_out(now, now.by_hand)
    now.helper[chosen], now.key_type[:, chosen] = False, KEYFRAME
    now.by_hand[now.helper] = False


def unmoved(now: Keys, solved: Keys) -> Indices:
    """For each column, that of `solved` with the same frame and pose, or NO_COLUMN."""
    were = np.minimum(np.searchsorted(solved.frames, now.frames), len(solved) - 1)
    same_cells = (solved.keyed[:, were] == now.keyed) & (
        (solved.values[:, were] == now.values) | ~now.keyed
    )
    is_same = (solved.frames[were] == now.frames) & same_cells.all(axis=0)
    return np.where(is_same, were, NO_COLUMN)


def handles_changed(now: Keys, solved: Keys, same: Indices) -> Mask:
    """The columns of `solved` whose handles were dragged, or given another type."""
    # Each column's neighbours must be those that it had. Past the ends stand two made-up ones.
    places = np.concatenate([[0], np.where(same == NO_COLUMN, -9, same + 1), [len(solved) + 1]])
    follows = np.diff(places) == 1
    columns = np.flatnonzero(follows[:-1] & follows[1:])
    changed = np.zeros(len(solved), bool)
    changed[same[columns]] = handles_differ(now.take(columns), solved.take(same[columns]))
    return changed


def handles_differ(a: Keys, b: Keys) -> Mask:
    """For keys with the same columns. Where Blender places the handles, only their types count."""
    run = np.abs(b.handles[:, FRAME] - b.frames)
    rise = np.abs(b.handles[:, VALUE] - b.values)
    frame_slack = _FRAME_SLACK + 4 * np.spacing(np.abs(b.handles[:, FRAME]).astype(np.float32))
    # The shorter of two aligned handles may set the slope, and its rounding with it.
    value_slack = _VALUE_SLACK + 2 * rise * frame_slack / np.maximum(run.min(axis=0), _FRAME_SLACK)
    moved = np.abs(a.handles[:, FRAME] - b.handles[:, FRAME]) > frame_slack
    moved |= np.abs(a.handles[:, VALUE] - b.handles[:, VALUE]) > value_slack
    differ = (moved & ~_is_automatic(a)) | (a.handle_type != b.handle_type)
    return (differ & a.keyed).any(axis=(0, 1))


def singled_out(keys: Keys, changed: Mask) -> Mask:
    """The `changed` helpers, but for those that were merely selected along with their pose key."""
    if keys.helper.all():
        return np.zeros(len(keys), bool)
    return changed & keys.helper & ~forward_fill(changed, ~keys.helper)


def _where_now(now: Keys, solved: Keys, same: Indices, column: int) -> int:
    """Follows a key through an edit: it stayed, was retimed, was re-posed, or both."""
    others = same == NO_COLUMN
    retimed = others & (now.values == solved.values[:, [column]]).all(axis=0)
    reposed = others & (now.frames == solved.frames[column])
    in_its_place = others & (np.arange(len(now)) == column) & (len(now) == len(solved))
    for candidates in (same == column, retimed, reposed, in_its_place):
        if len(found := np.flatnonzero(candidates)):
            return int(found[np.abs(found - column).argmin()])
    return NO_COLUMN


def _was_made_automatic(now: Keys, found: int, solved: Keys, column: int) -> bool:
    """Making a handle automatic is how the animator hands a single key back."""
    automatic = (AUTO, AUTO_CLAMPED)
    is_now = np.isin(now.handle_type[..., found], automatic) & now.keyed[:, found]
    was = np.isin(solved.handle_type[..., column], automatic) | ~solved.keyed[:, column]
    return bool((is_now & ~was).any())


def _is_automatic(keys: Keys) -> Mask:
    return (keys.handle_type == AUTO) | (keys.handle_type == AUTO_CLAMPED)
