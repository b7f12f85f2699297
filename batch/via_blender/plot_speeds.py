"""Angular speed as Blender plays it."""

from contextlib import suppress

from ...curves.keys import CannotEdit
from ...documents.blend import timeline
from ...documents.blend.fcurves.read import CurveTrack
from ...documents.blend.fcurves.read_cache import ReadCache
from ...documents.blend.tracks import Track
from ..speeds import Speeds, speed_curve


def speeds(tracks: list[Track]) -> Speeds:
    """Those of the tracks that can be read."""
    reads = ReadCache()
    found = {}
    rate = timeline.played_fps()
    for track in tracks:
        start, end = timeline.frame_range(track.action)
        if track.owner.exists and end > start:
            with suppress(CannotEdit):
                found[track.place] = speed_curve(CurveTrack(track, reads).keys, start, end, rate)
    return found
