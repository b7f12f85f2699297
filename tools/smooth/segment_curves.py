"""Curves that join two rotations, leaving the one and reaching the other at given rates."""

from collections.abc import Callable
from math import radians
from typing import NamedTuple, TypeAlias

from ...curves.arrays import Mask, Quats, Scalars, Vectors
from ...quatcore import rows

# Squad turns singular beyond: an eased 200 degrees travels 520. The extra is room for float32.
_WIDEST_SQUAD = radians(120) + 1e-6


class Segments(NamedTuple):
    """A column for each sample: the segment that it lies in."""

    start: Quats
    end: Quats
    step: Vectors  # the log of the turn from start to end, so half its angle long
    leaving: Vectors  # rates, in logs per segment
    arriving: Vectors

    def where(self, mask: Mask) -> "Segments":
        return Segments(*(part[:, mask] for part in self))


# The rotations a share `u` of the way through the segments.
SegmentCurve: TypeAlias = Callable[[Segments, Scalars], Quats]


def squad(segments: Segments, u: Scalars) -> Quats:
    """Squad; but on turns too wide for it, the Bezier curve with the same rates."""
    start, end, step, leaving, arriving = segments
    controls = rows.squad_controls(start, end, step, leaving, arriving)
    quats = rows.squad(rows.arc(start, end), rows.arc(*controls), u)
    wide = 2 * rows.norm(step) > _WIDEST_SQUAD
    if wide.any():
        quats[:, wide] = bezier(segments.where(wide), u[wide])
    return quats


def bezier(segments: Segments, u: Scalars) -> Quats:
    """The spherical cubic Bezier curve. Its rate at a key is three times the way to the control."""
    after_start = rows.multiply(segments.start, rows.exp(segments.leaving / 3))
    before_end = rows.multiply(segments.end, rows.exp(-segments.arriving / 3))
    return rows.bezier([segments.start, after_start, before_end, segments.end], u)


def log_cubic(segments: Segments, u: Scalars) -> Quats:
    """The curve whose rotation vector, from the segment's start, is a cubic."""
    start, _, step, leaving, arriving = segments
    return rows.cubic_segment(start, step, leaving, rows.log_slope(step, arriving), u)
