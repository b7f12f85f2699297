"""A draft reads a document once, previews any number of times, and then commits or cancels."""

from collections.abc import Container, Sequence
from typing import Any

from .edit import Edit
from .report import Report
from .solution import Solution
from .tool import Chosen, TrackTool
from .track import Document, TrackData, TrackName

Applied = list[tuple[TrackData, Solution[Any]]]


class _RememberingEdit(Edit):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.applied: Applied = []

    def apply(self, track: TrackData, solution: Solution[Any]) -> None:
        super().apply(track, solution)
        self.applied.append((track, solution))


class Draft:
    def __init__(self, document: Document, tracks: Sequence[TrackName], once: bool = False) -> None:
        """For a single preview, `once` saves the memory of keeping every track's keys."""
        self._document, self._tracks, self._once = document, tracks, once
        self._readings: dict[TrackName, TrackData] = {}
        self.applied: Applied = []  # by the last preview, unless it is the only one

    def preview(self, tool: TrackTool[Chosen, Any], options: Chosen) -> Report:
        """Have the document show what the tool makes of the originals, whatever it showed before.

        If the tool raises, the document shows the originals.
        """
        self._document.take_back()
        edit = (Edit if self._once else _RememberingEdit)(tool.name, self._document, self._read)
        self.applied = edit.applied if isinstance(edit, _RememberingEdit) else []
        try:
            report = tool.run(edit, self._tracks, options)
            report.warnings += self._document.side_effects()
        except BaseException:
            self.cancel()
            raise
        self._document.show()
        return report

    def revise(
        self, tool: TrackTool[Chosen, Any], options: Chosen, only: Container[TrackData]
    ) -> None:
        """Solve some tracks of the last preview anew, and leave the others as it wrote them."""
        names = [name for name, track in self._readings.items() if track in only]
        tool.solve_all(Edit(tool.name, self._document, self._read), names, options)

    def commit(self) -> None:
        """Keep the last preview. A further one starts from that."""
        self._document.commit()
        self._readings.clear()

    def cancel(self) -> None:
        self._document.take_back()
        self._document.show()

    def _read(self, name: TrackName) -> TrackData:
        if self._once:
            return self._document.read(name)
        if name not in self._readings:
            self._readings[name] = self._document.read(name)
        return self._readings[name]


def run_once(
    tool: TrackTool[Chosen, Any], document: Document, tracks: Sequence[TrackName], options: Chosen
) -> Report:
    """One preview, and a commit."""
    draft = Draft(document, tracks, once=True)
    report = draft.preview(tool, options)
    draft.commit()
    return report
