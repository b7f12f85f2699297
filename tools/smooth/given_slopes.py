"""The slopes that the animator has set, which a kept curve joins rather than replaces."""

from typing import NamedTuple

import numpy as np

from ...curves.arrays import Mask
from ...curves.evaluate import slopes_beside
from ...curves.keys import LEFT, RIGHT, Keys
from .rates import Rates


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

    A stepped segment has no slope to join.
    """
    other = ~segments & ~keys.stepped()
    after_other = np.append(False, other)[:-1] & segments
    before_other = np.append(other, False)[1:] & segments
    own_start, own_end = keys.by_hand[:-1] & segments, keys.by_hand[1:] & segments
    if not (after_other | before_other | own_start | own_end).any():
        return None
    slopes = slopes_beside(keys, keys.frames)
    leaving = np.where(own_start, slopes[RIGHT, :, :-1], slopes[LEFT, :, :-1])
    arriving = np.where(own_end, slopes[LEFT, :, 1:], slopes[RIGHT, :, 1:])
    return GivenSlopes(Rates(leaving, arriving), after_other | own_start, before_other | own_end)
