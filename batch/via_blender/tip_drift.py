"""How far an edit moved the tips of bones, measured by playing each clip before and after."""

from typing import Any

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
from .stray_keys import MOST_UNKEYED_FRAMES
from .takes import frames_of


class Drift:
    """Made before an edit, and asked for the `worst` after it."""

    def __init__(self, tracks: list[Track]) -> None:
        self._before = {}
        of_rigs = [(track.object, track.clip) for track in tracks if len(bones_of(track.object))]
        for obj, clip in dict.fromkeys(of_rigs):
            frames = _frames_to_compare(clip)
            self._before[obj, clip] = frames, _paths(obj, clip, frames)

    def worst(self) -> dict[str, Any] | None:
        """The furthest that a tip has moved, in scene units and as a share of its rig's size."""
        found = []
        for (obj, clip), (frames, before) in self._before.items():
            distance = np.linalg.norm(_paths(obj, clip, frames) - before, axis=1)
            distance[~np.isfinite(distance)] = 0  # a key that is not a number puts a tip nowhere
            bone, frame = np.unravel_index(distance.argmax(), distance.shape)
            # The rig's size is the most that its tips spread along any axis, on any frame.
            tips = np.where(np.isfinite(before), before, 0)
            size = float(np.ptp(tips, axis=0).max()) or 1.0
            found.append(
                {
                    "object": obj.name,
                    "action": clip.action.name,
                    "bone": bones_of(obj)[int(bone)].name,
                    "frame": float(frames[frame]),
                    "distance": float(distance.max()),
                    "share": float(distance.max()) / size,
                }
            )
        return max(found, key=lambda each: each["distance"], default=None)

    @staticmethod
    def describe(worst: dict[str, Any] | None) -> list[str]:
        if not worst:
            return []
        template = (
            "Worst drift of a bone tip: {distance:.3g}, or {share:.2%} of the rig's size "
            "({bone}, frame {frame:g})"
        )
        return [template.format(**worst)]


def _paths(obj: bpy.types.Object, clip: Clip, frames: Frames) -> Vectors:
    """(bones, 3, frames). The poses that the file was saved with stay."""
    keeper = PoseKeeper(ReadCache())
    keeper.watch(bpy.data.objects)
    paths = tip_paths(obj, clip, frames)
    keeper.restore()
    return paths.swapaxes(0, 1)


def _frames_to_compare(clip: Clip) -> Frames:
    """Every frame, or only the keyed ones if a stray key makes the clip too long for that."""
    start, end = frames_of([clip])
    if end - start > MOST_UNKEYED_FRAMES:
        return np.unique(KeyframeBuffers.read(clip.curves()).frames).astype(float)
    return np.arange(start, end + 1.0)
