"""The curve that Smooth aims for: a track's spline, spelled in the track's own rotation mode."""

from math import radians

import numpy as np

from ...curves.arrays import Frames, Indices, Mask, Quats, Scalars, Values
from ...curves.evaluate import cubic, ease
from ...curves.fit.unwrap_motion import Guide
from ...curves.horizon import Horizon
from ...curves.indexing import ragged
from ...curves.keys import Keys
from ...curves.repair.turns import MAX_TURN
from ...curves.repair.wraps import long_segments
from ...curves.rotation_modes import QUATERNION, Euler
from ...quatcore import rows
from .given_slopes import GivenSlopes
from .keep_level import LevelSpline
from .rates import FixedRates, Rates, Spacing
from .spline import Spline
from .styles import Style

# A segment is blocked if an Euler angle leaps this far between two of so many samples.
_LEAP = radians(75)
_LEAP_SAMPLES = 33
_LOCK_MARGIN = 1e-3  # radians, so that a hold on the singularity counts as near it too


class TargetCurve:
    """Where Euler or axis-angle values cannot follow the spline, each curve is a cubic of its own.

    Such a segment is `per_curve`. That is so on turns of over 180 degrees, whose length only the
    values tell, and on `blocked` ones, where the spline would pass gimbal lock on the other side
    than the Euler keys are spelled for.
    """

    def __init__(
        self,
        keys: Keys,
        style: Style,
        spacing: Spacing,
        horizon: Horizon | None,
        near_lock: float,
        outside: Mask,
        guide: Guide | None = None,
        given: GivenSlopes | None = None,
    ) -> None:
        """Keys within the angle `near_lock` of gimbal lock get per-curve slopes too.

        The `outside` segments are not to be smoothed, and only count towards the rates at the edges
        of the others. The curve is spelled nearest to the `guide`, or else to straight lines
        between the keys. It takes the `given` slopes in place of the style's.
        """
        self.keys = keys
        self.style = style
        self.spacing = spacing
        self.horizon = horizon
        self.outside = outside
        self.guide = guide
        self.given = given

        quats = keys.quats()
        self.per_curve = long_segments(keys, quats) & ~spacing.cuts
        self.blocked = np.zeros_like(self.per_curve)
        self.spline = self._spline(quats)
        if isinstance(keys.mode, Euler):
            # A blocked segment changes its neighbours' rates, which may block them in turn.
            while (blocked := self._newly_blocked()).any():
                self.blocked |= blocked
                self.per_curve |= blocked
                self.spline = self._spline(quats)
        self.slopes = self._slopes(quats, near_lock)

    def values(self, at: Frames) -> Values:
        """The curves at these frames."""
        frames = self.keys.frames
        segment = np.searchsorted(frames[1:-1], at, side="right")
        u = (at - frames[segment]) / self.spacing.durations[segment]
        values = self._spline_values(segment, u)
        per_curve = self.per_curve[segment]
        if per_curve.any():
            values[:, per_curve] = self.with_handles_alone(segment[per_curve], u[per_curve])
        return values

    def segments_near_lock(self) -> Mask:
        """The segments whose spline may come near to where the mode's values swing.

        To get there and on to its next key, a curve must travel the clearances of both its keys.
        It is allowed twice the direct way for that.
        """
        clearance = self.keys.mode.clearance(self.spline.quats)
        direct = 2 * rows.norm(self.spline.steps)
        near = clearance[:-1] + clearance[1:] < 2 * direct + _LOCK_MARGIN
        return near & ~self.per_curve & ~self.outside

    def _spline(self, quats: Quats) -> Spline:
        turns = rows.relative(quats[:, :-1], quats[:, 1:])
        flipped = turns[0] < np.cos(MAX_TURN / 2)
        turns[:, self.outside & flipped] *= -1  # those flips stay, but must not skew the rates
        steps = rows.log(turns)
        fixed = self._fixed_rates()
        if self.style.turn_rates:
            rates, rough = self.style.turn_rates(steps, self.spacing, fixed)
        else:
            rates, rough = self.style.rates(steps, self.spacing), np.zeros_like(self.per_curve)
        for each in fixed:
            each.overwrite(rates)
        spline = Spline(quats, steps, rates, self.spacing, self.style, rough)
        return spline if self.horizon is None else LevelSpline(spline, self.horizon)

    def _fixed_rates(self) -> list[FixedRates]:
        """Where two fix the same rate, the later one wins."""
        fixed = []
        if self.per_curve.any():  # their neighbours meet them at the same speed
            keys = self.spacing.keys_of(self.per_curve)
            fixed.append(FixedRates(self._rates_of(self._per_curve_slopes()), keys[:-1], keys[1:]))
        if self.given:
            rates = self._rates_of(self.given.slopes)
            fixed.append(FixedRates(rates, self.given.leaving, self.given.arriving))
        return fixed

    def _slopes(self, quats: Quats, near_lock: float) -> Rates:
        """The curves' slopes (c, m) at both ends of each segment."""
        mode, values, rates = self.keys.mode, self.keys.values, self.spline.rates
        slopes = Rates(
            leaving=mode.slopes_from_rates(values[:, :-1], quats[:, :-1], rates.leaving),
            arriving=mode.slopes_from_rates(values[:, 1:], quats[:, 1:], rates.arriving),
        )
        if mode is not QUATERNION:
            per_curve = self.spacing.keys_of(self.per_curve) | (mode.clearance(quats) < near_lock)
            FixedRates(self._per_curve_slopes(), per_curve[:-1], per_curve[1:]).overwrite(slopes)
        if self.given:
            self.given.overwrite(slopes, self.given.slopes)
        return slopes

    def _rates_of(self, slopes: Rates) -> Rates:
        mode, values = self.keys.mode, self.keys.values
        return Rates(
            leaving=mode.rates_from_slopes(values[:, :-1], slopes.leaving),
            arriving=mode.rates_from_slopes(values[:, 1:], slopes.arriving),
        )

    def _per_curve_slopes(self) -> Rates:
        """The style's rule, applied to the values instead of the rotations."""
        return self.style.rates(np.diff(self.keys.values), self.spacing)

    def _spline_values(self, segment: Indices, u: Scalars) -> Values:
        quats = self.spline.sample(segment, u)
        values = self.keys.values
        if self.keys.mode is QUATERNION:  # a key on the edge of a range keeps its length
            length = rows.norm(values)
            return quats * (length[segment] + np.diff(length)[segment] * ease(u))
        if self.guide is None:
            near: Values = values[:, segment] + np.diff(values)[:, segment] * u
        else:
            near = self.guide.at(self.keys.frames[segment] + self.spacing.durations[segment] * u)
        return self.keys.mode.from_quats(quats, near)

    def with_handles_alone(self, segment: Indices, u: Scalars) -> Values:
        """What the `slopes` play a share `u` of the way through each `segment`, without helpers."""
        third = self.spacing.durations[segment] / 3
        first = self.keys.values[:, segment]
        last = self.keys.values[:, segment + 1]
        after_first = first + self.slopes.leaving[:, segment] * third
        before_last = last - self.slopes.arriving[:, segment] * third
        return cubic(first, after_first, before_last, last, u)

    def _newly_blocked(self) -> Mask:
        """Segments that still follow the spline, although its spelling would leap along them."""
        suspects = np.flatnonzero(self.segments_near_lock())
        blocked = np.zeros_like(self.per_curve)
        if len(suspects):
            group, place = ragged(np.full(len(suspects), _LEAP_SAMPLES))
            values = self._spline_values(suspects[group], place / (_LEAP_SAMPLES - 1))
            by_segment = values.reshape(len(values), -1, _LEAP_SAMPLES)
            blocked[suspects] = np.abs(np.diff(by_segment)).max(axis=(0, 2)) > _LEAP
        return blocked
