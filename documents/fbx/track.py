"""The three curves of a node's rotation, location or scale, as the tools see them."""

from dataclasses import dataclass
from functools import cached_property
from math import radians
from typing import Any

import numpy as np

from ...curves.arrays import Values
from ...curves.cut import cut
from ...curves.evaluate import curve, fill
from ...curves.keys import BEZIER, LEFT, RIGHT, SAME_FRAME, SCENE_TIME, CannotEdit, Keys
from ...skeleton.owner import Place
from ...tools.base.solution import Solution
from ..stored_keys import settled
from ..stored_track import StoredKeys
from .curve import Curve, TickClock, curve_of
from .takes import Curves, Wiring

_ROUNDING = 2e-7  # of a float32, as a share of its value


@dataclass(frozen=True, eq=False)
class FbxTrack:
    place: Place
    wiring: Wiring
    exists: bool = True


class CurveSet(StoredKeys):
    """A track's curves, as the file has them or as an edit has left them."""

    def __init__(self, wiring: Wiring, curves: Curves, time: TickClock) -> None:
        self.wiring, self.curves, self._time = wiring, curves, time
        self.mode = wiring.model.modes[wiring.channel]
        self._unit = radians(1) if self.mode.is_rotation else 1.0
        self.present = [each for each in curves if each]
        self.key_count = sum(len(each.ticks) for each in self.present)

    @cached_property
    def still_pose(self) -> Values | None:
        if not (self.present and all(each.is_still for each in self.present)):
            return None
        held = zip(self.curves, self.wiring.rest, strict=True)
        return np.array([[each.values[0] if each else rest] for each, rest in held]) * self._unit

    @cached_property
    def keys(self) -> Keys[Any]:
        by_row = {
            i: each.keys(self._time, self._unit) for i, each in enumerate(self.curves) if each
        }
        frames = np.unique(np.concatenate([np.empty(0), *(k.frames for k in by_row.values())]))
        frames = frames[np.diff(frames, prepend=-np.inf) >= SAME_FRAME]
        keys = Keys.empty(self.mode, self.wiring.rest * self._unit, frames, SCENE_TIME)
        for row, own in by_row.items():
            columns = keys.columns_at(own.frames)
            for name in ("values", "handles", "flags"):
                getattr(keys, name)[..., row, columns] = getattr(own, name)[..., 0, :]
        keys.origin[keys.keyed] = np.arange(keys.keyed.sum())
        fill(keys)
        # Linear keys are best kept so: all readers agree on them, and they take the fewest bytes.
        used = {shape for own in by_row.values() for shape in own.interpolation[0, :-1].tolist()}
        keys.one_interpolation = len(used) <= 1
        return keys.read_only()

    def holding(self, solution: Solution[Any]) -> "CurveSet":
        """Each curve that plays its part already is kept."""
        curves = tuple(self._curve(row, curve(solution.keys, row)) for row in range(3))
        is_same = all(new is old for new, old in zip(curves, self.curves, strict=True))
        return self if is_same else CurveSet(self.wiring, curves, self._time)

    def cut(self, span: tuple[float, float]) -> "CurveSet":
        """One that has no keys outside these frames, not even on a curve that holds still."""
        part = cut(self.keys, *span)
        first, last = self._time.ticks(span)
        curves = list(self.curves)
        for row, each in enumerate(self.curves):
            if each and (each.ticks[0] < first or each.ticks[-1] > last):
                curves[row] = curve_of(curve(part, row), self._time, self._unit)
        return CurveSet(self.wiring, tuple(curves), self._time)

    def _curve(self, row: int, new: Keys[Any]) -> Curve | None:
        stored, old = self.curves[row], curve(self.keys, row)
        if not len(new):
            if stored:
                raise CannotEdit("one of its curves would have no keys left")
            return None
        new = settled(new, old)
        if _are_alike(old, new):
            return stored
        made = curve_of(new, self._time, self._unit)
        if not made.is_still:
            return made
        # Tools key all three axes together. One that holds still needs no more than its ends.
        was = stored.values if stored else self.wiring.rest[row : row + 1]
        if (
            len(was) <= 2
            and (not stored or stored.is_still)
            and np.float32(was[0]) == made.values[0]
        ):
            return stored
        return curve_of(new.take(np.unique([0, len(new) - 1])), self._time, self._unit)


def _are_alike(old: Keys[Any], new: Keys[Any]) -> bool:
    """Whether two curves differ by no more than a file can hold."""
    shapes = old.interpolation[0, :-1]
    if not (np.array_equal(old.frames, new.frames) and (shapes == new.interpolation[0, :-1]).all()):
        return False
    curved = np.flatnonzero(shapes == BEZIER)
    points = [
        np.concatenate(
            [k.values, k.handles[RIGHT][..., curved], k.handles[LEFT][..., curved + 1]], axis=None
        )
        for k in (old, new)
    ]
    return bool(np.allclose(points[0], points[1], rtol=_ROUNDING, atol=1e-9))
