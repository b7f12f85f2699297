"""How far an edit has moved what a track plays."""

import numpy as np

from ..quatcore import rows
from .arrays import Angles, Frames
from .evaluate import play, play_quats
from .keys import LINEAR, Keys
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
    elif not aside and _are_straight(before) and _are_straight(after):
        return _between_straight(before, after)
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


def _are_straight(keys: Keys) -> bool:
    """Whether each segment takes the shortest way at a steady pace, as in most game clips."""
    is_linear = keys.keyed.all() and (keys.interpolation[:, :-1] == LINEAR).all()
    return bool(is_linear and (keys.slerps or not keys.mode.is_rotation))


def _between_straight(before: Keys, after: Keys) -> tuple[float, float]:
    """Lines are furthest apart at their ends. Arcs may bulge a little, most in the middle."""
    frames, old, new = before.frames, before.values, after.values
    if before.mode.is_rotation:
        frames = np.append(frames, (frames[:-1] + frames[1:]) / 2)
        old, new = (
            np.hstack([q, q[:, :-1] + rows.same_hemisphere(q[:, 1:], q[:, :-1])])
            for q in (before.quats(), after.quats())
        )
    apart = before.mode.apart(old, new)
    return float(apart.max()), float(frames[apart.argmax()])
