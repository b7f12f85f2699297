"""Finds the location and scale tracks that go with some rotation tracks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.value_kind import FLAT_KINDS
from .fcurves.read import Channels
from .fcurves.read_cache import ReadCache
from .tracks import Track, distinct, unrotated_of

_ROUNDING = 1e-5  # of the rig's size: an importer's matrices leave less than this in a location


def whole_pose(tracks: Sequence[Track], reads: ReadCache) -> list[Track]:
    """`tracks`, and then the locations and scales of their owners and of any found with them."""
    beside = [
        replace(track, kind=kind)
        for track in tracks
        for kind in FLAT_KINDS.values()
        if track.owner.path(kind.property_name) in reads.curves(track.clip)
    ]
    others = (t for t in (*beside, *unrotated_of(tracks)) if t.exists and _matters(t, reads))
    return distinct([*tracks, *others])


def _matters(track: Track, reads: ReadCache) -> bool:
    """Keying a whole rig gives connected bones a still location, which is not worth a word."""
    if not track.owner.ignores(track.channel):
        return True
    channels = Channels(track, reads)
    stored = channels.buffers
    swings = [np.ptp(stored.values[stored.spans[row]]) for row in channels.moving_rows]
    return bool(swings) and bool(max(swings) > _ROUNDING * channels.figure_size())
