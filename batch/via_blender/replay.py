"""Finds a scene's bones and objects in a file, and plays them there."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Matrices
from ...quatcore import rows
from ...skeleton import kinematics
from ...skeleton.owner import CHANNEL_NAMES, Place
from ..motion import Motion, Part
from .played_file import PlayedFile
from .recording import Recording

# A step is played just after its key, so that the rounding of a time cannot put it before.
_JUST_AFTER = 1e-4  # frames


class Timebase(NamedTuple):
    """How the scene's frames of keys map to a file's clip."""

    zero: float  # the frame at time 0
    fps: float
    unit: float = 1.0  # how long a scene unit is, in the units that the file's player gives


class Replayed(NamedTuple):
    motion: Motion  # what is `missing` moves as in the scene
    missing: list[Place]


class Replay:
    def __init__(self, path: Path) -> None:
        """Raises ValueError if the file cannot be played without Blender's importer."""
        self.file = PlayedFile(path)
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for i, name in enumerate(self.file.names):
            self._by_name[name].append(i)

    def of(self, take: str, scene: Recording, timebase: Timebase) -> Replayed:
        """What the file makes of a recorded take: the same parts, on the same frames."""
        nodes = [self._find(part.place) for part in scene.parts]
        found = {i: node for i, node in enumerate(nodes) if node is not None}
        seconds = (scene.frames + _JUST_AFTER - timebase.zero) / timebase.fps
        worlds = list(scene.worlds)
        with np.errstate(all="ignore"):
            played = self.file.worlds(take, list(found.values()), seconds)
            for (i, node), world in zip(found.items(), played, strict=True):
                turned = not self.file.has_blenders_axes(node)
                worlds[i] = _with_axes_of(scene.worlds[i], world / timebase.unit, turned)
        # An armature is only its bones in some files.
        rigs = {part.place.object for part in scene.parts if part.place.bone}
        absent = (part.place for i, part in enumerate(scene.parts) if i not in found)
        missing = [place for place in absent if place.bone or place.object not in rigs]
        return Replayed(Motion.of(scene.parts, scene.frames, worlds), missing)

    def keyframes(self, take: str, parts: Sequence[Part]) -> dict[Place, int]:
        """For each track of the parts that the file has."""
        counts = self.file.keyframes(take)
        return {
            Place(place.object, place.action, place.bone, channel=channel): counts.get(
                (node, channel), 0
            )
            for place in (part.place for part in parts)
            if (node := self._find(place)) is not None
            for channel in CHANNEL_NAMES
        }

    def _find(self, place: Place) -> int | None:
        """Names may recur, in two rigs or on a bone and a mesh. A BVH's have no spaces."""
        nodes = self.file.nodes
        named = self._by_name.get(place.name) or self._by_name.get(place.name.replace(" ", "_"), [])

        def likeness(node: int) -> tuple[bool, bool]:
            above = (self.file.names[each] for each in self.file.lineage(node))
            return bool(nodes[node].bone) == bool(place.bone), place.object in above

        candidates = [node for node in named if place.bone or not nodes[node].bone]
        return max(candidates, key=likeness, default=None)


def _with_axes_of(scene: Matrices, file: Matrices, turned: bool) -> Matrices:
    """A node's transforms, with the axes that Blender gives to the same bone or object.

    Formats size a joint's axes as they like, and some have them `turned`. That makes no
    difference to the motion, and is the same on all frames, so it is read off the first on which
    neither is flat. A joint that is truly askew there still puts its children out of place.
    """
    volumes = [np.linalg.det(np.moveaxis(each[:, :3], -1, 0)) for each in (scene, file)]
    is_solid = np.isfinite(volumes[0] / volumes[1]) & (volumes[0] != 0)
    if not is_solid.any():
        return file
    ours, theirs = (each[:, :3, is_solid.argmax()] for each in (scene, file))
    is_mirrored = (volumes[0] * volumes[1])[is_solid.argmax()] < 0  # which no bone at rest can be
    if turned or is_mirrored:
        change = np.linalg.solve(theirs, ours)
    else:
        change = np.diag(rows.norm(ours) / rows.norm(theirs))
    return kinematics.compose(file, kinematics.transform(change[..., None], np.zeros((3, 1))))
