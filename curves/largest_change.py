"""How far an edit has moved what a track plays."""

import numpy as np

from ..quatcore import rows
from .arrays import Angles, Frames
from .evaluate import play, play_quats
from .keys import Keys
from .repair.turns import Turn

# Every segment is sampled coarsely, and those that seem to have moved most are sampled finely.
_COARSE = np.arange(4) / 4
_FINE = np.linspace(0, 1, 65)
_FINALISTS = 12  # segments


def largest_change(before: Keys, after: Keys, aside: list[Turn]) -> tuple[float, float]:
    """The largest angle or distance between the two, and its frame; but not in `aside`."""
    frames = before.frames
    if not np.array_equal(frames, after.frames):
        frames = np.union1d(frames, after.frames)
    counted = np.ones(len(frames) - 1, bool)
    for turn in aside:
        counted[np.searchsorted(frames, turn.start) : np.searchsorted(frames, turn.end)] = False
    starts, lengths = frames[:-1, None], np.diff(frames)[:, None]

    def apart(at: Frames) -> Angles:
        if not before.mode.is_rotation:
            played = (play(keys, at.ravel()) for keys in (before, after))
            return before.mode.apart(*played).reshape(at.shape)
        quats = (play_quats(keys, at.ravel()) for keys in (before, after))
        return rows.angle_between(*quats).reshape(at.shape)

    coarse = apart(starts + lengths * _COARSE)
    best = np.sort(np.argsort(-coarse.max(axis=1) * counted)[:_FINALISTS])
    best = best[counted[best]]
    at = np.append(frames, starts[best] + lengths[best] * _FINE)
    angles = np.concatenate([coarse[:, 0], apart(at[len(coarse) :])])
    return float(angles.max()), float(at[angles.argmax()])
