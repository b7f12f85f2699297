"""Keyframes as Blender stores them, moved in bulk.

`foreach_get` and `foreach_set` are quick only with flat buffers of the very type that Blender
keeps: float32 for numbers and bytes for enums.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from ...curves.easing import ELASTIC
from ...curves.evaluate import fill
from ...curves.keys import BEZIER, SAME_FRAME, CannotEdit, Clock, Keys
from ...curves.rotation_modes import RotationMode
from ...quatcore.rows import Floats

POINTS = ("co", "handle_left", "handle_right")
FLAGS = ("interpolation", "type", "handle_left_type", "handle_right_type")
EASING = ("easing", "back", "amplitude", "period")
# What edits seldom change, with the values for a new key. These are read only if keys come or go.
_CARRIED: dict[str, Any] = {
    "easing": np.uint8(0),
    "back": np.float32(1.70158),
    "amplitude": np.float32(0.8),
    "period": np.float32(4.1),
    "select_control_point": np.False_,
    "select_left_handle": np.False_,
    "select_right_handle": np.False_,
}


@dataclass
class KeyframeBuffers:
    """The keys of a track's curves, one curve after another."""

    spans: list[slice]  # of each curve
    points: Floats  # (POINTS, keys, frame and value)
    flags: Floats  # (FLAGS, keys)
    carried: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def blank(cls, counts: list[int]) -> "KeyframeBuffers":
        stops = list(accumulate(counts))
        spans = [slice(stop - count, stop) for count, stop in zip(counts, stops, strict=True)]
        return cls(
            spans, np.empty((3, stops[-1], 2), np.float32), np.empty((4, stops[-1]), np.uint8)
        )

    @classmethod
    def read(cls, curves: list[Any]) -> "KeyframeBuffers":
        """`curves` may hold None, for a curve without keys."""
        keyframes: list[Any] = [curve.keyframe_points if curve else () for curve in curves]
        stored = cls.blank([len(points) for points in keyframes])
        arrays = stored._flat_arrays()
        for points, span in zip(keyframes, stored.spans, strict=True):
            start, stop = span.start, span.stop
            for name, array, width in arrays if stop > start else ():
                points.foreach_get(name, array[start * width : stop * width])
        return stored

    @property
    def count(self) -> int:
        """Of keys, on all the curves."""
        return self.flags.shape[1]

    def take(self, index: list[int] | slice) -> "KeyframeBuffers":
        """A copy with some of the keys, as one curve."""
        points, flags = self.points[:, index].copy(), self.flags[:, index].copy()
        return KeyframeBuffers([slice(0, flags.shape[1])], points, flags)

    def _flat_arrays(self) -> list[tuple[str, Floats, int]]:
        """For each keyframe property: its name, a flat view of it, and its numbers per key."""
        points, flags = self.points.reshape(3, -1), self.flags
        arrays = [(name, points[i], 2) for i, name in enumerate(POINTS)]
        return arrays + [(name, flags[i], 1) for i, name in enumerate(FLAGS)]

    def read_carried(self, curves: list[Any], name: str) -> Floats:
        array = np.empty(self.count, _CARRIED[name].dtype)
        for curve, span in zip(curves, self.spans, strict=True):
            if span.stop > span.start:
                curve.keyframe_points.foreach_get(name, array[span])
        return array

    def carry_over(
        self, old: "KeyframeBuffers", curves: list[Any], origin: Floats, easing: Floats | None
    ) -> None:
        """Take from `old` what `Keys` do not hold. Its `curves` must not have been written yet."""
        old.carried = {name: old.read_carried(curves, name) for name in _CARRIED}
        source = old.carried | ({} if easing is None else dict(zip(EASING, easing, strict=True)))
        self.carried = {
            name: np.append(source[name], new).astype(new.dtype)[origin]
            for name, new in _CARRIED.items()
        }

    def put(
        self, curves: list[Any], old: "KeyframeBuffers | None", same_keys: list[bool]
    ) -> set[int]:
        """Write the curves, and give the rows that needed it.

        Of a row that has the `same_keys` as in `old`, only the arrays that differ are written.
        """
        arrays, written = self._flat_arrays(), set()
        previous = [array for _, array, _ in old._flat_arrays()] if old else []
        for row, (curve, span) in enumerate(zip(curves, self.spans, strict=True)):
            if curve is None:
                continue
            points, start, stop = curve.keyframe_points, span.start, span.stop
            if old and same_keys[row]:
                at = old.spans[row].start
                for (name, array, width), was in zip(arrays, previous, strict=True):
                    buffer = array[start * width : stop * width]
                    if buffer.tobytes() != was[at * width : at * width + len(buffer)].tobytes():
                        points.foreach_set(name, buffer)
                        written.add(row)
                continue
            if stop - start < len(points):
                points.clear()
            points.add(stop - start - len(points))
            for name, array, width in (*arrays, *((n, a, 1) for n, a in self.carried.items())):
                points.foreach_set(name, array[start * width : stop * width])
            written.add(row)
        return written

    def is_still(self) -> bool:
        """Whether it holds one pose throughout, as the idle bones of a game clip do."""
        values = self.points[..., 1]
        for span in self.spans:
            curve = values[:, span].tobytes()
            if curve != curve[:4] * (len(curve) // 4):
                return False
        return ELASTIC not in self.flags[0].tobytes() and self.first_bad_frame is None

    @cached_property
    def first_bad_frame(self) -> float | None:
        """Where a key or handle is not a number."""
        if np.isfinite(self.points).all():
            return None
        frame = self.points[0, np.isfinite(self.points).all(axis=(0, 2)).argmin(), 0]
        return float(frame) if np.isfinite(frame) else 0.0

    def to_keys(self, curves: list[Any], mode: RotationMode, rest: Floats, clock: Clock) -> Keys:
        if (frame := self.first_bad_frame) is not None:
            raise CannotEdit(
                f"its key at frame {frame:g} is not a number (NaN). Delete or re-key it"
            )
        size, total = len(curves), self.count
        if self.is_aligned:
            keys = Keys.unset(mode, rest, self.points[0, self.spans[0], 0].astype(float), clock)
            points = self.points.reshape(3, size, -1, 2)
            keys.values[:], keys.handles[:] = points[0, ..., 1], points[1:].transpose(0, 3, 1, 2)
            keys.flags[:4], keys.flags[4:7] = self.flags.reshape(4, size, -1), True
            keys.origin[:] = np.arange(total).reshape(size, -1)
            in_order = bool((keys.frames[1:] - keys.frames[:-1] >= SAME_FRAME * 0.999).all())
        else:
            keys, in_order = self._scattered(mode, rest, clock)
        if not in_order:
            raise CannotEdit("two of its keys are on one frame or out of order. Move or delete one")
        keys.extends[:] = [bool(curve) and curve.extrapolation == "LINEAR" for curve in curves]
        if self.flags[0].max(initial=0) > BEZIER:
            keys.easing = np.array([self.read_carried(curves, name) for name in EASING], float)
        fill(keys)
        return keys

    @classmethod
    def from_keys(
        cls, keys: Keys, keyed: Floats, old: "KeyframeBuffers"
    ) -> tuple["KeyframeBuffers", Floats]:
        """The cells `keyed`, and the origin of each."""
        size, count = keyed.shape
        every = bool(keyed.all())
        new = cls.blank([count] * size)
        points = new.points.reshape(3, size, count, 2)
        points[0, ..., 0], points[0, ..., 1] = keys.frames, keys.values
        points[1:, ..., 0], points[1:, ..., 1] = keys.handles[:, 0], keys.handles[:, 1]
        new.flags[:] = keys.flags[:4].reshape(4, -1)
        origin = keys.origin.ravel()
        if not every:
            cells, whole = np.flatnonzero(keyed), new
            new, origin = cls.blank(keyed.sum(axis=1).tolist()), origin[cells]
            new.points[:], new.flags[:] = whole.points.take(cells, axis=1), whole.flags[:, cells]
        if not old.is_aligned:  # keys a hair apart share a column, but are to stay put
            np.copyto(new.points[0, :, 0], old.points[0, :, 0][origin], where=origin >= 0)
        return new, origin

    @cached_property
    def is_aligned(self) -> bool:
        """Whether all the curves are keyed on the same frames."""
        frames = self.points[0, :, 0]
        return len({frames[span].tobytes() for span in self.spans}) == 1

    def _scattered(self, mode: RotationMode, rest: Floats, clock: Clock) -> tuple[Keys, bool]:
        frames = self.points[0, :, 0].astype(float)
        unique = np.unique(frames)
        columns = unique[np.diff(unique, prepend=-np.inf) >= SAME_FRAME * 0.999]
        column = np.searchsorted(columns, frames, side="right") - 1
        row = np.repeat(np.arange(len(rest)), [span.stop - span.start for span in self.spans])
        keys = Keys.empty(mode, rest, columns, clock)
        keys.values[row, column] = self.points[0, :, 1]
        keys.handles[:, :, row, column] = self.points[1:].transpose(0, 2, 1)
        keys.flags[:4, row, column], keys.flags[4:7, row, column] = self.flags, True
        keys.origin[row, column] = np.arange(len(row))
        return keys, bool((np.diff(row * len(columns) + column) > 0).all())
