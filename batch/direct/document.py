"""What a file adds to a document: its names, its nodes, and a way to be saved."""

from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...curves.arrays import Frames, Matrices, Vectors
from ...tools.base.document import Document


class Node(NamedTuple):
    """A joint or an object. It has the names that Blender's importer would give it."""

    object: str
    bone: str  # empty for the object itself
    parent: int | None  # an index into `FileDocument.nodes`
    rest: Matrices  # (3, 4, 1): in its parent's space, where no clip moves it
    end: Vectors | None = None  # (3,): its tip in its own space, if the file says where that is


class FileClip(NamedTuple):
    name: str  # in reports: that of the action that Blender's importer would make
    other_names: Sequence[str]  # which --action takes too
    start: float  # frames
    end: float


class FileDocument(Document):
    """Its values are in the file's own spaces, in which Y is up."""

    nodes: Sequence[Node]
    clips: Sequence[FileClip]
    fps: float
    warnings: list[str]  # about the file as a whole

    @abstractmethod
    def local_transforms(self, clip: FileClip, node: int, frames: Frames) -> Matrices:
        """(3, 4, n): a node in its parent's space, as the file would play if it were saved now."""

    @abstractmethod
    def stored_keys(self) -> dict[str, int]:
        """How many keys the file would hold if it were saved now, for each of CHANNEL_NAMES."""

    @abstractmethod
    def save(self, path: Path) -> None:
        """With what has been committed. If that changes nothing, it is a copy of the input."""
