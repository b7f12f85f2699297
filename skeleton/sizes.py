"""How far things reach: an object across its box, and a rig's tips when its bones are off."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Vectors

OBJECT = ""  # stands for the object itself among the names of its bones
_OFF_CENTRE = 0.1  # of a box's diagonal: an origin nearer to the middle makes no lever


class Link(NamedTuple):
    """A bone or its object, at the most that a clip makes of it."""

    children: list[str]
    distance: float  # of its head from its parent's
    length: float
    scale: float


class _Subtree(NamedTuple):
    """A bone with all that hangs from it."""

    reach: float  # the furthest that a tip can be from the bone's head
    unscaled: float  # and that, before the bone's own scale
    sharers: int  # the most edited tracks on the way to any one tip


def far_end(corners: Vectors) -> Vectors:
    """(3, 1): across a box from the origin. Zero if it has no size, or is held in the middle."""
    middle = corners.mean(axis=1, keepdims=True)
    is_lever = np.linalg.norm(middle) > _OFF_CENTRE * np.linalg.norm(np.ptp(corners, axis=1))
    return 2 * middle if is_lever else np.zeros((3, 1))


def levers(
    links: Mapping[str, Link], edited: Mapping[str, int], parent_scale: float
) -> dict[tuple[str, str], float]:
    """By bone and channel: a distance for each radian or unit of error.

    `edited` counts each bone's tracks. If each is off by at most `d / lever`, no tip is off by more
    than `d`. A turn or a scale moves a tip in proportion to the length of the chain out to it, and
    the tracks on one chain share `d` equally.
    """
    parents_first = [OBJECT]
    for name in parents_first:
        parents_first += links[name].children

    subtrees: dict[str, _Subtree] = {}
    for name in reversed(parents_first):
        link = links[name]
        arms = [links[child].distance + subtrees[child].reach for child in link.children]
        # An empty has no size, but its turn should count.
        unscaled = max([link.length, *arms]) if link.length or arms else 1.0
        below = max((subtrees[child].sharers for child in link.children), default=0)
        subtrees[name] = _Subtree(link.scale * unscaled, unscaled, edited.get(name, 0) + below)

    sharers_above = {OBJECT: 0}
    scale_above = {OBJECT: parent_scale}
    found = {}
    for name in parents_first:
        sharers = max(sharers_above[name] + subtrees[name].sharers, 1)
        arm = {"rotation": subtrees[name].reach, "location": 1.0, "scale": subtrees[name].unscaled}
        for channel, length in arm.items():
            found[name, channel] = float(scale_above[name] * length * sharers)
        for child in links[name].children:
            sharers_above[child] = sharers_above[name] + edited.get(name, 0)
            scale_above[child] = scale_above[name] * links[name].scale
    return found
