"""A document of plain arrays, for running the tools without Blender."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..curves.horizon import Horizon
from ..curves.keys import BEZIER, SCENE_TIME, Keys
from ..curves.rotation_modes import EVERY_KIND
from ..quatcore import rows
from ..skeleton.owner import ROTATION, Place
from ..tools.base.solution import Solution
from ..tools.base.track import Document, Timing, TrackData, Written


@dataclass(frozen=True)
class MemoryTrack:
    place: Place
    loops: bool = False
    exists: bool = True


class MemoryDocument(Document):
    """`keys` holds each track's. Automatic handles stay where a tool leaves them."""

    def __init__(self, timing: Timing | None = None) -> None:
        self.timing = timing or Timing()
        self.keys: dict[MemoryTrack, Keys] = {}
        self._committed: dict[MemoryTrack, Keys] = {}

    def add(
        self,
        name: str,
        frames: ArrayLike,
        values: ArrayLike,
        mode: str = "QUATERNION",
        interpolation: int = BEZIER,
        loops: bool = False,
    ) -> MemoryTrack:
        """A track with `values` (n, c) on `frames` (n,), and flat handles.

        `mode` is a rotation mode, or LOCATION or SCALE.
        """
        kind = EVERY_KIND[mode]
        by_curve = np.array(values, float).T
        keys = Keys.empty(kind, by_curve[:, 0], np.array(frames, float), SCENE_TIME)
        keys.keyed[:], keys.pinned[:], keys.interpolation[:] = True, True, interpolation
        keys.set_values(slice(None), by_curve)
        track = MemoryTrack(Place("Rig", "Action", name, channel=kind.channel), loops)
        self.keys[track] = self._committed[track] = keys.read_only()
        return track

    def tracks(self) -> Sequence[MemoryTrack]:
        return [track for track in self.keys if track.place.channel == ROTATION]

    def whole_pose(self, tracks: Sequence[MemoryTrack]) -> Sequence[MemoryTrack]:
        owners = {track.place for track in tracks}
        others = (t for t in self.keys if replace(t.place, channel=ROTATION) in owners)
        return list(dict.fromkeys([*tracks, *others]))

    def read(self, track: MemoryTrack) -> TrackData:
        return _Reading(track, self.keys[track], self.timing)

    def write(self, track: "_Reading", solution: Solution[Any]) -> Written:
        if _are_equal(solution.keys, track.keys):
            self.keys[track.name] = track.keys
            return Written(None)
        stored = solution.keys.copy()
        stored.pinned[:], stored.respelled = True, frozenset()  # as a fresh reading has them
        self.keys[track.name] = stored.read_only()
        return Written(int(stored.keyed.sum()))

    def read_back(self, track: "_Reading") -> Keys:
        return self.keys[track.name]

    def take_back(self) -> None:
        self.keys.update(self._committed)

    def commit(self) -> None:
        self._committed.update(self.keys)


class _Reading(TrackData):
    def __init__(self, name: MemoryTrack, keys: Keys, timing: Timing) -> None:
        self.name, self._keys, self._timing = name, keys, timing
        self.mode, self.clock = keys.mode, keys.clock

    @property
    def place(self) -> Place:
        return self.name.place

    @property
    def timing(self) -> Timing:
        return self._timing

    @property
    def keys(self) -> Keys:
        return self._keys

    @property
    def loops(self) -> bool:
        return self.name.loops

    def horizon(self) -> Horizon:
        """That of a camera in a world with Z up."""
        return Horizon(rows.AXES["NEGATIVE_Z"], rows.AXES["Y"], rows.AXES["Z"])


def _are_equal(a: Keys, b: Keys) -> bool:
    parts = "frames", "values", "handles", "interpolation", "handle_type", "key_type", "keyed"
    return a.mode is b.mode and all(np.array_equal(getattr(a, p), getattr(b, p)) for p in parts)
