"""Frames for a glTF, which times its keys in seconds and has no frame rate."""

from collections.abc import Iterable

import numpy as np

from ...curves.arrays import Frames, Scalars
from ...curves.keys import SAME_FRAME

RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 240, 24000 / 1001, 30000 / 1001, 60000 / 1001)
_MOST_KEYS = 0.9  # a rate is the file's if more than this share of its key times are on frames
_ROUNDING = 2 * float(np.finfo(np.float32).eps)  # as a share of a time


def rate_of(key_times: Iterable[Scalars]) -> float:
    """The first of `RATES` that puts most of these times, in seconds, on frames."""
    seconds = np.unique(np.concatenate([[0.0], *key_times]))
    shares_on_frames = []
    for rate in RATES:
        frames = seconds * rate
        shares_on_frames.append(np.mean(np.abs(frames - np.round(frames)) < SAME_FRAME))
    best = int(np.argmax(shares_on_frames))
    return RATES[best] if shares_on_frames[best] > _MOST_KEYS else RATES[0]


def to_frames(seconds: Scalars, fps: float) -> Frames:
    """A time that misses a whole frame by no more than float32 must is on that frame."""
    frames = np.multiply(seconds, fps, dtype=float)
    whole = np.rint(frames)
    return np.where(np.abs(frames - whole) <= _ROUNDING * whole, whole, frames)
