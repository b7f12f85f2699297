"""The space in which a track's steps are measured."""

import numpy as np

from ...curves.noise.spaces import ROTATIONS, Flat, Space
from ...curves.value_kind import LOCATION, SCALE
from .track import TrackData

# A turn shows by how far it moves the end of a bone, and a bone that is watched, a head or a
# forearm, is about this share of a figure. On a person, 10 degrees then count like 4 cm.
_BONE_SHARE = 1 / 8


def space_of(track: TrackData) -> Space:
    if track.is_rotation:
        return ROTATIONS
    if track.mode is LOCATION:
        return Flat(track.figure_size() * _BONE_SHARE)
    if track.mode is not SCALE:  # a property, most of which run from 0 to 1
        return Flat(max(float(np.ptp(track.keys.values, axis=1).max()), 1.0))
    # Doubling a bone's usual scale moves its end as far as a turn of one radian does.
    scales = np.abs(track.keys.values).max(axis=0)
    shown = scales[scales > 0]
    return Flat(float(np.median(shown)) if len(shown) else 1.0)
