"""Spells axis-angle keys so that they can follow Smooth's curve past angle 0.

A curve that passes through angle 0 keeps its axis and changes the sign of its angle. One that only
passes close by keeps that sign, and swings its axis round instead.
"""

import numpy as np

from ...curves.fit.unwrap_motion import Guide, guide_for
from ...curves.keys import Keys
from ...curves.repair.axis_angle import NO_ANGLE
from ...curves.repair.respell import respell
from ...quatcore import rows
from ...quatcore.rows import Floats
from .styles import Spline

_NEAR_END = 1e-2  # of a segment: far enough from a key at rest for the curve to show its axis
_SAMPLED_AS = np.array([10.0])  # radians of travel, which gives the guide over 30 samples


def choose_axes_at_rest(keys: Keys, spline: Spline, segments: Floats, free: Floats) -> None:
    """In place, give each `free` key at angle 0 the axis about which the curve passes it."""
    for column in np.flatnonzero(free & (np.abs(keys.values[0]) <= NO_ANGLE)).tolist():
        after, before = np.array([column]), np.array([column - 1])
        ways = []
        if column < len(segments) and segments[column]:
            ways += [spline.leaving[:, after], spline.sample(after, np.array([_NEAR_END]))[1:]]
        if column > 0 and segments[column - 1]:
            ways += [
                spline.arriving[:, before],
                spline.sample(before, np.array([1 - _NEAR_END]))[1:],
            ]
        if moving := [way for way in ways if rows.norm(way)[0] > 1e-9]:
            axis = rows.same_hemisphere(rows.normalize(moving[0]), keys.values[1:, after])
            keys.set_values(after, np.vstack([keys.values[:1, after], axis]))


def follow(keys: Keys, spline: Spline, segments: Floats) -> Guide:
    """In place, respell the keys after each of these segments to suit the way that it arrives."""
    inner: list[Guide] = []
    for i in np.flatnonzero(segments).tolist():
        start, end = keys.frames[i : i + 2]

        def rotation(at: Floats, i: int = i, start: float = start, end: float = end) -> Floats:
            return spline.sample(np.full(len(at), i), (at - start) / (end - start))

        first, last = keys.values[:, [i]], keys.values[:, [i + 1]]
        guide = guide_for(keys.mode, rotation, keys.frames[i : i + 2], _SAMPLED_AS, first)
        scale, offset = keys.mode.respelling(last, guide.values[:, -1:])
        later = np.arange(len(keys)) > i
        respell(keys, np.where(later, scale, 1.0), np.where(later, offset, 0.0))
        inner.append(Guide(guide.frames[1:-1], guide.values[:, 1:-1]))
    frames = np.concatenate([keys.frames, *(guide.frames for guide in inner)])
    values = np.hstack([keys.values, *(guide.values for guide in inner)])
    order = np.argsort(frames)
    return Guide(frames[order], values[:, order])
