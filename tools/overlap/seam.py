"""Clips that end as they start, but carry no mark of a loop. Game cycles seldom do."""

import numpy as np

from ...curves.arrays import Scalars, Vectors
from ...curves.evaluate import ease
from ...curves.key_poses import is_closed
from ...quatcore import rows
from .chain import Link

_UNDER_WAY = 0.25  # of the top speed: a gesture that eases in and out is slower at its ends
_SAME_PLACE = 1e-3  # of a link's length, or of the size of its path
_LANDING = 4  # lags: about as long as a spring takes to settle by itself


def ends_as_it_starts(links: list[Link]) -> bool:
    return all(is_closed(link.facing) and _comes_back(link) for link in links)


def flows_round(links: list[Link], per_frame: int) -> bool:
    """Whether they end in their first pose, and something is still moving on as it did there."""
    closed = all(is_closed(link.facing) for link in links)
    return closed and any(_flows(link, per_frame) for link in links)


def landing(count: int, lag: float) -> Scalars:
    """Weights for so many frames that ease to 0 on the last. `lag` is in frames."""
    length = max(min(_LANDING * lag, (count - 1) / 2), 1)
    return ease(np.minimum(np.arange(count)[::-1] / length, 1))


def _comes_back(link: Link) -> bool:
    size = max(np.ptp(link.joint, axis=1).max(), rows.norm(link.reach).max())
    return bool(np.linalg.norm(link.joint[:, -1] - link.joint[:, 0]) <= _SAME_PLACE * size)


def _flows(link: Link, per_frame: int) -> bool:
    facing, moves = link.facing[:, ::per_frame], np.diff(link.joint[:, ::per_frame])
    if not moves.size:
        return False
    turns = not is_closed(facing[:, :2]) and not is_closed(facing[:, -2:])
    if turns and _carries_on(rows.short_step(facing[:, :-1], facing[:, 1:])):
        return True
    return _comes_back(link) and _carries_on(moves)


def _carries_on(steps: Vectors) -> bool:
    return bool(steps[:, 0] @ steps[:, -1] > (_UNDER_WAY * rows.norm(steps).max()) ** 2)
