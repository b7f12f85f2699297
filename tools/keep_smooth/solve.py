"""The curve of a kept track: Smooth's, around whatever the animator has chosen."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...curves.arrays import Frames
from ...curves.keys import BEZIER, KEYFRAME, SAME_FRAME, CannotEdit, Keys
from ...curves.scope import Scope
from ...language.messages import Message
from ..base.helper_history import Smoothing
from ..base.solution import Handles, Solution
from ..base.track import TrackData
from ..smooth import flat, rekey
from ..smooth.options import SmoothOptions
from ..smooth.tool import settings_for
from . import held
from .choices import singled_out


def solved(track: TrackData, keys: Keys, options: Mapping[str, Any]) -> Keys:
    """What `keys` should be, on a track that is kept with these options of Smooth's."""
    chosen = _parsed(**options)
    staying = keys.frames[keys.helper & keys.held[0]]
    keys = _in_order(_with_poses(_with_chosen_helpers_as_poses(keys), staying))
    settings = settings_for(track, chosen)
    if track.is_rotation:
        horizon = track.horizon() if chosen.keep_level else None
        keys = rekey.reshape(keys, Scope(), settings, horizon, keep_choices=True).repair.keys
    else:
        keys = flat.smooth(keys, Scope(), settings, keep_choices=True).keys
    if len(staying):
        keys.helper[:] |= np.isin(keys.frames, staying)
    return keys


def smoothing_with(options: Mapping[str, Any]) -> Smoothing:
    """What a solution of `solved` keys says of itself."""
    return Smoothing(Scope(), _parsed(**options).recipe)


def as_kept(track: TrackData, solution: Solution[Any], options: Mapping[str, Any]) -> Solution[Any]:
    """Another tool's solution, as a kept track is to have it."""
    keys = solution.keys
    if solution.handles is Handles.SHAPED and len(keys):
        keys = keys.copy()
        keys.held[:] = False
        while held.hold(keys, solved(track, keys, options)):
            pass  # the segments beside those would now join them, and so may have to be held too
        return replace(solution, keys=keys)
    if solution.handles is Handles.LOOSE and keys.values is not track.keys.values:
        keys = solved(track, keys, options)
        return replace(solution, keys=keys, smoothing=smoothing_with(options))
    return solution


@lru_cache(maxsize=32, typed=True)
def _parsed(**options: Any) -> SmoothOptions:
    """Checked once, though every step of a drag asks again for each of its tracks."""
    return SmoothOptions.from_keywords(options)


def _with_poses(keys: Keys, frames: Frames) -> Keys:
    """`keys`, whose helpers on these frames pass for poses, so that they stay."""
    if len(frames):
        keys = keys.copy()
        keys.helper[np.isin(keys.frames, frames)] = False
    return keys


def _with_chosen_helpers_as_poses(keys: Keys) -> Keys:
    """A helper that alone was given another interpolation is meant to stay."""
    if not keys.helper.any():
        return keys
    chosen = singled_out(keys, (keys.interpolation != BEZIER).any(axis=0))
    keys = keys.copy()
    keys.helper[chosen], keys.key_type[:, chosen] = False, KEYFRAME
    return keys


def _in_order(keys: Keys) -> Keys:
    """The pose keys, by frame. A script may have moved one past another."""
    keys = Scope().without_helpers(keys)
    if (keys.durations < 0).any():
        keys = keys.take(np.argsort(keys.frames))
    if (keys.durations < SAME_FRAME / 2).any():
        raise CannotEdit(
            Message("keys_out_of_order", "two of its keys are on one frame", "Move or delete one")
        )
    return keys
