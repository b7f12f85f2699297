"""An FBX's curves as the file means them. Blender's importer joins all keys with straight lines."""

from typing import Any

import numpy as np

from ....curves.arrays import Scalars
from ....curves.evaluate import bezier_parameter, cubic
from .fbx_elements import value

# A key's flags, which are about the segment that follows it.
_CONSTANT, _CUBIC = 0x2, 0x8
_HOLDS_NEXT = 0x100  # of a constant segment
_TENSION = 0x200  # of a cubic one, whose numbers are then a tension, a continuity and a bias
_WEIGHTED = 0x1000000, 0x2000000  # its leaving and its arriving handle have lengths of their own
_WHOLE_WEIGHT = 9999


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
        """It must have a key. Beyond its ends it holds."""
        times, values = self.times, self._values
        played = np.interp(seconds, times, values)
        is_described = len(self._numbers) == 4 * len(self._flags) == 4 * len(self._runs) > 0
        if not is_described or not (self._flags & (_CONSTANT | _CUBIC)).any():
            return played
        inside = np.flatnonzero((seconds > times[0]) & (seconds < times[-1]))
        key = np.searchsorted(times, seconds[inside], "right") - 1
        run = np.searchsorted(np.cumsum(self._runs)[:-1], key, "right")
        flags, numbers = self._flags[run], self._numbers.reshape(-1, 4)[run]

        held = np.where(flags & _HOLDS_NEXT, values[key + 1], values[key])
        length = times[key + 1] - times[key]
        packed = numbers[:, 2].copy().view(np.uint32)
        leaving, arriving = (
            np.where(flags & flag, ((packed >> shift) & 0xFFFF) / _WHOLE_WEIGHT, 1 / 3)
            for flag, shift in zip(_WEIGHTED, (0, 16), strict=True)
        )
        slopes = np.where(flags & _TENSION, self._smooth_slopes(key), numbers[:, :2].T)
        u = bezier_parameter(leaving, 1 - arriving, (seconds[inside] - times[key]) / length)
        curved = cubic(
            values[key],
            values[key] + slopes[0] * leaving * length,
            values[key + 1] - slopes[1] * arriving * length,
            values[key + 1],
            u,
        )
        played[inside] = np.select(
            [flags & _CONSTANT > 0, flags & _CUBIC > 0], [held, curved], played[inside]
        )
        return played

    def _smooth_slopes(self, key: Any) -> Scalars:
        """(2, n), at both ends of these keys' segments: those of no tension, continuity or bias."""
        ends = np.array([key, key + 1])
        before, after = np.maximum(ends - 1, 0), np.minimum(ends + 1, len(self.times) - 1)
        rise = self._values[after] - self._values[before]
        return rise / (self.times[after] - self.times[before])
