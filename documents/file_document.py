"""What a file adds to a tree of nodes: a way to be saved, and to be measured as it will be."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..curves.keys import CannotEdit, Keys
from ..language.messages import Message
from ..skeleton.owner import ROTATION
from ..tools.base.track import TrackName
from .node_document import NodeDocument


class FileDocument(NodeDocument):
    warnings: list[str]  # about the file as a whole
    frame_at_time_zero = 0

    @abstractmethod
    def stored_keys(self) -> dict[str, int]:
        """How many keys the file would hold if it were saved now, for each of CHANNEL_NAMES."""

    @abstractmethod
    def save(self, path: Path, destination: Path | None = None) -> None:
        """Write what has been committed. If that changes nothing, it is a copy of the input.

        `destination` is where the file will be moved to. Saving may add to `warnings`.
        """

    @abstractmethod
    def has_node(self, node: int) -> bool:
        """Whether it is in the file. Blender's importers add armatures."""

    def keyframes_in_a_key(self, channel: str) -> int:
        """The keyframes that Blender would count for each of a track's `key_count`."""
        return 1

    def read_back(self, track: Any) -> Keys:
        return self.read(track.name).keys

    def turned_nodes(self) -> dict[str, list[int]]:
        """For each clip: the nodes whose rotations have been edited."""
        nodes: dict[str, list[int]] = {clip.name: [] for clip in self.clips}
        for place in (track.place for track in self._committed):
            if place.channel == ROTATION:
                nodes[place.action].append(self.tree.node_at(place))
        return nodes

    @contextmanager
    def unedited(self) -> Iterator[None]:
        """For a while, the document plays as the input does."""
        edits = self._committed, self._written
        self._committed, self._written = {}, {}
        try:
            yield
        finally:
            self._committed, self._written = edits

    def _require_node(self, node: int) -> None:
        if not self.has_node(node):
            raise CannotEdit(
                Message("no_node", "it is no node of the file: Blender's importer adds it")
            )

    def why_unread(self, track: TrackName) -> str:
        """Empty if its keys can be decoded."""
        try:
            self.read(track)
        except CannotEdit as cause:
            return str(cause)
        return ""
