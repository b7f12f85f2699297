"""Takes a stretch out of a track, to stand alone."""

import numpy as np

from .insert import key_cells, with_columns
from .keys import ALIGNED, FREE, KEYFRAME, Keys, Kind


def cut(keys: Keys[Kind], start: float, end: float) -> Keys[Kind]:
    """A copy that has every curve keyed on both frames, nothing outside, and plays as before."""
    ends = np.array([start, end])
    keys = with_columns(keys, ends)
    wanted = np.zeros(keys.keyed.shape, bool)
    wanted[:, keys.columns_at(ends)] = True
    keys = key_cells(keys, wanted, np.ones(len(keys) - 1, bool))
    first, last = keys.columns_at(ends)
    part = keys.take(np.arange(first, last + 1))
    for column in (0, -1):
        if part.helper[column]:  # the pose key on its other side is gone
            part.helper[column], part.key_type[:, column] = False, KEYFRAME
    return part


def hold_end_handles(keys: Keys[Kind]) -> None:
    """In place. Blender would place automatic ones anew once the curves repeat."""
    for column in (0, -1):
        types = keys.handle_type[:, :, column]
        types[:, (types != ALIGNED).any(axis=0)] = FREE
