"""A track of any document, as the tools see it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from ...curves.arrays import Frames, Matrices, Quats, Values
from ...curves.evaluate import play
from ...curves.horizon import Horizon
from ...curves.key_poses import KeyStyle
from ...curves.keys import AUTO_CLAMPED, BEZIER, CannotEdit, Clock, Keys
from ...curves.noise.spaces import ROTATIONS, Flat, Space
from ...curves.rotation_modes import RotationMode
from ...curves.value_kind import LOCATION, SCALE
from ...language import say
from ...language.messages import Message
from ...language.wording import channel_word
from ...quatcore import rows
from ...skeleton.facing import horizon_of
from ...skeleton.owner import Owner, Place
from ...skeleton.sizes import figure_size
from ...skeleton.skeleton import Skeleton
from .helper_history import History
from .report import Finding

# A turn shows by how far it moves the end of a bone, and a bone that is watched, a head or a
# forearm, is about this share of a figure. On a person, 10 degrees then count like 4 cm.
_BONE_SHARE = 1 / 8


class Timing(NamedTuple):
    fps: float = 24.0
    frame: float = 1.0  # the current one
    scene_range: tuple[int, int] = (1, 250)


class Posed(NamedTuple):
    """The values (c, 1) that a track has on the current frame, and those of the pose on screen."""

    keyed: Values
    posed: Values
    is_showing: bool = True  # if not, both are of the animation that shows in its place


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
    def owner(self) -> Owner: ...

    @property
    @abstractmethod
    def skeleton(self) -> Skeleton:
        """The skeleton in which it shows. Its `clock` maps its keys' frames to the skeleton's."""

    @property
    @abstractmethod
    def timing(self) -> Timing: ...

    @property
    @abstractmethod
    def keys(self) -> Keys:
        """The keys, read-only: edit a copy. Raises CannotEdit if they are unusable."""

    @property
    def fps(self) -> float:
        """Frames of its keys in a second. A strip may play those faster or slower."""
        return self.timing.fps / abs(self.clock.scale)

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

    def require_editable(self) -> None:
        """The same, for a track that is to be keyed even if it has no keys yet."""
        self.require_writable()

    def is_idle(self) -> bool:
        """A quick way to tell that it never moves and has no helpers. In doubt, it is not."""
        return False

    @property
    def interpolations(self) -> set[int]:
        """The interpolations that any of its keys has."""
        return set(self.keys.interpolation.tobytes())

    def still_pose(self) -> Values | None:
        """The values (c,) of an idle track whose curves are keyed alike. In doubt, None."""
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
    def is_combined(self) -> bool:
        """Whether its rotation plays on top of other layers', which then act as a parent."""
        return False

    @property
    def is_camera(self) -> bool:
        return self.skeleton.looks(self.owner) == "CAMERA"

    def horizon(self) -> Horizon:
        return horizon_of(self.skeleton, self.owner)

    def rest_rotation(self) -> Quats:
        """(4, 1): what its keys are where its bone is in the rig's rest pose."""
        return rows.IDENTITY

    def shown_axes(self, at_rest: bool) -> Matrices:
        """(3, 3): the X, Y and Z that a user means, in its own space or `at_rest` its parent's."""
        return np.eye(3)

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
        """The style of a key which the animator adds."""
        return KeyStyle(BEZIER, AUTO_CLAMPED)

    def storage_findings(self) -> Iterable[Finding]:
        """What is wrong with how it is stored, which its `keys` cannot show."""
        return ()


def space_of(track: TrackData) -> Space:
    """The space in which a track's steps are measured."""
    if track.is_rotation:
        return ROTATIONS
    if track.mode is LOCATION:
        return Flat(figure_size(track.skeleton, track.owner) * _BONE_SHARE)
    if track.mode is not SCALE:  # a property, most of which run from 0 to 1
        return Flat(max(float(np.ptp(track.keys.values, axis=1).max()), 1.0))
    # Doubling a bone's usual scale moves its end as far as a turn of one radian does.
    scales = np.abs(track.keys.values).max(axis=0)
    shown = scales[scales > 0]
    return Flat(float(np.median(shown)) if len(shown) else 1.0)


def require_unlocked(track: TrackData, old: Values, new: Values, remedy: str = "") -> None:
    """Raise CannotEdit if a track's new values differ from its old in an axis that is locked."""
    if lock := track.broken_lock(old, new):
        raise CannotEdit(
            Message(
                "locked_axis",
                "its {axis} {channel} is locked",
                remedy or say("Unlock it first"),
                axis=lock,
                channel=channel_word(track.mode.channel),
            )
        )
