"""What a document gives to a bake: the shot as it plays, and a place for the new keys."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...curves.arrays import Frames, Numbers, Vectors
from ...skeleton.skeleton import Skeleton, Span
from ..base.edit import Edit
from ..base.track import TrackData
from .options import BakeOptions


@dataclass
class Written:
    """What became of the values that a bake put."""

    # After posing the current frame:
    keyed_pose: bool = False  # whether any owner got a key
    unkeyed: dict[str, list[str]] = field(default_factory=dict)  # each reason, and for whom
    # After a bake:
    replaced_keys: int = 0
    had_no_keys: list[str] = field(default_factory=list)  # owners
    pushed_down: list[str] = field(default_factory=list)  # actions
    is_dense: bool = False  # whether the format holds every frame, so that nothing was reduced


class Writer(ABC):
    """`admit` every channel, then `put` their values, then `finish`."""

    @abstractmethod
    def admit(self, owner: Any, channel: str) -> None:
        """Raise CannotEdit now if an owner's rotation or location could not be keyed later."""

    @abstractmethod
    def put(
        self, owner: Any, channel: str, before: Numbers, after: Numbers, heeds_locks: bool
    ) -> None:
        """Key quaternions or locations on the bake's frames, or raise CannotEdit.

        Values that break a lock are refused, unless the solver `heeds_locks` itself.
        """

    def follow(self, points: Sequence[Any]) -> None:  # noqa: B027
        """Note what else the bake follows, to tell if it can repeat. None is a fixed point."""

    def repeat(self, owners: Sequence[Any]) -> None:  # noqa: B027
        """Have what was put on these owners go on beyond the bake, if what moves them does."""

    @abstractmethod
    def finish(self) -> Written: ...


class Shot(ABC):
    """What plays while a bake is made. Its frames are those that the user sees."""

    edit: Edit
    skeleton: Skeleton
    scene_range: Span
    is_first_bake = True  # rather than an update, which need not look again at what the rig does

    def cursor(self) -> Vectors:
        """(3, 1): the 3D cursor."""
        return np.zeros((3, 1))

    @abstractmethod
    def track_of(self, owner: Any, channel: str) -> TrackData:
        """A new reading of an owner's rotation or location, which need have no keys yet."""

    def keyed_track(self, owner: Any, channel: str) -> TrackData | None:
        """The same, but None if that would need a new clip."""
        return self.track_of(owner, channel)

    @abstractmethod
    def selected_frames(self, owner: Any) -> Frames:
        """The frames of an owner's selected rotation keys."""

    @abstractmethod
    def whole_frames(self, start: float, end: float) -> Span:
        """The first and last frame to key, for a bake over these."""

    @abstractmethod
    def writer(self, tool: Any, options: BakeOptions, frames: Frames | None) -> Writer:
        """Without `frames`, it poses the current one."""
