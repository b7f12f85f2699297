"""How a file's nodes hang together, and where they are while a clip plays."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...curves.arrays import Frames, Matrices, Vectors
from ...curves.keys import CannotEdit
from ...skeleton import kinematics
from ...skeleton.owner import Place

if TYPE_CHECKING:
    from ...documents.file_document import FileClip, FileDocument


class Skeleton:
    """A node is its index in the document's `nodes`. Transforms are in the file's own space."""

    def __init__(self, document: "FileDocument") -> None:
        self._document = document
        self.by_name = {(node.object, node.bone): i for i, node in enumerate(document.nodes)}
        self.children: list[list[int]] = [[] for _ in document.nodes]
        self.rigs: dict[str, list[int]] = {}  # the bones of each object that has any
        for i, node in enumerate(document.nodes):
            if node.parent is not None:
                self.children[node.parent].append(i)
            if node.bone:
                self.rigs.setdefault(node.object, []).append(i)

    def node_at(self, place: Place) -> int:
        return self.by_name[place.object, place.bone]

    def ancestors(self, node: int) -> Iterator[int]:
        """The nearest first."""
        nodes = self._document.nodes
        while (parent := nodes[node].parent) is not None:
            yield parent
            node = parent

    def subtree(self, node: int) -> list[int]:
        """It and all that hangs from it, parents first."""
        found = [node]
        for each in found:
            found += self.children[each]
        return found

    def require_playable(self, clip: "FileClip", node: int) -> None:
        """Raise CannotEdit if keys that move it cannot be read: `worlds` has those at rest."""
        lineage = {node, *self.ancestors(node)}
        for track in self._document.tracks_in(clip):
            if self.node_at(track.place) in lineage:
                try:
                    len(self._document.read(track).keys)
                except CannotEdit as cause:
                    place = track.place
                    unread = f'the {place.channel} of "{place.name}" cannot be played'
                    raise CannotEdit(f"{unread}: {cause}") from None

    def worlds(
        self, clip: "FileClip", frames: Frames, nodes: Iterable[int] | None = None
    ) -> Iterator[tuple[int, Matrices]]:
        """These nodes, or all, each with its transform (3, 4, n). Parents come first.

        It goes down one limb at a time, so a long capture is never in memory for all joints.
        """
        document = self._document
        wanted = set(range(len(document.nodes)) if nodes is None else nodes)
        needed = set(wanted)
        for node in wanted:
            for ancestor in self.ancestors(node):
                if ancestor in needed:
                    break
                needed.add(ancestor)
        roots = (node for node in sorted(needed) if document.nodes[node].parent is None)
        waiting: list[tuple[int, Matrices]] = [(root, kinematics.IDENTITY) for root in roots]
        while waiting:
            node, parent = waiting.pop()
            with np.errstate(invalid="ignore", over="ignore"):  # a key may be no number
                world = kinematics.compose(parent, document.local_transforms(clip, node, frames))
            waiting += [(child, world) for child in self.children[node] if child in needed]
            if node in wanted:
                yield node, np.broadcast_to(world, (3, 4, len(frames)))

    def parent_axes(self, clip: "FileClip", frames: Frames, node: int) -> Matrices:
        """(3, 3, n): those of the space that the node's own values are in."""
        parent = self._document.nodes[node].parent
        if parent is None:
            return np.broadcast_to(kinematics.IDENTITY[:, :3], (3, 3, len(frames)))
        return next(self.worlds(clip, frames, [parent]))[1][:, :3]

    def tip_paths(self, clip: "FileClip", frames: Frames, nodes: Sequence[int]) -> Vectors:
        """(3, nodes, n)."""
        paths = np.empty((3, len(nodes), len(frames)))
        column = {node: i for i, node in enumerate(nodes)}
        for node, world in self.worlds(clip, frames, nodes):
            tip = self._document.shapes.tip(node)[:, 0]
            paths[:, column[node]] = kinematics.transform_point(world, tip)
        return paths
