"""Takes the travel out of a loop, and centres its figure on the origin. The sway stays."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...curves.arrays import Frames, Quats, Values, Vectors
from ...curves.keys import BREAKDOWN, Keys
from ...curves.remap import Alteration, Remapping, Stretch
from ...quatcore import rows
from ...skeleton.skeleton import Span
from ...skeleton.travel import Ground, Mover, Travel, root_among
from ..base.track import TrackData, space_of

InPlace = dict[tuple[str, str], Alteration]  # by bone and channel

_SAMPLES = 64  # of the root's path, whose middle goes to the origin
_TOLERANCE = np.radians(0.05)


def in_place(grounds: Sequence[Ground], travel: Travel | None, span: Span) -> InPlace:
    """The changes to one object's tracks. Without `travel`, they only centre it."""
    for ground in grounds:
        movers = [m for m in ground.movers if not travel or (m.bone, "location") in travel.carries]
        root = (
            next((m for m in movers if m.bone == travel.root), None)
            if travel
            else root_among(movers)
        )
        if root:
            return _Treadmill(root, ground.up, travel, span).changes(movers)
    return {}


def held_in_place(track: TrackData, keys: Keys, alter: Alteration) -> Keys:
    """The `keys` of a track's loop, so changed."""
    whole = Stretch(*keys.frames[[0, -1]].tolist())
    remapping = Remapping(keys, whole, alter)
    return remapping.refitted(_TOLERANCE * space_of(track).unit, whole, BREAKDOWN, False)[0]


class _Treadmill:
    """Undoes, at a steady rate, the move and the turn that a loop makes."""

    def __init__(self, root: Mover, up: Vectors, travel: Travel | None, span: Span) -> None:
        self._up, self._span, self._angle = up, span, travel.turn if travel else 0.0
        first, last = root.path(np.array(span)).T[..., None]
        trip = (last - first) * bool(travel)
        self._shift = trip
        self._pivot = np.zeros((3, 1))
        if self._angle:  # it goes round the centre of the arc between its ends
            self._shift = up * rows.dot(up, trip)
            self._pivot = (first + last + rows.cross(up, trip) / np.tan(self._angle / 2)) / 2
        at = np.linspace(*span, _SAMPLES, endpoint=False)
        middle = self._undone(at, root.path(at)).mean(axis=1, keepdims=True)
        self._centre = middle - up * rows.dot(up, middle)

    def changes(self, movers: Sequence[Mover]) -> InPlace:
        changes: InPlace = {(each.bone, "location"): partial(self._moved, each) for each in movers}
        for each in movers if self._angle else ():
            changes[each.bone, "rotation"] = partial(self._turned, each)
        return changes

    def _moved(self, mover: Mover, frames: Frames, location: Values) -> Values:
        place = self._undone(frames, mover.origin + mover.location_axes @ location) - self._centre
        return np.linalg.solve(mover.location_axes, place - mover.origin)

    def _turned(self, mover: Mover, frames: Frames, quats: Quats) -> Quats:
        about = mover.rotation_axes.T @ self._up
        return rows.multiply(rows.from_axis_angle(about, -self._angle * self._share(frames)), quats)

    def _undone(self, frames: Frames, places: Vectors) -> Vectors:
        share = self._share(frames)
        back = rows.from_axis_angle(self._up, -self._angle * share)
        return self._pivot + rows.rotate(back, places - self._pivot) - self._shift * share

    def _share(self, frames: Frames) -> Frames:
        return (frames - self._span[0]) / (self._span[1] - self._span[0])
