"""What a file adds to a tree of nodes: a way to be saved, and to be measured as it will be."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..curves.keys import Keys
from .node_document import NodeDocument


class FileDocument(NodeDocument):
    warnings: list[str]  # about the file as a whole

    @abstractmethod
    def stored_keys(self) -> dict[str, int]:
        """How many keys the file would hold if it were saved now, for each of CHANNEL_NAMES."""

    @abstractmethod
    def save(self, path: Path, destination: Path | None = None) -> None:
        """Write what has been committed. If that changes nothing, it is a copy of the input.

        `destination` is where the file will be moved to. Saving may add to `warnings`.
        """

    def keyframes_in_a_key(self, channel: str) -> int:
        """The keyframes that Blender would count for each of a track's `key_count`."""
        return 1

    def read_back(self, track: Any) -> Keys:
        return self.read(track.name).keys

    @contextmanager
    def unedited(self) -> Iterator[None]:
        """For a while, the document plays as the input does."""
        edits = self._committed, self._written
        self._committed, self._written = {}, {}
        try:
            yield
        finally:
            self._committed, self._written = edits
