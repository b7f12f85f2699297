"""The previews of a drag: one tool, with one of its options changing from step to step."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...curves.ways import Glide
from ...language import joined
from .draft import Applied, Draft
from .options import Options
from .slider import Travel
from .tool import TrackTool
from .track import Document, PoseMover, TrackData, TrackName


class Drag:
    """It only shows. To keep a value, cancel the drag and run the tool."""

    def __init__(
        self,
        document: Document,
        tracks: Sequence[TrackName],
        tool: TrackTool[Any, Any],
        options: Options,
    ) -> None:
        self._document, self._draft = document, Draft(document, tracks)
        self._tool, self._options = tool, options
        self.travel: Travel = tool.travel(options)
        self._mover: PoseMover | None = None
        self._glides: list[Glide] = []  # one for each mode, in the order of the mover's tracks
        self._others: set[TrackData] = set()  # beside those, the tracks to solve at each step

    def start(self) -> None:
        """A whole preview. If its solutions glide, later steps only move the keys that it lays.

        Raises ValueError if the tool has nothing to work on, here or at either end.
        """
        start = self.travel.start
        for value in (start, self.travel.high, self.travel.low):
            report = self._draft.preview(self._tool, self._with(value))
            if self._draft.applied:
                break
        else:
            raise ValueError(joined("\n", report.problems()) or report.summary)
        self._prepare_glide(self._draft.applied)
        if value != start:
            self.step(start)

    def step(self, value: float) -> None:
        if self._mover is None:
            self._draft.preview(self._tool, self._with(value))
            return
        self._mover(np.concatenate([glide.at(value).T.ravel() for glide in self._glides]))
        if self._others:
            self._draft.revise(self._tool, self._with(value), self._others)
        self._document.show()

    def cancel(self) -> None:
        self._draft.cancel()

    def _with(self, value: float) -> Options:
        return replace(self._options, **{self.travel.name: value})

    def _prepare_glide(self, applied: Applied) -> None:
        by_mode: dict[str, Applied] = defaultdict(list)
        for track, solution in applied:
            if solution.glide and self._document.can_glide(track):
                by_mode[track.mode.name].append((track, solution))
            else:
                self._others.add(track)
        for alike in by_mode.values():
            self._glides.append(Glide.joined([each.glide for _, each in alike if each.glide]))
        if by_mode:
            self._mover = self._document.mover([pair for each in by_mode.values() for pair in each])
