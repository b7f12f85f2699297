"""The keys of one track, as arrays."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Enums, Frames, Indices, Mask, Numbers, Quats, Scalars, Values
from .easing import ELASTIC
from .rotation_modes import QUATERNION, RotationMode
from .value_kind import ValueKind

# Plain `Keys` are a rotation's. Code that serves any kind of value takes `Keys[Kind]`.
if TYPE_CHECKING:  # a type variable can have a default only from Python 3.13 on
    import typing_extensions

    Kind = typing_extensions.TypeVar("Kind", bound=ValueKind, default=RotationMode)
else:
    Kind = TypeVar("Kind", bound=ValueKind)

# Blender's numbers for interpolation, handle types and key types.
CONSTANT, LINEAR, BEZIER = 0, 1, 2
FREE, AUTO, VECTOR, ALIGNED, AUTO_CLAMPED = range(5)
KEYFRAME, BREAKDOWN, GENERATED = 0, 2, 5

LEFT, RIGHT = 0, 1  # the first axis of `Keys.handles`
FRAME, VALUE = 0, 1  # and its second
FRESH, STALE = 1, 2  # in `Keys.filler`
NEW_KEY = -1  # the origin of a cell that came from no stored key

# The layers of `Keys.flags`. Those that Blender stores come first, so that they move as one block.
_INTERPOLATION = 0
_KEY_TYPE = 1
_HANDLE_TYPES = slice(2, 4)
_PINNED = slice(4, 6)
_KEYED = 6
_HELPER = 7
_BY_HAND = 8
_HELD = 9
_FILLER = 10
_LAYER_COUNT = 11
STORED_LAYERS = slice(_INTERPOLATION, _HANDLE_TYPES.stop)
PINNED_AND_KEYED_LAYERS = slice(_PINNED.start, _KEYED + 1)  # true of every key that is read

SAME_FRAME = 0.01  # Blender merges keys that are closer than this
ONE_FRAME = 1.002  # with room for the rounding of keys between frames


class CannotEdit(Exception):
    """This track cannot take this edit. The message gives the cause and the remedy."""


class Clock(NamedTuple):
    """Maps an action's frames to the scene's; they differ while an NLA strip is tweaked."""

    scale: float = 1.0
    offset: float = 0.0

    def to_scene(self, frames: ArrayLike) -> Frames:
        return np.asarray(frames) * self.scale + self.offset

    def scene_span(self, start: float, end: float) -> list[float]:
        """Two frames as the scene has them, the earlier first: a strip may play in reverse."""
        return sorted(self.to_scene([start, end]).tolist())

    def to_action(self, frames: ArrayLike) -> Frames:
        return (np.asarray(frames) - self.offset) / self.scale


SCENE_TIME = Clock()


@dataclass
class Keys(Generic[Kind]):
    """A dope sheet: a row for each of c curves, a column for each of n frames that any is keyed on.

    A cell without a key holds the value and interpolation that its curve plays there, so every
    column is a whole pose. Segment i runs from column i to column i + 1.
    """

    mode: Kind
    frames: Frames  # (n,)
    values: Values  # (c, n)
    handles: Numbers  # (LEFT and RIGHT, FRAME and VALUE, c, n)
    flags: Enums  # (layers, c, n), reached through the properties below
    origin: Indices  # (c, n): the stored key that a cell came from, counted across curves
    rest: Scalars  # (c,): what a row without keys plays
    extends: Mask  # (c,): whether a curve goes on in a straight line past its ends
    # (direction, back, amplitude, period) by origin, if any key eases. Copies share this array, so
    # an edit replaces it and never writes into it.
    easing: Numbers | None = None
    clock: Clock = SCENE_TIME
    respelled: frozenset[int] = frozenset()  # the rows in which an edit changed signs or turns
    slerps: bool = False  # whether linear quaternion keys play along the shorter arc, as in a glTF
    one_interpolation: bool = False  # whether its keys share one, which is best kept, as in a file

    @classmethod
    def empty(cls, mode: Kind, rest: Scalars, frames: Frames, clock: Clock) -> Self:
        """Columns without keys, which would be Bezier keys with automatic handles."""
        keys = cls.unset(mode, rest, frames, clock)
        keys.values[:] = keys.handles[:, VALUE] = rest[:, None]
        keys.handles[LEFT, FRAME] = frames - 1 / 3
        keys.handles[RIGHT, FRAME] = frames + 1 / 3
        keys.interpolation[:] = BEZIER
        keys.handle_type[:] = AUTO_CLAMPED
        keys.origin[:] = NEW_KEY
        return keys

    @classmethod
    def unset(cls, mode: Kind, rest: Scalars, frames: Frames, clock: Clock) -> Self:
        """Room for keys on these frames; the caller fills in every cell."""
        shape = len(rest), len(frames)
        return cls(
            mode,
            frames,
            values=np.empty(shape),
            handles=np.empty((2, 2, *shape)),
            flags=np.zeros((_LAYER_COUNT, *shape), np.uint8),
            origin=np.empty(shape, np.int32),
            rest=rest,
            extends=np.zeros(len(rest), bool),
            clock=clock,
        )

    @property
    def interpolation(self) -> Enums:
        return self.flags[_INTERPOLATION]

    @property
    def key_type(self) -> Enums:
        return self.flags[_KEY_TYPE]

    @property
    def handle_type(self) -> Enums:
        """(LEFT and RIGHT, c, n)."""
        return self.flags[_HANDLE_TYPES]

    @property
    def pinned(self) -> Mask:
        """Handles that must stay where they are, even if Blender would move automatic ones."""
        return self.flags[_PINNED].view(bool)

    @property
    def keyed(self) -> Mask:
        return self.flags[_KEYED].view(bool)

    @property
    def helper(self) -> Mask:
        """(n,): the columns that Smooth added, and may replace."""
        return self.flags[_HELPER, 0].view(bool)

    @property
    def by_hand(self) -> Mask:
        """(n,): on a track that is kept smooth, the columns whose handles are the animator's."""
        return self.flags[_BY_HAND, 0].view(bool)

    @property
    def held(self) -> Mask:
        """(c, n): on a kept track, the cells that start a segment which a tool has shaped."""
        return self.flags[_HELD].view(bool)

    @property
    def filler(self) -> Enums:
        """(c, n): FRESH or STALE where Smooth has keyed a curve to complete a frame, or else 0."""
        return self.flags[_FILLER]

    @property
    def durations(self) -> Frames:
        """(n - 1,): of the segments."""
        return self.frames[1:] - self.frames[:-1]

    def __len__(self) -> int:
        return len(self.frames)

    def quats(self: "Keys[RotationMode]") -> Quats:
        return self.mode.to_quats(self.values)

    def read_only(self) -> Self:
        """In place, make the arrays unwriteable, so that an edit without a copy raises an error."""
        for name in (*BY_COLUMN, "rest", "extends"):
            getattr(self, name).setflags(write=False)
        if self.easing is not None:
            self.easing.setflags(write=False)
        return self

    def copy(self) -> Self:
        return self._with_arrays({name: getattr(self, name).copy() for name in BY_COLUMN})

    def take(self, columns: Indices) -> Self:
        """A copy with the columns at these indices."""
        taken = {name: getattr(self, name).take(columns, axis=-1) for name in BY_COLUMN}
        return self._with_arrays(taken)

    def _with_arrays(self, by_column: dict[str, Any]) -> Self:
        """A copy with these columns, which can be edited even if `self` is read-only."""
        by_row = {"rest": self.rest.copy(), "extends": self.extends.copy()}
        fields: dict[str, Any] = vars(self) | by_row | by_column
        return type(self)(**fields)  # quicker than `replace`

    def without(self, columns: Mask) -> Self:
        """A copy that lacks the columns in this mask."""
        return self.take(np.flatnonzero(~columns))

    def columns_at(self, frames: Frames | float) -> Indices:
        """The first column on or after each frame."""
        return np.searchsorted(self.frames, np.asarray(frames) - SAME_FRAME)

    def full(self) -> Mask:
        """The columns on which every curve that has keys has one."""
        return self.keyed[self.keyed.any(axis=1)].all(axis=0)

    def moving(self) -> Mask:
        """(c, n - 1): where a curve's value changes, or swings without any handle."""
        return (np.diff(self.values) != 0) | (self.interpolation[:, :-1] == ELASTIC)

    def stepped(self) -> Mask:
        """Segments that hold and then jump."""
        if CONSTANT not in self.interpolation.tobytes():  # which is quicker to see in bytes
            return np.zeros(max(len(self) - 1, 0), bool)
        constant = self.interpolation[:, :-1] == CONSTANT
        return constant.all(axis=0) | (constant & (np.diff(self.values) != 0)).any(axis=0)

    def is_handleless(self) -> bool:
        """Whether these are a file's linear or stepped keys, which store no handles."""
        return self.one_interpolation and BEZIER not in self.interpolation.tobytes()

    def slerped(self) -> Mask:
        """Segments that take the shorter arc at a steady speed, whatever their keys' signs."""
        return (self.interpolation[0, :-1] == LINEAR) & (self.slerps and self.mode is QUATERNION)

    def set_values(self, columns: Indices | slice, values: Values) -> None:
        """Move keys up or down in place, with their handles."""
        self.handles[:, VALUE][..., columns] += values - self.values[:, columns]
        self.values[:, columns] = values

    def unpin(self, segments: Mask) -> None:
        """In place, let automatic handles settle anew, unless they shape another segment."""
        if segments.all() and self.keyed.all():
            self.pinned[LEFT, :, 1:] = self.pinned[RIGHT, :, :-1] = False
            return
        # A curve's own segment is free if no column's segment within it is kept.
        kept_before = np.concatenate([[0], np.cumsum(~segments)])
        for row, keyed in enumerate(self.keyed):
            own = np.flatnonzero(keyed)
            free = np.diff(kept_before[own]) == 0
            self.pinned[RIGHT, row, own[:-1][free]] = self.pinned[LEFT, row, own[1:][free]] = False

    def reopen(self, segments: Mask) -> None:
        """In place, `unpin` segments whose poses have changed, and let Keep Smooth shape them."""
        self.unpin(segments)
        self.held[:, :-1] &= ~segments

    def unpin_ends(self) -> None:
        """In place, let the way that the curves go on past the track's ends follow an edit."""
        self.pinned[LEFT, :, :1] = self.pinned[RIGHT, :, -1:] = False

    def pin_ends(self) -> None:
        """In place, have the curves go on past the track's ends as they do now."""
        self.pinned[LEFT, :, :1] = self.pinned[RIGHT, :, -1:] = True

    def pinned_ends(self) -> Mask:
        """(n,): the first and last column, if motion beyond them depends on them and must stay."""
        ends = np.zeros(len(self), bool)
        if len(self) and self.extends.any():
            ends[0] = self.pinned[LEFT, self.extends, 0].any()
            ends[-1] |= self.pinned[RIGHT, self.extends, -1].any()
        return ends


BY_COLUMN = ("frames", "values", "handles", "flags", "origin")


def concatenate(parts: list[Keys[Kind]]) -> Keys[Kind]:
    """The columns of all `parts`, side by side."""
    joined = {}
    for name in BY_COLUMN:
        joined[name] = np.concatenate([getattr(part, name) for part in parts], axis=-1)
    return parts[0]._with_arrays(joined)
