"""Turns Keep Smooth on or off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...curves.indexing import ends_of
from ..base.document import TrackData, TrackName
from ..base.edit import Edit
from ..base.options import option
from ..base.report import Report
from ..base.solution import Solution
from ..base.wording import count
from ..smooth.options import SmoothOptions
from ..smooth.rekey import Smoothed, SmoothSettings
from ..smooth.tool import Smooth
from ..smooth.wording import Outcome


@dataclass(frozen=True, kw_only=True)
class KeepSmoothOptions(SmoothOptions):
    enable: bool = option(
        True,
        "Enable",
        "Keep these tracks smooth. If off, leave them as they are",
    )


class KeepSmooth(Smooth):
    """Given all the tracks of a rig, it also takes in bones that are keyed later.

    With a range, the handles outside it count as the animator's own.
    """

    name = "keep_smooth"
    label = "Keep Smooth"
    description = "Smooth these rotations now, and again whenever their keys are edited"
    options = KeepSmoothOptions
    has_command = False

    def run(self, edit: Edit, tracks: Sequence[TrackName], options: SmoothOptions) -> Report:
        assert isinstance(options, KeepSmoothOptions)
        present = [track for track in tracks if track.exists]
        if not options.enable:
            edit.report.tracks = len(present)
            stopped = edit.document.keep(present, None)
            said = f"Stopped keeping {count(stopped, 'track')} smooth. The keys stay as they are"
            return edit.summarise(said if stopped else "None of these tracks was kept smooth")
        kept = edit.document.keep(present, options.without_range())
        outcomes = self.solve_all(edit, present, options)
        smoothed = self.summary(edit.report, outcomes, options) if edit.report.changes else ()
        return edit.summarise(f"Keeping {count(kept, 'track')} smooth", *smoothed, can_shorten=True)

    def solution(
        self, track: TrackData, result: Smoothed, settings: SmoothSettings, options: SmoothOptions
    ) -> Solution[Outcome]:
        solution = super().solution(track, result, settings, options)
        if not options.is_ranged:
            return solution
        keys = solution.keys.copy()
        outside = ~options.scope(track).segments(keys)
        keys.by_hand[ends_of(outside) & ~keys.helper] = True
        return replace(solution, keys=keys)
