"""The pose on the current frame for any value of a slider, worked out from one whole preview."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...curves.arrays import Values
from ...curves.evaluate import play
from ...curves.keys import SAME_FRAME
from ...curves.ways import SlidingKeys
from ...quatcore import rows
from .solution import Solution
from .track import TrackData

Applied = list[tuple[TrackData, Solution[Any]]]
Poses = Callable[[float], Values]  # gives a column for each of some tracks


def glances(
    applied: Applied, value: float, idle: float | None
) -> list[tuple[list[TrackData], Poses]]:
    """For the tracks of each mode, from their solutions for a `value`. Empty if it cannot be told.

    A pose follows its sliding key, or else the way from the value at which the tool is `idle`.
    """
    if all(solution.sliding for _, solution in applied):
        if not all(_slides_now(*each).any() for each in applied):
            return []
        poses: Callable[[Applied], Poses] = _sliding
    elif idle is None or value == idle:
        return []
    else:
        poses = partial(_scaled, value=value, idle=idle)
    return [([track for track, _ in alike], poses(alike)) for alike in by_mode(applied)]


def by_mode(applied: Applied) -> list[Applied]:
    groups: dict[Any, Applied] = defaultdict(list)
    for track, solution in applied:
        groups[track.mode].append((track, solution))
    return list(groups.values())


def sliding_keys(alike: Applied) -> SlidingKeys:
    return SlidingKeys.joined([solution.sliding for _, solution in alike if solution.sliding])


def _now(track: TrackData) -> Any:
    return track.clock.to_action([track.timing.frame])


def _slides_now(track: TrackData, solution: Solution[Any]) -> Any:
    """A mask of its sliding keys."""
    assert solution.sliding
    return np.abs(solution.keys.frames[solution.sliding.columns] - _now(track)) < SAME_FRAME


def _sliding(alike: Applied) -> Poses:
    joined = sliding_keys(alike)
    shown = np.concatenate([_slides_now(*each) for each in alike])
    return lambda number: joined.at(number)[:, shown]


def _scaled(alike: Applied, value: float, idle: float) -> Poses:
    mode = alike[0][0].mode
    old = np.hstack([play(track.keys, _now(track)) for track, _ in alike])
    new = np.hstack([play(solution.keys, _now(track)) for track, solution in alike])
    if not mode.is_rotation:
        return lambda number: old + (new - old) * (number - idle) / (value - idle)
    start = mode.to_quats(old)
    rate = rows.short_step(start, mode.to_quats(new)) / (value - idle)
    return lambda number: mode.from_quats(
        rows.multiply(start, rows.exp(rate * (number - idle))), old
    )
