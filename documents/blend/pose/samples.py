"""Transforms that Blender has played once, for several bakes to share."""

import numpy as np

from ....curves.arrays import Frames, Matrices, Numbers
from ..owner import BlendOwner
from .hierarchy import leaders


class SharedSamples:
    """Those of some owners on ascending `frames`, until something that moves them is keyed."""

    def __init__(
        self, frames: Frames, worlds: dict[BlendOwner, Matrices], own: dict[BlendOwner, Numbers]
    ) -> None:
        self._frames = frames
        self._sampled = {owner: (world, own[owner]) for owner, world in worlds.items()}
        self._movers = {owner: {owner, *leaders(owner)} for owner in worlds}

    def at(self, frames: Frames) -> dict[BlendOwner, tuple[Matrices, Numbers]]:
        """Each owner's transform in the world and its own values, if these frames were played."""
        if not np.isin(frames, self._frames).all():
            return {}
        at = np.searchsorted(self._frames, frames)
        return {each: (world[..., at], own[:, at]) for each, (world, own) in self._sampled.items()}

    def forget(self, changed: BlendOwner) -> None:
        self._sampled = {o: s for o, s in self._sampled.items() if changed not in self._movers[o]}
