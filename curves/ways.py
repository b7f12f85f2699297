"""The ways from some poses to others: arcs for rotations, and straight lines for the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..quatcore import rows
from .arrays import Indices, Mask, Values
from .keys import Keys
from .repair.wraps import long_segments
from .rotation_modes import QUATERNION, RotationMode


@dataclass(frozen=True)
class Ways:
    mode: RotationMode
    start: Values  # (c, m)
    end: Values  # (c, m)
    is_straight: Mask  # (m,): a location, a scale, or a turn so long that only its values tell it

    @classmethod
    def between(cls, keys: Keys, start: Indices, end: Indices) -> "Ways":
        """From each of these columns to its partner."""
        pairs = keys.take(np.column_stack([start, end]).ravel())
        is_straight = np.ones(len(start), bool)
        if keys.mode.is_rotation:
            is_straight = long_segments(pairs, pairs.quats())[::2]
        return cls(keys.mode, pairs.values[:, ::2], pairs.values[:, 1::2], is_straight)

    @classmethod
    def joined(cls, parts: Sequence["Ways"]) -> "Ways":
        """The ways of several tracks of one mode, so that NumPy is called once for them all."""
        return cls(
            parts[0].mode,
            np.hstack([part.start for part in parts]),
            np.hstack([part.end for part in parts]),
            np.hstack([part.is_straight for part in parts]),
        )

    def at(self, share: float) -> Values:
        """The values (c, m) that share of the way along. Outside 0 to 1 the ways go on."""
        straight = self.start + (self.end - self.start) * share
        if self.is_straight.all():
            return straight
        on_arc = rows.along(self._arcs, share)
        if self.mode is not QUATERNION:
            on_arc = self.mode.from_quats(on_arc, near=straight)
        return np.where(self.is_straight, straight, on_arc)

    @cached_property
    def _arcs(self) -> rows.Arc:
        return rows.arc(self.mode.to_quats(self.start), self.mode.to_quats(self.end))


@dataclass(frozen=True)
class SlidingKeys:
    """Whole columns of a track's keys, whose poses one number carries along ways."""

    columns: Indices  # (m,)
    onward: Ways
    back: Ways | None = None  # if a number below 0 leads elsewhere than `onward` in reverse

    @classmethod
    def joined(cls, parts: Sequence["SlidingKeys"]) -> "SlidingKeys":
        """As `Ways.joined`. Either all have a way back, or none has."""
        back = [part.back for part in parts if part.back]
        return cls(
            np.hstack([part.columns for part in parts]),
            Ways.joined([part.onward for part in parts]),
            Ways.joined(back) if back else None,
        )

    def at(self, number: float) -> Values:
        return self.back.at(-number) if self.back and number < 0 else self.onward.at(number)
