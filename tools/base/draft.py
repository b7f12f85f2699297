"""A draft reads a document once, previews any number of times, and then commits or cancels."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from .document import Document, TrackName
from .edit import Edit
from .report import Report
from .tool import Chosen, TrackTool


class Draft:
    def __init__(self, document: Document, tracks: Sequence[TrackName], once: bool = False) -> None:
        """For a single preview, `once` saves the memory of keeping every track's keys."""
        self._document, self._tracks, self._once = document, tracks, once
        self._read = document.read if once else cache(document.read)

    def preview(self, tool: TrackTool[Chosen, Any], options: Chosen) -> Report:
        """Have the document show what the tool makes of the originals, whatever it showed before.

        If the tool raises, the document shows the originals.
        """
        self._document.take_back()
        try:
            report = tool.run(Edit(tool.name, self._document, self._read), self._tracks, options)
            report.warnings += self._document.side_effects()
        except BaseException:
            self.cancel()
            raise
        self._document.show()
        return report

    def commit(self) -> None:
        """Keep the last preview. A further one starts from that."""
        self._document.commit()
        if not self._once:
            self._read = cache(self._document.read)

    def cancel(self) -> None:
        self._document.take_back()
        self._document.show()


def run_once(
    tool: TrackTool[Chosen, Any], document: Document, tracks: Sequence[TrackName], options: Chosen
) -> Report:
    """One preview, and a commit."""
    draft = Draft(document, tracks, once=True)
    report = draft.preview(tool, options)
    draft.commit()
    return report
