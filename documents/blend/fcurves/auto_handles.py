"""Lets Blender place automatic handles, and pins those that were not to move.

Blender smooths whole runs of automatic handles together, so a change inside a range can move
handles far outside it. Looking at what did move pins no more of them than it must.
"""

from typing import Any

import numpy as np

from ....curves.arrays import Enums, Mask, Numbers
from ....curves.keys import ALIGNED, BEZIER, FREE, LEFT, RIGHT
from ..buffers import FLAGS, HANDLE_TYPES, HANDLES, INTERPOLATION, KEY, POINTS, KeyframeBuffers

_HAND_SET = bytes([FREE, ALIGNED])
# Pinning one key's handles can move its neighbours'. For this many rounds only those that moved
# are pinned. Then every pinned handle is made FREE, which Blender never moves, and checked once.
_SPARING_ROUNDS = 4
_ALL_ROUNDS = _SPARING_ROUNDS + 2
# A handle has not moved if it is within this, plus two steps of float32 at its own size.
_ROUNDING = 2e-6
# Two handles are in line if their key is off the line between them by about this value or less.
_IN_LINE = 1e-6


def place_automatic_handles(
    curves: list[Any], buffers: KeyframeBuffers, rows: set[int], pinned: Mask, keyed: Mask
) -> None:
    """Have Blender place the automatic handles of the curves in `rows`, apart from pinned ones.

    `buffers` have just been written to them. `pinned` (2, c, n) and `keyed` (c, n) are of the
    `Keys` that those were made from.
    """
    # With nothing to place, an update would only round aligned handles afresh.
    if not _has_automatic(buffers.flags[HANDLE_TYPES]):
        return
    for row in rows:
        if _has_automatic(buffers.flags[HANDLE_TYPES, buffers.spans[row]]):
            _settle_curve(curves[row], buffers, row, pinned[:, row].compress(keyed[row], axis=1))


def _has_automatic(types: Enums) -> bool:
    """Stripping the hand-set types from both ends leaves something only if there is another."""
    return bool(types.tobytes().strip(_HAND_SET))


def _settle_curve(curve: Any, buffers: KeyframeBuffers, row: int, pinned: Mask) -> None:
    """`pinned` is (2, k), for the left and right handles of the curve's k keys."""
    curve.update()
    if not pinned.any():
        return
    span = buffers.spans[row]
    pinned = pinned & _affects_playback(curve, buffers.flags[INTERPOLATION, span])
    keys = buffers.points[KEY, span]
    wanted = buffers.points[HANDLES, span]
    types = buffers.flags[HANDLE_TYPES, span].copy()
    tolerance = _ROUNDING + 2 * np.spacing(np.abs(wanted))
    handles = np.empty_like(wanted)
    for attempt in range(_ALL_ROUNDS):
        for name, buffer in zip(POINTS[HANDLES], handles, strict=True):
            curve.keyframe_points.foreach_get(name, buffer.reshape(-1))
        moved = (np.abs(handles - wanted) > tolerance).any(axis=2)
        to_pin = (pinned & moved).any(axis=0)  # by key: both its handles take a hand-set type
        if not to_pin.any():
            return

        last_resort = attempt >= _SPARING_ROUNDS
        if last_resort:
            to_pin |= pinned.any(axis=0) & (types != FREE).any(axis=0)
        np.copyto(handles, wanted, where=(pinned & to_pin)[..., None])
        # ALIGNED is the easier to edit, but if a handle has moved in spite of it, it must be FREE.
        needs_free = (types == ALIGNED).all(axis=0) | last_resort
        types[:, to_pin] = np.where(_in_line(keys, handles) & ~needs_free, ALIGNED, FREE)[to_pin]

        names = POINTS[HANDLES] + FLAGS[HANDLE_TYPES]
        for name, buffer in zip(names, [*handles, *types], strict=True):
            curve.keyframe_points.foreach_set(name, buffer.reshape(-1))
        curve.update()


def _affects_playback(curve: Any, interpolation: Enums) -> Mask:
    """(2, k): the handles of Bezier segments, and the outer two if they set the extrapolation."""
    interpolation_before = np.roll(interpolation, 1)
    affects = np.array([interpolation_before, interpolation]) == BEZIER
    extends = curve.extrapolation == "LINEAR"
    affects[LEFT, 0] = extends and interpolation[0] >= BEZIER
    affects[RIGHT, -1] = extends and interpolation[-1] >= BEZIER
    return affects


def _in_line(keys: Numbers, handles: Numbers) -> Mask:
    """(k,): whether each key (k, 2) lies on the line between its handles (2, k, 2).

    The cross product of the two handles, over the frames from one to the other, is how far the
    key is above or below that line.
    """
    (left_run, left_rise), (right_run, right_rise) = (handles - keys).transpose(0, 2, 1)
    cross = left_rise * right_run - right_rise * left_run
    return np.abs(cross) <= _IN_LINE * (right_run - left_run)
