"""What a document knows of its bones and objects, and of where they are."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from math import ceil, floor
from typing import Any

import numpy as np

from ..curves.arrays import Frames, Matrices, Vectors
from ..curves.keys import SAME_FRAME
from ..language import say
from .locks import Locks
from .owner import Owner
from .placement import Placement

Span = tuple[float, float]  # a first and a last frame


class Skeleton(ABC):
    """The bones and objects of a clip or a shot, as its keys play at the moment of asking.

    Whatever the document is, the world has Z up, and a bone runs along its own Y. The defaults
    are those of a plain hierarchy, without constraints or locks.
    """

    fps: float
    metres_per_unit = 1.0

    # What there is.

    @abstractmethod
    def find(self, name: str, bone: str = "") -> Owner | None:
        """The object of this name, or a bone of it."""

    @abstractmethod
    def objects(self) -> Sequence[Owner]: ...

    def collection(self, name: str) -> Sequence[Owner] | None:
        """The objects in the collection of this name, if there is one."""
        return None

    @abstractmethod
    def object_of(self, owner: Any) -> Owner:
        """A bone's armature. An object is its own."""

    @abstractmethod
    def rests(self, rig: Any) -> Mapping[Owner, Matrices]:
        """An object's bones, parents first, each with its rest transform (3, 4) in that object."""

    @abstractmethod
    def box(self, obj: Any) -> Vectors:
        """(3, 2): the lowest and highest corner of an object's mesh, or of its bones at rest."""

    def shown_box(self, obj: Any) -> Vectors:
        """An object's `box`, or for an empty that of its display size."""
        return self.box(obj)

    @abstractmethod
    def length(self, bone: Any) -> float: ...

    @abstractmethod
    def looks(self, owner: Any) -> str:
        """CAMERA or LIGHT, which face along their -Z; empty for any other owner."""

    def sight_length(self, camera: Any) -> float:
        """How far off the point is that a camera looks at."""
        return 10.0

    def deforms(self, bone: Any) -> bool:
        """Whether a bone shows, rather than being a control or a part of the works."""
        return True

    def own_axes(self, owner: Any) -> Matrices:
        """(3, 3): an owner's X, Y and Z, in the axes that its keys turn."""
        return np.eye(3)

    # What moves with what.

    @abstractmethod
    def parent_of(self, owner: Any) -> Owner | None:
        """A root bone's parent is its object."""

    def ancestors(self, owner: Owner) -> Iterator[Owner]:
        """An owner's parent, that one's parent, and so on."""
        while (parent := self.parent_of(owner)) is not None:
            yield parent
            owner = parent

    def leaders(self, owner: Any, of_position: bool = False) -> Set[Owner]:
        """All whose turning moves or turns this owner; or only those that move it."""
        return set(self.ancestors(owner))

    def follows_rigidly(self, owner: Any, leader: Any) -> bool:
        """Whether an owner takes on exactly the turn that one of its leaders is keyed with."""
        return True

    def is_mechanism(self, parent: Any, end: Any) -> bool:
        """Whether a parent of `end` is the rig's to turn, going by Rigify's prefix."""
        return bool(parent.bone.startswith("MCH-") and not end.bone.startswith("MCH-"))

    def ik_target(self, bone: Any) -> Owner | None:
        """What a bone reaches for, if an IK constraint acts on it."""
        return None

    def trackers(self, rig: Any) -> Mapping[Owner, Owner]:
        """The bones that a constraint aims at a control of the same rig, each with that control."""
        return {}

    def is_movable(self, bone: Any) -> bool:
        """Whether a bone's location has any effect, and is free."""
        return True

    def locks(self, owner: Any) -> Locks | None:
        """None if no axis of the owner's rotation is locked."""
        return None

    def obstacle(self, owner: Any) -> str:
        """What most likely keeps an owner from playing its keys, as the subject of a sentence."""
        return say("the way that the file stores its rotation")

    # Where things are. Frames of None are the pose as it stands, keyed or not.

    @abstractmethod
    def world(self, owners: Sequence[Any], frames: Frames | None) -> list[Matrices]:
        """Each owner's transform (3, 4, n) as it really plays, constraints and all."""

    @abstractmethod
    def placements(
        self, owners: Sequence[Any], frames: Frames | None
    ) -> Mapping[Any, Placement | None]:
        """Each owner as its own keys place it, while its leaders play in full.

        None is for an owner that is scaled to nothing throughout.
        """

    def require_playable(self, owner: Any) -> None:  # noqa: B027
        """Raise CannotEdit if keys that move an owner cannot be read, and so count as at rest."""

    # What is known without playing anything.

    @abstractmethod
    def parent_axes(self, owner: Any) -> Matrices:
        """(3, 3): the axes in the world that an owner's rotation starts from, as things stand."""

    @abstractmethod
    def up_in(self, obj: Any) -> Vectors:
        """(3,): the world's up in an object's own axes, as things stand."""

    @abstractmethod
    def extremes(self, owner: Any) -> tuple[float, Vectors]:
        """The furthest that an owner's head gets from its parent's, and its largest scale (3,)."""

    @abstractmethod
    def span(self, owners: Iterable[Any]) -> Span:
        """The frames over which these owners' objects are animated."""

    @abstractmethod
    def is_animated(self, obj: Any) -> bool:
        """Whether an object, or any of its bones, has keys that may move it."""

    def is_plain(self, owner: Any) -> bool:
        """Whether keys alone place an owner, so that `world` is quick, and safe in a handler."""
        return True

    def repeats(self, owners: Sequence[Any], frames: Frames) -> bool:
        """Whether all that moves these owners is marked to repeat after these frames."""
        return False


def covers(span: Span, part: Span) -> bool:
    """Whether `part` lies within `span`, but for rounding."""
    return span[0] <= part[0] + SAME_FRAME and part[1] - SAME_FRAME <= span[1]


def whole_span(start: float, end: float) -> tuple[int, int]:
    """The whole frames that span these. An end within rounding of a frame is on that frame."""
    return floor(start + SAME_FRAME), ceil(end - SAME_FRAME)
