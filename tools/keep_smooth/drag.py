"""The curve during a drag, and after one that is cancelled.

While Blender drags keys it holds pointers to them, so none may come or go. It also sets the
selected ones anew on each step, and restores only those on Esc.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...curves.arrays import Mask, Values
from ...curves.evaluate import curve, play, slopes_beside
from ...curves.indexing import runs
from ...curves.keys import FRAME, LEFT, RIGHT, SAME_FRAME, Keys
from ...curves.rotation_modes import QUATERNION
from ...curves.write_pieces import set_slopes
from ...quatcore import rows
from ..smooth.given_slopes import restore_handles
from ..smooth.rekey import open_segments
from .choices import NO_COLUMN, handles_differ, unmoved


def following(keys: Keys, selected: Mask, solve: Callable[[Keys], Keys]) -> Keys:
    """The same keys, as near as they can come to what `solve` makes of them.

    Poses stay as they are. Helpers that are not `selected` move onto the curve.
    """
    free_helpers = keys.helper & ~selected
    new = keys.copy()
    if keys.keyed.all():
        _keep_between_their_poses(new, free_helpers)
    if len(new) < 2 or (np.diff(new.frames) < 2 * SAME_FRAME).any():  # it is passing another key
        return keys
    solved = solve(new)
    if solved.respelled:  # a flip, whose repair would change the keys that are being dragged
        return new

    wanted, slopes = play(solved, new.frames), slopes_beside(solved, new.frames)
    new.set_values(np.flatnonzero(free_helpers), wanted[:, free_helpers])
    if keys.mode is QUATERNION:  # the solved keys have unit length, and these may not
        slopes *= rows.norm(new.values) / np.maximum(rows.norm(wanted), 1e-9)
    before = new.copy()
    _set_slopes_by_curve(new, slopes)
    restore_handles(new, before)
    return new


def as_before(now: Keys, solved: Keys, dragged: Mask, selected: Mask) -> Keys | None:
    """`solved` in place of `now`, if the drag has left all that the animator moved where it was."""
    if len(now) != len(solved) or now.mode is not solved.mode or not len(now):
        return None
    were = unmoved(now, solved)
    free_helpers = now.helper & ~selected
    were[free_helpers] = NO_COLUMN
    fixed = np.flatnonzero(~free_helpers)
    left_over = np.setdiff1d(np.arange(len(solved)), were)
    if (were[fixed] == NO_COLUMN).any() or len(left_over) != free_helpers.sum():
        return None
    mine, theirs = now.take(fixed), solved.take(were[fixed])
    moved = handles_differ(mine, theirs) & dragged[were[fixed]]
    retyped = (mine.interpolation != theirs.interpolation).any()
    if moved.any() or retyped or not solved.helper[left_over].all():
        return None
    were[free_helpers] = left_over
    origin = now.origin[:, np.argsort(were)]
    return replace(solved.copy(), origin=origin, extends=now.extends, easing=now.easing)


def _keep_between_their_poses(keys: Keys, helpers: Mask) -> None:
    """In place, space each run of helpers evenly if one of the keys beside it has come too near."""
    for start, stop in zip(*runs(helpers), strict=True):
        if start == 0 or stop == len(keys):
            continue
        span = keys.frames[start - 1 : stop + 1]
        even = np.linspace(span[0], span[-1], len(span))
        if np.diff(span).min() < min((even[1] - even[0]) / 4, 0.5):
            keys.handles[:, FRAME, :, start:stop] += (even - span)[1:-1]
            keys.frames[start:stop] = even[1:-1]


def _set_slopes_by_curve(keys: Keys, slopes: Values) -> None:
    """In place. A key that is dragged in one curve alone leaves them keyed on different frames."""
    if keys.keyed.all():
        _set_bezier_slopes(keys, slopes)
        return
    for row in range(keys.mode.size):
        own, single = np.flatnonzero(keys.keyed[row]), curve(keys, row)
        if len(own) > 1:
            _set_bezier_slopes(single, slopes[:, row : row + 1, own])
            keys.handles[:, :, row, own] = single.handles[:, :, 0]
            keys.handle_type[:, row, own] = single.handle_type[:, 0]


def _set_bezier_slopes(keys: Keys, slopes: Values) -> None:
    last_interpolation = keys.interpolation[:, -1].copy()
    segments = open_segments(keys)
    keys.unpin_ends()
    set_slopes(keys, segments, slopes[RIGHT, :, :-1], slopes[LEFT, :, 1:])
    keys.interpolation[:, -1] = last_interpolation
