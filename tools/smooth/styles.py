"""The smooth rotation through a track's keys: squad, with guards against its bad habits."""

from dataclasses import dataclass
from math import radians

import numpy as np

from ...curves.evaluate import cubic
from ...quatcore import rows
from ...quatcore.rows import Floats

WIDEST_SQUAD = radians(120) + 1e-6  # squad turns singular beyond: an eased 200 degrees travels 520


@dataclass(frozen=True)
class TangentRule:
    """The rule for the rates at keys. It serves rotations, Euler values and roll alike."""

    durations: Floats  # (m,)
    cuts: Floats  # (m,): segments that jump, and so are ends to their neighbours
    ends: str = "EASE"  # or STEADY or LOOP
    style: str = "SQUAD"  # or CLAMPED or SLERP
    tension: float = 0.0

    def rates(self, steps: Floats) -> tuple[Floats, Floats]:
        """The rates (k, m) with which segments that make these `steps` (k, m) leave and arrive."""
        if self.style == "SLERP":
            steady = steps / self.durations * (1 - self.tension)
            return steady, steady.copy()
        (d_in, d_out), (h_in, h_out) = self._around(steps), self._around(self.durations)
        no_in, no_out = self._around(self.cuts)
        if self.ends != "LOOP":
            no_in[0] = no_out[-1] = True
        steady_ends = self.ends == "STEADY"
        for d, h, missing, other_d, other_h, neither in (
            (d_in, h_in, no_in, d_out, h_out, no_out),
            (d_out, h_out, no_out, d_in, h_in, no_in),
        ):
            d[:, missing] = other_d[:, missing] * (steady_ends & ~neither[missing])
            h[missing] = other_h[missing]

        rate = rows.mean_rate(d_in, d_out, h_in, h_out)
        speed = np.maximum(rows.norm(rate), 1e-300)
        # Three times a segment's mean speed is the most that a cubic takes without turning back.
        caps = [3 * rows.norm(d) / h for d, h in ((d_in, h_in), (d_out, h_out))]
        if self.style == "CLAMPED":
            # A Bezier curve stays among its control points. One at an angle a to its segment, and
            # within 2 cos(a) of the segment's length, is no further from either key than they are
            # from each other.
            for cap, d in zip(caps, (d_in, d_out), strict=True):
                cap *= np.clip(2 * rows.dot(rate / speed, rows.normalize(d)), 0, 1)
            caps[0] *= rows.dot(d_in, d_out) > 0
        rate *= np.minimum(np.minimum(*caps), speed) / speed * (1 - self.tension)
        return rate[:, :-1].copy(), rate[:, 1:].copy()

    def beside(self, segments: Floats) -> Floats:
        """The keys (m + 1,) at either end of these segments; a loop's two ends are one key."""
        before, after = self._around(segments)
        if self.ends != "LOOP":
            before[0] = after[-1] = False
        return before | after

    @staticmethod
    def _around(per_segment: Floats) -> tuple[Floats, Floats]:
        """For each key, the entry of the segment before and after it, as if in a loop."""
        return (
            np.concatenate([per_segment[..., -1:], per_segment], axis=-1),
            np.concatenate([per_segment, per_segment[..., :1]], axis=-1),
        )


@dataclass
class Spline:
    """Segments from `quats` by `steps` (logs), at rates per frame."""

    quats: Floats  # (4, m + 1)
    steps: Floats  # (3, m)
    leaving: Floats
    arriving: Floats
    rule: TangentRule

    def sample(self, segment: Floats, u: Floats) -> Floats:
        start, end = self.quats.take(segment, axis=1), self.quats.take(segment + 1, axis=1)
        step, duration = self.steps.take(segment, axis=1), self.rule.durations[segment]
        leaving = self.leaving.take(segment, axis=1) * duration
        arriving = self.arriving.take(segment, axis=1) * duration
        controls = rows.squad_controls(start, end, step, leaving, arriving)
        quats = rows.squad(rows.arc(start, end), rows.arc(*controls), u)
        wide = (2 * rows.norm(step) > WIDEST_SQUAD) | (self.rule.style == "CLAMPED")
        if wide.any():
            start, end = start[:, wide], end[:, wide]
            first = rows.multiply(start, rows.exp(leaving[:, wide] / 3))
            second = rows.multiply(end, rows.exp(-arriving[:, wide] / 3))
            quats[:, wide] = rows.bezier([start, first, second, end], u[wide])
        return quats

    def overshoot(self) -> Floats:
        """About how far (m,) each segment swings past one of its keys, along its own arc."""
        direction, third = rows.normalize(self.steps), self.rule.durations / 3
        first, last = (rows.dot(rate, direction) * third for rate in (self.leaving, self.arriving))
        beyond = np.zeros(len(third))
        back = np.flatnonzero(np.minimum(first, last) < 0)
        length = rows.norm(self.steps[:, back])
        way = cubic(0.0, first[back], length - last[back], length, np.linspace(0, 1, 11)[:, None])
        beyond[back] = 2 * np.maximum(-way, way - length).max(axis=0)
        return beyond
