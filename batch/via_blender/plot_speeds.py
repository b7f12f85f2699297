"""Angular speed as Blender plays it."""

import numpy as np

from ...curves.arrays import Numbers
from ...curves.evaluate import play_quats
from ...curves.keys import CannotEdit
from ...quatcore import rows
from ...rig import timeline
from ...rig.fcurves.read import Channels
from ...rig.fcurves.read_cache import ReadCache
from ...rig.tracks import Track

_SAMPLES_PER_FRAME = 4  # to show what happens between keys on neighbouring frames
_MOST_SAMPLES = 8000


def speeds(tracks: list[Track]) -> dict[Track, Numbers]:
    """For each track that can be read, (2, n): frames, and the degrees a second at each."""
    reads = ReadCache()
    found = {}
    rate = timeline.fps() / timeline.stretch()  # frames of keys a second
    for track in tracks:
        start, end = timeline.frame_range(track.action)
        if not track.owner.exists or end <= start:
            continue
        samples = int(_SAMPLES_PER_FRAME * (end - start)) + 2  # at least the two ends
        frames = np.linspace(start, end, min(samples, _MOST_SAMPLES))
        try:
            quats = play_quats(Channels(track, reads).keys, frames)
        except CannotEdit:
            continue
        steps = np.degrees(rows.angle_between(quats[:, :-1], quats[:, 1:]))
        found[track] = np.array([frames[1:], steps / np.diff(frames) * rate], np.float32)
    return found
