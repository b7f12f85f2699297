"""Turns Keep Smooth on or off."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...language import say, say_count
from ...skeleton.owner import CHANNEL_NAMES, PROPERTIES, ROTATION
from ..base.edit import Edit
from ..base.options import option
from ..base.report import Report
from ..base.track import TrackName
from ..smooth.options import SmoothOptions
from ..smooth.tool import Smooth

_WHOLE_POSE = (*CHANNEL_NAMES, PROPERTIES)


@dataclass(frozen=True, kw_only=True)
class KeepSmoothOptions(SmoothOptions):
    enable: bool = option(
        True,
        "Enable",
        "Keep these tracks smooth. If off, leave them as they are",
    )


class KeepSmooth(Smooth):
    """Given all the tracks of a rig, it also takes in bones that are keyed later.

    With a range, the motion outside it stays until it is edited. Turned off, it lets go of
    the whole pose, whatever `channels` says.
    """

    name = "keep_smooth"
    label = "Keep Smooth"
    description = "Smooth these rotations now, and again whenever their keys are edited"
    options = KeepSmoothOptions
    slider = ""
    has_command = False

    def run(self, edit: Edit, tracks: Sequence[TrackName], options: SmoothOptions) -> Report:
        assert isinstance(options, KeepSmoothOptions)
        if not options.enable:  # a location that stayed kept would go on changing unseen
            present = [track for track in edit.document.whole_pose(tracks) if track.exists]
            stopped = edit.document.keep(present, None, _WHOLE_POSE)
            looked_at = self.widened(edit, tracks, options)
            edit.report.tracks = max(stopped, sum(track.exists for track in looked_at))
            if not stopped:
                return edit.summarise(say("None of these tracks was kept smooth"))
            said = say_count(
                stopped,
                "Stopped keeping {count} track smooth",
                "Stopped keeping {count} tracks smooth",
            )
            return edit.summarise(said, say("The keys stay as they are"))
        tracks = self.widened(edit, tracks, options)
        present = [track for track in tracks if track.exists]
        channels = _WHOLE_POSE if options.is_whole_pose else (ROTATION,)
        kept = edit.document.keep(present, options.without_range(), channels)
        outcomes = self.solve_all(edit, tracks, options)
        smoothed = self.summary(edit.report, outcomes, options) if edit.report.changes else ()
        said = say_count(kept, "Keeping {count} track smooth", "Keeping {count} tracks smooth")
        return edit.summarise(said, *smoothed, can_shorten=True)
