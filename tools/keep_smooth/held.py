"""Holds the segments that another tool has shaped, until the animator edits their own keys."""

import numpy as np

from ...curves.arrays import Indices, Mask, Numbers
from ...curves.evaluate import fill
from ...curves.keys import AUTO, AUTO_CLAMPED, FRAME, LEFT, RIGHT, SAME_FRAME, VALUE, Keys
from ..base.helper_history import whole_spans

_NO_MATCH = -1
# Blender lines handles up anew after any edit, in float32. These allow for that rounding.
_SAME_TIME, _SAME_VALUE = 2e-3, 5e-5  # shares of a segment, and of a curve's size


def hold(keys: Keys, smoothed: Keys) -> bool:
    """In place, hold the segments that are not as `smoothed`. Gives whether that was any more."""
    were_held = keys.held.copy()
    _mark(keys, were_held | (_same_segments(keys, smoothed) == _NO_MATCH), needs_all=False)
    return bool((keys.held & ~were_held).any() and not keys.held[:, :-1].all())


def follow(now: Keys, solved: Keys) -> None:
    """In place, hold the segments that `solved` held and that still have their shape."""
    if solved.held.any():
        were = _same_segments(now, solved)
        _mark(now, np.take_along_axis(solved.held, were, 1) & (were != _NO_MATCH), needs_all=True)


def _mark(keys: Keys, cells: Mask, needs_all: bool) -> None:
    """A rotation, or whatever has helpers, is held on all its curves and from pose to pose.

    That is if all of such a span is marked, or any.
    """
    keys.held[:] = cells
    fill(keys)
    keys.held[:, -1] = False
    if (keys.mode.is_rotation or keys.helper.any()) and len(keys) > 1:
        marked = keys.held[keys.keyed.any(axis=1), :-1]
        if needs_all:
            keys.held[:, :-1] = ~whole_spans(keys, ~marked.all(axis=0))
        else:
            keys.held[:, :-1] = whole_spans(keys, marked.any(axis=0))


def _same_segments(now: Keys, then: Keys) -> Indices:
    """(c, n): for each key, the column of `then` that starts a segment of the same shape.

    That is looked for on the same frame, and in the same place among the curve's keys.
    """
    were = np.full(now.keyed.shape, _NO_MATCH)
    for row in range(len(were)):
        own, old = np.flatnonzero(now.keyed[row]), np.flatnonzero(then.keyed[row])
        if min(len(own), len(old)) < 2:
            continue
        size = max(1.0, np.abs(now.values[row]).max())
        shapes, old_shapes = _shapes(now, row, own, size), _shapes(then, row, old, size)
        for guess in (np.searchsorted(then.frames[old], now.frames[own]), np.arange(len(own))):
            guess = np.minimum(guess[:-1], len(old) - 2)
            is_same = (np.abs(shapes - old_shapes[:, guess]) < 1).all(axis=0)
            were[row, own[:-1][is_same]] = old[guess[is_same]]
    return were


def _shapes(keys: Keys, row: int, own: Indices, size: float) -> Numbers:
    """Numbers for each segment of a curve, which change by under 1 if it is moved or retimed."""
    points = np.array([keys.frames[own], keys.values[row, own]])
    length, rise = np.diff(points)
    length = np.maximum(length, SAME_FRAME)  # keys that are scaled down may share a frame
    shapes = [keys.interpolation[row, own[:-1]], rise / (size * _SAME_VALUE)]
    for side, ends in ((RIGHT, slice(-1)), (LEFT, slice(1, None))):
        is_set = ~np.isin(keys.handle_type[side, row, own], (AUTO, AUTO_CLAMPED))
        reach = ((keys.handles[side, :, row][:, own] - points) * is_set)[:, ends]
        shapes += [reach[FRAME] / (length * _SAME_TIME), reach[VALUE] / (size * _SAME_VALUE)]
    return np.array(shapes)
