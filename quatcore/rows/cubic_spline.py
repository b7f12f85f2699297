"""The spline whose log is a cubic from key to key, and whose acceleration is continuous.

A segment is `start * exp(v(u))`, where the cubic v runs from zero to the segment's step. The rates
at the keys make the acceleration the same on both sides: docs/quatcore.md has that equation.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Angles, Mask, Numbers, Quats, Scalars, Vectors
from .algebra import cross, dot, exp, multiply, norm, normalize

# Half-angles. Below the first, the formulas cancel and their first-order terms are used. Near a
# full turn a log's slope grows without limit, so wider steps are given that of the second.
_NARROWEST = 1e-4
_WIDEST = np.radians(300) / 2
_SETTLED = 1e-11  # a rate that changes by less than this share is solved
_SWEEPS = 100  # each about halves the error, so ordinary keys need some 35
_ATTEMPTS = 4
_LEAST_PIVOT = 0.5  # keeps a Newton step short where the equation is nearly singular

_Item = TypeVar("_Item", bound=np.generic)


class SplineRates(NamedTuple):
    leaving: Vectors  # (k, m): at the start of each segment
    arriving: Vectors
    rough: Mask  # (m,): segments at whose start the acceleration could not be made continuous


def cubic_log(step: Vectors, leaving: Vectors, last_slope: Vectors, u: Scalars) -> Vectors:
    """Hermite's cubic from zero to `step`, with these slopes per segment."""
    rest = 1 - u
    return step * (u * u * (3 - 2 * u)) + (leaving * rest - last_slope * u) * (u * rest)


def cubic_segment(
    start: Quats, step: Vectors, leaving: Vectors, last_slope: Vectors, u: Scalars
) -> Quats:
    return multiply(start, exp(cubic_log(step, leaving, last_slope, u)))


def log_slope(step: Vectors, rate: Vectors) -> Vectors:
    """The slope of a log that has reached `step`, when its rotation turns at this `rate`."""
    axis, half = _axis_and_half(step)
    along = axis * dot(axis, rate)
    half_or_tiny = np.maximum(half, np.finfo(float).eps)
    return along + (rate - along) * (half_or_tiny / np.tan(half_or_tiny)) + cross(axis, rate) * half


def spline_rates(
    steps: Vectors, durations: Scalars, leaving: Vectors, arriving: Vectors, free: Mask, turns: bool
) -> SplineRates:
    """Solve for the rates at the `free` keys; the others keep their `leaving` and `arriving` ones.

    Key i of `free` (m,) starts segment i, and key 0 also ends the last: it is free only in a loop.
    The steps (k, m) are logs of `turns`, or else differences of plain values.

    Where keys make the curve swing by whole turns, there may be no solution. The keys that resist
    are then solved without their quadratic term, and reported as rough.
    """
    equations = _Equations(steps, durations, leaving, arriving, free, turns)
    rough = np.zeros_like(free)
    for attempt in range(1, _ATTEMPTS + 1):
        rates, unrest = equations.solve(linear=rough)
        unsettled = unrest > _SETTLED
        if not unsettled.any():
            break
        # A key that resists also stirs its neighbours, but less.
        culprits = (unrest >= _previous(unrest)) & (unrest >= _next(unrest))
        rough |= unsettled & (culprits | (attempt >= _ATTEMPTS - 1))
    rates = np.where(unsettled, equations.guess, rates)
    if turns:
        rough |= free & _previous(norm(steps) > _WIDEST)
    return SplineRates(
        np.where(free, rates, leaving), np.where(_next(free), _next(rates), arriving), rough
    )


class _Equations:
    """For each key: rate + from_previous @ previous + from_next @ next + bend(rate) = target.

    A key's own rate weighs about twice as much as both its neighbours'. So solving every key for
    itself, over and over, halves the error each time, however many keys there are.
    """

    def __init__(
        self,
        steps: Vectors,
        durations: Scalars,
        leaving: Vectors,
        arriving: Vectors,
        free: Mask,
        turns: bool,
    ) -> None:
        before = _previous(durations)
        share_before, share_after = durations / (before + durations), before / (before + durations)
        steady = steps / durations
        self.free = free
        self.guess = (share_before * _previous(steady) + share_after * steady) * free
        self.slow = 1 / np.maximum(before, durations)  # a radian over the longer segment

        identity: Numbers = np.eye(len(steps))[..., None]
        to_slope = to_rate = identity
        self.bend = None
        if turns:
            to_slope, to_rate = _jacobians(steps)
            self.bend = _previous(steps), before * share_before / 4
        self.from_previous = _previous(to_rate) * (share_before / 2 * free)
        self.from_next = to_slope * (share_after / 2 * free)
        self.target = (
            1.5 * self.guess
            - _times(self.from_previous, _previous(leaving * ~free))
            - _times(self.from_next, arriving * ~_next(free))
        )

    def solve(self, linear: Mask) -> tuple[Vectors, Scalars]:
        """The rates at free keys, zero at the others, and the share by which each last changed."""
        bend = None
        if self.bend is not None:
            steps, weight = self.bend
            bend = _Bend.of(steps, weight * (self.free & ~linear))
        rates: Vectors = self.guess.copy()
        for _ in range(_SWEEPS):
            change: Vectors = self.target - rates
            change -= _times(self.from_previous, _previous(rates))
            change -= _times(self.from_next, _next(rates))
            if bend is not None:
                change = bend.newton_step(rates, change)
            unrest = norm(change) / (norm(rates) + self.slow)
            rates += change / np.maximum(unrest, 1.0)  # so that no rate can overflow
            if unrest.max(initial=0.0) <= _SETTLED:
                break
        return rates, unrest


class _Bend(NamedTuple):
    """The acceleration with which a segment ends although its log's slope is constant.

    For a rate that is `a` along the step's axis and `p` across it, that is
    `axial * |p|^2 * axis + lateral * a * p`.
    """

    axis: Vectors
    axial: Scalars
    lateral: Scalars

    @staticmethod
    def of(steps: Vectors, weight: Scalars) -> "_Bend":
        axis, half = _axis_and_half(steps)
        safe = np.maximum(half, _NARROWEST)
        sin, cos = np.sin(safe), np.cos(safe)
        weight = weight * half / safe
        return _Bend(
            axis, weight * (safe - sin * cos) / sin**2, weight * 2 * (cos / sin - 1 / safe)
        )

    def newton_step(self, rates: Vectors, missing: Vectors) -> Vectors:
        """The change that makes rate + bend(rate) grow by `missing` - bend(rate), to first order.

        Along the axis and across it, that is two equations. `axial` and `lateral` differ in sign,
        so their determinant is at least the pivot.
        """
        axis, axial, lateral = self
        along = dot(axis, rates)
        across = rates - axis * along
        squared = dot(across, across)
        missing_along = dot(axis, missing)
        missing_across = missing - axis * missing_along - across * (lateral * along)
        missing_along -= axial * squared

        pivot = np.maximum(1 + lateral * along, _LEAST_PIVOT)
        determinant = pivot - 2 * axial * lateral * squared
        step_along = (pivot * missing_along - 2 * axial * dot(across, missing_across)) / determinant
        return axis * step_along + (missing_across - across * (lateral * step_along)) / pivot


def _axis_and_half(steps: Vectors) -> tuple[Vectors, Angles]:
    return normalize(steps), np.minimum(norm(steps), _WIDEST)


def _jacobians(steps: Vectors) -> tuple[Numbers, Numbers]:
    """The matrices (3, 3, m) of `log_slope` at these steps, and their inverses.

    Across the axis it turns by the half-angle h and scales by h / sin h, and along it does nothing.
    Its transpose therefore needs only scaling across the axis to undo it.
    """
    to_slope = np.stack([log_slope(steps, unit[:, None]) for unit in np.eye(3)], axis=1)
    axis, half = _axis_and_half(steps)
    along = axis[:, None] * axis
    return to_slope, along + (to_slope.swapaxes(0, 1) - along) * np.sinc(half / np.pi) ** 2


def _times(matrices: Numbers, vectors: Vectors) -> Vectors:
    return np.einsum("ijn,jn->in", matrices, vectors)


def _previous(each: NDArray[_Item]) -> NDArray[_Item]:
    """`np.roll` by one column, at a fraction of its cost per call."""
    return np.concatenate([each[..., -1:], each[..., :-1]], axis=-1)


def _next(each: NDArray[_Item]) -> NDArray[_Item]:
    return np.concatenate([each[..., 1:], each[..., :1]], axis=-1)
