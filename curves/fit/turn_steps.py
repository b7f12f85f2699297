"""Cuts a long turn into steps that quaternion keys can carry, as a sign counts no turns."""

from math import radians

import numpy as np

from ...curves.arrays import Angles
from ...language.messages import Message
from ..arrays import Frames
from ..indexing import ragged
from ..keys import SAME_FRAME, CannotEdit, Clock

LONGEST_STEP = radians(120)  # well short of half a turn, so that no tool mistakes its direction


def step_frames(clock: Clock, start: Frames, end: Frames, travel: Angles) -> Frames:
    """Frames that cut each span into steps of at most `LONGEST_STEP`; whole ones if they can."""
    in_scene = clock.to_scene(np.array([start, end]))
    length = np.abs(in_scene[1] - in_scene[0])
    # The small terms keep rounding from costing a frame of a step, or adding a step.
    frames_per_step = np.floor(length * LONGEST_STEP / np.maximum(travel, 1e-9) + 1e-6)
    on_whole_frames = (np.abs(in_scene - np.round(in_scene)) < 1e-3).all(axis=0)
    whole = (frames_per_step >= 1) & on_whole_frames
    needed = np.where(whole, length / np.maximum(frames_per_step, 1), travel / LONGEST_STEP)
    counts = np.maximum(np.ceil(needed - 1e-4), 1)
    if ((counts > 1) & ((end - start) / counts < 2 * SAME_FRAME)).any():
        raise CannotEdit(
            Message(
                "too_fast_to_key",
                "it would turn too fast to be keyed",
                "Move its keys further apart",
            )
        )
    span, place = ragged(counts.astype(int) - 1)
    even = start[span] + (end - start)[span] * (place + 1) / counts[span]
    nearest_whole = np.floor(clock.to_scene(even) + 0.499)  # a tie goes down, however it is rounded
    return np.where(whole[span], clock.to_action(nearest_whole), even)
