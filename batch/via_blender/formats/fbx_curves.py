"""An FBX's curves as the file means them. Blender's importer joins all keys with straight lines."""

from typing import Any

import numpy as np

from ....curves.arrays import Indices, Scalars
from ....curves.evaluate import bezier_parameter, cubic
from .fbx_elements import value

# A key's flags, which are about the segment that follows it.
_CONSTANT, _CUBIC = 0x2, 0x8
_HOLDS_NEXT = 0x100  # of a constant one
_WEIGHTED = 0x1000000, 0x2000000  # its leaving and its arriving handle have lengths of their own
_WHOLE_WEIGHT = 9999
# And about the slopes of a cubic key.
_GIVEN = 0x400  # otherwise they are automatic, and the file need not hold them
_FLAT_BESIDE_HOLD = 0x1000
_THROUGH_NEIGHBOURS = 0x2000
_NO_OVERSHOOT = 0x4000


class FbxCurve:
    def __init__(self, element: Any, ticks_a_second: int) -> None:
        def array(name: bytes, kind: type) -> Any:
            return np.array(value(element, name) or [], kind)

        self.times = array(b"KeyTime", np.int64) / ticks_a_second
        self._values = array(b"KeyValueFloat", float)
        # Runs of keys share their flags and four numbers: two slopes, two packed weights, a spare.
        self._runs = array(b"KeyAttrRefCount", np.int64)
        self._flags = array(b"KeyAttrFlags", np.int64)
        self._numbers = array(b"KeyAttrDataFloat", np.float32)

    def at(self, seconds: Scalars) -> Scalars:
        """Play the curve, which must have a key. Beyond its ends it holds."""
        times, values = self.times, self._values
        played = np.interp(seconds, times, values)
        is_described = len(self._numbers) == 4 * len(self._flags) == 4 * len(self._runs)
        if not is_described or not (self._flags & (_CONSTANT | _CUBIC)).any():
            return played
        run = np.searchsorted(np.cumsum(self._runs)[:-1], np.arange(len(times)), "right")
        inside = np.flatnonzero((seconds > times[0]) & (seconds < times[-1]))
        if len(inside):
            key = np.searchsorted(times, seconds[inside], "right") - 1
            flags = self._flags[run[key]]
            held = np.where(flags & _HOLDS_NEXT, values[key + 1], values[key])
            curved = self._curved(run, key, seconds[inside])
            kinds = [flags & _CONSTANT > 0, flags & _CUBIC > 0]
            played[inside] = np.select(kinds, [held, curved], played[inside])
        return played

    def _curved(self, run: Indices, key: Indices, seconds: Scalars) -> Scalars:
        """As Bezier segments. `run` is that of every key, and `key` the one before each time."""
        times, values = self.times, self._values
        flags, numbers = self._flags[run], self._numbers.reshape(-1, 4)[run[key]]
        is_automatic = flags & (_CUBIC | _GIVEN) == _CUBIC
        automatic = _automatic_slopes(times, values, flags)
        out_slope = np.where(is_automatic[key], automatic[key], numbers[:, 0])
        in_slope = np.where(is_automatic[key + 1], automatic[key + 1], numbers[:, 1])
        weights = numbers[:, 2].copy().view(np.uint32)
        leaving, arriving = (
            np.where(flags[key] & flag, ((weights >> shift) & 0xFFFF) / _WHOLE_WEIGHT, 1 / 3)
            for flag, shift in zip(_WEIGHTED, (0, 16), strict=True)
        )
        length = times[key + 1] - times[key]
        u = (seconds - times[key]) / length
        if (flags[key] & sum(_WEIGHTED)).any():  # handles at the thirds keep an even pace
            u = bezier_parameter(leaving, 1 - arriving, u)
        start, end = values[key], values[key + 1]
        return cubic(
            start, start + out_slope * leaving * length, end - in_slope * arriving * length, end, u
        )


def _automatic_slopes(times: Scalars, values: Scalars, flags: Indices) -> Scalars:
    """One for each key. Tension, continuity and bias are taken to be 0."""
    lengths = np.maximum(np.diff(times), 1e-12)
    # An end key has its one segment on both sides.
    lengths, chords = (np.pad(each, 1, "edge") for each in (lengths, np.diff(values) / lengths))
    before, after = chords[:-1], chords[1:]
    share = lengths[:-1] / (lengths[:-1] + lengths[1:])
    through_neighbours = share * before + (1 - share) * after
    slopes = np.where(flags & _THROUGH_NEIGHBOURS, through_neighbours, (before + after) / 2)

    # A cubic stays between its ends while its slopes are within three times that of its chord.
    steepest = 3 * np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    steepest[[0, -1]] = 0
    slopes = np.where(flags & _NO_OVERSHOOT, np.clip(slopes, -steepest, steepest), slopes)
    return np.where((flags & _FLAT_BESIDE_HOLD > 0) & (before * after == 0), 0, slopes)
