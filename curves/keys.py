"""The keys of one track, as arrays."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..quatcore.rows import Floats
from .easing import ELASTIC
from .rotation_modes import RotationMode

# Blender's numbers for interpolation, handle types and key types.
CONSTANT, LINEAR, BEZIER = 0, 1, 2
FREE, AUTO, VECTOR, ALIGNED, AUTO_CLAMPED = range(5)
KEYFRAME, BREAKDOWN, GENERATED = 0, 2, 5

LEFT, RIGHT = 0, 1
SAME_FRAME = 0.01  # Blender merges keys that are closer than this
ONE_FRAME = 1.002  # with room for the rounding of keys between frames


class CannotEdit(Exception):
    """This track cannot take this edit. The message gives the cause and the remedy."""


class Clock(NamedTuple):
    """Maps an action's frames to the scene's; they differ while an NLA strip is tweaked."""

    scale: float = 1.0
    offset: float = 0.0

    def to_scene(self, frames: ArrayLike) -> Floats:
        return np.asarray(frames) * self.scale + self.offset

    def scene_span(self, start: float, end: float) -> list[float]:
        """Two frames as the scene has them, the earlier first: a strip may play in reverse."""
        return sorted(self.to_scene([start, end]).tolist())

    def to_action(self, frames: ArrayLike) -> Floats:
        return (np.asarray(frames) - self.offset) / self.scale


SCENE_TIME = Clock()


@dataclass
class Keys:
    """A dope sheet: a row for each of c curves, a column for each of n frames that any is keyed on.

    A cell without a key holds the value and interpolation that its curve plays there, so every
    column is a whole pose. Segment i runs from column i to column i + 1.
    """

    mode: RotationMode
    frames: Floats  # (n,)
    values: Floats  # (c, n)
    handles: Floats  # (LEFT and RIGHT, frame and value, c, n)
    flags: Floats  # (8, c, n) bytes, reached through the properties below
    origin: Floats  # (c, n): the stored key that a cell came from, counted across curves, or -1
    rest: Floats  # (c,): what a row without keys plays
    extends: Floats  # (c,): whether a curve goes on in a straight line past its ends
    easing: Floats | None = None  # (direction, back, amplitude, period) by origin, if any key eases
    clock: Clock = SCENE_TIME
    respelled: frozenset[int] = frozenset()  # the rows in which an edit changed signs or turns

    @classmethod
    def empty(cls, mode: RotationMode, rest: Floats, frames: Floats, clock: Clock) -> "Keys":
        """Columns without keys, which would be Bezier keys with automatic handles."""
        keys = cls.unset(mode, rest, frames, clock)
        keys.values[:] = keys.handles[:, 1] = rest[:, None]
        keys.handles[LEFT, 0], keys.handles[RIGHT, 0] = frames - 1 / 3, frames + 1 / 3
        keys.interpolation[:], keys.handle_type[:], keys.origin[:] = BEZIER, AUTO_CLAMPED, -1
        return keys

    @classmethod
    def unset(cls, mode: RotationMode, rest: Floats, frames: Floats, clock: Clock) -> "Keys":
        """Room for keys on these frames; the caller fills in every cell."""
        shape = len(rest), len(frames)
        cells = np.empty(shape), np.empty((2, 2, *shape)), np.zeros((8, *shape), np.uint8)
        origin, extends = np.empty(shape, np.int32), np.zeros(len(rest), bool)
        return cls(mode, frames, *cells, origin, rest, extends, None, clock)

    @property
    def interpolation(self) -> Floats:
        return self.flags[0]

    @property
    def key_type(self) -> Floats:
        return self.flags[1]

    @property
    def handle_type(self) -> Floats:
        return self.flags[2:4]

    @property
    def pinned(self) -> Floats:
        """Handles that must stay where they are, even if Blender would move automatic ones."""
        return self.flags[4:6].view(bool)

    @property
    def keyed(self) -> Floats:
        return self.flags[6].view(bool)

    @property
    def helper(self) -> Floats:
        """(n,): the columns that Smooth added, and may replace."""
        return self.flags[7, 0].view(bool)

    def __len__(self) -> int:
        return len(self.frames)

    def quats(self) -> Floats:
        return self.mode.to_quats(self.values)

    def copy(self) -> "Keys":
        return replace(self, **{name: getattr(self, name).copy() for name in BY_COLUMN})

    def take(self, columns: Floats) -> "Keys":
        """A copy with the columns at these indices."""
        taken = {name: getattr(self, name).take(columns, axis=-1) for name in BY_COLUMN}
        return replace(self, **taken)

    def without(self, columns: Floats) -> "Keys":
        """A copy that lacks the columns in this mask."""
        return self.take(np.flatnonzero(~columns))

    def columns_at(self, frames: Floats | float) -> Floats:
        """The first column on or after each frame."""
        return np.searchsorted(self.frames, np.asarray(frames) - SAME_FRAME)

    def full(self) -> Floats:
        """The columns on which every curve that has keys has one."""
        return self.keyed[self.keyed.any(axis=1)].all(axis=0)

    def moving(self) -> Floats:
        """(c, n - 1): where a curve's value changes, or swings without any handle."""
        return (np.diff(self.values) != 0) | (self.interpolation[:, :-1] == ELASTIC)

    def stepped(self) -> Floats:
        """Segments that hold and then jump."""
        constant = self.interpolation[:, :-1] == CONSTANT
        if not constant.any():
            return constant[0]
        return constant.all(axis=0) | (constant & (np.diff(self.values) != 0)).any(axis=0)

    def set_values(self, columns: Floats | slice, values: Floats) -> None:
        """Move keys up or down in place, with their handles."""
        self.handles[:, 1][..., columns] += values - self.values[:, columns]
        self.values[:, columns] = values

    def release(self, segments: Floats) -> None:
        """In place, let automatic handles settle anew, unless they shape another segment."""
        if segments.all() and self.keyed.all():
            self.pinned[LEFT, :, 1:] = self.pinned[RIGHT, :, :-1] = False
            return
        kept_before = np.concatenate([[0], np.cumsum(~segments)])
        for row, keyed in enumerate(self.keyed):
            own = np.flatnonzero(keyed)
            free = np.diff(kept_before[own]) == 0
            self.pinned[RIGHT, row, own[:-1][free]] = self.pinned[LEFT, row, own[1:][free]] = False

    def release_ends(self) -> None:
        """In place, let the way that the curves go on past the track's ends follow an edit."""
        self.pinned[LEFT, :, :1] = self.pinned[RIGHT, :, -1:] = False

    def pin_ends(self) -> None:
        """In place, have the curves go on past the track's ends as they do now."""
        self.pinned[LEFT, :, :1] = self.pinned[RIGHT, :, -1:] = True

    def pinned_ends(self) -> Floats:
        """(n,): the first and last column, if motion beyond them depends on them and must stay."""
        ends = np.zeros(len(self), bool)
        if len(self) and self.extends.any():
            ends[0] = self.pinned[LEFT, self.extends, 0].any()
            ends[-1] |= self.pinned[RIGHT, self.extends, -1].any()
        return ends


BY_COLUMN = ("frames", "values", "handles", "flags", "origin")


def concatenate(parts: list[Keys]) -> Keys:
    """The columns of all `parts`, side by side."""
    joined: dict[str, Any] = {
        n: np.concatenate([getattr(p, n) for p in parts], axis=-1) for n in BY_COLUMN
    }
    return replace(parts[0], **joined)
