"""Where Blender plays the tips of bones, for measuring drift."""

from collections.abc import Iterator
from functools import partial

import bpy
import numpy as np

from ...api import Track
from ...curves.arrays import Frames, Vectors
from ...rig.actions import Clip
from ...rig.fcurves.buffers import KeyframeBuffers
from ...rig.fcurves.read_cache import ReadCache
from ...rig.owner import bones_of
from ...rig.pose.tips import tip_paths
from ...rig.pose.unkeyed import PoseKeeper
from ..drift import PlayedRig
from .stray_keys import MOST_UNKEYED_FRAMES
from .takes import frames_of


def played_rigs(tracks: list[Track]) -> Iterator[PlayedRig]:
    for obj, clip in dict.fromkeys((track.object, track.clip) for track in tracks):
        if bones := bones_of(obj).keys():
            frames = _frames_to_compare(clip)
            yield PlayedRig(obj.name, clip.action.name, bones, frames, partial(_paths, obj, clip))


def _paths(obj: bpy.types.Object, clip: Clip, frames: Frames) -> Vectors:
    """(3, bones, frames). The poses that the file was saved with stay."""
    keeper = PoseKeeper(ReadCache())
    keeper.watch(bpy.data.objects)
    paths = tip_paths(obj, clip, frames)
    keeper.restore()
    return paths


def _frames_to_compare(clip: Clip) -> Frames:
    """Every frame, or only the keyed ones if a stray key makes the clip too long for that."""
    start, end = frames_of([clip])
    if end - start > MOST_UNKEYED_FRAMES:
        return np.unique(KeyframeBuffers.read(clip.curves()).frames).astype(float)
    return np.arange(start, end + 1.0)
