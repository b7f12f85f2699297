"""Turns Keep Smooth on or off."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...language.messages import Message
from ...skeleton.owner import CHANNEL_NAMES, PROPERTIES, ROTATION
from ..base.edit import Edit
from ..base.helper_history import CARRIED_ALONG, PACED
from ..base.options import option
from ..base.report import Report, owners_counted
from ..base.solution import Handles, Solution
from ..base.tool import Tool, widened
from ..base.track import TrackData, TrackName
from ..smooth.options import SmoothOptions
from ..smooth.tool import Smooth
from ..smooth.wording import SmoothFacts
from .solve import solved

_WHOLE_POSE = (*CHANNEL_NAMES, PROPERTIES)


@dataclass(frozen=True, kw_only=True)
class KeepSmoothOptions(SmoothOptions):
    enable: bool = option(
        True,
        "Enable",
        "Keep these tracks smooth. If off, leave them as they are",
    )


class Kept(NamedTuple):
    tracks: int  # how many are kept from now on, or no longer
    smoothed: list[SmoothFacts]
    owners: str  # counted in words


class KeepSmooth(Tool[KeepSmoothOptions, Kept]):
    """Tracks that were found without naming bones keep the whole rig, and bones keyed later.

    A script's own edits are solved by `view_layer.update()`.
    With a range, the motion outside it stays until it is edited. Turned off, it lets go of
    the whole pose, whatever `channels` says.
    """

    name = "keep_smooth"
    label = "Keep Smooth"
    description = "Smooth these rotations now, and again whenever their keys are edited"
    options = KeepSmoothOptions
    has_command = False

    def run(self, edit: Edit, selection: Sequence[TrackName], options: KeepSmoothOptions) -> Kept:
        tracks = widened(edit, selection, options)
        present = [track for track in tracks if track.exists]
        owners = owners_counted(track.place for track in present)
        if not options.enable:  # a location that stayed kept would go on changing unseen
            whole = [track for track in edit.document.whole_pose(selection) if track.exists]
            stopped = edit.document.keep(whole, None, _WHOLE_POSE)
            edit.report.tracks = max(stopped, len(present))
            return Kept(stopped, [], owners)
        channels = _WHOLE_POSE if options.is_whole_pose else (ROTATION,)
        kept = edit.document.keep(present, options.without_range(), channels)
        return Kept(kept, _FirstSmooth(options).solve_all(edit, tracks, options), owners)

    def describe(self, report: Report, facts: Kept, options: KeepSmoothOptions) -> Iterator[str]:
        if options.enable:
            yield Message("keeping", "Keeping {owners} smooth", owners=facts.owners)
            if report.changes:
                yield from Smooth().describe(report, facts.smoothed, options)
        elif facts.tracks:
            yield Message(
                "stopped_keeping",
                "Stopped keeping {owners} smooth",
                "The keys stay as they are",
                owners=facts.owners,
            )
        else:
            yield Message("none_kept", "None of these was kept smooth")


class _FirstSmooth(Smooth):
    """Smooth, but for what Even Pace has made: the poses alone do not tell that pace."""

    def __init__(self, options: KeepSmoothOptions) -> None:
        self._kept_with = options.without_range()

    def apply(
        self, edit: Edit, track: TrackData, solution: Solution[SmoothFacts] | None
    ) -> list[SmoothFacts]:
        history = track.helper_history() if track.keys.helper.any() else None
        if history and PACED in history.recipes:
            keys = track.keys.copy()
            keys.held[:, :-1] |= (history.made_by == history.recipes.index(PACED)) & ~history.stale
            keys = solved(track, keys, self._kept_with)
            solution = Solution(keys, handles=Handles.SOLVED, smoothing=CARRIED_ALONG)
        return super().apply(edit, track, solution)
