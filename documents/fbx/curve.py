"""One curve of an FBX, to and from `Keys`. Blender's importer would join its keys with lines."""

import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...curves.arrays import Frames, Indices, Scalars
from ...curves.evaluate import control_points
from ...curves.keys import (
    BEZIER,
    CONSTANT,
    FRAME,
    LEFT,
    LINEAR,
    RIGHT,
    SCENE_TIME,
    VALUE,
    CannotEdit,
    Keys,
)
from ...curves.value_kind import ValueKind
from ..stored_keys import CUT, require_storable, stored_frames
from .container import Element, value

FIRST_FRAME = 1  # at time 0, as Blender's importer has it

# A key's flags, which are about the segment that follows it.
_CONSTANT, _LINEAR, _CUBIC = 0x2, 0x4, 0x8
_HOLDS_NEXT = 0x100  # of a constant one
_WEIGHTED = 0x1000000, 0x2000000  # its leaving and its arriving handle have lengths of their own
_WHOLE_WEIGHT = 9999
# And about the slopes of a cubic key.
_TENSED = 0x200  # its numbers are tension, continuity and bias
_GIVEN = 0x400  # otherwise they are automatic, and the file need not hold them
_BROKEN = 0x800
_FLAT_BESIDE_HOLD = 0x1000
_THROUGH_NEIGHBOURS = 0x2000
_NO_OVERSHOOT = 0x4000

_ARRAYS = {
    b"KeyTime": (b"l", np.int64),
    b"KeyValueFloat": (b"f", np.float32),
    b"KeyAttrFlags": (b"i", np.int32),
    b"KeyAttrDataFloat": (b"f", np.float32),
    b"KeyAttrRefCount": (b"i", np.int32),
}
_ON_FRAME = 1e-3  # a key that is nearer to a whole frame than this has missed it by rounding
_ONE_CURVE = ValueKind("CURVE", "curve", "X")


class TickClock(NamedTuple):
    """How a file counts time."""

    ticks_a_second: int
    fps: float

    def frames(self, ticks: Any) -> Frames:
        frames = np.multiply(ticks, self.fps / self.ticks_a_second) + FIRST_FRAME
        return np.where(np.abs(frames - np.rint(frames)) < _ON_FRAME, np.rint(frames), frames)

    def ticks(self, frames: Any) -> NDArray[np.int64]:
        ticks = np.subtract(frames, FIRST_FRAME) * (self.ticks_a_second / self.fps)
        return np.rint(ticks).astype(np.int64)


class Curve(NamedTuple):
    """Runs of keys share their flags and four numbers: two slopes, two packed weights, a spare."""

    ticks: NDArray[np.int64]
    values: NDArray[np.float32]
    flags: NDArray[np.int32]
    numbers: NDArray[np.float32]
    runs: NDArray[np.int32]

    @classmethod
    def read(cls, element: Element) -> "Curve":
        return cls(*(np.array(value(element, n) or [], kind) for n, (_, kind) in _ARRAYS.items()))

    def put_in(self, element: Element) -> Element:
        """A copy of a curve's element that has these keys, and whatever else it had."""
        arrays = {
            name: Element(name, [array], letter)
            for (name, (letter, _)), array in zip(_ARRAYS.items(), self, strict=True)
        }
        others = {each.id: each for each in element.elems}
        return element._replace(elems=list((others | arrays).values()))

    @property
    def is_cubic(self) -> bool:
        return bool((self.flags & _CUBIC).any())

    @property
    def is_still(self) -> bool:
        slopes = self.numbers[0::4], self.numbers[1::4]
        swings = self.is_cubic and any(map(np.any, slopes))
        return bool((self.values == self.values[:1]).all() and not swings)

    @property
    def byte_count(self) -> int:
        """About as many as it takes in a file."""
        return sum(len(zlib.compress(array.tobytes(), 1)) for array in self)

    def keys(self, time: TickClock, unit: float) -> Keys[Any]:
        """One row, with its values times `unit`. Raises CannotEdit if they make no sense."""
        if len(self.values) != len(self.ticks) or (np.diff(self.ticks) < 0).any():
            raise CannotEdit("one of its curves is damaged. Export it again")
        if not np.isfinite(self.values).all():
            raise CannotEdit("one of its keys is not a number (NaN). Export it again")
        flags, numbers = self._by_key()
        frames, values = stored_frames(time.frames(self.ticks)), self.values.astype(float) * unit
        keys = Keys.empty(_ONE_CURVE, values[:1], frames, SCENE_TIME)
        keys.keyed[:] = keys.pinned[:] = True
        keys.set_values(slice(None), values[None])
        is_held, is_cubic = flags & _CONSTANT > 0, flags & _CUBIC > 0
        keys.interpolation[:] = np.select([is_held, is_cubic], [CONSTANT, BEZIER], LINEAR)
        if is_cubic[:-1].any():
            _set_handles(keys, flags, numbers, unit / time.fps)
        return _with_early_steps(keys, np.flatnonzero((is_held & (flags & _HOLDS_NEXT > 0))[:-1]))

    def _by_key(self) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
        count = len(self.ticks)
        if not len(self.numbers) == 4 * len(self.flags) == 4 * len(self.runs) > 0:
            return np.full(count, _LINEAR, np.int32), np.zeros((count, 4), np.float32)
        run = np.searchsorted(np.cumsum(self.runs)[:-1], np.arange(count), "right")
        return self.flags[run], self.numbers.reshape(-1, 4)[run]


def curve_of(keys: Keys[Any], time: TickClock, unit: float) -> Curve:
    """The inverse of `Curve.keys`. Every cubic key states its slopes, so that no player guesses."""
    shapes, values = keys.interpolation[0], keys.values[0]
    flags = np.select([shapes == CONSTANT, shapes == LINEAR], [_CONSTANT, _LINEAR], _CUBIC) | _GIVEN
    numbers = np.zeros((len(keys), 4), np.float32)
    weights = np.full((2, len(keys)), _WHOLE_WEIGHT // 3, np.uint32)
    curved = np.flatnonzero(shapes[:-1] == BEZIER)
    points, seconds = control_points(keys, curved), keys.durations[curved] / time.fps
    for side, reach, rise in (
        (0, points.leaving_time[0], points.leaving_value[0] - values[curved]),
        (1, 1 - points.arriving_time[0], values[curved + 1] - points.arriving_value[0]),
    ):
        weight = np.clip(np.rint(reach * _WHOLE_WEIGHT), 1, _WHOLE_WEIGHT)
        weights[side, curved] = weight
        flags[curved[weight != _WHOLE_WEIGHT // 3]] |= _WEIGHTED[side]
        slopes = rise / unit / (weight / _WHOLE_WEIGHT * seconds)
        require_storable(slopes)
        numbers[curved, side] = slopes
    require_storable(values / unit)
    is_corner = ~np.isclose(numbers[curved, 0], numbers[curved - 1, 1], rtol=1e-3)
    flags[curved[is_corner]] |= _BROKEN
    numbers[:, 2] = (weights[0] | weights[1] << 16).view(np.float32)
    is_new_run = (np.diff(flags) != 0) | np.diff(numbers.view(np.int32), axis=0).any(axis=1)
    starts = np.flatnonzero(np.append(True, is_new_run))
    return Curve(
        time.ticks(keys.frames),
        (values / unit).astype(np.float32),
        flags[starts].astype(np.int32),
        numbers[starts].ravel(),
        np.diff(starts, append=len(keys)).astype(np.int32),
    )


def _set_handles(keys: Keys[Any], flags: Any, numbers: Any, slope_unit: float) -> None:
    """In place. A key's numbers hold its own leaving slope, and the next key's arriving one."""
    if numbers[flags & (_CUBIC | _TENSED) == _CUBIC | _TENSED, :3].any():
        raise CannotEdit("its keys have tension, continuity or bias. Bake them, and export again")
    frames, values = keys.frames, keys.values[0]
    is_automatic = flags & (_CUBIC | _GIVEN) == _CUBIC
    automatic = _automatic_slopes(frames, values, flags)
    weights = numbers[:-1, 2].copy().view(np.uint32)
    for side, own, field, sign in ((RIGHT, np.s_[:-1], 0, 1), (LEFT, np.s_[1:], 1, -1)):
        weight = ((weights >> 16 * field) & 0xFFFF) / _WHOLE_WEIGHT
        reach = sign * np.diff(frames) * np.where(flags[:-1] & _WEIGHTED[field], weight, 1 / 3)
        slopes = np.where(is_automatic[own], automatic[own], numbers[:-1, field] * slope_unit)
        keys.handles[side, FRAME, 0, own] = frames[own] + reach
        keys.handles[side, VALUE, 0, own] = values[own] + reach * slopes
    if not np.isfinite(keys.handles).all():
        raise CannotEdit("one of its keys is not a number (NaN). Export it again")


def _automatic_slopes(frames: Frames, values: Scalars, flags: Indices) -> Scalars:
    """One for each key."""
    lengths = np.diff(frames)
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


def _with_early_steps(keys: Keys[Any], early: Indices) -> Keys[Any]:
    """With a key an instant after each of those that take the next key's value at once."""
    early = early[keys.durations[early] > 2 * CUT]
    if not len(early):
        return keys
    stepped = keys.take(np.sort(np.append(np.arange(len(keys)), early)))
    added = early + 1 + np.arange(len(early))
    stepped.frames[added] += CUT
    stepped.set_values(added, keys.values[:, early + 1])
    return stepped
