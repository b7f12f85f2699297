"""Finds a tracker's mistakes: a joint that turns faster than a body can, or flips for a while.

Unlike a glitch, a lapse may leave and come back in several steps, and last half a second.
"""

from collections.abc import Sequence
from math import radians

import numpy as np

from ...quatcore import rows
from ..arrays import Angles, Frames, Indices, Mask, Vectors
from ..indexing import runs
from .median import median
from .spaces import Poses, Space

_MOMENT = 1 / 30  # seconds. Speeds are radians in one of these, or in a step that is longer
_SUPERHUMAN = radians(90)  # a captured kick or throw reaches about 65 degrees
_FAST = radians(25)
SMALLEST_LEAP = radians(20)  # at a high rate, any less is a marker's rattle
_OVER_USUAL = 3.0  # times the track's median speed, or the step beside it
_FLIP = radians(150)  # so far out and back is no gesture, even at a speed that a body has
_LONGEST_WAY = 8.5  # moments, to leave and to come back
_BACK = 0.4  # of the furthest that it went: it ends nearer than this to where it left
_STEADY = 0.35  # the share by which a spin's step may differ from the last
_SPIN = radians(720)
_STILL = radians(0.01)


def leaps(frames: Frames, steps: Vectors, dense: Mask, fps: float) -> Mask:
    """The `dense` steps that are too fast for a body. A steady spin, as of a wheel, has none."""
    sizes = rows.norm(steps)
    found = dense & (_speeds(frames, sizes, fps) > _SUPERHUMAN) & (sizes > SMALLEST_LEAP)
    if found.any():
        for first, last in zip(*runs(rows.norm(np.diff(steps)) < _STEADY * sizes[1:]), strict=True):
            if sizes[first : last + 1].sum() > _SPIN or last - first == len(sizes) - 1:
                found[first : last + 1] = False
    return found


def find(
    frames: Frames,
    space: Space,
    poses: Poses,
    dense: Mask,
    fps: float,
    longest: float,
    is_captured: bool,
) -> list[tuple[int, int]]:
    """The good columns on either side of each lapse of at most `longest` seconds."""
    steps = space.steps(poses)
    sizes = rows.norm(steps)
    speeds = _speeds(frames, sizes, fps)
    too_fast = leaps(frames, steps, dense, fps)
    starts, stops = runs(dense & (speeds > max(_FAST, _OVER_USUAL * float(median(speeds)))))
    moments = (frames[stops] - frames[starts]) / (_MOMENT * fps)

    def is_lapse(out: int, back: int) -> bool:
        """From the first step of one burst to the last of another, or of the same."""
        a, b = starts[out], stops[back]
        away = space.distance(poses[:, [a]], poses[:, a : b + 1])
        furthest = away.max()
        left, stayed = away[: stops[out] - a + 1].max(), away[starts[back] - a :].max()
        if not dense[a:b].all() or away[-1] > _BACK * furthest or min(left, stayed) < furthest / 2:
            return False
        if is_captured and furthest > _SUPERHUMAN and too_fast[a:b].any():
            return True
        beside = np.pad(sizes, 1)[[a, b + 1]]
        is_brief = moments[list({out, back})].sum() <= _LONGEST_WAY
        is_abrupt = is_brief and (_OVER_USUAL * beside < sizes[[a, b - 1]]).all()
        # By hand, a flip is a snap to a pose that is held, or a spin. A tracker carries on.
        carries_on = back > out and sizes[stops[out] : starts[back]].min() > _STILL
        return bool(furthest > _FLIP and is_abrupt and (is_captured or carries_on))

    found: list[tuple[int, int]] = []
    for out, start in enumerate(starts.tolist()):
        if not found or start >= found[-1][1]:
            within: Indices = np.flatnonzero(frames[stops - 1] - frames[start + 1] <= longest * fps)
            back = next((each for each in within[within >= out] if is_lapse(out, each)), None)
            if back is not None:
                found.append((start, int(stops[back])))
    return found


def shared(
    frames: Frames, space: Space, points: Poses, spans: Sequence[tuple[float, float]]
) -> list[tuple[int, int]]:
    """The columns of a location that jumps away and back in these lapses of its rotation."""
    if not spans:
        return []
    found = []
    sizes = space.step_sizes(space.without_travel(frames, points))
    for start, end in spans:
        a, b = np.searchsorted(frames, start, "right") - 1, np.searchsorted(frames, end)
        if 0 <= a < b - 1 < len(sizes) and sizes[a:b].max() > _OVER_USUAL**2 * median(sizes):
            found.append((int(a), int(b)))
    return found


def _speeds(frames: Frames, sizes: Angles, fps: float) -> Angles:
    return sizes / np.minimum(np.diff(frames) / (fps * _MOMENT), 1)
