"""What a track with helper keys was like when it was last written, and what has changed since.

A *span* is the segments from one pose key to the next. A *recipe* is the options of one Smooth.
"""

from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Frames, Indices, Mask, Values
from ...curves.indexing import forward_fill
from ...curves.keys import SAME_FRAME, Keys
from ...curves.scope import Scope

Recipe = dict[str, Any]  # empty if the options are not known
PACED: Recipe = {"even_pace": True}  # in place of options, where the helpers are Even Pace's
NO_RECIPE = -1  # of a segment that no Smooth with helpers has shaped

_SAME_POSE = 1e-5  # radians: more than respelling a pose in float32 moves it


class Smoothing(NamedTuple):
    """What a solution says of itself if it has smoothed a track."""

    scope: Scope
    recipe: Recipe | None  # None if it set handles alone


# That of a solution which changes the helpers along with the poses, so that they still suit them.
CARRIED_ALONG = Smoothing(Scope(selected=np.empty(0)), None)


class History(NamedTuple):
    frames: Frames  # (n,)
    values: Values  # (c, n), with 0 where a curve has no key
    helper: Mask  # (n,)
    made_by: Indices  # (n - 1,): each segment's place in `recipes`, or NO_RECIPE
    stale: Mask  # (n - 1,): the segments that no longer suit the poses
    recipes: list[Recipe]

    @classmethod
    def unknown(cls, keys: Keys, smoothed: bool = True) -> "History":
        """The history of keys that may have been `smoothed` in any way, or else were not."""
        made_by = np.full(len(keys) - 1, 0 if smoothed else NO_RECIPE)
        stale = np.zeros(len(keys) - 1, bool)
        return cls(keys.frames, keys.values * keys.keyed, keys.helper, made_by, stale, [{}])

    def up_to(self, keys: Keys) -> "History":
        """The history after edits by hand. Retiming all keys alike changes nothing."""
        now = History.unknown(keys)
        retimed = (self._retimed(*way) for way in _retimings(self, now))
        then = max(retimed, key=lambda each: _found_in(each, now, keys).sum())
        return then.after_edit(keys)

    def after_edit(self, keys: Keys, keeps_motion: bool = False) -> "History":
        """The history of `keys` that a tool made. Unless it `keeps_motion`, its changes count."""
        now = History.unknown(keys)
        middles = (keys.frames[:-1] + keys.frames[1:]) / 2
        was = np.searchsorted(self.frames[1:-1], middles)
        made_by, stale = _most_in_span(keys, self.made_by[was]), self.stale[was]
        if (made_by != NO_RECIPE).any():  # helpers may have been moved to where none were made
            strayed = (made_by == NO_RECIPE) & (keys.helper[:-1] | keys.helper[1:])
            made_by = np.where(strayed, forward_fill(made_by, made_by != NO_RECIPE), made_by)
        if not keeps_motion:
            gone, new = ~_found_in(self, now, keys), ~_found_in(now, self, keys)
            frames = np.append(self.frames[gone], now.frames[new])
            is_helper = np.append(self.helper[gone], now.helper[new])
            # A pose sets the rates at its neighbours too, so it shapes two spans on each side.
            stale |= _spans_at(keys, frames[is_helper])
            stale |= with_next_spans(keys, _spans_at(keys, frames[~is_helper]))
        stale = whole_spans(keys, stale) & (made_by != NO_RECIPE)
        return now._replace(made_by=made_by, stale=stale, recipes=self.recipes)

    def after_smoothing(self, keys: Keys, smoothing: Smoothing) -> "History":
        """The history of `keys` that Smooth made: the spans that it took in whole are fresh."""
        now = self.after_edit(keys, keeps_motion=True)
        fresh = ~whole_spans(keys, ~smoothing.scope.segments(keys))
        recipes, index = self.recipes, NO_RECIPE
        if (recipe := smoothing.recipe) is not None:
            recipes = recipes if recipe in recipes else [*recipes, recipe]
            index = recipes.index(recipe)
        made_by = np.where(fresh, index, now.made_by)
        used = np.unique(made_by[made_by != NO_RECIPE])
        return now._replace(
            made_by=np.where(made_by == NO_RECIPE, NO_RECIPE, np.searchsorted(used, made_by)),
            stale=now.stale & ~fresh,
            recipes=[recipes[i] for i in used],
        )

    def _retimed(self, scale: float, shift: float) -> "History":
        order = slice(None, None, 1 if scale > 0 else -1)
        columns = self.frames[order] * scale + shift, self.values[:, order], self.helper[order]
        return History(*columns, self.made_by[order], self.stale[order], self.recipes)


def span_numbers(keys: Keys) -> Indices:
    """(n - 1,): the span of each segment, from 0."""
    poses_passed = np.cumsum(~keys.helper[:-1])
    return poses_passed - poses_passed[0]


def whole_spans(keys: Keys, segments: Mask) -> Mask:
    """The segments of each span that has any of these."""
    span = span_numbers(keys)
    return np.isin(span, span[segments])


def with_next_spans(keys: Keys, segments: Mask) -> Mask:
    """`whole_spans`, and those on either side of them."""
    span = span_numbers(keys)
    return np.isin(span, span[segments, None] + [-1, 0, 1])


def _most_in_span(keys: Keys, by_segment: Indices) -> Indices:
    span = span_numbers(keys)
    return np.maximum.reduceat(by_segment, np.flatnonzero(np.diff(span, prepend=-1)))[span]


def _spans_at(keys: Keys, frames: Frames) -> Mask:
    """The segments of the spans that hold or end on these frames, or lie nearest to them."""
    segments = np.zeros(len(keys) - 1, bool)
    for nudge in (-SAME_FRAME, SAME_FRAME):
        segments[np.searchsorted(keys.frames[1:-1], frames + nudge)] = True
    return whole_spans(keys, segments)


def _found_in(these: History, those: History, keys: Keys) -> Mask:
    """Which of `these` columns are among `those`, with the same frame and pose."""
    nearest = np.searchsorted((those.frames[:-1] + those.frames[1:]) / 2, these.frames)
    slack = SAME_FRAME + 2 * np.spacing(np.abs(these.frames).astype(np.float32))
    apart = keys.mode.apart(these.values, those.values[:, nearest])
    same_frame = np.abs(those.frames[nearest] - these.frames) <= slack
    return same_frame & (apart <= _SAME_POSE)


def _retimings(then: History, now: History) -> list[tuple[float, float]]:
    """Scales and shifts that may have taken the old frames to the new.

    The last goes by the keys whose values are theirs alone, and holds even if some have moved.
    """
    scale = float(np.ptp(now.frames) / np.ptp(then.frames))
    found = [(1.0, 0.0), (scale, now.frames[0] - scale * then.frames[0])]
    (old_sums, old), (new_sums, new) = _distinct(then), _distinct(now)
    _, in_old, in_new = np.intersect1d(old_sums, new_sums, return_indices=True)
    order = np.argsort(old[in_old])
    old, new = old[in_old][order], new[in_new][order]
    if apart := (len(old) + 1) // 3:  # keys far apart give a scale that rounding does not spoil
        scales = np.sort((new[apart:] - new[:-apart]) / (old[apart:] - old[:-apart]))
        if scale := scales[len(scales) // 2]:
            found.append((scale, np.median(new - scale * old)))
    return found


def _distinct(history: History) -> tuple[Values, Frames]:
    """A number for each column whose values no other has, sign aside, and its frame."""
    weights = np.sqrt(np.arange(2, len(history.values) + 2))[:, None]
    sums = np.abs((history.values * weights).sum(axis=0))
    sums, column, count = np.unique(sums, return_index=True, return_counts=True)
    return sums[count == 1], history.frames[column[count == 1]]
