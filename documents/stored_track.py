"""A track of a glTF or an FBX, which is decoded once however often it is read."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from ..curves.arrays import Frames, Numbers, Values
from ..curves.evaluate import play
from ..curves.keys import CannotEdit, Keys
from ..tools.base.edit import Stored
from ..tools.base.solution import Solution
from ..tools.base.track import TrackName
from .file_document import FileDocument
from .node_document import NodeDocument, NodeTrack

_UNPLAYED = (
    "some of its channels cannot be read, and count as being at rest wherever bones are located. "
    "Check with --channels all names them"
)


class StoredKeys(ABC):
    """A track as the file has it, or as an edit has left it. It never changes."""

    mode: Any
    key_count: int
    _last_played: tuple[Frames, Numbers] | None = None

    @property
    @abstractmethod
    def keys(self) -> Keys[Any]: ...

    @property
    @abstractmethod
    def still_pose(self) -> Values | None:
        """(c, 1), if it has keys and never moves."""

    @abstractmethod
    def holding(self, solution: Solution[Any]) -> Self:
        """One that plays a solution's keys. Itself, if those would be stored the same."""

    def points(self, frames: Frames) -> Numbers:
        """What it plays, in one column if it is still. A skeleton asks again and again."""
        last, still = self._last_played, self.still_pose
        if not last or (still is None and not np.array_equal(last[0], frames)):
            points = self.mode.to_points(play(self.keys, frames) if still is None else still)
            points.setflags(write=False)
            self._last_played = last = frames.copy(), points
        return last[1]


class StoredTrack(NodeTrack):
    def __init__(self, document: NodeDocument, name: TrackName, stored: StoredKeys) -> None:
        super().__init__(document, name.place)
        self.name, self.stored, self.mode = name, stored, stored.mode

    @property
    def keys(self) -> Keys:
        return self.stored.keys

    @property
    def key_count(self) -> int:
        return self.stored.key_count

    def is_idle(self) -> bool:
        return self.stored.still_pose is not None

    def still_pose(self) -> Values | None:
        pose = self.stored.still_pose
        return None if pose is None else pose[:, 0]


class StoringDocument(FileDocument):
    """A write takes the file's own form at once, so that tools read what will be saved."""

    @abstractmethod
    def _as_read(self, track: Any) -> Any:
        """Its `StoredKeys` in the input. Raises CannotEdit."""

    def _stored(self, track: Any) -> Any:
        return self._written.get(track) or self._committed.get(track) or self._as_read(track)

    def write(self, track: StoredTrack, solution: Solution[Any]) -> Stored:
        stored = track.stored if solution.keys is track.keys else track.stored.holding(solution)
        if stored is track.stored:
            self._written.pop(track.name, None)
            return Stored(None)
        self._written[track.name] = stored
        return Stored(stored.key_count)

    def _points(self, track: Any, frames: Frames) -> Numbers | None:
        """None, with a warning, if it cannot be read."""
        try:
            return self._stored(track).points(frames)
        except CannotEdit:
            if _UNPLAYED not in self.warnings:
                self.warnings.append(_UNPLAYED)
            return None
