"""Finds how a baked curve has been retimed.

Blender gives keys no identity, so they are known by their values and types.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from math import hypot, isclose, isnan, nan
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ....curves.arrays import Frames, Mask
from ....curves.keys import GENERATED, SAME_FRAME
from ..fcurves.read import FLAT
from .curve_copies import Points

Pairs = list[tuple[int, int]]  # the index that a key had, and the one that it has
_MOST_MERGED = 10  # keys on one frame, by scaling down
_MOST_WAYS = 16  # of merging that are followed up at once
_ODD = 100  # the cost of a new type, or of two poses in one key. To be a frame off costs 1


class Retiming(NamedTuple):
    """Where frames have gone. `old` and `new` both ascend; `strays` went past other keys."""

    old: Frames
    new: Frames
    strays: Mapping[float, float]

    @property
    def moves(self) -> bool:
        return bool(np.abs(self.new - self.old).max() > SAME_FRAME or self.strays)

    def of_frames(self, frames: Frames) -> Frames:
        return frames + np.interp(frames, self.old, self.new - self.old)

    def of_keys(self, frames: Frames) -> Frames:
        pairs = zip(frames.tolist(), self.of_frames(frames).tolist(), strict=True)
        return np.array([self.strays.get(old, new) for old, new in pairs])

    def undone(self, frames: Frames) -> Frames:
        return frames - np.interp(frames, self.new, self.new - self.old)

    def applied(self, points: Points) -> Points:
        """Keys at their new frames. Handles are scaled where time is on both sides of their key."""
        frames = points["co"][:, 0].astype(float)
        before, at, after = (self.of_frames(frames + step) for step in (-2, 0, 2))
        left, right = (at - before) / 2, (after - at) / 2
        scale = np.where(np.abs(left - 1) < np.abs(right - 1), left, right)
        moved = {name: array.copy() for name, array in points.items()}
        if self.moves:
            for name in ("co", "handle_left", "handle_right"):
                moved[name][:, 0] = self.of_keys(frames) + (points[name][:, 0] - frames) * scale
        return moved


class _Key(NamedTuple):
    frame: float
    value: float
    type: int
    quat: Sequence[float] = ()  # all four values, if Keep Smooth normalises this curve's

    @property
    def mark(self) -> tuple[float, int]:
        return self.value, self.type


class _Way(NamedTuple):
    """One way in which the first keys of a curve may have come about."""

    cost: float
    used: int  # of the old keys
    before: _Way | None  # the same, but for its last key


def retiming_of(
    baked: Mapping[str, Points], now: Mapping[str, Points], zones: Frames, is_kept: bool
) -> Retiming | None:
    """Of a track's curves, by name. None if it has no key left that was baked.

    `zones` (n, 2) are the first and last frames of its bakes.
    """
    liveliest = max(baked, key=lambda name: len(np.unique(baked[name]["co"][:, 1].round(5))))
    old, new = _keys(baked[liveliest]), _keys(now[liveliest])
    pairs = _landmarks(old, new, zones)
    loose = _as_kept(old, baked, zones) if is_kept else old
    for (a, c), (b, d) in pairwise([(-1, -1), *pairs, (len(old), len(new))]):
        if b == a + 1 or d == c + 1:  # no keys between them to pair
            continue
        found = _paired(loose[a + 1 : b], new[c + 1 : d])
        if found[-1:] != [(b - a - 2, d - c - 2)]:  # some have come, gone or been posed anew
            found = _by_values(old[a + 1 : b], new[c + 1 : d])
        pairs += [(a + 1 + i, c + 1 + j) for i, j in found]
    if not pairs:
        return None
    became = dict(sorted(pairs))
    known = {j for i, j in pairs if old[i].type == new[j].type}
    unknown = [key for j, key in enumerate(new) if j not in known]
    strays = {}
    for lost in (key for i, key in enumerate(old) if i not in became):
        if stray := next((key for key in unknown if key.mark == lost.mark), None):
            unknown.remove(stray)
            strays[lost.frame] = stray.frame
    frames = np.array([(old[i].frame, new[j].frame) for i, j in became.items()])
    return Retiming(frames[:, 0], frames[:, 1], strays)


def _keys(points: Points) -> list[_Key]:
    return list(map(_Key, *points["co"].T.tolist(), points["type"][:, 0].tolist()))


def _as_kept(keys: list[_Key], baked: Mapping[str, Points], zones: Frames) -> list[_Key]:
    """Keep Smooth solves the helpers beside a bake anew, and normalises quaternions that merge."""
    curves = [p["co"][:, 1] for name, p in baked.items() if name.startswith("rotation_quaternion")]
    if [len(curve) for curve in curves] == [len(keys)] * 4:
        quats = np.transpose(curves).tolist()
        keys = [key._replace(quat=quat) for key, quat in zip(keys, quats, strict=True)]
    is_baked = within(np.array([key.frame for key in keys]), zones)
    return [
        key if stays or key.type != GENERATED else key._replace(value=nan)
        for key, stays in zip(keys, is_baked, strict=True)
    ]


def _landmarks(old: list[_Key], new: list[_Key], zones: Frames) -> Pairs:
    """The keys that can be told even where all values are alike, as those of a planted foot are.

    If the bake has not moved, they are all that are as they were. Otherwise they are the poses.
    """
    if [key.mark for key in old] == [key.mark for key in new]:
        return [(i, i) for i in range(len(old))]
    was, now = (np.array([k.frame for k in keys if k.type == GENERATED]) for keys in (old, new))
    was, now = was[within(was, zones)], now[within(now, zones)]
    if len(was) and set(now) <= set(was) <= {key.frame for key in new}:
        index = {key: j for j, key in enumerate(new)}
        return [(i, index[key]) for i, key in enumerate(old) if key in index]
    poses = [{i: k.mark for i, k in enumerate(keys) if k.type != GENERATED} for keys in (old, new)]
    are_all_there = list(poses[0].values()) == list(poses[1].values())
    return list(zip(*poses, strict=True)) if are_all_there else []


def _by_values(old: list[_Key], new: list[_Key]) -> Pairs:
    """The runs of keys that have kept their values, and what has merged between those."""
    was, now = ([key.value for key in keys] for keys in (old, new))
    parts = SequenceMatcher(None, was, now, autojunk=False).get_opcodes()
    return [(a + i, c + j) for _, a, b, c, d in parts for i, j in _paired(old[a:b], new[c:d])]


def _paired(old: list[_Key], new: list[_Key]) -> Pairs:
    """Which keys became which, from the first on for as long as their values agree.

    Blender averages the keys that land on one frame, and keeps the type of one of them. Keys that
    are all alike may have merged in many ways: the likeliest is the nearest to an even retime.
    """
    if not (old and new):
        return []
    was, now = ((keys[0].frame, keys[-1].frame) for keys in (old, new))
    ways = {0: _Way(0.0, 0, None)}  # by how many of the old keys they have used
    for index, key in enumerate(new):
        evenly, further = np.interp(key.frame, now, was), []
        for start, way in ways.items():
            spare = old[start : index + 1 + max(len(old) - len(new), 0)][:_MOST_MERGED]
            for size, last in enumerate(spare, 1):
                merged = spare[:size]
                if last.frame < spare[0].frame + _MOST_MERGED and _may_merge(merged, key.value):
                    types = [each.type for each in merged]
                    is_odd = key.type not in types or size - types.count(GENERATED) > 1
                    cost = ((spare[0].frame + last.frame) / 2 - evenly) ** 2 + _ODD * is_odd
                    further.append(_Way(way.cost + cost, start + size, way))
        if not further:
            break
        ways = {}
        for way in sorted(further, key=lambda each: each.cost):
            if len(ways) < _MOST_WAYS:
                ways.setdefault(way.used, way)
    way, sizes = ways.get(len(old)) or next(iter(ways.values())), []
    while way.before:
        sizes.append(way.used - way.before.used)
        way = way.before
    return list(enumerate(np.repeat(np.arange(len(sizes)), sizes[::-1]).tolist()))


def _may_merge(keys: list[_Key], value: float) -> bool:
    """Whether these keys give this value if they land on one frame. NaN gives any."""
    mean = fmean(key.value for key in keys)
    length = hypot(*map(fmean, zip(*(key.quat for key in keys), strict=True))) or 1.0
    return isnan(mean) or any(
        isclose(each, value, rel_tol=FLAT, abs_tol=FLAT) for each in (mean, mean / length)
    )


def within(frames: Frames, zones: Frames) -> Mask:
    inside = (frames >= zones[:, :1] - SAME_FRAME) & (frames <= zones[:, 1:] + SAME_FRAME)
    return inside.any(axis=0)
