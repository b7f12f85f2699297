"""The Spline style's rates: all keys are solved together, so that acceleration is continuous."""

from math import radians

import numpy as np

from ...curves.arrays import Angles, Mask, Scalars, Vectors
from ...quatcore import rows
from .rates import FixedRates, Rates, Spacing, sides

_SAME_POSE = 2e-6  # radians: what float32 can make of one pose keyed twice
# A segment is all but a hold if a neighbour is this many times faster for each degree that it
# turns, counting at least one. Turns of 5 to 120 degrees, 2 to 20 frames apart, never are.
_SNAP_RATIO = 50


def value_rates(steps: Vectors, spacing: Spacing) -> Rates:
    """The ordinary cubic spline, for steps of angles."""
    return _solve(steps, spacing, [], turns=False)[0]


def turn_rates(steps: Vectors, spacing: Spacing, fixed: list[FixedRates]) -> tuple[Rates, Mask]:
    """The spline for logs of rotations, as a `TurnRule`."""
    return _solve(steps, spacing, fixed, turns=True)


def _solve(
    steps: Vectors, spacing: Spacing, fixed: list[FixedRates], turns: bool
) -> tuple[Rates, Mask]:
    # A key that is not solved for takes the mean rate of its slower side. That is zero beside a
    # hold and at an eased end, and the only segment's own at a steady end.
    before, after = sides(steps, spacing)
    slower = np.where(
        before.speed() < after.speed(), before.step / before.duration, after.step / after.duration
    )
    rates = Rates(slower[:, :-1].copy(), slower[:, 1:].copy())

    first, last = spacing.run_ends()
    fastest_beside = np.maximum(before.speed()[:-1], after.speed()[1:])
    scale = 2 if turns else 1  # a log is half its angle long
    holds = _holds(scale * rows.norm(steps), scale * fastest_beside, spacing)
    free = ~(first | last | spacing.keys_of(holds))[:-1]
    for each in fixed:
        each.overwrite(rates)
        free &= ~each.leaving & ~np.roll(each.arriving, 1)

    solved = rows.spline_rates(steps, spacing.durations, *rates, free, turns)
    kept = 1 - spacing.tension
    return Rates(solved.leaving * kept, solved.arriving * kept), solved.rough


def _holds(angles: Angles, beside: Scalars, spacing: Spacing) -> Mask:
    """The segments that stand still, or as good as, given the faster speed `beside` each."""
    speed = angles / spacing.durations
    dwarfed = beside > speed * _SNAP_RATIO * np.maximum(angles / radians(1), 1)
    return ((angles < _SAME_POSE) | dwarfed) & ~spacing.cuts
