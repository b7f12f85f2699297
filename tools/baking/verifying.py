"""How a bake is held against what really plays: constraints and the NLA have the last word."""

from math import radians

import numpy as np

from ...curves.arrays import Frames, Indices

ALLOWED_MISS = radians(0.05)  # a bake that plays further off than this gets a warning
_FRAMES_VERIFIED = 24  # each may cost an evaluation of the scene


def columns_to_verify(frames: Frames) -> Indices:
    """A few, spread over the shot."""
    evenly = np.linspace(0, len(frames) - 1, _FRAMES_VERIFIED)
    return np.unique(evenly.round().astype(int))
