"""Fits pieces of curve to a motion, within an angle. Smooth, Reduce, Convert and Spin share it.

A piece passes through the motion at both its ends and owes nothing to its neighbours, so any number
of trial pieces can be judged at once. Pieces that stray are split where they stray most.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...quatcore import rows
from ...quatcore.rows import Floats
from ..indexing import ragged
from ..keys import ONE_FRAME, SAME_FRAME, Clock
from ..rotation_modes import QUATERNION
from ..value_kind import ValueKind

Motion = Callable[[Floats], Floats]  # frames (m,) -> curve values (c, m)

_MARGIN = 0.95  # of the tolerance: the rest is for misjudged peaks, and for float32
_SAMPLES = 16  # at least, in each piece that is accepted


class Pieces(NamedTuple):
    """Cubic pieces, in order of time."""

    start: Floats  # (m,) frames
    end: Floats
    first: Floats  # (c, m) values
    last: Floats
    leaving: Floats  # (c, m) slopes
    arriving: Floats
    error: Floats  # (m,) radians

    def take(self, index: Floats) -> "Pieces":
        return Pieces(*(part[..., index] for part in self))


@dataclass(frozen=True)
class Fitter:
    """`slopes` are the motion's own (EXACT), those that fit best (BEST), or the chord's (LINEAR).

    Pieces are split on `marks` where they hold any, and between them otherwise.
    """

    mode: ValueKind
    motion: Motion
    marks: Floats
    tolerance: float
    slopes: Literal["EXACT", "BEST", "LINEAR"] = "EXACT"

    def fit(self, start: Floats, end: Floats) -> Pieces:
        """Cover each span. Only a piece too short to split can end up beyond the tolerance."""
        done = []
        if self.slopes != "EXACT":
            start, end = self._fewest(start, end)
        while len(start):
            grid = _Grid(self, start, end, per_mark=4)
            pieces, cut = grid.judge(grid.first, grid.last)
            split = cut >= 0
            done.append(pieces.take(~split))
            middle = grid.frames[cut[split]]
            start, end = np.append(start[split], middle), np.append(middle, end[split])
        pieces = Pieces(*(np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True)))
        pieces = pieces.take(np.argsort(pieces.start))
        return self._aligned(pieces) if self.slopes == "BEST" else pieces

    def unsplit(self, start: Floats, end: Floats) -> Pieces:
        """One piece for each span, however far it strays."""
        grid = _Grid(self, start, end, per_mark=4)
        return grid.judge(grid.first, grid.last)[0]

    def _fewest(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """Split until all is well, then shuffle the knots along so that some can go."""
        grid = _Grid(self, start, end, per_mark=2)
        a, b = grid.first, grid.last
        knots = [a, b]
        while len(a):
            cut = grid.judge(a, b)[1]
            a, b, cut = a[cut >= 0], b[cut >= 0], cut[cut >= 0]
            knots.append(cut)
            a, b = np.append(a, cut), np.append(cut, b)
        kept = np.sort(np.concatenate(knots))
        for turn in range(4):
            for phase in range(2):
                kept = grid.prune(kept, phase)
            for phase in range(2 if turn < 3 else 0):
                kept = grid.slide(kept, phase)
        real = ~np.isin(kept[:-1], grid.last)
        return grid.frames[kept[:-1][real]], grid.frames[kept[1:][real]]

    def _aligned(self, pieces: Pieces) -> Pieces:
        """Give a knot one slope for both sides wherever the tolerance allows."""
        grid = _Grid(self, pieces.start, pieces.end, per_mark=4)
        weight = (pieces.end - pieces.start) ** 2  # a slope matters more to a longer piece
        joints = np.flatnonzero(pieces.end[:-1] == pieces.start[1:])
        for i in (joints[joints % 2 == 0], joints[joints % 2 == 1]):
            common = pieces.arriving[:, i] * weight[i] + pieces.leaving[:, i + 1] * weight[i + 1]
            common /= weight[i] + weight[i + 1]
            trial = pieces.leaving.copy(), pieces.arriving.copy()
            trial[1][:, i] = trial[0][:, i + 1] = common
            error = grid.judge(grid.first, grid.last, trial)[0].error
            good = np.maximum(error[i], error[i + 1]) <= self.tolerance * _MARGIN
            i = i[good]
            pieces.arriving[:, i] = pieces.leaving[:, i + 1] = common[:, good]
            pieces.error[i], pieces.error[i + 1] = error[i], error[i + 1]
        return pieces


def exact_pieces(motion: Motion, start: Floats, end: Floats) -> Pieces:
    """One piece for each span, with the motion's own slopes."""
    first, last = motion(start), motion(end)
    nudge = np.minimum(end - start, 1.0) * 1e-3
    # The slope of the parabola through three samples just inside. The end itself is left out: at
    # a key of angle 0, an axis may jump without the pose doing so.
    leaving, arriving = (
        (8 * motion(at + 2 * step) - 5 * motion(at + step) - 3 * motion(at + 3 * step)) / (2 * step)
        for at, step in ((start, nudge), (end, -nudge))
    )
    return Pieces(start, end, first, last, leaving, arriving, np.zeros(len(start)))


def baked_pieces(mode: ValueKind, motion: Motion, start: Floats, end: Floats) -> Pieces:
    """`exact_pieces`, with more of them where one would turn so far as to pass for a flip."""
    while True:
        pieces = exact_pieces(motion, start, end)
        halved = _looks_flipped(mode, pieces) & (end - start > 4 * SAME_FRAME)
        if not halved.any():
            return pieces
        start, end = cut_spans(start, end, (start + end)[halved] / 2)


def _looks_flipped(mode: ValueKind, pieces: Pieces) -> Floats:
    """Values that swing so far within a frame that Fix Flips might take it for an accident."""
    close = pieces.end - pieces.start <= ONE_FRAME
    if not close.any():
        return close
    return close & mode.looks_flipped(pieces.first, pieces.last)


def cut_spans(start: Floats, end: Floats, at: Floats) -> tuple[Floats, Floats]:
    """The spans, cut at these frames within them."""
    return np.sort(np.append(start, at)), np.sort(np.append(at, end))


def whole_frames(clock: Clock, start: Floats, end: Floats, most: float = 256) -> Floats:
    """The scene's whole frames strictly inside each span, in action time; at `most` so many."""
    low, high = np.sort(clock.to_scene(np.array([start, end])), axis=0)
    gap = 2 * SAME_FRAME * abs(clock.scale)
    first, last = np.ceil(low + gap), np.floor(high - gap)
    stride = np.maximum(np.ceil((last - first + 1) / most), 1)
    span, place = ragged(np.maximum((last - first) // stride + 1, 0).astype(int))
    return np.sort(clock.to_action(first[span] + place * stride[span]))


class _Grid:
    """The motion, sampled over some spans. Trial pieces run from one sample to another."""

    def __init__(self, fitter: Fitter, start: Floats, end: Floats, per_mark: int) -> None:
        self.fitter = fitter
        low = np.searchsorted(fitter.marks, start + SAME_FRAME)
        gaps = np.maximum(np.searchsorted(fitter.marks, end - SAME_FRAME) - low, 0) + 1
        span, place = ragged(gaps + 1)  # the posts of a span: its start, its marks, its end
        closing = place == gaps[span]
        posts = np.append(fitter.marks, 0.0)[np.minimum(low[span] + place - 1, len(fitter.marks))]
        posts[place == 0], posts[closing] = start, end
        parts = np.where(closing, 1, np.maximum(per_mark, -(-_SAMPLES // gaps))[span])
        post, part = ragged(parts)
        self.frames = posts[post] + np.diff(posts, append=0.0)[post] * (part / parts[post])
        self.marked = part == 0
        self.last = np.flatnonzero(closing[post])
        self.first = np.append(0, self.last[:-1] + 1)
        self.values = fitter.motion(self.frames)
        self.points = fitter.mode.to_points(self.values)
        self.gap = max(2 * SAME_FRAME, 4 * float(np.spacing(np.float32(np.abs(posts).max()))))

    def judge(
        self, a: Floats, b: Floats, slopes: tuple[Floats, Floats] | None = None
    ) -> tuple[Pieces, Floats]:
        """The pieces from samples `a` to `b`, and the sample to split each at, or -1."""
        pieces, sample, piece, error = self._measure(a, b, slopes)
        cut = np.full(len(a), -1)
        at = self.frames[sample]
        bad = pieces.error > self.fitter.tolerance * _MARGIN
        bad |= _looks_flipped(self.fitter.mode, pieces)
        usable = bad[piece] & (
            np.minimum(at - pieces.start[piece], pieces.end[piece] - at) > self.gap
        )
        score = (error + 10.0 * self.marked[sample])[usable]
        order = np.lexsort((score, piece[usable]))
        chosen = order[np.diff(piece[usable][order], append=-1) != 0]
        cut[piece[usable][chosen]] = sample[usable][chosen]
        return pieces, cut

    def prune(self, knots: Floats, phase: int) -> Floats:
        """Drop those of every other knot that are not needed."""
        i = self._movable(knots, phase)
        return np.delete(knots, i[self._fits(knots[i - 1], knots[i + 1])]) if len(i) else knots

    def slide(self, knots: Floats, phase: int) -> Floats:
        """Move every other knot as late as it can go, which leaves the next one less to do."""
        knots, i = knots.copy(), self._movable(knots, phase)
        marked = np.flatnonzero(self.marked)
        for share in (1 / 2, 1 / 4, 1 / 8) if len(i) else ():
            wanted = knots[i] + np.ceil((knots[i + 1] - knots[i]) * share)
            trial = marked[np.searchsorted(marked, wanted)]
            room = self.frames[knots[i + 1]] - self.frames[trial] > self.gap
            j, trial = i[room & (trial < knots[i + 1])], trial[room & (trial < knots[i + 1])]
            if len(j):
                fits = self._fits(np.append(knots[j - 1], trial), np.append(trial, knots[j + 1]))
                good = fits.reshape(2, -1).all(axis=0)
                knots[j[good]] = trial[good]
        return knots

    def _movable(self, knots: Floats, phase: int) -> Floats:
        i = np.arange(phase, len(knots), 2)
        return i[~np.isin(knots[i], np.append(self.first, self.last))]

    def _fits(self, a: Floats, b: Floats) -> Floats:
        # A little stricter than the finer grid that has the last word, so that it seldom objects.
        return self._measure(a, b)[0].error <= self.fitter.tolerance * _MARGIN * 0.99

    def _measure(
        self, a: Floats, b: Floats, slopes: tuple[Floats, Floats] | None = None
    ) -> tuple[Pieces, Floats, Floats, Floats]:
        """The pieces; and for all the samples under them: index, piece and error."""
        counts = b - a + 1
        piece, place = ragged(counts)
        sample, groups = a[piece] + place, np.cumsum(counts) - counts
        start, end = self.frames[a], self.frames[b]
        first, last, length = self.values[:, a], self.values[:, b], end - start
        u = (self.frames[sample] - start[piece]) / length[piece]
        chord = last - first
        fitted = first.repeat(counts, axis=1) + chord.repeat(counts, axis=1) * u
        # A cubic is its chord plus two bulges, each as high as that end's slope is off the chord's.
        bulges = u * (1 - u) ** 2, u * u * (u - 1)
        if slopes is None and self.fitter.slopes == "EXACT":
            slopes = exact_pieces(self.fitter.motion, start, end)[4:6]
        if slopes is not None:
            heights = [slope * length - chord for slope in slopes]
        elif self.fitter.slopes == "BEST":
            heights = _least_squares(bulges, self.values.take(sample, axis=1) - fitted, groups)
        else:
            heights = [np.zeros_like(chord)] * 2
        for height, bulge in zip(heights, bulges, strict=True):
            fitted += height.repeat(counts, axis=1) * bulge

        kind = self.fitter.mode
        error = kind.separation(kind.to_points(fitted), self.points.take(sample, axis=1))
        if self.fitter.mode is QUATERNION:
            turn = 2 * np.arccos(np.clip(rows.dot(self.points[:, a], self.points[:, b]), -1, 1))
            if self.fitter.slopes == "LINEAR":  # games play a slerp, up to this far from Blender
                error += (turn**3 / 215)[piece] * np.minimum(11 * np.abs(sum(bulges)), 1)
            if self.fitter.slopes != "EXACT":  # signs cannot be trusted to carry half a turn
                error += (turn > 3)[piece] * u * (1 - u) * 4
        leaving, arriving = ((chord + height) / length for height in heights)
        worst = np.maximum.reduceat(_with_peaks(error), groups)
        return Pieces(start, end, first, last, leaving, arriving, worst), sample, piece, error


def _with_peaks(error: Floats) -> Floats:
    """Each local maximum raised to the top of the parabola through it and its neighbours."""
    i = np.flatnonzero((error[1:-1] > error[:-2]) & (error[1:-1] >= error[2:])) + 1
    left, right, peaks = error[i - 1], error[i + 1], error.copy()
    peaks[i] += (left - right) ** 2 / (8 * ((error[i] - left) + (error[i] - right)))
    return peaks


def _least_squares(bulges: tuple[Floats, Floats], wanted: Floats, groups: Floats) -> list[Floats]:
    """The heights at which two bulges best make up `wanted`, within each group of samples."""
    p, q = bulges
    pp, pq, qq = np.add.reduceat([p * p, p * q, q * q], groups, axis=1)
    pw, qw = (np.add.reduceat(wanted * bulge, groups, axis=1) for bulge in bulges)
    pp, qq = pp + 1e-9, qq + 1e-9  # with too few samples to tell, prefer the chord
    determinant = pp * qq - pq * pq
    return [(qq * pw - pq * qw) / determinant, (pp * qw - pq * pw) / determinant]
