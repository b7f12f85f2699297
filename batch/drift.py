"""How far an edit moved the tips of bones, measured by playing each clip before and after."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..curves.arrays import Frames, Vectors


class PlayedRig(NamedTuple):
    """One rig in one clip."""

    object: str
    action: str
    bones: Sequence[str]
    frames: Frames  # on which to compare
    tips: Callable[[Frames], Vectors]  # (3, bones, n) in the world, as it plays when asked


class Drift:
    """Made before an edit, and asked for the `worst` after it."""

    def __init__(self, rigs: Iterable[PlayedRig]) -> None:
        self._before = [(rig, rig.tips(rig.frames)) for rig in rigs]

    def worst(self) -> dict[str, Any] | None:
        """The furthest that a tip has moved, in scene units and as a share of its rig's size."""
        found = []
        for rig, before in self._before:
            distance = np.linalg.norm(rig.tips(rig.frames) - before, axis=0)
            distance[~np.isfinite(distance)] = 0  # a key that is not a number puts a tip nowhere
            bone, frame = np.unravel_index(distance.argmax(), distance.shape)
            # The rig's size is the most that its tips spread along any axis, on any frame.
            tips = np.where(np.isfinite(before), before, 0)
            size = float(np.ptp(tips, axis=1).max()) or 1.0
            found.append(
                {
                    "object": rig.object,
                    "action": rig.action,
                    "bone": rig.bones[int(bone)],
                    "frame": float(rig.frames[frame]),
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
