"""The smooth rotation through a track's keys, in one of the styles."""

from dataclasses import dataclass

import numpy as np

from ...curves.arrays import Angles, Indices, Mask, Quats, Scalars, Vectors
from .rates import Rates, Spacing
from .segment_curves import Segments
from .styles import Style


@dataclass
class Spline:
    """Steps and rates are logs of rotations: half the angle, about an axis in the bone's space."""

    quats: Quats  # (4, m + 1)
    steps: Vectors  # (3, m): from each key to the next
    rates: Rates
    spacing: Spacing
    style: Style
    rough: Mask  # (m,): segments that start with a jump in acceleration, against the style's aim

    def sample(self, segment: Indices, u: Scalars) -> Quats:
        """The rotation a share `u` of the way through each `segment`."""
        duration = self.spacing.durations[segment]
        segments = Segments(
            start=self.quats.take(segment, axis=1),
            end=self.quats.take(segment + 1, axis=1),
            step=self.steps.take(segment, axis=1),
            leaving=self.rates.leaving.take(segment, axis=1) * duration,
            arriving=self.rates.arriving.take(segment, axis=1) * duration,
        )
        return self.style.curve(segments, u)

    def overshoot(self) -> Angles:
        """About how far (m,) each segment swings past one of its keys, if the style does so."""
        durations = self.spacing.durations
        if self.style.overshoot is None:
            return np.zeros(len(durations))
        leaving, arriving = self.rates
        return self.style.overshoot(self.steps, leaving * durations, arriving * durations)
