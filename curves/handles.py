"""Handles as slopes, which are what a change of speed acts on."""

import numpy as np

from .arrays import Values
from .keys import FRAME, VALUE, Keys


def slopes(keys: Keys) -> Values:
    """(LEFT and RIGHT, c, n). A handle of no length is level."""
    run = keys.handles[:, FRAME] - keys.frames
    rise = keys.handles[:, VALUE] - keys.values
    return np.divide(rise, run, out=np.zeros_like(rise), where=run != 0)


def set_slopes(keys: Keys, new: Values) -> None:
    """In place. The handles keep their frames."""
    keys.handles[:, VALUE] = keys.values + new * (keys.handles[:, FRAME] - keys.frames)
