"""Finds the steps in dense keys that no body makes: jumps, and excursions that come straight back.

It looks at angles between poses alone, so signs and the rest orientation make no difference.
"""

from math import radians
from typing import NamedTuple

import numpy as np

from .. import rows
from ..rows import Floats

LEAP = radians(60)  # a smaller step is a glitch only if it has no run-up or follow-through
_WINDOW = 9  # steps; fast, meant motion lasts long enough to raise their median
_ABRUPT = 4.0  # times that median
_ALONE = 5.0  # times the steps on either side


class Glitches(NamedTuple):
    excursions: list[tuple[int, int]]  # the good columns on either side of each
    jumps: list[int]  # segments
    steps: Floats  # the angle of every segment


def find(frames: Floats, quats: Floats, dense: Floats, least: float, longest: float) -> Glitches:
    """Abrupt steps of at least `least` radians among the `dense` segments.

    Two of them are an excursion if the second comes back within `longest` frames.
    """
    steps = rows.angle_between(quats[:, :-1], quats[:, 1:])
    large = np.flatnonzero(dense & (steps >= least))
    if not len(large):
        return Glitches([], [], steps)
    speeds = steps / np.diff(frames)
    usual = _usual_speed(speeds, large)
    abrupt = (speeds[large] > _ABRUPT * usual) & ((steps[large] >= LEAP) | ~_flows(quats, large))
    candidates, usual = large[abrupt].tolist(), usual[abrupt]

    excursions, jumps, done = [], [], 0
    for index, out in enumerate(candidates):
        if out < done:
            continue
        stop = _comes_back(frames, quats, steps, dense, out, usual[index], longest)
        if stop is None:
            jumps.append(out)
            continue
        start, stop = _with_shoulders(speeds, dense, max(out, done), stop, usual[index], least / 4)
        excursions.append((max(start, done), stop))
        done = stop
    alone = stands_alone(steps)
    jumps = [j for j in jumps if alone[j] and not any(a <= j < b for a, b in excursions)]
    return Glitches(excursions, jumps, steps)


def stands_alone(steps: Floats) -> Floats:
    """Steps that dwarf both their neighbours. A meant snap winds up, or follows through."""
    padded = np.concatenate([[0], steps, [0]])
    return steps > _ALONE * np.maximum(padded[:-2], padded[2:])


def _flows(quats: Floats, at: Floats) -> Floats:
    """Whether the step before or after each of the segments `at` goes a third as far, its way."""
    q = [quats[:, np.clip(at + offset, 0, quats.shape[1] - 1)] for offset in (-1, 0, 1, 2)]
    before, own, after = map(rows.short_step, q, q[1:])
    return np.maximum(rows.dot(before, own), rows.dot(after, own)) > rows.dot(own, own) / 3


def _usual_speed(speeds: Floats, at: Floats) -> Floats:
    """The median speed around each of the segments `at`."""
    width = min(_WINDOW, len(speeds))
    first = np.clip(at - width // 2, 0, len(speeds) - width)
    return np.sort(speeds[first[:, None] + np.arange(width)], axis=1)[:, (width - 1) // 2]


def _comes_back(
    frames: Floats,
    quats: Floats,
    steps: Floats,
    dense: Floats,
    out: int,
    usual: float,
    longest: float,
) -> int | None:
    """The first column at which another large step has undone most of step `out`."""
    limit = max(int(np.searchsorted(frames, frames[out + 1] + longest + 0.01)), out + 3)
    for back in range(out + 1, min(limit - 1, len(steps))):
        if not dense[back]:
            break
        if steps[back] > steps[out] / 3:
            left = rows.angle_between(quats[:, [out]], quats[:, [back + 1]])[0]
            before = rows.angle_between(quats[:, [out]], quats[:, [back]])[0]
            drift = usual * (frames[back + 1] - frames[out])
            if left < before and left < steps[out] / 2 + min(drift, steps[out] / 4):
                return back + 1
    return None


def _with_shoulders(
    speeds: Floats, dense: Floats, start: int, stop: int, usual: float, least: float
) -> tuple[int, int]:
    """Take in the steps over which an excursion gathers and loses speed, as a baked flip does."""
    fast = dense & (speeds > max(_ABRUPT * usual, least))
    while start > 0 and fast[start - 1]:
        start -= 1
    while stop < len(fast) and fast[stop]:
        stop += 1
    return start, stop
