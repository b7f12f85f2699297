"""Carries what the animator has done to a baked track over to the keys under the bake.

Outside the passes' frames the animator's keys stand as they are. Within them the original keys go
along with a retime, and a new pose is a change to be made.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Frames, Indices, Mask
from ....curves.indexing import widened
from ....curves.keys import ALIGNED, FREE, GENERATED, SAME_FRAME
from ..fcurves.read import FLAT
from . import curve_copies
from .curve_copies import Copy, Points
from .record import Original
from .retiming import Retiming, retiming_of, within

_HANDLES = "handle_left", "handle_right"
_SHAPE = "interpolation", "easing", "handle_left_type", "handle_right_type"
_MOST_POSES = 5  # or a third of the baked frames. More is a tool's work on the bake itself


class CannotCarry(Exception):
    """The edit is one of the bake itself, and means nothing for the keys under it."""


class Carried(NamedTuple):
    curves: dict[str, Copy]  # the original's, with the edits
    retiming: Retiming
    posed: Frames  # the baked frames that have a new pose


def carried(original: Original, curves: Mapping[str, Any], is_kept: bool) -> Carried:
    """What becomes of an original, now that its track has these `curves`. Raises CannotCarry."""
    baked = original["baked"]
    if baked.keys() != curves.keys():
        raise CannotCarry
    now = {name: curve_copies.copy_of(curve) for name, curve in curves.items()}
    zones = np.reshape(original["zones"], (-1, 2))
    was, has = ({name: _points(copy) for name, copy in each.items()} for each in (baked, now))
    retiming = retiming_of(was, has, zones, is_kept)
    if retiming is None:
        raise CannotCarry
    copies, posed = dict(original["curves"]), set[float]()
    for name in baked:
        edit = _CurveEdit(copies.get(name), baked[name], now[name], retiming, zones, is_kept)
        posed.update(edit.posed())
        if copy := edit.as_original(is_quaternion=name.startswith("rotation_quaternion")):
            copies[name] = copy
        else:
            copies.pop(name, None)
    if len(posed) > max(_MOST_POSES, np.ptp(zones, axis=1).sum() / 3):
        raise CannotCarry
    return Carried(copies, retiming, np.array(sorted(posed)))


class _CurveEdit:
    """One curve: as it was under the bake, as it was `baked`, and as it is `now`."""

    def __init__(
        self,
        original: Copy | None,
        baked: Copy,
        now: Copy,
        retiming: Retiming,
        zones: Frames,
        is_kept: bool,
    ) -> None:
        self._copies, self._retiming, self._is_kept = (original, baked, now), retiming, is_kept
        self._now, was = _points(now), _points(baked)
        self._original = _points(original) if original else _taken(was, np.empty(0, int))
        self._baked, frames = retiming.applied(was), self._now["co"][:, 0]
        self._was_baked = within(was["co"][:, 0], zones)
        self._is_baked = within(frames, retiming.of_frames(zones))
        # For each key that the bake left: the original on its frame, and the key that it is now.
        self._under = _index_at(self._original["co"][:, 0], was["co"][:, 0])
        self._became = _index_at(frames, self._baked["co"][:, 0])
        self._is_same = self._became >= 0
        values = self._now["co"][self._became[self._is_same], 1]
        self._is_same[self._is_same] = np.isclose(values, was["co"][self._is_same, 1], FLAT, FLAT)
        self._is_merged = (np.bincount(self._became + 1)[self._became + 1] > 1) & (
            self._became >= 0
        )
        self._is_same |= self._is_merged
        self._is_new = ~np.isin(np.arange(len(frames)), self._became[self._is_same])

    def posed(self) -> list[float]:
        """The baked frames on which the curve has another value."""
        return list(self._now["co"][self._is_new & self._is_baked, 0].tolist())

    def as_original(self, is_quaternion: bool) -> Copy | None:
        original, baked, now = self._copies
        reshaped, is_gone = self._reshaped(), self._became < 0
        # Scaling keys down merges some, so with a retime no key counts as deleted.
        deleted = is_gone & ~(self._was_baked & self._retiming.moves)
        if (self._was_baked & (reshaped | (deleted & (self._under < 0)))).any():
            raise CannotCarry
        replaced = ~self._was_baked & (reshaped | ~self._is_same)
        own = self._is_new & ~self._is_baked
        own[self._became[replaced & ~is_gone]] = True
        if self._is_kept:  # its helpers are made anew
            own &= self._now["type"][:, 0] != GENERATED
            replaced &= self._baked["type"][:, 0] != GENERATED
        left = np.setdiff1d(np.arange(len(self._original["co"])), self._under[deleted | replaced])
        kept = self._retiming.applied(_taken(self._original, left))
        added = self._as_first_spelled(_taken(self._now, own), is_quaternion)
        points = _merged(kept, self._unpinned(added, self._became[reshaped], np.flatnonzero(own)))
        if not len(points["co"]):
            return None
        settings = now if not original or now["played"] != baked["played"] else original
        keys = curve_copies.packed(points)
        is_edited = not original or keys != original["keys"]
        return (original or now) | {
            "keys": keys,
            "played": settings["played"],
            "is_edited": is_edited,
        }

    def _reshaped(self) -> Mask:
        """The keys of the bake that have their value, but other handles or interpolation."""
        same = np.flatnonzero(self._is_same)
        was, now = _taken(self._baked, same), _taken(self._now, self._became[same])
        differs = np.any([(was[name] != now[name])[:, 0] for name in _SHAPE], axis=0)
        # Blender shortens the handles beside a new key, and snaps those that it scales.
        is_beside_new = widened(self._is_new, 1)[self._became[same]]
        is_telling = ~is_beside_new & ~(self._was_baked[same] & self._retiming.moves)
        for name in _HANDLES:
            is_by_hand = np.isin(now[f"{name}_type"][:, 0], (FREE, ALIGNED))
            differs |= is_by_hand & is_telling & ~curve_copies.are_near(was[name], now[name]).all(1)
        reshaped = np.zeros(len(self._is_same), bool)
        reshaped[same] = differs & (not self._is_kept)
        # Which of the keys that merged has lent its shape cannot be told.
        return reshaped & ~(self._is_merged | (self._was_baked & self._is_merged.any()))

    def _unpinned(self, points: Points, reshaped: Indices, which: Indices) -> Points:
        """New keys, which were `which` of the curve's, with automatic handles beside the bake.

        The bake pins the handles there, and Blender hands that on to a key that is set between.
        """
        original = self._retiming.applied(self._original)
        frames, old_frames = points["co"][:, 0], original["co"][:, 0]
        if not len(old_frames):
            return points
        nearest = np.abs(frames[:, None] - old_frames).argmin(axis=1)
        guards = self._baked["co"][~self._was_baked & (self._under < 0), 0]
        segments = (np.searchsorted(old_frames, frames + way * SAME_FRAME) for way in (-1, 1))
        is_beside = np.isin(list(segments), np.searchsorted(old_frames, guards)).any(axis=0)
        for name in (f"{side}_type" for side in _HANDLES):
            was = original[name][nearest]
            frees = is_beside & ~np.isin(which, reshaped) & ~np.isin(was[:, 0], (FREE, ALIGNED))
            points[name][frees] = was[frees]
        return points

    def _as_first_spelled(self, points: Points, is_quaternion: bool) -> Points:
        """New keys, less the change of sign or the whole turns that the bake gave their side."""
        known = np.flatnonzero(~self._was_baked & (self._under >= 0))
        if not len(known):
            return points
        away = np.abs(points["co"][:, :1] - self._baked["co"][known, 0])
        nearest = known[away.argmin(axis=1)]
        was, first = self._baked["co"][nearest, 1], self._original["co"][self._under[nearest], 1]
        for name in ("co", *_HANDLES):
            if is_quaternion:
                points[name][:, 1] *= np.where(was == first, 1, -1)
            else:
                points[name][:, 1] += first - was
        return points


def _points(copy: Copy) -> Points:
    return curve_copies.unpacked(copy["keys"])


def _taken(points: Points, which: Indices | Mask) -> Points:
    rows = np.arange(len(points["co"]))[which]
    return {name: array[rows] for name, array in points.items()}


def _merged(under: Points, over: Points) -> Points:
    """The keys of both in order, with one on each frame."""
    both = {name: np.vstack([over[name], under[name]]) for name in under}
    _, firsts = np.unique(np.round(both["co"][:, 0] / SAME_FRAME), return_index=True)
    return _taken(both, firsts)


def _index_at(frames: Frames, wanted: Frames) -> Indices:
    """The index of each `wanted` frame, or -1 where there is none."""
    if not len(frames):
        return np.full(len(wanted), -1)
    nearest = np.minimum(np.searchsorted(frames, wanted - SAME_FRAME), len(frames) - 1)
    return np.where(np.abs(frames[nearest] - wanted) <= SAME_FRAME, nearest, -1)
