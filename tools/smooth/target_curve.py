"""The true curve of a track: its spline, spelled in the track's own rotation mode."""

from math import radians

import numpy as np

from ...curves.evaluate import cubic, ease
from ...curves.fit.unwrap_motion import Guide
from ...curves.indexing import ragged
from ...curves.keys import Keys
from ...curves.repair.turns import MAX_TURN
from ...curves.repair.wraps import long_segments
from ...curves.rotation_modes import QUATERNION, Euler
from ...quatcore import rows
from ...quatcore.rows import Floats
from .keep_level import Horizon, LevelSpline
from .styles import Spline, TangentRule

_PROBES = 33


class TargetCurve:
    """Where Euler or axis-angle values cannot follow the spline, each curve is a cubic of its own.

    That is so on turns of over 180 degrees, whose length only the values tell, and where the spline
    would pass gimbal lock on the other side than Euler keys are spelled for.
    """

    def __init__(
        self,
        keys: Keys,
        rule: TangentRule,
        horizon: Horizon | None,
        near_lock: float,
        outside: Floats,
        guide: Guide | None = None,
    ) -> None:
        """Keys within `near_lock` of gimbal lock get per-curve slopes too. The `outside` segments
        only set the pace at the edges of the others, so a flip among them counts as repaired. The
        curve is spelled nearest to the `guide`, or to straight lines between the keys."""
        self.guide = guide
        self.keys, self.rule, self.horizon, self.outside = keys, rule, horizon, outside
        quats = keys.quats()
        self.per_curve = long_segments(keys, quats) & ~rule.cuts
        self.blocked = np.zeros_like(self.per_curve)  # per curve because of gimbal lock
        self.spline = self._spline(quats)
        if isinstance(keys.mode, Euler):
            while (blocked := self._blocked()).any():
                self.blocked |= blocked
                self.per_curve |= blocked
                self.spline = self._spline(quats)

        ends = slice(None, -1), slice(1, None)
        self.leaving, self.arriving = (
            keys.mode.slopes_from_rates(keys.values[:, end], quats[:, end], rates)
            for end, rates in zip(ends, (self.spline.leaving, self.spline.arriving), strict=True)
        )
        if keys.mode is not QUATERNION:
            own = rule.beside(self.per_curve) | (keys.mode.clearance(quats) < near_lock)
            leaving, arriving = rule.rates(np.diff(keys.values))
            np.copyto(self.leaving, leaving, where=own[:-1])
            np.copyto(self.arriving, arriving, where=own[1:])

    def values(self, at: Floats) -> Floats:
        """The curves at these frames."""
        frames = self.keys.frames
        segment = np.searchsorted(frames[1:-1], at, side="right")
        u = (at - frames[segment]) / self.rule.durations[segment]
        values = self._spelled(segment, u)
        own = self.per_curve[segment]
        if own.any():
            i, third = segment[own], self.rule.durations[segment[own]] / 3
            first, last = self.keys.values[:, i], self.keys.values[:, i + 1]
            inner = first + self.leaving[:, i] * third, last - self.arriving[:, i] * third
            values[:, own] = cubic(first, *inner, last, u[own])
        return values

    def _spelled(self, segment: Floats, u: Floats) -> Floats:
        quats, values = self.spline.sample(segment, u), self.keys.values
        if self.keys.mode is QUATERNION:  # a key on the edge of a range keeps its length
            length = rows.norm(values)
            return quats * (length[segment] + np.diff(length)[segment] * ease(u))
        if self.guide:
            near = self.guide.at(self.keys.frames[segment] + self.rule.durations[segment] * u)
        else:
            near = values[:, segment] + np.diff(values)[:, segment] * u
        return self.keys.mode.from_quats(quats, near)

    def _spline(self, quats: Floats) -> Spline:
        turns = rows.relative(quats[:, :-1], quats[:, 1:])
        turns[:, self.outside & (turns[0] < np.cos(MAX_TURN / 2))] *= -1
        steps = rows.log(turns)
        spline = Spline(quats, steps, *self.rule.rates(steps), self.rule)
        if self.per_curve.any():  # their neighbours meet them at the same speed
            own, values = self.rule.beside(self.per_curve), self.keys.values
            leaving, arriving = self.rule.rates(np.diff(values))
            for rates, end, slopes in (
                (spline.leaving, slice(None, -1), leaving),
                (spline.arriving, slice(1, None), arriving),
            ):
                exact = self.keys.mode.rates_from_slopes(values[:, end], slopes)
                np.copyto(rates, exact, where=own[end])
        return spline if self.horizon is None else LevelSpline(spline, self.horizon)

    def near_lock(self) -> Floats:
        """The segments whose spline may come near to where the mode's values swing."""
        clearance = self.keys.mode.clearance(self.spline.quats)
        reach = 2 * rows.norm(self.spline.steps)
        near = clearance[:-1] + clearance[1:] < 2 * reach + 1e-3
        return near & ~self.per_curve & ~self.outside

    def _blocked(self) -> Floats:
        """Segments along which the spline's spelling would leap."""
        suspects = np.flatnonzero(self.near_lock())
        blocked = np.zeros_like(self.per_curve)
        if len(suspects):
            group, probe = ragged(np.full(len(suspects), _PROBES))
            values = self._spelled(suspects[group], probe / (_PROBES - 1))
            leaps = np.abs(np.diff(values.reshape(len(values), -1, _PROBES)))
            blocked[suspects] = leaps.max(axis=(0, 2)) > radians(75)
        return blocked
