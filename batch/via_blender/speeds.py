"""Angular speed as Blender plays it."""

import numpy as np

from ...curves.evaluate import play_quats
from ...curves.keys import CannotEdit
from ...quatcore import rows
from ...quatcore.rows import Floats
from ...rig import timeline
from ...rig.fcurves.read import Channels
from ...rig.fcurves.read_cache import ReadCache
from ...rig.tracks import Track

_MOST_SAMPLES = 8000


def speeds(tracks: list[Track]) -> dict[Track, Floats]:
    """For each track that can be read: frames, and the degrees a second at each."""
    reads, found = ReadCache(), {}
    rate = timeline.fps() / timeline.stretch()  # frames of keys a second
    for track in (track for track in tracks if track.owner.exists):
        start, end = timeline.frame_range(track.action)
        if end > start:
            at = np.linspace(start, end, min(int(4 * (end - start)) + 2, _MOST_SAMPLES))
            try:
                quats = play_quats(Channels(track, reads).keys, at)
            except CannotEdit:
                continue
            steps = np.degrees(rows.angle_between(quats[:, :-1], quats[:, 1:]))
            found[track] = np.array([at[1:], steps / np.diff(at) * rate], np.float32)
    return found
