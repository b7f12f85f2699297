"""Fits pieces of curve to a motion, within a tolerance. Smooth, Reduce, Convert and Spin share it.

A piece passes through the motion at both its ends and owes nothing to its neighbours, so any number
of trial pieces can be judged at once. Pieces that stray are split where they stray most.
"""

import numpy as np

from ..arrays import Frames
from ..indexing import ragged
from ..keys import SAME_FRAME, Clock
from ..value_kind import ValueKind
from .fewest_knots import fewest_knots
from .pieces import Motion, Pieces, exact_pieces
from .sample_grid import NO_CUT, FitGoal, SampleGrid, Slopes

# Samples from one mark to the next: in the search for few knots, and wherever a piece is accepted.
_COARSE, _FINE = 2, 4


class Fitter(FitGoal):
    """Finds the pieces that meet its goal."""

    def fit(self, start: Frames, end: Frames) -> Pieces:
        """Cover each span. Only a piece too short to split can end up beyond the tolerance."""
        if self.slopes != "EXACT":
            coarse = SampleGrid(self, start, end, _COARSE)
            start, end = (coarse.frames[samples] for samples in fewest_knots(coarse))
        done = []
        while len(start):
            grid = SampleGrid(self, start, end, _FINE)
            pieces, cut = grid.judge(grid.first, grid.last)
            split = cut != NO_CUT
            done.append(pieces.take(~split))
            middle = grid.frames[cut[split]]
            start, end = np.append(start[split], middle), np.append(middle, end[split])
        pieces = Pieces(*(np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True)))
        pieces = pieces.take(np.argsort(pieces.start))
        if self.slopes == "BEST":
            self._align(pieces)
        return pieces

    def unsplit(self, start: Frames, end: Frames) -> Pieces:
        """One piece for each span, however far it strays."""
        return SampleGrid(self, start, end, _FINE).whole_spans()

    def _align(self, pieces: Pieces) -> None:
        """In place, give a knot one slope for both sides wherever the tolerance allows."""
        grid = SampleGrid(self, pieces.start, pieces.end, _FINE)
        weight = (pieces.end - pieces.start) ** 2  # a slope matters more to a longer piece
        joints = np.flatnonzero(pieces.end[:-1] == pieces.start[1:])
        # Every other joint at a time, so that no piece changes at both its ends.
        for i in (joints[joints % 2 == 0], joints[joints % 2 == 1]):
            common = pieces.arriving[:, i] * weight[i] + pieces.leaving[:, i + 1] * weight[i + 1]
            common /= weight[i] + weight[i + 1]
            trial = Slopes(pieces.leaving.copy(), pieces.arriving.copy())
            trial.arriving[:, i] = trial.leaving[:, i + 1] = common
            error = grid.whole_spans(trial).error
            good = np.maximum(error[i], error[i + 1]) <= self.allowed_error
            i = i[good]
            pieces.arriving[:, i] = pieces.leaving[:, i + 1] = common[:, good]
            pieces.error[i] = error[i]
            pieces.error[i + 1] = error[i + 1]


def baked_pieces(kind: ValueKind, motion: Motion, start: Frames, end: Frames) -> Pieces:
    """`exact_pieces`, with more of them where one would turn so far as to pass for a flip."""
    while True:
        pieces = exact_pieces(motion, start, end)
        halved = pieces.look_flipped(kind) & (end - start > 4 * SAME_FRAME)
        if not halved.any():
            return pieces
        start, end = cut_spans(start, end, (start + end)[halved] / 2)


def cut_spans(start: Frames, end: Frames, at: Frames) -> tuple[Frames, Frames]:
    """The spans, cut at these frames within them."""
    return np.sort(np.append(start, at)), np.sort(np.append(at, end))


def whole_frames(clock: Clock, start: Frames, end: Frames, most: float = 256) -> Frames:
    """The scene's whole frames strictly inside each span, in action time; at `most` so many."""
    low, high = np.sort(clock.to_scene(np.array([start, end])), axis=0)
    gap = 2 * SAME_FRAME * abs(clock.scale)
    first, last = np.ceil(low + gap), np.floor(high - gap)
    stride = np.maximum(np.ceil((last - first + 1) / most), 1)
    counts = np.maximum((last - first) // stride + 1, 0).astype(int)
    span, place = ragged(counts)
    return np.sort(clock.to_action(first[span] + place * stride[span]))
