"""Fits the curves of a new rotation mode to the old motion, for many tracks at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames
from ...curves.evaluate import play_quats
from ...curves.fit.batches import can_move, fitting_batches, in_batches
from ...curves.fit.fitter import Fitter, whole_frames
from ...curves.fit.pieces import Motion, Pieces
from ...curves.fit.unwrap_motion import Guide
from ...curves.join import end_to_end
from ...curves.keys import Keys
from ...curves.rotation_modes import RotationMode


class Respelled(NamedTuple):
    """What the `old` keys play, as curves of another `mode`."""

    old: Keys
    mode: RotationMode
    guide: Guide

    @property
    def motion(self) -> Motion:
        return self.guide.spelling(self.mode, partial(play_quats, self.old))


class Refit(NamedTuple):
    """The spans on which new keys are to follow some curves."""

    curves: Respelled
    start: Frames
    end: Frames


def fit(refit: Refit, tolerance: float) -> Pieces:
    curves, start, end = refit
    marks = whole_frames(curves.old.clock, start, end)
    return Fitter(curves.mode, curves.motion, marks, tolerance).fit(start, end)


def fit_many(refits: Sequence[Refit], tolerance: float) -> list[Pieces]:
    """What `fit` gives for each."""
    return in_batches(refits, _batches(refits), lambda some: _fit_as_one(some, tolerance))


def _batches(refits: Sequence[Refit]) -> Iterator[list[int]]:
    by_mode: dict[RotationMode, list[int]] = defaultdict(list)
    for i, refit in enumerate(refits):
        if _can_join(refit.curves.old):
            by_mode[refit.curves.mode].append(i)
        else:
            yield [i]
    for places in by_mode.values():
        for batch in fitting_batches([refits[i].curves.old for i in places]):
            yield [places[i] for i in batch]


def _can_join(keys: Keys) -> bool:
    """A curve that lacks a key would run on into the next track, and each has its own easings."""
    return bool(keys.keyed.all()) and keys.easing is None and can_move(keys)


def _fit_as_one(refits: Sequence[Refit], tolerance: float) -> list[Pieces]:
    if len(refits) == 1:
        return [fit(refits[0], tolerance)]
    curves, starts, ends = zip(*refits, strict=True)
    old, shifts = end_to_end([each.old for each in curves])

    def joined(frames: Sequence[Frames]) -> Frames:
        return np.concatenate(frames) + shifts.repeat([len(own) for own in frames])

    guide_frames, guide_values = zip(*(each.guide for each in curves), strict=True)
    guide = Guide(joined(guide_frames), np.hstack(guide_values))
    whole = Refit(Respelled(old, curves[0].mode, guide), joined(starts), joined(ends))
    return fit(whole, tolerance).by_track(shifts, np.array([start[0] for start in starts]))
