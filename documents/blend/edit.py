"""An edit of the open .blend that is driven by hand, for work that is Blender's alone.

    with BlenderEdit("my_edit") as edit:
        edit.each(tracks, lambda channels: edit.write(channels, my_maths(channels.keys)))

If anything in the block raises, all of it is taken back. CannotEdit only skips its track.
"""

from collections.abc import Callable, Iterable
from typing import Any, Self

from ...tools.base.edit import Edit
from .document import BlenderDocument
from .keeping.watcher import WATCHER
from .tracks import Track, as_tracks


class BlenderEdit(Edit):
    document: BlenderDocument

    def __init__(self, tool: str) -> None:
        super().__init__(tool, BlenderDocument())
        self.journal, self.reads = self.document.journal, self.document.reads
        self.pose, self.players = self.document.pose, self.reads.players

    def __enter__(self) -> Self:
        BlenderDocument.edits_under_way += 1
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        committed = False
        BlenderDocument.edits_under_way -= 1
        try:
            if not error:
                self.report.warnings += self.document.side_effects()
                self.journal.commit()
                committed = True
        finally:
            if not committed:
                self.document.take_back()
            self.document.show()
            WATCHER.make_up()

    def each(self, tracks: Iterable[Track], work: Callable[[Any], object]) -> None:
        """Do `work` on the `CurveTrack` of each track that is safe to edit."""
        if BlenderDocument.is_showing:  # a handler that another edit set off would never end
            return
        for channels in self.editable(as_tracks(tracks)):
            with self.skipping(channels):
                work(channels)

    def repaired(self) -> str:
        return self.report.repaired
