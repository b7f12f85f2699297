"""Whatever holds animation, as the tools see it: the open .blend, or a few arrays in a test."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ...curves.arrays import Frames, Mask, Matrices, Numbers, Quats, Values, Vectors
from ...curves.evaluate import play
from ...curves.horizon import Horizon
from ...curves.key_poses import KeyStyle
from ...curves.keys import AUTO_CLAMPED, BEZIER, CannotEdit, Clock, Keys
from ...curves.rotation_modes import RotationMode
from ...language import say
from ...quatcore import rows
from ...skeleton.owner import Place
from .helper_history import History
from .report import Change, Finding, Note

if TYPE_CHECKING:
    from .edit import Edit
    from .solution import Solution

PERSON = 1.8  # metres
# Gives the gliding columns new values: flat, one column and one track after another.
PoseMover = Callable[[Numbers], None]


class Timing(NamedTuple):
    fps: float = 24.0
    frame: float = 1.0  # the current one
    scene_range: tuple[int, int] = (1, 250)


class Posed(NamedTuple):
    """The values (c, 1) that a track has on the current frame, and those of the pose on screen."""

    keyed: Values
    posed: Values
    is_showing: bool = True  # if not, both are of the animation that shows in its place


class Tips(NamedTuple):
    """The tips of a rig's bones, in one clip as it is written when they are asked for."""

    at: Callable[[Frames], Vectors]  # (3, tips, n) in the world, on n frames of the clip
    carried_by: Callable[[str], Mask]  # those that a bone moves, or with "" the object


class TrackName(Protocol):
    """What a document knows a track by. It holds no keys, so it stays good from edit to edit."""

    @property
    def place(self) -> Place: ...

    @property
    def exists(self) -> bool:
        """Whether its bone or object is still there."""


class TrackData(ABC):
    """A track as its document read it: all that a tool's `solve` may ask about.

    The defaults are those of a document that has nothing but keys.
    """

    # Only a tool that asks for the whole pose meets LOCATION and SCALE here and in `keys.mode`.
    # They have no more than any ValueKind has, so such a tool looks at `is_rotation` first.
    mode: RotationMode
    clock: Clock

    @property
    def is_rotation(self) -> bool:
        return self.mode.is_rotation

    @property
    @abstractmethod
    def place(self) -> Place: ...

    @property
    @abstractmethod
    def timing(self) -> Timing: ...

    @property
    @abstractmethod
    def keys(self) -> Keys:
        """They cannot be changed in place: edit a copy. Raises CannotEdit if they are unusable."""

    @property
    def key_count(self) -> int:
        """On all its curves."""
        return int(self.keys.keyed.sum())

    @property
    def clip_range(self) -> tuple[float, float]:
        """The frames that its clip spans, other tracks included."""
        return float(self.keys.frames[0]), float(self.keys.frames[-1])

    def value_now(self) -> Values:
        """(c, 1): what it plays on the current frame."""
        return play(self.keys, self.clock.to_action([self.timing.frame]))

    def require_writable(self) -> None:  # noqa: B027
        """Raise CannotEdit if new keys would not play, or would not last."""

    def is_idle(self) -> bool:
        """A quick way to tell that it never moves and has no helpers. In doubt, it is not."""
        return False

    @property
    def interpolations(self) -> set[int]:
        """Those that any of its keys has."""
        return set(self.keys.interpolation.tobytes())

    def still_pose(self) -> Values | None:
        """Its values (c,) if it is idle, with all its curves keyed alike. In doubt, None."""
        return None

    @property
    def repeats(self) -> bool:
        """Whether its keys play again past their ends, as under a Cycles modifier."""
        return False

    @property
    def loops(self) -> bool:
        """Whether its end is meant to flow into its start."""
        return False

    @property
    def accumulates(self) -> bool:
        """Whether each repeat starts where the last one ended."""
        return False

    @property
    def is_kept(self) -> bool:
        """Whether Keep Smooth is on for it."""
        return False

    @property
    def is_sampled(self) -> bool:
        """Whether it holds a pose for each frame and nothing between, whatever is written to it."""
        return False

    @property
    def is_camera(self) -> bool:
        return False

    def figure_size(self) -> float:
        """How large the character or prop is that it belongs to, in the units of its location."""
        return PERSON

    def rest_rotation(self) -> Quats:
        """(4, 1): what its keys are where its bone is in the rig's rest pose."""
        return rows.IDENTITY

    def shown_axes(self, at_rest: bool) -> Matrices:
        """(3, 3): the X, Y and Z that a user means, in its own space or `at_rest` its parent's."""
        return np.eye(3)

    @abstractmethod
    def horizon(self) -> Horizon: ...

    def helper_history(self) -> History | None:
        """How its helpers were made, and where they have gone stale. None if that is not known."""
        return None

    def selected_frames(self) -> Frames:
        return self.keys.frames

    def broken_lock(self, old: Values, new: Values) -> str | None:
        """The name of a locked axis in which these values differ."""
        return None

    def landing(self, frame: float) -> float:
        """The frame that gets a key meant for this one."""
        return frame

    def key_style(self) -> KeyStyle:
        """That of a key which the animator adds."""
        return KeyStyle(BEZIER, AUTO_CLAMPED)

    def storage_findings(self) -> Iterable[Finding]:
        """What is wrong with how it is stored, which its `keys` cannot show."""
        return ()


class Written(NamedTuple):
    key_count: int | None  # on all its curves; None if the keys were those that it had
    warnings: Sequence[str] = ()


class Document(ABC):
    """Reads and writes tracks. What it writes can be taken back until it is committed."""

    @abstractmethod
    def tracks(self) -> Sequence[TrackName]:
        """All its rotations."""

    def whole_pose(self, tracks: Sequence[Any]) -> Sequence[TrackName]:
        """These tracks, and after them the location and scale tracks of the same owners."""
        return tracks

    @abstractmethod
    def read(self, track: Any) -> TrackData: ...

    @abstractmethod
    def write(self, track: Any, solution: "Solution[Any]") -> Written:
        """Replace the keys that `track` was read with, or raise CannotEdit and change nothing."""

    @abstractmethod
    def read_back(self, track: Any) -> Keys:
        """The keys that were just written, with automatic handles as the document placed them."""

    @abstractmethod
    def take_back(self) -> None:
        """Undo every write since the last commit, bit for bit."""

    @abstractmethod
    def commit(self) -> None: ...

    def can_glide(self, track: Any) -> bool:
        """Whether `mover` can take a track that has just been written."""
        return False

    def mover(self, written: Sequence[tuple[Any, "Solution[Any]"]]) -> PoseMover:
        """A quick way to preview other poses on these solutions' glides, until `take_back`."""
        raise NotImplementedError

    def show(self) -> None:  # noqa: B027
        """Bring whatever depends on the keys up to date."""

    def side_effects(self) -> list[Note]:
        """Warnings about the writes taken together."""
        return []

    def unmeasured(self, changes: list[Change]) -> list[str]:
        """Sentences on what plays beside the keys, and so is not in the angles of `changes`."""
        return []

    def findings(self, tracks: Sequence[Any]) -> Iterable[Finding]:
        """What is wrong between these tracks, or between them and their rigs."""
        return ()

    def played_findings(self, edit: "Edit", tracks: Sequence[Any]) -> list[Finding]:
        """What is wrong with the final pose of these tracks' rigs, and is not in their keys."""
        return []

    def shorten_blends(self, edit: "Edit", tracks: Sequence[Any]) -> int:
        """Respell whole tracks where layers blend them the long way, and say how many blends."""
        return 0

    def keep(
        self, tracks: Sequence[Any], options: Mapping[str, Any] | None, channels: Sequence[str]
    ) -> int:
        """Record that these tracks are kept smooth with Smooth's `options`, or with None are not.

        If they are a whole rig, that goes for any track of these `channels` that is keyed later.
        Gives how many are kept from now on, or no longer.
        """
        raise ValueError(say("This document cannot remember which tracks are kept smooth"))

    def posed(self, track: Any, among: Sequence[Any]) -> Posed | None:
        """How a reading was posed by hand before any preview, if it was. `among` are asked next."""
        return None

    def spaces(self, frames: Mapping[Any, Frames]) -> Mapping[Any, Matrices | CannotEdit]:
        """What takes each reading's turns or moves into the world (3, 3, n), on its n frames."""
        return {track: np.eye(3)[..., None].repeat(len(at), -1) for track, at in frames.items()}

    def lead_in(self, clip: str) -> float:
        """For how many frames a player holds the clip of this name still, before its first key."""
        return 0.0

    def travels(self, track: Any) -> bool:
        """Whether this location is that of a root which gets somewhere, or goes along with one."""
        return False

    def mover_of(self, track: Any) -> Any:
        """The `Mover` that a location is of, if nothing that is animated carries its owner."""
        return None

    def tips(self, track: Any) -> Tips | None:
        """Those of a track's rig, if it has one. All tracks of a rig and clip get the same."""
        return None

    def lever(self, track: Any, among: Sequence[Any]) -> float:
        """How far any bone tip can move for each radian or unit that it and `among` are off."""
        return 1.0
