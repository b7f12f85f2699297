"""The linear or stepped keys of many tracks, of which the fitter chooses some to keep.

Such keys need no samples between them. Two straight lines lie furthest apart at an end, so a piece
strays most on one of the keys that it passes over.
"""

from collections.abc import Sequence

import numpy as np

from ...curves.arrays import Indices, Mask, Scalars
from ...quatcore import rows
from ..indexing import ragged, runs
from ..keys import Keys
from ..rotation_modes import QUATERNION
from .sample_grid import NO_CUT

_MARGIN = 0.99  # of the tolerance: the rest is for players that reckon in float32
# A piece over more keys is cut in its middle half. On a steady swing the worst key may lie near an
# end each time, and the search would take quadratic time.
_LONG_PIECE = 128


class KeyGrid:
    """A grid of the columns of tracks with one kind of value, one track after another."""

    shortest_piece = 0.0

    def __init__(
        self,
        tracks: Sequence[Keys],
        segments: Sequence[Mask],
        tolerances: Sequence[float],
        holds: bool,
    ) -> None:
        """Keys may go from within runs of the `segments` of each track.

        These are all stepped if it `holds`, and otherwise linear, which for quaternions is a slerp.
        """
        counts = [len(track) for track in tracks]
        self.kind = tracks[0].mode
        self.frames = np.concatenate([track.frames for track in tracks])
        self.points = self.kind.to_points(np.hstack([track.values for track in tracks]))
        self.marked = np.ones(len(self.frames), bool)
        gap = np.zeros(1, bool)  # from one track to the next
        joined = np.concatenate([part for own in segments for part in (own, gap)])[:-1]
        self.first, self.last = runs(joined)
        self._allowed = np.repeat(tolerances, counts) * _MARGIN
        self._holds = holds
        self._slerps = self.kind is QUATERNION and not holds
        self._swell = _swell(self.points, joined) if self._slerps else np.ones(len(self.frames))

    def errors(self, a: Indices, b: Indices) -> Scalars:
        """The most by which each piece from column `a` to `b` strays, between keys too."""
        return self._measure(a, b)[0]

    def fits(self, a: Indices, b: Indices) -> Mask:
        return self.errors(a, b) <= self._allowed[a]

    def cuts(self, a: Indices, b: Indices) -> Indices:
        """The column to split each piece at, or `NO_CUT`."""
        worst, piece, place, error = self._measure(a, b)
        length = (b - a)[piece]
        outer = (length > _LONG_PIECE) & (np.abs(2 * place - length) > length // 2)
        score = np.where(outer | (place == 0), -1.0, error)
        best = np.maximum.reduceat(score, np.flatnonzero(place == 0))
        chosen = np.flatnonzero(score == best[piece])
        cut = a.copy()
        cut[piece[chosen]] = a[piece[chosen]] + place[chosen]
        return np.where(worst > self._allowed[a], cut, NO_CUT)

    def _measure(self, a: Indices, b: Indices) -> tuple[Scalars, Indices, Indices, Scalars]:
        """Each piece's error; and for its columns but the last, their piece, place and error."""
        counts = b - a
        piece, place = ragged(counts)
        column = a[piece] + place
        first, last = self.points.take(a, axis=1), self.points.take(b, axis=1)
        wanted, fitted = self.points.take(column, axis=1), first.repeat(counts, axis=1)
        if self._holds:
            error = self.kind.apart(fitted, wanted)
        else:
            start, length = self.frames[a], self.frames[b] - self.frames[a]
            u = (self.frames[column] - start[piece]) / length[piece]
            if self._slerps:
                arc = rows.arc(first, last)
                tangents = arc.tangent.repeat(counts, axis=1)
                fitted = rows.along(rows.Arc(fitted, tangents, arc.length[piece]), u)
            else:
                fitted += (last - first).repeat(counts, axis=1) * u
            error = self.kind.separation(fitted, wanted) * self._swell[column]
        worst = np.maximum.reduceat(error, np.cumsum(counts) - counts)
        if self._slerps:
            worst[self.kind.too_far_apart(first, last)] = np.inf
        worst[counts == 1] = 0.0  # it is the segment that was there
        return worst, piece, place, error


def _swell(quats: Scalars, segments: Mask) -> Scalars:
    """For each key, by what factor an error on it can grow within the segments beside it.

    Arcs that lie side by side part towards their middles, as meridians do: by 1 / cos(length / 2)
    at the most. The cosine of the length is the keys' product.
    """
    cosine = np.where(segments, np.abs(rows.dot(quats[:, :-1], quats[:, 1:])), 1.0)
    longer = np.minimum(np.append(cosine, 1.0), np.append(1.0, cosine))
    return np.sqrt(2 / (1 + longer))
