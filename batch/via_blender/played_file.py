"""A glTF, BVH or FBX as it plays by itself, to set beside what Blender makes of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Matrices, Scalars
from ...curves.keys import CannotEdit
from ...documents.formats import open_document
from ...documents.node_document import NodeClip
from ...documents.node_tree import Z_UP
from ...skeleton import kinematics
from ..as_written import KeyCounts


class FileNode(NamedTuple):
    name: str
    is_bone: bool
    parent: int | None
    has_blenders_axes: bool  # or else importers and exporters turn it to suit each side


class PlayedFile(ABC):
    """Clips go by the names of takes."""

    nodes: Sequence[FileNode]
    key_counts: KeyCounts
    to_blender: Matrices  # (3, 4, 1): from its world to one with Z up, in metres if it has a unit

    @abstractmethod
    def has_clip(self, take: str) -> bool: ...

    @abstractmethod
    def local_transform(self, take: str, node: int, seconds: Scalars) -> Matrices:
        """(3, 4, n), or with n = 1 if it is still. Without such a clip, it is at rest."""

    @abstractmethod
    def keyframes(self, take: str) -> dict[tuple[int, str], int]:
        """By node and channel, on all of its curves together."""

    def worlds(self, take: str, nodes: Sequence[int], seconds: Scalars) -> list[Matrices]:
        """(3, 4, n) each, in Blender's world."""
        placed: dict[int | None, Matrices] = {None: self.to_blender}
        for wanted in nodes:
            for node in reversed(self.lineage(wanted)):
                if node not in placed:
                    local = self.local_transform(take, node, seconds)
                    placed[node] = kinematics.compose(placed[self.nodes[node].parent], local)
        return [np.broadcast_to(placed[node], (3, 4, len(seconds))) for node in nodes]

    def lineage(self, node: int) -> list[int]:
        """The node, its parent, and so on."""
        found = [node]
        while (parent := self.nodes[found[-1]].parent) is not None:
            if len(found) > len(self.nodes):
                raise ValueError(f'its node "{self.nodes[node].name}" hangs from itself')
            found.append(parent)
        return found


class PlayedDocument(PlayedFile):
    """A glTF or a BVH."""

    def __init__(self, path: Path) -> None:
        self._document = document = open_document(path)
        self._is_capture = path.suffix.lower() == ".bvh"
        self.nodes = [
            FileNode(node.bone or node.object, bool(node.bone), node.parent, False)
            for node in document.nodes
        ]
        self.key_counts = document.stored_keys()
        self.to_blender = kinematics.transform(Z_UP[..., None], np.zeros((3, 1)))

    def has_clip(self, take: str) -> bool:
        return self._clip(take) is not None

    def local_transform(self, take: str, node: int, seconds: Scalars) -> Matrices:
        clip = self._clip(take)
        if clip is None:
            return self._document.nodes[node].rest
        frames = seconds * self._document.fps
        if self._is_capture:  # it has only rows, and rounds the time between them
            frames = clip.start + np.round(frames)
        return kinematics.from_parts(*clip.pose(node, frames))

    def keyframes(self, take: str) -> dict[tuple[int, str], int]:
        document, clip = self._document, self._clip(take)
        counts = {}
        for track in document.tracks_in(clip) if clip else ():
            with suppress(CannotEdit):
                name = document.tree.node_at(track.place), track.place.channel
                counts[name] = int(document.read(track).keys.keyed.sum())
        return counts

    def _clip(self, take: str) -> NodeClip | None:
        clips = self._document.clips
        named = (clip for clip in clips if self._is_capture or clip.name == take)
        known_as = (clip for clip in clips if take in clip.other_names)
        return next(named, None) or next(known_as, None)
