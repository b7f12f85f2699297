"""Small tools that only Check's list offers, which change no more than their finding."""

from collections.abc import Sequence

import numpy as np

from ...curves.insert import complete, key_cells
from ...curves.keys import Keys
from ...quatcore import rows
from ..base.edit import Edit
from ..base.options import Options
from ..base.solution import Solution
from ..base.tool import Tool, TrackTool
from ..base.track import TrackData, TrackName
from ..smooth.recipes import refreshing
from ..smooth.tool import Smooth
from .faults import LENGTH_SLACK, ZERO_LENGTH


class Normalize(TrackTool[Options, None]):
    name, options = "normalize", Options

    def solve(self, track: TrackData, options: Options) -> Solution[None]:
        return Solution(_at_unit_length(track.keys))


class KeyTogether(TrackTool[Options, None]):
    name, options = "key_together", Options

    def solve(self, track: TrackData, options: Options) -> Solution[None]:
        return Solution(_keyed_together(track.keys))


class SmoothAgain(Tool[Options, None]):
    """Smooths each stale part of a track with the options that made its helpers."""

    name, options = "smooth", Options

    def run(self, edit: Edit, selection: Sequence[TrackName], options: Options) -> None:
        for name in selection:
            runs = [each for track in edit.editable([name]) for each in refreshing(track)]
            for each in runs:
                Smooth().run(edit, [name], each)
        edit.report.tracks = len(selection)


def _keyed_together(keys: Keys) -> Keys:
    """Every curve that has keys, keyed wherever any has. It plays as before."""
    while not keys.full().all():  # cutting an eased segment adds columns for the next round
        has_keys = keys.keyed.any(axis=1)
        wanted = np.broadcast_to(has_keys[:, None], keys.keyed.shape)
        every_segment = np.ones(len(keys) - 1, bool)
        keys = key_cells(keys, wanted, every_segment)
    return keys


def _at_unit_length(keys: Keys) -> Keys:
    """Quaternion keys of a wrong length, scaled with their handles. Only their segments change."""
    length = rows.norm(keys.values)
    full = keys.full()
    scalable = length >= ZERO_LENGTH
    off = full & scalable & (np.abs(length - 1) > LENGTH_SLACK)
    # A partial key beside them takes its pose from the other curves, so it is keyed and scaled too.
    stretch = np.cumsum(full)[:-1]  # the segments from one full key to the next share a number
    segments = np.isin(stretch, stretch[off[:-1] | off[1:]])
    partial = ~full & scalable & np.append(segments, False)

    # Completing may add columns, so these are found again by their frames.
    frames = keys.frames[off | partial]
    starts = keys.frames[:-1][segments]
    keys = complete(keys, segments) if segments.any() else keys.copy()
    columns = keys.columns_at(frames)
    length = rows.norm(keys.values[:, columns])
    keys.values[:, columns] /= length
    keys.handles[:, 1][..., columns] /= length
    keys.unpin(np.isin(keys.frames[:-1], starts))
    return keys
