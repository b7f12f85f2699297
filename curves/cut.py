"""Takes a stretch out of a track, to stand alone."""

import numpy as np

from .insert import keyed_on
from .keys import ALIGNED, FREE, KEYFRAME, Keys, Kind


def cut(keys: Keys[Kind], start: float, end: float) -> Keys[Kind]:
    """A copy that has every curve keyed on both frames, nothing outside, and plays as before."""
    ends = np.array([start, end])
    keys = keyed_on(keys, ends)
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
