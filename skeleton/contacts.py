"""Finds when feet are on the ground, and which point of each bears the weight.

A step is the time from one frame to the next. Lengths and speeds are in lengths of the limb, and
the figures in brackets are those of a person's leg of 85 cm.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..curves.arrays import Indices, Mask, Numbers, Scalars, Vectors
from ..curves.indexing import running_sum, runs
from ..curves.noise.median import median
from ..quatcore import rows
from .footwork import BALL, HEEL, LimbMotion
from .sizes import path_extent

IN_THE_AIR = -1
_SLOW = 0.18  # a second (15 cm)
_BODY_SHARE = 0.25  # of the body's speed: a foot that skates is faster than a planted one
_UNEVEN_PACE = 0.8  # in its place on the spot, where hand-keyed feet seldom keep to one speed
_NEAR_FLOOR = 0.06  # (5 cm)
_STANDS_OTHERWISE = 0.12  # a point whose lowest is further from its rest height was never down
_FLICKER = 0.1  # seconds: a contact or a gap that is under half of this is noise
_LONGEST_FLIGHT = 1.0  # seconds. A foot that stays higher for longer stands on something
_TREADMILL = 0.25  # a second: feet that keep this pace one way are on a moving ground


class Contacts(NamedTuple):
    bearing: list[Indices]  # for each limb and step: HEEL, BALL or IN_THE_AIR
    ground: Vectors  # (3, 1): how far the ground moves in a step, if the clip runs on the spot


def find_contacts(motions: Sequence[LimbMotion], fps: float, has_floor: bool = True) -> Contacts:
    """The contacts of a figure's feet. Without a floor, as for a hand, slowness alone decides."""
    heights = [each.sole[2] - each.clearance[:, None] for each in motions]
    floor = _opened(np.min(heights, axis=(0, 1)), round(_LONGEST_FLIGHT * fps / 2))
    low = [_near_floor(h - floor, each.length) for h, each in zip(heights, motions, strict=True)]
    body = np.diff(np.mean([each.hip for each in motions], axis=0))
    drift = _drift(motions, heights, fps) if has_floor else np.zeros((3, 1))
    pace = float(np.linalg.norm(drift))
    runs_on_the_spot = np.linalg.norm(body.mean(axis=1)) < _BODY_SHARE * pace
    share = _UNEVEN_PACE if runs_on_the_spot else _BODY_SHARE
    slack = share * rows.norm((body - drift)[:2]) * has_floor
    bearing = []
    for motion, is_low in zip(motions, low, strict=True):
        steps = np.diff(motion.sole) - drift[..., None]
        slow = _SLOW * motion.length / fps
        down = (rows.norm(steps) < slow + slack) & (is_low | (not has_floor))
        down = _filtered(down, int(_FLICKER * fps / 2), np.mean) > 0.5
        for point in (HEEL, BALL):
            _trim(down[point], steps[:, point], slow + _BODY_SHARE * pace)
        bearing.append(np.where(down[BALL], BALL, np.where(down[HEEL], HEEL, IN_THE_AIR)))
    ground = usual_step([np.diff(each.sole) for each in motions], bearing)
    return Contacts(bearing, ground * runs_on_the_spot)


def spans(bearing: Indices) -> Iterator[tuple[int, int]]:
    """The first and last frame of each contact, counted from 0."""
    return zip(*(ends.tolist() for ends in runs(bearing != IN_THE_AIR)), strict=True)


def of_bearing(steps: Vectors, bearing: Indices) -> Vectors:
    """From the `steps` (3, HEEL and BALL, n) of a sole, those of the point that bears."""
    return np.where(bearing == BALL, steps[:, BALL], steps[:, HEEL])


def usual_step(steps: Sequence[Vectors], bearing: Sequence[Indices]) -> Vectors:
    """(3, 1): the mean level step of soles' bearing points, less those that are far from it."""
    down = [of_bearing(s, b)[:, b != IN_THE_AIR] for s, b in zip(steps, bearing, strict=True)]
    together = np.hstack(down) * [[1], [1], [0]]
    if not together.size:
        return np.zeros((3, 1))
    away = rows.norm(together - median(together)[:, None])
    return together[:, away <= 2 * np.percentile(away, 75)].mean(axis=1, keepdims=True)


def slides(steps: Vectors, bearing: Indices) -> list[tuple[float, int, int]]:
    """For each contact: how far these steps (3, n) take a foot, and its first and last frame."""
    return [(path_extent(running_sum(steps[:, a:b])), a, b) for a, b in spans(bearing)]


def envelope(needed: Scalars, radius: int) -> Scalars:
    """A smooth curve that is nowhere below `needed`, and is 0 where that is for far around."""
    half = (radius + 1) // 2
    return _filtered(_filtered(_filtered(needed, 2 * half, np.max), half, np.mean), half, np.mean)


def _near_floor(heights: Numbers, length: float) -> Mask:
    """On which steps each point of a sole is low. A figure seldom stands just as it rests."""
    lowest = np.percentile(heights, 10, axis=1, keepdims=True)
    level = np.where(lowest < _STANDS_OTHERWISE * length, lowest, 0.0)
    near = heights < level + _NEAR_FLOOR * length
    return near[:, :-1] & near[:, 1:]


def _drift(motions: Sequence[LimbMotion], heights: list[Numbers], fps: float) -> Vectors:
    """(3, 1): the level step that the lowest point mostly makes, if it keeps to one."""
    steps = np.concatenate([np.diff(each.sole) for each in motions], axis=1)
    levels = np.concatenate([each[:, :-1] + each[:, 1:] for each in heights])
    lowest = steps[:, levels.argmin(axis=0), np.arange(steps.shape[-1])] * [[1], [1], [0]]
    # In a run, the lowest foot is in the air for much of the time.
    lowest = lowest[:, levels.min(axis=0) <= median(levels.min(axis=0))]
    usual = median(lowest)[:, None]
    pace = float(np.linalg.norm(usual))
    is_kept_to = np.mean(rows.norm(lowest - usual) < 0.6 * pace) > 0.5
    return usual * (is_kept_to and pace * fps > _TREADMILL * motions[0].length)


def _trim(down: Mask, steps: Vectors, slow: float) -> None:
    """In place, take off each contact the landing and the lift, which are faster than the rest."""
    for start, stop in zip(*runs(down), strict=True):
        part = steps[:, start:stop]
        away = rows.norm(part - median(part)[:, None])
        # A sprinting foot is never still, so the calmer half always counts.
        calm = np.flatnonzero(away <= max(slow, float(median(away))))
        down[start:stop] = False
        down[start + calm[0] : start + calm[-1] + 1] = True


def _opened(values: Scalars, radius: int) -> Scalars:
    """The values less every peak that is narrower than the window. Steps stay."""
    return _filtered(_filtered(values, radius, np.min), radius, np.max)


def _filtered(values: Numbers | Mask, radius: int, statistic: Callable[..., Numbers]) -> Numbers:
    padded = values.take(np.arange(-radius, values.shape[-1] + radius), axis=-1, mode="clip")
    return statistic(sliding_window_view(padded, 2 * radius + 1, axis=-1), axis=-1)
