"""Keyframes as Blender stores them, moved in bulk.

`foreach_get` and `foreach_set` are quick only with flat buffers of the very type that Blender
keeps: float32 for numbers and bytes for enums. Every tool passes here for every track, so a
track's curves share one pair of arrays, and short runs are compared as bytes, which is quicker
than a call to NumPy.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...curves.arrays import Enums, Frames, Indices, Mask, Numbers, Scalars
from ...curves.easing import ELASTIC
from ...curves.evaluate import fill
from ...curves.keys import (
    BEZIER,
    FRAME,
    PINNED_AND_KEYED_LAYERS,
    SAME_FRAME,
    STORED_LAYERS,
    VALUE,
    CannotEdit,
    Clock,
    Keys,
)
from ...curves.rotation_modes import RotationMode
from ...language.messages import Message

# The keyframe properties along the first axis of `points` and of `flags`, and their indices.
POINTS = ("co", "handle_left", "handle_right")
KEY, HANDLES = 0, slice(1, 3)
FLAGS = ("interpolation", "type", "handle_left_type", "handle_right_type")
INTERPOLATION, KEY_TYPE, HANDLE_TYPES = 0, 1, slice(2, 4)

EASING = ("easing", "back", "amplitude", "period")  # the rows of `Keys.easing`
# What edits seldom change, with Blender's values for a new key. Read only if keys come or go.
_CARRIED: dict[str, Any] = {
    "easing": np.uint8(0),
    "back": np.float32(1.70158),
    "amplitude": np.float32(0.8),
    "period": np.float32(4.1),
    "select_control_point": np.False_,
    "select_left_handle": np.False_,
    "select_right_handle": np.False_,
}

_SMALLEST_GAP = SAME_FRAME * 0.999  # between two columns, with room for the rounding of frames
_FLOAT_BYTES = 4

# A keyframe property's name, a flat view of it for all keys, and how many numbers a key has in it.
_FlatArray = tuple[str, NDArray[Any], int]


@dataclass
class KeyframeBuffers:
    """The keys of a track's curves, one curve after another."""

    spans: list[slice]  # of each curve
    points: Numbers  # (POINTS, keys, FRAME and VALUE)
    flags: Enums  # (FLAGS, keys)
    carried: dict[str, NDArray[Any]] = field(default_factory=dict)  # (keys,), as in `_CARRIED`

    @classmethod
    def blank(cls, counts: list[int]) -> "KeyframeBuffers":
        """Room for curves with these numbers of keys; the caller fills it in."""
        stops = list(accumulate(counts))
        spans = [slice(stop - count, stop) for count, stop in zip(counts, stops, strict=True)]
        total = stops[-1]
        points = np.empty((len(POINTS), total, 2), np.float32)
        flags = np.empty((len(FLAGS), total), np.uint8)
        return cls(spans, points, flags)

    @classmethod
    def read(cls, curves: list[Any]) -> "KeyframeBuffers":
        """`curves` may hold None, for a curve without keys."""
        keyframes: list[Any] = [curve.keyframe_points if curve else () for curve in curves]
        buffers = cls.blank([len(points) for points in keyframes])
        arrays = buffers._flat_arrays()
        for points, span in zip(keyframes, buffers.spans, strict=True):
            start, stop = span.start, span.stop
            if stop > start:
                get_all = points.foreach_get  # Blender is slow to look a method up
                for name, array, width in arrays:
                    get_all(name, array[start * width : stop * width])
        return buffers

    @property
    def count(self) -> int:
        """Of keys, on all the curves."""
        return self.flags.shape[1]

    @property
    def frames(self) -> Frames:
        """Of every key, one curve after another."""
        return self.points[KEY, :, FRAME]

    @property
    def values(self) -> Scalars:
        """Of every key, one curve after another."""
        return self.points[KEY, :, VALUE]

    def take(self, index: list[int] | slice) -> "KeyframeBuffers":
        """A copy with some of the keys, as one curve."""
        points = self.points[:, index].copy()
        flags = self.flags[:, index].copy()
        return KeyframeBuffers([slice(0, flags.shape[1])], points, flags)

    def _flat_arrays(self) -> list[_FlatArray]:
        points = self.points.reshape(len(POINTS), -1)
        flags = self.flags
        arrays: list[_FlatArray] = [(name, points[i], 2) for i, name in enumerate(POINTS)]
        return arrays + [(name, flags[i], 1) for i, name in enumerate(FLAGS)]

    def read_carried(self, curves: list[Any], name: str) -> NDArray[Any]:
        """One of the properties in `_CARRIED`, for every key of the curves that this came from."""
        array = np.empty(self.count, _CARRIED[name].dtype)
        for curve, span in zip(curves, self.spans, strict=True):
            if span.stop > span.start:
                curve.keyframe_points.foreach_get(name, array[span])
        return array

    def carry_over(
        self, old: "KeyframeBuffers", curves: list[Any], origin: Indices, easing: Numbers | None
    ) -> None:
        """Take from `old` what `Keys` do not hold. Its `curves` must not have been written yet."""
        old.carried = {name: old.read_carried(curves, name) for name in _CARRIED}
        source = old.carried
        if easing is not None:
            source = source | dict(zip(EASING, easing, strict=True))
        # A new key's origin is -1, which picks the default from the end.
        self.carried = {
            name: np.append(source[name], default).astype(default.dtype)[origin]
            for name, default in _CARRIED.items()
        }

    def put(
        self, curves: list[Any], old: "KeyframeBuffers | None", same_keys: list[bool]
    ) -> set[int]:
        """Write the curves, and give the rows that needed it.

        Of a row that has the `same_keys` as in `old`, only the arrays that differ are written.
        """
        arrays = self._flat_arrays()
        old_arrays = [array for _, array, _ in old._flat_arrays()] if old else []
        written = set()
        for row, (curve, span) in enumerate(zip(curves, self.spans, strict=True)):
            if curve is None:
                continue
            points = curve.keyframe_points
            set_all = points.foreach_set  # Blender is slow to look a method up
            start, stop = span.start, span.stop
            if old and same_keys[row]:
                old_start = old.spans[row].start
                old_stop = old_start + stop - start
                for (name, array, width), old_array in zip(arrays, old_arrays, strict=True):
                    buffer = array[start * width : stop * width]
                    old_buffer = old_array[old_start * width : old_stop * width]
                    if buffer.tobytes() != old_buffer.tobytes():
                        set_all(name, buffer)
                        written.add(row)
                continue
            if stop - start < len(points):  # keys can be added in bulk, but only cleared whole
                points.clear()
            points.add(stop - start - len(points))
            for name, array, width in arrays:
                set_all(name, array[start * width : stop * width])
            for name, array in self.carried.items():
                set_all(name, array[span])
            written.add(row)
        return written

    def is_still(self) -> bool:
        """Whether it holds one pose throughout, as the idle bones of a game clip do."""
        values = self.points[..., VALUE]  # of keys and handles
        for span in self.spans:
            curve = values[:, span].tobytes()
            first_value = curve[:_FLOAT_BYTES]
            if curve != first_value * (len(curve) // _FLOAT_BYTES):
                return False
        swings = ELASTIC in self.flags[INTERPOLATION].tobytes()  # even between equal keys
        return not swings and self.first_bad_frame is None

    @cached_property
    def first_bad_frame(self) -> float | None:
        """Where a key or handle is not a number."""
        if np.isfinite(self.points).all():
            return None
        is_finite = np.isfinite(self.points).all(axis=(0, 2))
        frame = self.frames[is_finite.argmin()]
        return float(frame) if np.isfinite(frame) else 0.0

    @cached_property
    def is_aligned(self) -> bool:
        """Whether all the curves are keyed on the same frames."""
        frames = self.points[KEY, :, FRAME]
        return len({frames[span].tobytes() for span in self.spans}) == 1

    def to_keys(
        self,
        curves: list[Any],
        mode: RotationMode,
        rest: Scalars,
        clock: Clock,
        in_any_order: bool = False,
    ) -> Keys:
        """The same keys, in columns by frame. `curves` are those that this was read from.

        With `in_any_order`, curves that are keyed alike may give columns that are not in order,
        and the keys of others are sorted.
        """
        if (frame := self.first_bad_frame) is not None:
            raise CannotEdit(
                Message(
                    "bad_key",
                    "its key at frame {frame:g} is not a number (NaN)",
                    "Delete or re-key it",
                    frame=frame,
                )
            )
        keys, in_order = self.in_columns(mode, rest, clock)
        has_all = self.is_aligned or keys.keyed.sum() == self.count
        if not (in_order or (in_any_order and has_all)):
            raise CannotEdit(
                Message(
                    "keys_out_of_order",
                    "two of its keys are on one frame or out of order",
                    "Move or delete one",
                )
            )
        keys.extends[:] = [bool(curve) and curve.extrapolation == "LINEAR" for curve in curves]
        if self.flags[INTERPOLATION].max(initial=0) > BEZIER:  # the easings are numbered after it
            keys.easing = np.array([self.read_carried(curves, name) for name in EASING], float)
        fill(keys)
        return keys

    def in_columns(self, mode: RotationMode, rest: Scalars, clock: Clock) -> tuple[Keys, bool]:
        """Just the stored keys, and whether they are in order. Cells between are not filled."""
        if self.is_aligned:
            return self._aligned_keys(mode, rest, clock)
        return self._scattered_keys(mode, rest, clock)

    def _aligned_keys(self, mode: RotationMode, rest: Scalars, clock: Clock) -> tuple[Keys, bool]:
        """Keys in which every cell is keyed, and whether they are in order."""
        size = len(self.spans)
        frames = self.points[KEY, self.spans[0], FRAME].astype(float)
        keys = Keys.unset(mode, rest, frames, clock)
        points = self.points.reshape(len(POINTS), size, -1, 2)
        keys.values[:] = points[KEY, ..., VALUE]
        keys.handles[:] = points[HANDLES].transpose(0, 3, 1, 2)  # to (side, coordinate, c, n)
        keys.flags[STORED_LAYERS] = self.flags.reshape(len(FLAGS), size, -1)
        keys.flags[PINNED_AND_KEYED_LAYERS] = True
        keys.origin[:] = np.arange(size * len(frames)).reshape(size, -1)
        return keys, bool((frames[1:] - frames[:-1] >= _SMALLEST_GAP).all())

    def _scattered_keys(self, mode: RotationMode, rest: Scalars, clock: Clock) -> tuple[Keys, bool]:
        """Keys with a column wherever any curve is keyed, and whether they are in order."""
        frames = self.frames.astype(float)
        distinct = np.unique(frames)
        column_frames = distinct[np.diff(distinct, prepend=-np.inf) >= _SMALLEST_GAP]
        # The cell of each key.
        column = np.searchsorted(column_frames, frames, side="right") - 1
        row = np.repeat(np.arange(len(rest)), [span.stop - span.start for span in self.spans])

        keys = Keys.empty(mode, rest, column_frames, clock)
        keys.values[row, column] = self.values
        keys.handles[:, :, row, column] = self.points[HANDLES].transpose(0, 2, 1)
        keys.flags[STORED_LAYERS, row, column] = self.flags
        keys.flags[PINNED_AND_KEYED_LAYERS, row, column] = True
        keys.origin[row, column] = np.arange(len(row))
        # Counted row by row, the cells rise only if each curve's keys do, and no two share a cell.
        cell = row * len(column_frames) + column
        return keys, bool((np.diff(cell) > 0).all())

    @classmethod
    def from_keys(
        cls, keys: Keys, keyed: Mask, old: "KeyframeBuffers"
    ) -> tuple["KeyframeBuffers", Indices]:
        """The cells `keyed` (c, n), and for each the index of its key in `old`, or -1."""
        size, count = keyed.shape
        new = cls.blank([count] * size)
        points = new.points.reshape(len(POINTS), size, count, 2)
        points[KEY, ..., FRAME] = keys.frames
        points[KEY, ..., VALUE] = keys.values
        points[HANDLES, ..., FRAME] = keys.handles[:, FRAME]
        points[HANDLES, ..., VALUE] = keys.handles[:, VALUE]
        new.flags[:] = keys.flags[STORED_LAYERS].reshape(len(FLAGS), -1)
        origin = keys.origin.ravel()
        if not keyed.all():
            every_cell = new
            cells = np.flatnonzero(keyed)
            new = cls.blank(keyed.sum(axis=1).tolist())
            new.points[:] = every_cell.points.take(cells, axis=1)
            new.flags[:] = every_cell.flags[:, cells]
            origin = origin[cells]
        if not old.is_aligned:  # keys under SAME_FRAME apart share a column, but keep their frames
            np.copyto(new.frames, old.frames[origin], where=origin >= 0)
        return new, origin
