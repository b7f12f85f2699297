"""Finds the steps in dense keys that nobody meant, for Check and Denoise alike.

A glitch leaves the motion in one step, rejoins it in one step, and leaves no trace on either side.
A meant move winds up, dies away, overshoots or holds its pose. Only the steps between poses are
looked at, so signs and the rest orientation make no difference.
"""

from collections.abc import Callable
from functools import cached_property
from math import radians
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Angles, Indices, Mask, Scalars, Vectors
from ...quatcore import rows
from ..arrays import Frames
from ..keys import ONE_FRAME, Keys
from ..repair import wraps
from ..value_kind import SCALE
from . import jitter, lapses
from .spaces import WINDOW, Poses, Space

SMALLEST = radians(10)
LONGEST = 0.15  # seconds
_LAPSE = 4  # times as long: what a tracker's flip may last
_FLIP = radians(120)  # and one this large is a solver or an export going round the other side
_SLOWEST_STEP = 1 / 23  # seconds; a longer step of several frames is a move between two poses
_BRIEFEST_HOLD = 1 / 31  # seconds: two frames at 60 a second
_STRAIGHT_BACK = np.cos(radians(155))
_STILL = radians(0.01)
_VANISHED = 0.15  # of its largest scale
_ABRUPT = 4.0  # times the median of the steps around it
_ALONE = 5.0  # times the steps on either side
_ALIKE = 3.0  # the ratio within which two steps are of one size
_SAME_PACE = 1.5  # and two speeds, of one motion
_MATCH = 0.6  # the share of a leap from which a step nearby is its match
_TRACE = 0.06  # the share of a leap by which the motion beside it may be disturbed
_TRACE_IN_CAPTURE = 0.15
_USUAL_SWERVES = 2.5  # and by this many of the swerves that it makes anyway
_NEAR_SWERVES = 4  # on either side, which show what is usual


class Glitch(NamedTuple):
    start: int  # the good columns on either side
    stop: int
    size: float  # its largest step


def find(
    keys: Keys[Any],
    space: Space,
    poses: Poses,
    fps: float,
    longest: float = LONGEST,
    steps: Angles | None = None,
) -> list[Glitch]:
    """The glitches of at most `longest` seconds, with those that show once others are bridged.

    `steps` are the `leap_sizes` of the poses, if the caller has them already.
    """
    return find_among(keys.frames, lambda: searched(keys, fps), space, poses, fps, longest, steps)


def find_among(
    frames: Frames,
    segments: Callable[[], Mask],
    space: Space,
    poses: Poses,
    fps: float,
    longest: float = LONGEST,
    steps: Angles | None = None,
) -> list[Glitch]:
    """`find`, in some `segments`. Most tracks have no leap at all, and these are not asked for."""
    if steps is None:
        steps = leap_sizes(frames, space, poses)
    large = np.flatnonzero(steps >= SMALLEST)
    if not (len(large) and len(abrupt(steps / np.diff(frames), large))):
        return []
    dense = segments()
    spans: list[tuple[int, int]] = []
    mended = poses
    while True:
        more = merged(spans + _Steps(frames, space, mended, dense, fps).spans(longest))
        if more == spans and not space.is_flat and steps.max() > lapses.SMALLEST_LEAP:
            is_captured = jitter.is_captured(frames, space.steps(poses), fps)
            lapsed = lapses.find(frames, space, mended, dense, fps, _LAPSE * longest, is_captured)
            more = merged(spans + lapsed)
        if more == spans:
            break
        spans = more
        mended = bridged(frames, space, poses, spans)
    return [Glitch(a, b, float(steps[a:b].max())) for a, b in spans]


def bridged(frames: Frames, space: Space, poses: Poses, spans: list[tuple[int, int]]) -> Poses:
    """`poses`, with an even move across each span of columns."""
    poses = poses.copy()
    for a, b in spans:
        t = (frames[a + 1 : b] - frames[a]) / (frames[b] - frames[a])
        poses[:, a + 1 : b] = space.between(poses[:, [a]], poses[:, [b]], t)
    return poses


def searched(keys: Keys[Any], fps: float) -> Mask:
    """The segments that can be part of a glitch."""
    return between_others(sampled(keys, max(ONE_FRAME, fps * _SLOWEST_STEP)))


def leap_sizes(frames: Frames, space: Space, poses: Poses) -> Angles:
    """How far each step goes, steady travel aside."""
    return space.step_sizes(space.without_travel(frames, poses))


def sampled(keys: Keys[Any], widest: float) -> Mask:
    """The segments of at most `widest` frames. A stepped one among others is a cut.

    A spin is no sample either: from its poses alone, it seems to turn back. Nor is vanishing.
    """
    stepped = keys.stepped()
    close = (keys.durations <= widest) & (~stepped | stepped.all())
    return close & ~(wraps.spins(keys) if keys.mode.is_rotation else vanishes(keys))


def vanishes(keys: Keys[Any]) -> Mask:
    """The segments in which a scale is next to nothing, as when a thing is hidden or blinks."""
    if keys.mode is not SCALE:
        return np.zeros(len(keys) - 1, bool)
    scales = np.abs(keys.values)
    hidden = (scales <= _VANISHED * scales.max(axis=1, keepdims=True)).any(axis=0)
    return hidden[:-1] | hidden[1:]


def between_others(close: Mask) -> Mask:
    """The `close` segments with others on both sides: a quick move between few keys is meant."""
    padded = np.concatenate([close[:1], close, close[-1:]])
    return close & padded[:-2] & padded[2:] & (len(close) > 3)


def jumps(frames: Frames, steps: Angles, dense: Mask, least: float) -> Indices:
    """The `dense` segments whose step is abrupt, stands alone, and is `least` radians or more."""
    found = abrupt(steps / np.diff(frames), np.flatnonzero(dense & (steps >= least)))
    return found[stands_alone(steps)[found]] if len(found) else found


def stands_alone(steps: Angles) -> Mask:
    """Steps that dwarf both their neighbours. A meant snap winds up, or follows through."""
    padded = np.concatenate([[0], steps, [0]])
    return steps > _ALONE * np.maximum(padded[:-2], padded[2:])


def abrupt(speeds: Scalars, at: Indices) -> Indices:
    """The segments among `at` that are much faster than the ones around them."""
    return at[speeds[at] > _ABRUPT * _usual_speed(speeds, at)] if len(at) else at


def _usual_speed(speeds: Scalars, at: Indices) -> Scalars:
    """The median speed around each of the segments `at`."""
    width = min(WINDOW, len(speeds))
    first = np.minimum(np.maximum(at - width // 2, 0), len(speeds) - width)  # quicker than clip
    return np.sort(speeds[first[:, None] + np.arange(width)], axis=1)[:, (width - 1) // 2]


def merged(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    apart: list[tuple[int, int]] = []
    for start, stop in sorted(spans):
        if apart and start < apart[-1][1]:
            start, end = apart.pop()
            stop = max(stop, end)
        apart.append((start, stop))
    return apart


class _Steps:
    """One track's steps. Its methods judge the segment `out`, which leaps, and `back`."""

    def __init__(self, frames: Frames, space: Space, poses: Poses, dense: Mask, fps: float) -> None:
        self.frames = frames
        self.space = space
        self.dense = dense
        self.fps = fps
        self.gaps = np.diff(frames)
        # Leaps are sized up without the travel, and the motion around them is judged with it.
        self.poses = poses
        self.moves = space.steps(poses)
        self.in_place = space.without_travel(frames, poses)
        self.turns = self.moves if self.in_place is poses else space.steps(self.in_place)
        self.steps = rows.norm(self.turns)
        self.speeds = self.steps / self.gaps

    # Most leaps never come back, so these four are seldom asked for.
    @cached_property
    def swerves(self) -> Vectors:
        return jitter.swerves(self.frames, self.moves)

    @cached_property
    def key_rate(self) -> float:
        return jitter.key_rate(self.frames, self.fps)

    @cached_property
    def noisy(self) -> Mask:
        return jitter.level(self.swerves, self.key_rate) > 0

    @cached_property
    def captured(self) -> Mask:
        return self.noisy | jitter.is_capture_rate(self.key_rate)

    def spans(self, longest: float) -> list[tuple[int, int]]:
        leaps = abrupt(self.speeds, np.flatnonzero(self.dense & (self.steps >= SMALLEST)))
        pairs: list[tuple[int, int]] = []
        others = self.steps.copy()  # the steps that belong to no glitch
        for out in leaps.tolist():
            if pairs and out <= pairs[-1][1]:
                continue
            back = next((b for b in self._returns(out, longest) if self._is_glitch(out, b)), None)
            if back is not None:
                pairs.append((out, back))
                others[out : back + 1] = 0
        return [self._good_columns(*pair) for pair in pairs if self._stands_out(others, *pair)]

    def _returns(self, out: int, longest: float) -> list[int]:
        """The large steps that undo most of `out` within `longest` seconds."""
        frames, leap = self.frames, self.steps[out]
        limit = np.searchsorted(frames, frames[out + 1] + longest * self.fps + 0.01)
        backs = np.arange(out + 1, min(max(limit - 1, out + 2), len(self.steps)))
        backs = backs[np.logical_and.accumulate(self.dense[backs])]
        backs = backs[self.steps[backs] > leap / _ALIKE]
        if not len(backs):
            return []
        # How far the pose is from where it left the motion, before and after each of these steps.
        away = self.space.distance(self.in_place[:, [out]], self.in_place[:, backs])
        left = self.space.distance(self.in_place[:, [out]], self.in_place[:, backs + 1])
        drift = self._usual(out) * (frames[backs + 1] - frames[out])
        nearer = left < np.minimum(away, leap / 2 + np.minimum(drift, leap / 4))
        return backs[nearer].tolist()

    def _is_glitch(self, out: int, back: int) -> bool:
        if self._eases(out, back):
            return False
        if back > out + 1 and (self._swings_back(out) or self._is_held(out, back)):
            return False
        return self._flips(out, back) or self._leaves_no_trace(out, back)

    def _eases(self, out: int, back: int) -> bool:
        """Whether either leap has a run-up or a follow-through: a like step beside it, its way."""
        for leap in (out, back):
            own = self.turns[:, leap]
            for neighbour in {leap - 1, leap + 1} - {out, back, -1, len(self.steps)}:
                if self.turns[:, neighbour] @ own > own @ own / _ALIKE:
                    return True
        return False

    def _swings_back(self, out: int) -> bool:
        """Whether the next step goes straight back and beyond, as a recoil does."""
        leap, then = self.steps[out : out + 2]
        cosine = self.turns[:, out] @ self.turns[:, out + 1] / max(leap * then, _STILL**2)
        return bool(then > leap and cosine < _STRAIGHT_BACK)

    def _is_held(self, out: int, back: int) -> bool:
        """Whether several keys are a pose that was snapped to, and not the motion knocked aside."""
        if self.noisy[out]:
            return False
        sizes = rows.norm(self.moves)
        if sizes[out + 1 : back].max() < _STILL:
            return bool(self.gaps[out:back].sum() >= self.fps * _BRIEFEST_HOLD)
        if self.captured[out]:
            return False
        speeds = sizes / self.gaps
        inside = speeds[out + 1 : back].mean()
        outside = speeds[self._sides(out, back)]
        carries_on = outside.min() / _SAME_PACE < inside < outside.max() * _SAME_PACE
        return not (self._flips(out, back) or (carries_on and self.steps[out] >= self.space.leap))

    def _flips(self, out: int, back: int) -> bool:
        if self.space.is_flat:
            return False
        goes_round = self.turns[:, out] @ self.turns[:, back] > 0
        return bool(self.steps[[out, back]].min() >= _FLIP and (goes_round or self.captured[out]))

    def _leaves_no_trace(self, out: int, back: int) -> bool:
        """Whether a bridge would join the steps on both sides about as smoothly as others join."""
        across = self.space.steps(self.poses[:, [out, back + 1]]) / self.gaps[out : back + 1].sum()
        sides = self._sides(out, back)
        kink = rows.norm(self.moves[:, sides] - across * self.gaps[sides]).max()
        # Swerve i lies between the steps i and i + 1, so these involve neither leap.
        sizes = rows.norm(self.swerves)
        before = sizes[: max(out - 1, 0)][-_NEAR_SWERVES:]
        after = sizes[back + 1 :][:_NEAR_SWERVES]
        # A meant move stirs up one side, or the nearest swerve on both.
        second_largest = [np.sort(side)[-2] for side in (before, after) if len(side) > 1]
        usual = min(second_largest, default=0.0)
        share = _TRACE_IN_CAPTURE if self.captured[out] else _TRACE
        return bool(kink < share * self.steps[[out, back]].max() + _USUAL_SWERVES * usual)

    def _stands_out(self, others: Angles, out: int, back: int) -> bool:
        """Among hand-made steps of like size, it is one beat of a quick action."""
        reach = WINDOW // 2
        largest_other = others[max(out - reach, 0) : back + reach + 1].max()
        return bool(self.captured[out] or largest_other < self.steps[[out, back]].max() * _MATCH)

    def _good_columns(self, out: int, back: int) -> tuple[int, int]:
        """The columns on either side. A baked flip gathers and loses speed over some more steps."""
        start, stop = out, back + 1
        if self._flips(out, back):
            fast = self.dense & (self.speeds > max(_ABRUPT * self._usual(out), SMALLEST / 4))
            while start > 0 and fast[start - 1]:
                start -= 1
            while stop < len(fast) and fast[stop]:
                stop += 1
        return start, stop

    def _sides(self, out: int, back: int) -> list[int]:
        """The steps before and after; at a track's end, the nearest that there is."""
        return [side for side in (out - 1, back + 1) if 0 <= side < len(self.steps)] or [out]

    def _usual(self, segment: int) -> float:
        return float(_usual_speed(self.speeds, np.array([segment]))[0])
