"""A clip of any document: an action, or one animation of a file. And the loop that it becomes."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...curves.keys import VALUE, CannotEdit, Keys
from ...skeleton.carry import Carry
from ...skeleton.owner import Owner
from ...skeleton.roots import grounds_of
from ...skeleton.skeleton import Skeleton, Span
from ...skeleton.travel import Ground, Travel
from .track import TrackData

STILL = 1e-6  # values that differ by less do so by rounding


class LoopWriter(ABC):
    """Where a clip's loop goes. `repeat` each of its tracks, and then `finish` or `cancel`."""

    name: str
    original: str = ""  # the clip that it was cut from, if that stays beside it
    is_cut: bool  # whether it has fewer frames than the clip had
    repeats_itself = False  # as under Cycles. Otherwise it holds one repeat, and a player loops it
    left_passes = False  # whether it has only the bake of passes that the original has

    def counterpart(self, track: Any) -> TrackData:
        """The track that is to get the loop's keys. Raises CannotEdit if it could not repeat."""
        return track

    def own_span(self, track: Any) -> Span | None:
        """The frames that a track repeats over already, if those are not the loop's."""
        return None

    def repeat(self, track: Any, carry: Carry) -> None:  # noqa: B027
        """Have a counterpart go on past its ends, now that it has its keys."""

    @abstractmethod
    def finish(self, looped: Sequence[Any], travels: Mapping[str, Travel]) -> int:
        """See to all but the `looped` counterparts. Gives how many of those others will pop.

        `travels` are by the names of objects.
        """

    def cancel(self) -> None:  # noqa: B027
        """Leave the clip as it was, since no track could be looped."""


class Clip(ABC):
    """A clip's frames are those of its keys."""

    name: str

    @property
    @abstractmethod
    def span(self) -> Span:
        """The frames that it plays."""

    @property
    @abstractmethod
    def skeleton(self) -> Skeleton:
        """The skeleton while it plays this clip alone."""

    @abstractmethod
    def tracks(self) -> Iterable[TrackData]:
        """The clip's rotations, locations and scales, as far as they can be read."""

    @abstractmethod
    def track_of(self, owner: Any, channel: str) -> TrackData:
        """A new reading of an owner's rotation or location, which need have no keys yet."""

    @abstractmethod
    def as_loop(self, span: Span) -> LoopWriter:
        """Begin a loop over these frames. Raises CannotEdit before anything changes."""

    def grounds(self, known: Iterable[TrackData] = ()) -> dict[str, list[Ground]]:
        """For each object that it moves, by name. `known` tracks need not be read again."""
        at_hand = {track.place: track for track in known}
        moving: dict[Owner, dict[tuple[str, str], Keys]] = defaultdict(dict)
        skeleton = self.skeleton
        for track in self.tracks():
            if moves(track := at_hand.get(track.place, track)):
                place = track.place
                moving[skeleton.object_of(track.owner)][place.bone, place.channel] = track.keys
        start = self.span[0]
        return {obj.name: grounds_of(skeleton, obj, own, start) for obj, own in moving.items()}


def moves(track: TrackData) -> bool:
    """Whether a track has keys that can be read, and are not all on one level."""
    with suppress(CannotEdit):
        if not track.is_idle() and len(track.keys) > 1:
            keys = track.keys
            heights = np.hstack([keys.values, *keys.handles[:, VALUE]])
            return bool(np.ptp(heights, axis=1).max() >= STILL)
    return False
