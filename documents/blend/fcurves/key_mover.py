"""Moves keys that have just been written, at each step of a drag, with few calls for a curve.

It plays what `write` would, but leaves every handle's type as it is: a pinned handle is put back
after Blender has placed it. That lasts only until the next update, so it is for previews alone.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Indices, Numbers
from ....curves.keys import VALUE, Keys
from ..buffers import FLAGS, HANDLE_TYPES, HANDLES, KEY, POINTS, KeyframeBuffers
from .read import CurveTrack


class Laid(NamedTuple):
    """A track, the keys that were written to all its curves, and the columns that are to move."""

    channels: CurveTrack
    keys: Keys
    columns: Indices


class KeyMover:
    """All the curves share one array, so NumPy's cost is the same for one track as for many."""

    def __init__(self, tracks: Sequence[Laid]) -> None:
        stored = [
            KeyframeBuffers.from_keys(keys, keys.keyed, channels.buffers)[0]
            for channels, keys, _ in tracks
        ]
        self.actions = {laid.channels.track.action for laid in tracks}
        self._points = np.concatenate([each.points for each in stored], axis=1)
        self._placed = np.empty_like(self._points[HANDLES])  # as Blender leaves the handles
        pinned = np.hstack([keys.pinned[:, keys.keyed] for _, keys, _ in tracks])
        self._free = np.flatnonzero(~pinned.repeat(2))  # in the flat handles: frames and values

        # For each curve: itself, its keyframes, and flat views of its POINTS and placed handles.
        self._curves: list[tuple[Any, ...]] = []
        moving, offset = [], 0
        for (channels, keys, columns), buffers in zip(tracks, stored, strict=True):
            places = offset + np.cumsum(keys.keyed).reshape(keys.keyed.shape) - 1
            moving.append(places[:, columns].T.ravel())
            for curve, span in zip(channels.live, buffers.spans, strict=True):
                own = slice(offset + span.start, offset + span.stop)
                views = [each[own].reshape(-1) for each in (*self._points, *self._placed)]
                self._curves.append((curve, curve.keyframe_points, *views))
                types = buffers.flags[HANDLE_TYPES, span]  # the write may have pinned some
                for name, each in zip(FLAGS[HANDLE_TYPES], types, strict=True):
                    curve.keyframe_points.foreach_set(name, each)
            offset += buffers.count
        self._moving = np.concatenate(moving)
        heights = self._points[:, self._moving, VALUE]
        self._above_key = heights - heights[KEY]

    def __call__(self, values: Numbers) -> None:
        """`values` are those of the moving columns, one column and one track after another."""
        key_name, left_name, right_name = POINTS
        self._points[:, self._moving, VALUE] = values + self._above_key
        for curve, keyframes, co, _, _, left, right in self._curves:
            keyframes.foreach_set(key_name, co)
            curve.update()
            keyframes.foreach_get(left_name, left)
            keyframes.foreach_get(right_name, right)
        self._points[HANDLES].reshape(-1)[self._free] = self._placed.reshape(-1)[self._free]
        for _, keyframes, _, left, right, _, _ in self._curves:
            keyframes.foreach_set(left_name, left)
            keyframes.foreach_set(right_name, right)
        for action in self.actions:
            action.update_tag()
