"""Chooses few knots, the samples at which one piece ends and the next begins.

Whether a knot can go or move depends on its two neighbours alone. So all the even knots are tried
at once, and then all the odd ones.
"""

from typing import Protocol

import numpy as np

from ...curves.arrays import Indices, Mask
from ..arrays import Frames
from .sample_grid import NO_CUT

_EVEN_THEN_ODD = (0, 1)
_SLIDING_ROUNDS = 3
_SLIDES = (1 / 2, 1 / 4, 1 / 8)  # of the way to the next knot


class Grid(Protocol):
    """Samples over some spans, and a judge of the pieces from samples `a` to `b`."""

    frames: Frames
    marked: Mask  # the samples to which a knot may move
    first: Indices  # of each span
    last: Indices
    shortest_piece: float

    def fits(self, a: Indices, b: Indices) -> Mask: ...

    def cuts(self, a: Indices, b: Indices) -> Indices: ...


def fewest_knots(grid: Grid) -> tuple[Indices, Indices]:
    """The first and the last sample of each piece.

    The spans are split until all is well, and then the knots move along so that some can go.
    """
    knots = _pruned(grid, _split_until_all_fit(grid))
    for _ in range(_SLIDING_ROUNDS):
        for parity in _EVEN_THEN_ODD:
            _slide(grid, knots, parity)
        knots = _pruned(grid, knots)
    starts_piece = ~np.isin(knots[:-1], grid.last)
    return knots[:-1][starts_piece], knots[1:][starts_piece]


def _split_until_all_fit(grid: Grid) -> Indices:
    a, b = grid.first, grid.last
    knots = [a, b]
    while len(a):
        cut = grid.cuts(a, b)
        split = cut != NO_CUT
        middle = cut[split]
        knots.append(middle)
        a, b = np.append(a[split], middle), np.append(middle, b[split])
    return np.sort(np.concatenate(knots))


def _pruned(grid: Grid, knots: Indices) -> Indices:
    """Without the knots that a single piece can pass over."""
    for parity in _EVEN_THEN_ODD:
        i = _movable(grid, knots, parity)
        if len(i):
            needless = grid.fits(knots[i - 1], knots[i + 1])
            knots = np.delete(knots, i[needless])
    return knots


def _slide(grid: Grid, knots: Indices, parity: int) -> None:
    """In place, move every other knot as late as it can go: the next one has less to do then."""
    i = _movable(grid, knots, parity)
    if not len(i):
        return
    marked = np.flatnonzero(grid.marked)
    following = knots[i + 1]
    for share in _SLIDES:
        wanted = knots[i] + np.ceil((following - knots[i]) * share)
        trial = marked[np.searchsorted(marked, wanted)]
        room = grid.frames[following] - grid.frames[trial]
        possible = (room > grid.shortest_piece) & (trial < following)
        moved, trial = i[possible], trial[possible]
        if len(moved):
            fits = grid.fits(np.append(knots[moved - 1], trial), np.append(trial, knots[moved + 1]))
            both_fit = fits.reshape(2, -1).all(axis=0)
            knots[moved[both_fit]] = trial[both_fit]


def _movable(grid: Grid, knots: Indices, parity: int) -> Indices:
    """The places in `knots` of every other one, but for the ends of spans.

    They are counted within each span, so that its result owes nothing to the others.
    """
    span = np.searchsorted(grid.first, knots, side="right") - 1
    place = np.arange(len(knots)) - np.searchsorted(knots, grid.first)[span]
    return np.flatnonzero((place % 2 == parity) & (place > 0) & (knots < grid.last[span]))
