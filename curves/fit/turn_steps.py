"""Cuts a long turn into steps that quaternion keys can carry, as a sign counts no turns."""

from math import radians

import numpy as np

from ...quatcore.rows import Floats
from ..indexing import ragged
from ..keys import SAME_FRAME, CannotEdit, Clock

LONGEST_STEP = radians(120)  # well short of half a turn, so that no tool mistakes its direction


def step_frames(clock: Clock, start: Floats, end: Floats, travel: Floats) -> Floats:
    """Frames that cut each span into steps of at most `LONGEST_STEP`; whole ones if they can."""
    seen = clock.to_scene(np.array([start, end]))
    length = np.abs(seen[1] - seen[0])
    stride = np.floor(length * LONGEST_STEP / np.maximum(travel, 1e-9) + 1e-6)
    whole = (stride >= 1) & (np.abs(seen - np.round(seen)) < 1e-3).all(axis=0)
    by_frames = length / np.maximum(stride, 1)
    counts = np.maximum(np.ceil(np.where(whole, by_frames, travel / LONGEST_STEP) - 1e-4), 1)
    if ((counts > 1) & ((end - start) / counts < 2 * SAME_FRAME)).any():
        raise CannotEdit("it would turn too fast to be keyed. Move its keys further apart")
    span, place = ragged(counts.astype(int) - 1)
    even = start[span] + (end - start)[span] * (place + 1) / counts[span]
    return np.where(whole[span], clock.to_action(np.floor(clock.to_scene(even) + 0.499)), even)
