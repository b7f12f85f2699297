"""The true curve of a track: its spline, spelled in the track's own rotation mode."""

from math import radians

import numpy as np

from .. import rows
from ..rows import Floats
from . import modes
from .keys import Keys
from .level import Horizon, LevelSpline
from .masks import ragged
from .playback import cubic, ease
from .spline import Pace, Spline
from .trace import Guide
from .turns import MAX_TURN
from .wraps import past_half_turn

NEAR_LOCK = radians(10)
_PROBES = 33


class Ideal:
    """Where Euler or axis-angle values cannot follow the spline, each curve is a cubic of its own.

    That is so on turns of over 180 degrees, whose length only the values tell, and where the spline
    would pass gimbal lock on the other side than Euler keys are spelled for.
    """

    def __init__(
        self,
        keys: Keys,
        pace: Pace,
        horizon: Horizon | None,
        near_lock: float,
        outside: Floats,
        guide: Guide | None = None,
    ) -> None:
        """Keys within `near_lock` of gimbal lock get per-curve slopes too. The `outside` segments
        only set the pace at the edges of the others, so a flip among them counts as repaired. The
        curve is spelled nearest to the `guide`, or to straight lines between the keys."""
        self.guide = guide
        self.keys, self.pace, self.horizon, self.outside = keys, pace, horizon, outside
        quats = keys.quats()
        self.per_curve = long_segments(keys, quats) & ~pace.cuts
        self.blocked = np.zeros_like(self.per_curve)  # per curve because of gimbal lock
        self.spline = self._spline(quats)
        if keys.mode in rows.EULER_ORDERS:
            while (blocked := self._blocked()).any():
                self.blocked |= blocked
                self.per_curve |= blocked
                self.spline = self._spline(quats)

        ends = slice(None, -1), slice(1, None)
        self.leaving, self.arriving = (
            modes.slopes_from_rates(keys.mode, keys.values[:, end], quats[:, end], rates)
            for end, rates in zip(ends, (self.spline.leaving, self.spline.arriving), strict=True)
        )
        if keys.mode != modes.QUATERNION:
            own = pace.beside(self.per_curve) | (modes.clearance(keys.mode, quats) < near_lock)
            leaving, arriving = pace.rates(np.diff(keys.values))
            np.copyto(self.leaving, leaving, where=own[:-1])
            np.copyto(self.arriving, arriving, where=own[1:])

    def values(self, at: Floats) -> Floats:
        """The curves at these frames."""
        frames = self.keys.frames
        segment = np.searchsorted(frames[1:-1], at, side="right")
        u = (at - frames[segment]) / self.pace.durations[segment]
        values = self._spelled(segment, u)
        own = self.per_curve[segment]
        if own.any():
            i, third = segment[own], self.pace.durations[segment[own]] / 3
            first, last = self.keys.values[:, i], self.keys.values[:, i + 1]
            inner = first + self.leaving[:, i] * third, last - self.arriving[:, i] * third
            values[:, own] = cubic(first, *inner, last, u[own])
        return values

    def _spelled(self, segment: Floats, u: Floats) -> Floats:
        quats, values = self.spline.sample(segment, u), self.keys.values
        if self.keys.mode == modes.QUATERNION:  # a key on the edge of a range keeps its length
            length = rows.norm(values)
            return quats * (length[segment] + np.diff(length)[segment] * ease(u))
        if self.guide:
            near = self.guide.at(self.keys.frames[segment] + self.pace.durations[segment] * u)
        else:
            near = values[:, segment] + np.diff(values)[:, segment] * u
        return modes.from_quats(self.keys.mode, quats, near)

    def _spline(self, quats: Floats) -> Spline:
        turns = rows.relative(quats[:, :-1], quats[:, 1:])
        turns[:, self.outside & (turns[0] < np.cos(MAX_TURN / 2))] *= -1
        steps = rows.log(turns)
        spline = Spline(quats, steps, *self.pace.rates(steps), self.pace)
        if self.per_curve.any():  # their neighbours meet them at the same speed
            own, values = self.pace.beside(self.per_curve), self.keys.values
            leaving, arriving = self.pace.rates(np.diff(values))
            for rates, end, slopes in (
                (spline.leaving, slice(None, -1), leaving),
                (spline.arriving, slice(1, None), arriving),
            ):
                exact = modes.rates_from_slopes(self.keys.mode, values[:, end], slopes)
                np.copyto(rates, exact, where=own[end])
        return spline if self.horizon is None else LevelSpline(spline, self.horizon)

    def near_lock(self) -> Floats:
        """The segments whose spline may come near to where the mode's values swing."""
        clearance = modes.clearance(self.keys.mode, self.spline.quats)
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


def long_segments(keys: Keys, quats: Floats) -> Floats:
    """Segments whose angles turn by more than 180 degrees."""
    if keys.mode == modes.QUATERNION:
        return np.zeros(len(keys) - 1, bool)
    far = past_half_turn(keys)
    if keys.mode == modes.AXIS_ANGLE:  # an angle that changes sign may still be a short turn
        far = np.abs(np.diff(keys.values[0])) > 2 * np.pi
    return far | (rows.dot(quats[:, :-1], quats[:, 1:]) < -1e-6)
