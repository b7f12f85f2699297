"""Rules for the rate at which a motion passes each key.

A rule is given the *steps* (k, m) that the segments make. It does not know what they are steps of,
so one rule serves rotations (logs), Euler and axis-angle values, and Keep Level's roll.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...curves.arrays import Frames, Mask, Scalars, Vectors
from ...quatcore import rows

_NO_SPEED = 1e-300  # stands in for zero as a divisor


class Rates(NamedTuple):
    """Per frame, at the start and the end of each segment; each (k, m)."""

    leaving: Vectors
    arriving: Vectors


class FixedRates(NamedTuple):
    """Rates that are not the style's to choose."""

    rates: Rates
    leaving: Mask  # (m,): the segments that must leave with theirs
    arriving: Mask

    def overwrite(self, rates: Rates) -> None:
        np.copyto(rates.leaving, self.rates.leaving, where=self.leaving)
        np.copyto(rates.arriving, self.rates.arriving, where=self.arriving)


@dataclass(frozen=True)
class Spacing:
    """All that a rule needs besides the steps."""

    durations: Frames  # (m,)
    cuts: Mask  # (m,): segments that jump, and so are ends to their neighbours
    ends: str = "EASE"  # or STEADY or LOOP
    tension: float = 0.0  # the share that is taken off every rate

    def keys_of(self, segments: Mask) -> Mask:
        """The keys (m + 1,) at either end of these segments; a loop's two ends are one key."""
        before, after = _around_keys(segments)
        if self.ends != "LOOP":
            before[0] = after[-1] = False
        return before | after

    def run_ends(self) -> tuple[Mask, Mask]:
        """The keys (m + 1,) that no motion arrives at, and those that none leaves."""
        first, last = _around_keys(self.cuts)
        if self.ends != "LOOP":
            first[0] = last[-1] = True
        return first, last


RateRule: TypeAlias = Callable[[Vectors, Spacing], Rates]
# For logs of rotations only. It leads up to the fixed rates, and names the segments (m,) at whose
# start it found no continuous acceleration.
TurnRule: TypeAlias = Callable[[Vectors, Spacing, list[FixedRates]], tuple[Rates, Mask]]


def steady_rates(steps: Vectors, spacing: Spacing) -> Rates:
    """Each segment keeps its own mean rate, so the motion has a corner at each key."""
    rate = steps / spacing.durations * (1 - spacing.tension)
    return Rates(rate, rate.copy())


def mean_rates(steps: Vectors, spacing: Spacing) -> Rates:
    """The mean over both segments at a key, but slow enough for a hold to stay still."""
    before, after = sides(steps, spacing)
    rate = rows.mean_rate(before.step, after.step, before.duration, after.duration)
    limit = np.minimum(before.speed_limit(), after.speed_limit())
    return _limited(rate, limit, spacing.tension)


def clamped_rates(steps: Vectors, spacing: Spacing) -> Rates:
    """`mean_rates`, slowed until a Bezier curve with them passes neither of its keys."""
    before, after = sides(steps, spacing)
    rate = rows.mean_rate(before.step, after.step, before.duration, after.duration)
    direction = rate / _speed(rate)
    limit = np.minimum(before.clamped_limit(direction), after.clamped_limit(direction))
    carries_on = rows.dot(before.step, after.step) > 0  # where it turns back, it comes to a stop
    return _limited(rate, np.where(carries_on, limit, 0.0), spacing.tension)


class Side(NamedTuple):
    """For each key, the segment on one side of it."""

    step: Vectors  # (k, m + 1)
    duration: Frames

    def speed(self) -> Scalars:
        return rows.norm(self.step) / self.duration

    def speed_limit(self) -> Scalars:
        """Three times the mean speed is the most that a cubic takes without turning back."""
        return 3 * rows.norm(self.step) / self.duration

    def clamped_limit(self, direction: Vectors) -> Scalars:
        """The speed in `direction` up to which a Bezier curve stays between the segment's keys.

        The curve stays among its control points. One at an angle a to its segment, and within
        2 cos(a) of the segment's length, is no further from either key than they are from each
        other. At the speed limit it lies one such length away.
        """
        cosine = rows.dot(direction, rows.normalize(self.step))
        return self.speed_limit() * np.clip(2 * cosine, 0, 1)


def sides(steps: Vectors, spacing: Spacing) -> tuple[Side, Side]:
    """The segments before and after each key.

    At an end or a cut, the missing one is made up: a hold, which makes the speed limit zero, or
    for steady ends a copy of the segment on the other side.
    """
    step_before, step_after = _around_keys(steps)
    duration_before, duration_after = _around_keys(spacing.durations)
    first, last = spacing.run_ends()
    at_speed = ~(first & last) & (spacing.ends == "STEADY")  # a key between two cuts stands still

    step_before[:, first] = step_after[:, first] * at_speed[first]
    duration_before[first] = duration_after[first]
    step_after[:, last] = step_before[:, last] * at_speed[last]
    duration_after[last] = duration_before[last]
    return Side(step_before, duration_before), Side(step_after, duration_after)


def _limited(rate: Vectors, limit: Scalars, tension: float) -> Rates:
    """The segments' rates from those at the keys (k, m + 1), at no more than the speed `limit`."""
    speed = _speed(rate)
    share = np.minimum(limit, speed) / speed * (1 - tension)
    rate = rate * share
    return Rates(leaving=rate[:, :-1].copy(), arriving=rate[:, 1:].copy())


def _speed(rate: Vectors) -> Scalars:
    return np.maximum(rows.norm(rate), _NO_SPEED)


def _around_keys(per_segment: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each key, the entry of the segment before and after it, as if in a loop."""
    return (
        np.concatenate([per_segment[..., -1:], per_segment], axis=-1),
        np.concatenate([per_segment, per_segment[..., :1]], axis=-1),
    )
