"""All that Look At's solver asks of a scene.

`rig.pose.look_at_scene` answers for Blender, and `batch.direct.scene` for a file.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol, TypeVar

from ...curves.arrays import Frames, Matrices, Quats, Vectors
from ...language import say
from ...skeleton.locks import Locks
from ...skeleton.placement import Placement

Moments = Sequence[float] | None  # frames, or None for the pose as it stands, keyed or not


class Named(Protocol):
    """A bone or an object. The solver uses it as a key, and hands it back to the scene."""

    @property
    def name(self) -> str: ...

    @property
    def bone(self) -> str:
        """Empty for an object."""


OwnerT = TypeVar("OwnerT", bound=Named)


class AxisNames(NamedTuple):
    """Keys of `rows.AXES`."""

    forward: str
    up: str


def is_named_mechanism(owner: Named) -> bool:
    """By Rigify's prefix, which many rigs that are built by hand follow."""
    return owner.bone.startswith("MCH-")


def require_found(name: str, bone: str, role: str, has_object: bool, has_bone: bool) -> None:
    """For a scene's `find`."""
    if not name:
        raise ValueError(say("Choose the {role} first", role=role))
    if not has_object:
        raise ValueError(say('There is no object "{name}" to be the {role}', name=name, role=role))
    if bone and not has_bone:
        raise ValueError(say('There is no bone "{bone}" in "{name}"', bone=bone, name=name))


class Scene(Protocol[OwnerT]):
    # What moves with what.

    def parent_of(self, owner: OwnerT) -> OwnerT | None: ...

    def leaders(self, owner: OwnerT, of_position: bool = False) -> set[OwnerT]:
        """All whose turning moves or turns this owner; or only those that move it."""

    def rigid_followers(self, owner: OwnerT, followers: list[OwnerT]) -> list[OwnerT]:
        """Those of `followers` that take on exactly the turn that is put on `owner`."""

    def is_mechanism(self, parent: OwnerT, end: OwnerT) -> bool:
        """Whether a parent of `end` is the rig's to turn, and not the animator's."""

    # Where things are.

    def find(self, name: str, bone: str, role: str) -> OwnerT:
        """An object, or a bone of it. If there is none, a ValueError says what `role` lacks it."""

    def axes(self, owner: OwnerT, wanted: AxisNames) -> AxisNames:
        """The owner's axes, with any "AUTO" settled."""

    def tip(self, owner: OwnerT) -> Vectors:
        """Its far end (3, 1), in its own space; zero if it has none."""

    def repeats(self, owners: list[OwnerT], frames: Frames) -> bool:
        """Whether all that moves these owners is marked to repeat after these frames."""

    def cursor(self) -> Vectors:
        """(3, 1)."""

    def to_frames(self, seconds: float) -> float: ...

    def sample(
        self, owners: list[OwnerT], points: list[OwnerT], frames: Moments
    ) -> tuple[dict[OwnerT, Placement | None], dict[OwnerT, Vectors]]:
        """Placements of `owners` (None if scaled to nothing), and positions of `points`."""

    def sample_as_led(
        self, owners: list[OwnerT], frames: Sequence[float]
    ) -> dict[OwnerT, Placement | None]:
        """Like `sample`, but an owner's constraints and modifiers still move the others."""

    def positions_around(self, owners: list[OwnerT], frame: float | None) -> dict[OwnerT, Vectors]:
        """(3, 3): a frame earlier, on this frame (None for the current one), and a frame later."""

    # Turning them.

    def locks(self, owner: OwnerT) -> Locks | None:
        """None if no axis of its rotation is locked."""

    def require_turnable(self, owner: OwnerT) -> None:
        """Raise CannotEdit if `put` is bound to fail. Called for each owner before any `put`."""

    def put(self, owner: OwnerT, before: Quats, quats: Quats, heeds_locks: bool = False) -> None:
        """Change the owner's own rotation on the solver's frames, or raise CannotEdit.

        Rotations that break a lock are refused, unless the solver `heeds_locks` itself.
        """

    def repeat_new_keys(self, owners: list[OwnerT], frames: Frames) -> None:
        """Have what was `put` go on beyond these frames, if what moves the owners does."""

    def played(self, owners: list[OwnerT], frames: Moments) -> list[Matrices]:
        """(3, 3, n) for each: its world matrix as it really plays, constraints and all."""

    def obstacle(self, owner: OwnerT) -> str:
        """What most likely keeps an owner off its aim, as the subject of a sentence."""

    # Telling the user.

    def skipping(self, owner: OwnerT) -> AbstractContextManager[None]:
        """A block in which CannotEdit skips this owner, and is reported."""

    def warn(self, owner: OwnerT, message: str) -> None: ...
