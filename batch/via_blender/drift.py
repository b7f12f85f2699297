"""How far an edit moved the tips of bones, measured by playing each clip before and after."""

from typing import Any

import numpy as np

from ...api import Track
from ...rig.fcurves.buffers import KeyframeBuffers
from ...rig.owner import bones_of
from ...rig.pose.tips import tip_paths
from .stray_keys import MOST_UNKEYED_FRAMES
from .takes import frames_of


class Drift:
    def __init__(self, tracks: list[Track]) -> None:
        self._before = {}
        for obj, clip in dict.fromkeys(
            (t.object, t.clip) for t in tracks if len(bones_of(t.object))
        ):
            start, end = frames_of([clip])
            if end - start > MOST_UNKEYED_FRAMES:  # one stray key can make it so
                frames = np.unique(KeyframeBuffers.read(clip.curves()).points[0, :, 0]).astype(
                    float
                )
            else:
                frames = np.arange(start, end + 1.0)
            self._before[obj, clip] = frames, tip_paths(obj, clip, frames).astype(np.float32)

    def worst(self) -> dict[str, Any] | None:
        """The furthest that a tip has moved, in scene units and as a share of its rig's size."""
        found = []
        for (obj, clip), (frames, before) in self._before.items():
            distance = np.linalg.norm(tip_paths(obj, clip, frames) - before, axis=1)
            distance[~np.isfinite(distance)] = 0  # a key that is not a number puts a tip nowhere
            bone, frame = np.unravel_index(distance.argmax(), distance.shape)
            size = float(np.ptp(np.where(np.isfinite(before), before, 0), axis=0).max()) or 1.0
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
        text = "Worst drift of a bone tip: {distance:.3g}, or {share:.2%} of the rig's size"
        return [f"{text} ({{bone}}, frame {{frame:g}})".format(**worst)] if worst else []
