"""Lets Blender place automatic handles, and pins those that were not to move.

Blender smooths whole runs of automatic handles together, so a change inside a range can move
handles far outside it. Looking at what did move pins no more of them than it must.
"""

from typing import Any

import numpy as np

from ...curves.keys import ALIGNED, BEZIER, FREE, LEFT, RIGHT
from ...quatcore.rows import Floats
from .buffers import FLAGS, POINTS, KeyframeBuffers

_HAND_SET = bytes([FREE, ALIGNED])
_GENTLE_ROUNDS = 4


def settle(
    curves: list[Any], stored: KeyframeBuffers, rows: set[int], held: Floats, keyed: Floats
) -> None:
    """Settle the curves in `rows`. `held` and `keyed` are those of the keys that they now have."""
    for row in rows if _has_automatic(stored.flags[2:]) else ():
        # With nothing to place, an update would only round aligned handles afresh.
        if _has_automatic(stored.flags[2:, stored.spans[row]]):
            _settle(curves[row], stored, row, held[:, row].compress(keyed[row], axis=1))


def _has_automatic(types: Floats) -> bool:
    return bool(types.tobytes().strip(_HAND_SET))


def _settle(curve: Any, stored: KeyframeBuffers, row: int, held: Floats) -> None:
    span = stored.spans[row]
    types = stored.flags[2:, span]
    curve.update()
    if not held.any():
        return
    held = held & _shaping(curve, stored.flags[0, span])
    keys, wanted = stored.points[0, span], stored.points[1:, span]
    slack = 2e-6 + 2 * np.spacing(np.abs(wanted))
    types, now = types.copy(), np.empty_like(wanted)
    for attempt in range(_GENTLE_ROUNDS + 2):
        for name, buffer in zip(POINTS[1:], now, strict=True):
            curve.keyframe_points.foreach_get(name, buffer.reshape(-1))
        moved = (held & (np.abs(now - wanted) > slack).any(axis=2)).any(axis=0)
        if not moved.any():
            return
        pin = moved | (held.any(axis=0) & (types != FREE).any(axis=0) & (attempt >= _GENTLE_ROUNDS))
        np.copyto(now, wanted, where=(held & pin)[..., None])
        again = (types == ALIGNED).all(axis=0) | (attempt >= _GENTLE_ROUNDS)
        types[:, pin] = np.where(_in_line(keys, now) & ~again, ALIGNED, FREE)[pin]
        for name, buffer in zip(POINTS[1:] + FLAGS[2:], [*now, *types], strict=True):
            curve.keyframe_points.foreach_set(name, buffer.reshape(-1))
        curve.update()


def _shaping(curve: Any, interpolation: Floats) -> Floats:
    """The handles that make a difference to playback."""
    shaping = np.array([np.roll(interpolation, 1), interpolation]) == BEZIER
    extends = curve.extrapolation == "LINEAR"
    shaping[LEFT, 0], shaping[RIGHT, -1] = extends & (interpolation[[0, -1]] >= BEZIER)
    return shaping


def _in_line(keys: Floats, handles: Floats) -> Floats:
    (left_run, left_rise), (right_run, right_rise) = (handles - keys).transpose(0, 2, 1)
    return np.abs(left_rise * right_run - right_rise * left_run) <= 1e-6 * (right_run - left_run)
