"""Finds the locations, scales and float properties that go with some rotation tracks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...skeleton.sizes import figure_size
from .actions import ActionSlot
from .fcurves.read import CurveTrack
from .fcurves.read_cache import ReadCache
from .owner import split_path
from .tracks import Track, distinct, unrotated_of

_ROUNDING = 1e-5  # of the rig's size: an importer's matrices leave less than this in a location


def whole_pose(tracks: Sequence[Track], reads: ReadCache) -> list[Track]:
    """`tracks`, and then the other tracks of their owners and of any found with them."""
    keyed: dict[ActionSlot, dict[str, list[str]]] = {}  # the names of each bone's keyed properties
    for clip in {track.clip for track in tracks}:
        keyed[clip] = defaultdict(list)
        for bone, name in sorted(map(split_path, reads.curves(clip))):
            keyed[clip][bone].append(name)
    beside = [
        replace(track, kind=kind)
        for track in tracks
        for name in keyed[track.clip][track.bone]
        if (kind := track.owner.kind_of(name))
    ]
    others = (t for t in (*beside, *unrotated_of(tracks)) if t.exists and _matters(t, reads))
    return distinct([*tracks, *others])


def _matters(track: Track, reads: ReadCache) -> bool:
    """Keying a whole rig gives connected bones a still location, which is not worth a word."""
    if not track.owner.ignores(track.channel):
        return True
    channels = CurveTrack(track, reads)
    stored = channels.buffers
    swings = [np.ptp(stored.values[stored.spans[row]]) for row in channels.moving_rows]
    return bool(swings) and bool(
        max(swings) > _ROUNDING * figure_size(channels.skeleton, track.owner)
    )
