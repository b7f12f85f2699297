"""A motion sampled once, against which the fitter measures any number of trial pieces."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...curves.arrays import Indices, Mask, Scalars
from ...quatcore import rows
from ..arrays import Frames, Values
from ..indexing import ragged
from ..keys import SAME_FRAME
from ..value_kind import ValueKind
from .pieces import Motion, Pieces, exact_slopes

NO_CUT = -1
SlopeRule = Literal["EXACT", "BEST", "LINEAR", "SLERP"]

_MARGIN = 0.95  # of the tolerance: the rest is for misjudged peaks, and for float32
_STRICTER = 0.99  # of that, on a coarse grid, so that the finer one seldom objects afterwards
_FEWEST_SAMPLES = 16  # in each piece that is accepted
_PREFER_MARK = 10.0  # at the least; it must exceed every error, so that a mark always wins
# A symmetric piece strays alike at two samples. The motion's slopes come from differences, whose
# rounding grows with the frame's number, and that must not be what chooses between the two.
_SAME_ERROR = 1e-8
_RIDGE = 1e-9  # with too few samples to tell, least squares prefers the chord
# `ValueKind.linear_gap` goes as u (1 - u) (1 - 2 u) along a piece, which peaks at 1 / (6 sqrt 3),
# or 1 / 10.4. Rounded up, this scales that shape to reach 1.
_GAP_SHAPE_SCALE = 11


@dataclass(frozen=True)
class FitGoal:
    """`slopes` are the motion's own (EXACT), those that fit best (BEST), or the chord's (LINEAR).

    With SLERP, quaternion pieces have the chord's slopes, but are judged as arcs.
    Pieces are split on the frames `marks` where they hold any, and between them otherwise.
    """

    kind: ValueKind
    motion: Motion
    marks: Frames
    tolerance: float
    slopes: SlopeRule = "EXACT"

    @property
    def allowed_error(self) -> float:
        return self.tolerance * _MARGIN


class Slopes(NamedTuple):
    leaving: Values
    arriving: Values


class Measured(NamedTuple):
    """Trial pieces, and three arrays with an entry for each sample under them."""

    pieces: Pieces
    sample: Indices  # into the grid
    piece: Indices
    error: Scalars


class SampleGrid:
    """The motion, sampled over some spans. Trial pieces run from one sample to another."""

    def __init__(self, goal: FitGoal, start: Frames, end: Frames, per_mark: int) -> None:
        self.goal = goal
        # The bounds of a span are its start, its marks and its end; an interval lies between two.
        first_mark = np.searchsorted(goal.marks, start + SAME_FRAME)
        stop_mark = np.searchsorted(goal.marks, end - SAME_FRAME)
        intervals = np.maximum(stop_mark - first_mark, 0) + 1
        span, place = ragged(intervals + 1)
        is_end = place == intervals[span]
        mark = np.minimum(first_mark[span] + place - 1, len(goal.marks))
        bounds = np.append(goal.marks, 0.0)[mark]
        bounds[place == 0] = start
        bounds[is_end] = end

        per_interval = np.maximum(per_mark, -(-_FEWEST_SAMPLES // intervals))  # rounded up
        parts = np.where(is_end, 1, per_interval[span])
        bound, part = ragged(parts)
        self.frames = bounds[bound] + np.diff(bounds, append=0.0)[bound] * (part / parts[bound])
        self.marked = part == 0
        self.last: Indices = np.flatnonzero(is_end[bound])  # the last sample of each span
        self.first = np.append(0, self.last[:-1] + 1)
        self.values = goal.motion(self.frames)
        self.points = goal.kind.to_points(self.values)
        # Blender merges keys that are too close, and stores their frames as float32.
        resolution = float(np.spacing(np.float32(np.abs(bounds).max())))
        self.shortest_piece = max(2 * SAME_FRAME, 4 * resolution)

    def whole_spans(self, slopes: Slopes | None = None) -> Pieces:
        """One piece for each span."""
        return self._measure(self.first, self.last, slopes).pieces

    def judge(self, a: Indices, b: Indices) -> tuple[Pieces, Indices]:
        """The pieces from samples `a` to `b`, and the sample to split each at, or `NO_CUT`."""
        pieces, sample, piece, error = self._measure(a, b)
        bad = pieces.error > self.goal.allowed_error
        bad |= pieces.look_flipped(self.goal.kind)
        at = self.frames[sample]
        room = np.minimum(at - pieces.start[piece], pieces.end[piece] - at)
        usable = bad[piece] & (room > self.shortest_piece)
        sample, piece, error = sample[usable], piece[usable], error[usable]

        score = error + max(_PREFER_MARK, error.max(initial=0) + 1) * self.marked[sample]
        top = np.zeros(len(a))
        firsts = np.flatnonzero(np.diff(piece, prepend=-1))
        top[piece[firsts]] = np.maximum.reduceat(score, firsts)
        tie = _SAME_ERROR if self.goal.slopes == "EXACT" else 0.0
        best = score >= top[piece] - tie
        cut = np.full(len(a), NO_CUT)
        np.maximum.at(cut, piece[best], sample[best])  # of equals, the last
        return pieces, cut

    def cuts(self, a: Indices, b: Indices) -> Indices:
        return self.judge(a, b)[1]

    def fits(self, a: Indices, b: Indices) -> Mask:
        """Whether each piece from sample `a` to `b` is safely within the tolerance."""
        return self._measure(a, b).pieces.error <= self.goal.allowed_error * _STRICTER

    def _measure(self, a: Indices, b: Indices, slopes: Slopes | None = None) -> Measured:
        goal, kind = self.goal, self.goal.kind
        counts = b - a + 1
        piece, place = ragged(counts)
        sample = a[piece] + place
        groups = np.cumsum(counts) - counts  # where the samples of each piece begin
        start, end = self.frames[a], self.frames[b]
        first, last = self.values[:, a], self.values[:, b]
        length = end - start
        chord = last - first
        u = (self.frames[sample] - start[piece]) / length[piece]

        # A cubic is its chord plus two bulges, each as high as that end's slope is off the chord's.
        fitted = first.repeat(counts, axis=1) + chord.repeat(counts, axis=1) * u
        bulges = u * (1 - u) ** 2, u * u * (u - 1)
        if slopes is None and goal.slopes == "EXACT":
            slopes = Slopes(*exact_slopes(goal.motion, start, end))
        if slopes is not None:
            heights = [slope * length - chord for slope in slopes]
        elif goal.slopes == "BEST":
            heights = _least_squares(bulges, self.values.take(sample, axis=1) - fitted, groups)
        else:
            heights = [np.zeros_like(chord)] * 2
        for height, bulge in zip(heights, bulges, strict=True):
            fitted += height.repeat(counts, axis=1) * bulge
        if goal.slopes == "SLERP":
            fitted = rows.slerp(self.points[:, a[piece]], self.points[:, b[piece]], u)

        error = kind.separation(kind.to_points(fitted), self.points.take(sample, axis=1))
        if goal.slopes == "LINEAR":  # the tolerance is to hold in a game too
            gap = kind.linear_gap(self.points[:, a], self.points[:, b])
            if gap.any():
                shape = np.abs(bulges[0] + bulges[1])
                error += gap[piece] * np.minimum(_GAP_SHAPE_SCALE * shape, 1)
        if goal.slopes != "EXACT":
            too_far = kind.too_far_apart(self.points[:, a], self.points[:, b])
            if too_far.any():  # an error of 1 in its middle has the piece split there
                error += too_far[piece] * u * (1 - u) * 4

        leaving, arriving = ((chord + height) / length for height in heights)
        worst = np.maximum.reduceat(_with_peaks(error), groups)
        pieces = Pieces(start, end, first, last, leaving, arriving, worst)
        return Measured(pieces, sample, piece, error)


def _with_peaks(error: Scalars) -> Scalars:
    """Each local maximum raised to the top of the parabola through it and its neighbours."""
    i = np.flatnonzero((error[1:-1] > error[:-2]) & (error[1:-1] >= error[2:])) + 1
    left, right = error[i - 1], error[i + 1]
    peaks = error.copy()
    peaks[i] += (left - right) ** 2 / (8 * ((error[i] - left) + (error[i] - right)))
    return peaks


def _least_squares(
    bulges: tuple[Scalars, Scalars], wanted: Values, groups: Indices
) -> list[Values]:
    """The heights at which two bulges best make up `wanted`, within each group of samples.

    These are the two normal equations, solved by Cramer's rule.
    """
    p, q = bulges
    pp, pq, qq = np.add.reduceat([p * p, p * q, q * q], groups, axis=1)
    pw, qw = (np.add.reduceat(wanted * bulge, groups, axis=1) for bulge in bulges)
    pp, qq = pp + _RIDGE, qq + _RIDGE
    determinant = pp * qq - pq * pq
    return [(qq * pw - pq * qw) / determinant, (pp * qw - pq * pw) / determinant]
