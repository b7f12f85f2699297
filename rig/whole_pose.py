"""Finds the location and scale tracks that go with some rotation tracks."""

from collections.abc import Sequence
from dataclasses import replace

from ..curves.value_kind import FLAT_KINDS
from .fcurves.read import Channels
from .fcurves.read_cache import ReadCache
from .tracks import Track, distinct, unrotated_of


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
    return not track.owner.ignores(track.channel) or bool(Channels(track, reads).moving_rows)
