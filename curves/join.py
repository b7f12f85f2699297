"""Lays short tracks end to end, since NumPy's cost per call would dwarf the work on each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arrays import Frames
from .keys import FRAME, Keys, Kind, concatenate

KEYS_AT_ONCE = 4000  # enough to dwarf that cost, and few enough to stay in the cache
_GAP = 2  # frames: rounding a track's start down takes up to one, and the gap needs one


def end_to_end(tracks: Sequence[Keys[Kind]]) -> tuple[Keys[Kind], Frames]:
    """One track, which does not extend; and the whole frames by which each of `tracks` moved."""
    joined = replace(concatenate(list(tracks)), extends=np.zeros_like(tracks[0].extends))
    first, last = np.array([(track.frames[0], track.frames[-1]) for track in tracks]).T
    room = np.ceil(last - first) + _GAP
    shifts = np.cumsum(room) - room - np.floor(first)
    shift(joined, shifts.repeat([len(track) for track in tracks]))
    return joined, shifts


def shift(keys: Keys[Kind], by: Frames) -> None:
    """In place, move each key in time, with its handles."""
    keys.frames += by
    keys.handles[:, FRAME] += by
