"""A slider's previews: a transaction that is taken back and made again at each step."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...curves.ways import SlidingKeys
from ...language import joined
from .edit import Document, Edit, PoseMover
from .glance import Applied, Poses, by_mode, glances, sliding_keys
from .options import Options
from .report import Report
from .slider import SliderRange
from .solution import Solution
from .tool import Chosen, Tool, TrackTool
from .track import TrackData, TrackName


class _RememberingEdit(Edit):
    is_preview = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.applied: Applied = []

    def apply(self, track: TrackData, solution: Solution[Any]) -> None:
        super().apply(track, solution)
        self.applied.append((track, solution))


class Draft:
    """Reads each track once, and previews any number of times from those originals."""

    def __init__(self, document: Document, selection: Sequence[Any]) -> None:
        self._document, self._selection = document, selection
        self._readings: dict[TrackName, TrackData] = {}
        self.applied: Applied = []  # by the last preview

    def preview(self, tool: Tool[Chosen, Any], options: Chosen) -> Report:
        """Have the document show what the tool makes of the originals, whatever it showed before.

        If the tool raises, the document shows the originals.
        """
        self._document.take_back()
        edit = _RememberingEdit(tool.name, self._document, self._read)
        self.applied = edit.applied
        try:
            report = tool.perform(edit, self._selection, options)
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

    def cancel(self) -> None:
        self._document.take_back()
        self._document.show()

    def _read(self, name: TrackName) -> TrackData:
        if name not in self._readings:
            self._readings[name] = self._document.read(name)
        return self._readings[name]


class Drag:
    """A drag only shows. To keep a value, cancel the drag and run the tool."""

    def __init__(
        self,
        document: Document,
        selection: Sequence[Any],
        tool: Tool[Any, Any],
        options: Options,
    ) -> None:
        self._document, self._draft = document, Draft(document, selection)
        self._tool, self._options = tool, options
        self.range: SliderRange = tool.slider_range(options)
        self._mover: PoseMover | None = None
        self._sliding: list[SlidingKeys] = []  # for each mode, in the order of the mover's tracks
        self._others: set[TrackData] = set()  # beside those, the tracks to solve at each step
        self._glances: list[tuple[list[TrackData], Poses]] = []

    def start(self) -> None:
        """Make a whole preview. If its solutions have sliding keys, later steps only move those.

        Raises ValueError if the tool has nothing to work on, here or at either end.
        """
        start = self.range.start
        for value in (start, self.range.high, self.range.low):
            report = self._draft.preview(self._tool, self._with(value))
            if self._draft.applied or report.changes:
                break
        else:
            raise ValueError(joined("\n", report.problems()) or report.summary)
        applied = self._draft.applied
        self._prepare_sliding(applied)
        shown = [each for each in applied if self._document.is_showing(each[0])]
        is_slow = self._mover is None or self._others
        if is_slow and all(self._document.can_pose(track) for track, _ in shown):
            self._glances = glances(shown, value, self._tool.idle_at)
        if value != start:
            self.step(start)

    def glance(self, value: float) -> bool:
        """Show only the pose on the current frame. Gives False if it takes a `step` to do that."""
        if self._glances:
            self._document.pose_by_hand([(tracks, poses(value)) for tracks, poses in self._glances])
        return bool(self._glances)

    def step(self, value: float) -> None:
        if self._mover is None:
            self._draft.preview(self._tool, self._with(value))
            return
        self._mover(np.concatenate([sliding.at(value).T.ravel() for sliding in self._sliding]))
        if self._others and isinstance(self._tool, TrackTool):
            self._draft.revise(self._tool, self._with(value), self._others)
        self._document.show()

    def cancel(self) -> None:
        self._draft.cancel()

    def _with(self, value: float) -> Options:
        return replace(self._options, **{self.range.name: value})

    def _prepare_sliding(self, applied: Applied) -> None:
        quick: Applied = []
        for track, solution in applied:
            if solution.sliding and self._document.can_preview_quickly(track):
                quick.append((track, solution))
            else:
                self._others.add(track)
        if groups := by_mode(quick):
            self._sliding = list(map(sliding_keys, groups))
            self._mover = self._document.pose_mover([pair for alike in groups for pair in alike])
