"""The smooth rotation through a track's keys, in one of the styles."""

from dataclasses import dataclass

import numpy as np

from ...curves.arrays import Angles, Indices, Quats, Scalars, Vectors
from ...curves.evaluate import cubic
from ...quatcore import rows
from .rates import Rates, Spacing
from .segment_curves import Segments
from .styles import Style

_OVERSHOOT_SAMPLES = np.linspace(0, 1, 11)[:, None]  # shares of a segment


@dataclass
class Spline:
    """Steps and rates are logs of rotations: half the angle, about an axis in the bone's space."""

    quats: Quats  # (4, m + 1)
    steps: Vectors  # (3, m): from each key to the next
    rates: Rates
    spacing: Spacing
    style: Style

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
        """About how far (m,) each segment swings past one of its keys, along its own arc.

        Progress along the arc is taken for a cubic, which leaves the span between its keys when a
        handle points backwards.
        """
        direction = rows.normalize(self.steps)
        third = self.spacing.durations / 3
        first_handle = rows.dot(self.rates.leaving, direction) * third
        last_handle = rows.dot(self.rates.arriving, direction) * third
        back = np.flatnonzero(np.minimum(first_handle, last_handle) < 0)

        length = rows.norm(self.steps[:, back])
        controls = first_handle[back], length - last_handle[back]
        progress = cubic(0.0, *controls, length, _OVERSHOOT_SAMPLES)
        beyond = np.zeros(len(third))
        beyond[back] = 2 * np.maximum(-progress, progress - length).max(axis=0)
        return beyond
