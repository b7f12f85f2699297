"""The options that made a track's helpers: as recorded, or else as its handles suggest."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ...curves import handles
from ...curves.arrays import Mask, Values
from ...curves.indexing import ends_of
from ...curves.keys import (
    LEFT,
    ONE_FRAME,
    RIGHT,
    Keys,
)
from ...quatcore import rows
from ..base.helper_history import NO_RECIPE, History, Recipe
from ..base.track import TrackData
from .options import SmoothOptions
from .rates import Spacing
from .styles import STYLES
from .target_curve import TargetCurve
from .tool import settings_for

_UNRECORDED_STYLES = ("SQUAD", "CLAMPED", "SLERP")  # those of version 1.0, which kept no options
_SAME_SLOPE_SHARE, _SAME_SLOPE = 2e-3, 2e-6  # float32 handles give a slope no more closely
# Some tension may suit a key or two by chance. This many slopes take three keys beside the ends.
_TELLING_SLOPES = 7


class SmoothedPart(NamedTuple):
    """A stretch of a track that was smoothed with one set of options."""

    segments: Mask
    options: SmoothOptions  # for all frames


def history_of(track: TrackData) -> History:
    return track.helper_history() or History.unknown(track.keys)


def parts_of(track: TrackData, history: History) -> list[SmoothedPart]:
    made_by = history.made_by
    options = [_known(recipe) or _guessed(track) for recipe in history.recipes]
    edges = [0, *(np.flatnonzero(np.diff(made_by)) + 1), len(made_by)]
    index = np.arange(len(made_by))
    return [
        SmoothedPart((index >= start) & (index < stop), options[made_by[start]])
        for start, stop in pairwise(edges)
        if made_by[start] != NO_RECIPE
    ]


def _known(recipe: Recipe) -> SmoothOptions | None:
    with suppress(ValueError):  # a later release may have options that this one lacks
        return SmoothOptions.from_keywords(recipe) if recipe else None
    return None


def _guessed(track: TrackData) -> SmoothOptions:
    """The options that give most pose keys the slopes that they have; in a tie, the defaults."""
    keys = track.keys
    gaps = keys.durations[keys.helper[:-1] | keys.helper[1:]]
    best = plain = SmoothOptions(keying="BAKE" if np.mean(gaps <= ONE_FRAME) > 0.8 else "FIT")
    poses = keys.without(keys.helper)
    if len(poses) < 2:
        return best
    slopes = handles.slopes(poses)
    found, most = np.hstack([slopes[RIGHT, :, :-1], slopes[LEFT, :, 1:]]), 0
    every_end = "AUTO", "EASE", "STEADY", "LOOP"
    for keep_level, style, ends in product((False, True), _UNRECORDED_STYLES, every_end):
        options = replace(plain, keep_level=keep_level, style=style, ends=ends)
        slack = _slopes_with(track, poses, options)
        for tension in (0.0, _tension(found, slack)):
            error = rows.norm(found - slack * (1 - tension))
            same = error <= _SAME_SLOPE_SHARE * rows.norm(found) + _SAME_SLOPE
            telling = not tension or same.all() or same.sum() >= _TELLING_SLOPES
            if telling and same.sum() > most:
                best, most = replace(options, tension=tension), int(same.sum())
    return best


def _slopes_with(track: TrackData, poses: Keys, options: SmoothOptions) -> Values:
    """(c, 2m): those with which the segments leave, and then those with which they arrive."""
    cuts = poses.stepped()
    spacing = Spacing(np.diff(poses.frames), cuts, settings_for(track, options).ends)
    horizon = track.horizon() if options.keep_level else None
    curve = TargetCurve(poses, STYLES[options.style], spacing, horizon, 0.0, cuts)
    return np.hstack(curve.slopes)


def _tension(found: Values, slack: Values) -> float:
    """The share that most of the slopes `found` fall short of those without tension."""
    moving = rows.norm(slack) > _SAME_SLOPE
    if not moving.any():
        return 0.0
    kept = np.median(rows.norm(found)[moving] / rows.norm(slack)[moving])
    return round(float(np.clip(1 - kept, 0, 1)), 4)


def refreshing(track: TrackData) -> Iterator[SmoothOptions]:
    """A run of Smooth for each stale part of a track, like the one that made it."""
    keys = track.keys
    if len(keys) < 2 or not keys.helper.any():
        return
    history = history_of(track)
    for segments, options in parts_of(track, history):
        if not (segments & history.stale).any():
            continue
        first, last = np.flatnonzero(ends_of(segments))[[0, -1]]
        # Helpers that have lost the pose key at an end of the track lie within no range.
        if segments.all() or keys.helper[first] or keys.helper[last]:
            yield options
        else:
            start, end = keys.clock.scene_span(keys.frames[first], keys.frames[last])
            yield replace(options, frames="CUSTOM", frame_start=floor(start), frame_end=ceil(end))
