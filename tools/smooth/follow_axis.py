"""Spells axis-angle keys so that they can follow Smooth's curve past angle 0.

A curve that passes through angle 0 keeps its axis and changes the sign of its angle. One that only
passes close by keeps that sign, and swings its axis round instead.
"""

import numpy as np

from ...curves.arrays import Frames, Mask, Quats, Vectors
from ...curves.fit.unwrap_motion import Guide, guide_for
from ...curves.keys import Keys
from ...curves.repair.axis_angle import NO_ANGLE
from ...curves.repair.respell import respell
from ...quatcore import rows
from .spline import Spline

_NEAR_END = 1e-2  # of a segment: far enough from a key at angle 0 for the curve to show its axis
_NO_DIRECTION = 1e-9  # a shorter vector is taken for rounding error
_NOMINAL_TRAVEL = np.array([10.0])  # radians, for which a guide takes over 30 samples


def choose_axes_at_rest(keys: Keys, spline: Spline, segments: Mask, free: Mask) -> None:
    """In place, give each `free` key at angle 0 the axis about which the curve passes it."""
    at_rest = np.abs(keys.values[0]) <= NO_ANGLE
    for column in np.flatnonzero(free & at_rest).tolist():
        axis = _axis_through(spline, segments, column)
        if axis is not None:
            old = keys.values[:, [column]]
            axis = rows.same_hemisphere(axis, old[1:])
            keys.set_values(np.array([column]), np.vstack([old[:1], axis]))


def _axis_through(spline: Spline, segments: Mask, column: int) -> Vectors | None:
    """The axis (3, 1) about which these segments leave or reach a key at angle 0, if they move.

    The rate at the key tells it. Where that is zero, the vector part of a rotation close by does.
    """
    candidates = []
    if column < len(segments) and segments[column]:
        after = np.array([column])
        close_by = spline.sample(after, np.array([_NEAR_END]))
        candidates += [spline.rates.leaving[:, after], close_by[1:]]
    if column > 0 and segments[column - 1]:
        before = np.array([column - 1])
        close_by = spline.sample(before, np.array([1 - _NEAR_END]))
        candidates += [spline.rates.arriving[:, before], close_by[1:]]
    for direction in candidates:
        if rows.norm(direction)[0] > _NO_DIRECTION:
            return rows.normalize(direction)
    return None


def respell_along(keys: Keys, spline: Spline, segments: Mask) -> Guide:
    """In place, respell the keys after each of these segments to suit the way that it arrives.

    The guide runs through all the keys, and through samples within these segments.
    """
    frames = []
    values = []
    for segment in np.flatnonzero(segments).tolist():
        guide = _guide_within(keys, spline, segment)
        scale, offset = keys.mode.respelling(keys.values[:, [segment + 1]], guide.values[:, -1:])
        later = np.arange(len(keys)) > segment
        respell(keys, np.where(later, scale, 1.0), np.where(later, offset, 0.0))
        frames.append(guide.frames[1:-1])
        values.append(guide.values[:, 1:-1])
    all_frames = np.concatenate([keys.frames, *frames])
    all_values = np.hstack([keys.values, *values])
    order = np.argsort(all_frames)
    return Guide(all_frames[order], all_values[:, order])


def _guide_within(keys: Keys, spline: Spline, segment: int) -> Guide:
    """One segment of the spline, spelled without a leap from its first key on."""
    ends = keys.frames[segment : segment + 2]
    start, end = ends

    def rotation(at: Frames) -> Quats:
        return spline.sample(np.full(len(at), segment), (at - start) / (end - start))

    return guide_for(keys.mode, rotation, ends, _NOMINAL_TRAVEL, keys.values[:, [segment]])
