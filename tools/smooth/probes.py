"""Measures what Smooth has done, on frames between the keys."""

from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Frames, Indices, Mask
from ...curves.evaluate import play_quats
from ...curves.indexing import ragged
from ...curves.keys import ONE_FRAME, Keys
from ...quatcore import rows
from .target_curve import TargetCurve

_PER_SEGMENT = 15  # an odd number, so that one lies on the midpoint
_PER_SEGMENT_OF_MANY = 5  # with the thirds, where a handle pulls furthest from a straight line
_BEFORE_THE_STEP = 0.999  # of a stepped segment: there the held pose is furthest behind


class Probes(NamedTuple):
    """Frames in order of time, and what holds on each. All are empty if nothing was smoothed."""

    frames: Frames
    change: Angles  # from the previous motion
    stray: Angles  # from the target curve
    overshoot: Angles  # how far the frame's segment swings past a key, at its furthest
    rough: Mask  # whether that segment starts with a jump in acceleration that was not to be

    def part(self, start: int, stop: int) -> "Probes":
        return Probes._make(array[start:stop] for array in self)


NO_PROBES = Probes(np.empty(0), np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))


def probe(
    before: Keys, after: Keys, target: TargetCurve, segments: Indices, closely: bool
) -> Probes:
    """Measure the target's `segments`: `closely` if over a frame long, or else at the midpoint.

    The midpoint tells too little where a step or a slerp has become a curve.
    """
    start, duration = target.keys.frames[segments], target.spacing.durations[segments]
    was_stepped = before.stepped()[np.searchsorted(before.frames[1:-1], start, side="right")]
    is_recast = was_stepped | before.slerps
    if closely:
        counts = np.where((duration > ONE_FRAME) | is_recast, _PER_SEGMENT, 1)
    else:
        counts = np.where(is_recast, _PER_SEGMENT_OF_MANY, 1)
    group, place = ragged(counts)
    share = (place + 1) / (counts[group] + 1)
    share[np.cumsum(counts)[was_stepped] - 1] = _BEFORE_THE_STEP
    at = start[group] + duration[group] * share

    played = play_quats(after, at)
    change = rows.angle_between(play_quats(before, at), played)
    stray = rows.angle_between(after.mode.to_quats(target.values(at)), played)
    overshoot = np.where(target.per_curve, 0.0, target.spline.overshoot())[segments]
    return Probes(at, change, stray, overshoot[group], target.spline.rough[segments][group])
