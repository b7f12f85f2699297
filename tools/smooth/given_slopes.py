"""The slopes that the animator has set, which a kept curve joins rather than replaces."""

from typing import NamedTuple

import numpy as np

from ...curves.arrays import Mask, Scalars, Values
from ...curves.evaluate import slopes_beside
from ...curves.keys import Keys
from ...quatcore import rows
from .rates import Rates

# Times a segment's mean slope. Exponential easing ends at 7, and Circular easing without limit.
_STEEPEST_JOIN = 8


class GivenSlopes(NamedTuple):
    slopes: Rates  # of the curves, (c, m) each
    leaving: Mask  # (m,): the segments that must leave with theirs
    arriving: Mask

    def overwrite(self, rates: Rates, given: Rates) -> None:
        """In place, take the `given` rates or slopes wherever there is no choice."""
        np.copyto(rates.leaving, given.leaving, where=self.leaving)
        np.copyto(rates.arriving, given.arriving, where=self.arriving)


def given_slopes(keys: Keys, segments: Mask) -> GivenSlopes | None:
    """What the `segments` must join: handles set by hand, and the other segments beside them.

    A stepped segment has no slope to join, and a hold stays still rather than join one.
    """
    other = ~segments & ~keys.stepped()
    moving = segments & keys.moving().any(axis=0)
    after_other = np.append(False, other)[:-1] & moving
    before_other = np.append(other, False)[1:] & moving
    own_start, own_end = keys.by_hand[:-1] & segments, keys.by_hand[1:] & segments
    if not (after_other | before_other | own_start | own_end).any():
        return None
    into, out_of = slopes_beside(keys, keys.frames)
    steepest = _STEEPEST_JOIN * rows.norm(np.diff(keys.values)) / keys.durations
    # For each segment: how the one before it arrives, and how the one after it leaves.
    arrives = np.roll(_limited(into[:, 1:], steepest), 1, axis=1)
    leaves = np.roll(_limited(out_of[:, :-1], steepest), -1, axis=1)
    slopes = Rates(
        leaving=np.where(own_start, out_of[:, :-1], arrives),
        arriving=np.where(own_end, into[:, 1:], leaves),
    )
    return GivenSlopes(slopes, after_other | own_start, before_other | own_end)


def restore_handles(keys: Keys, original: Keys) -> None:
    """In place, give the keys that are `by_hand` the handles that they have in `original`."""
    columns, were = np.flatnonzero(keys.by_hand), np.flatnonzero(original.by_hand)
    keys.handles[..., columns] = original.handles[..., were]
    keys.handle_type[..., columns] = original.handle_type[..., were]
    keys.pinned[..., columns] = True


def _limited(slopes: Values, limit: Scalars) -> Values:
    return slopes * np.minimum(1, limit / np.maximum(rows.norm(slopes), 1e-300))
