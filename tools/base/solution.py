"""What a tool makes of one track."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, NamedTuple, TypeVar

from ...curves.keys import Keys
from ...curves.repair.turns import Repair
from ...curves.ways import SlidingKeys
from .helper_history import Smoothing

Facts = TypeVar("Facts")


class Moved(NamedTuple):
    """The largest change of what the keys play."""

    angle: float  # for a location or a scale, a distance
    frame: float | None = None  # of the action


class Handles(Enum):
    """What a solution's handles are, to a track that is kept smooth."""

    LOOSE = auto()  # only its poses matter, so Keep Smooth joins them anew
    SHAPED = auto()  # they carry its motion, so Keep Smooth holds them
    SOLVED = auto()  # they are Keep Smooth's own
    IN_DRAG = auto()  # they follow a drag, which may yet be cancelled


@dataclass(frozen=True)
class Solution(Generic[Facts]):
    keys: Keys  # the track's own, if there is nothing to change
    repair: Repair | None = None  # the flips that were mended on the way, and the wide turns kept
    moved: Moved | None = None
    # Measures `moved` anew from the keys as stored, where automatic handles make a difference.
    remeasure: Callable[[Keys], Moved] | None = None
    ranged: bool = False  # with `moved`: whether only some of its frames were to change
    # Whether it keys a pose, as on the current frame: that overrides a pose which the animator
    # has not keyed, and may lengthen a loop.
    poses: bool = False
    warnings: Sequence[str] = ()  # "its ...": the cause, to follow the bone's name. Then the remedy
    handles: Handles = Handles.LOOSE
    keep_with: Mapping[str, Any] | None = None  # Smooth's options that a kept track has from now on
    facts: Facts | None = None  # for the tool's summary. They outlive the keys, so keep them small
    # Where it has made helpers afresh, or taken them out; or CARRIED_ALONG.
    smoothing: Smoothing | None = None
    # How far a file's linear keys may be from these curves, and still stay linear. In radians.
    linear_within: float = 0.0
    # Given if other values of the tool's slider would only move these keys.
    sliding: SlidingKeys | None = None
