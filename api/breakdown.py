"""Breakdown."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..quatcore.keyed import breakdown as maths
from ..rig import timeline
from ..rig.channels import Channels
from ..rig.tracks import Track
from .edit import Edit
from .options import Options, option
from .report import Report, extent, number


@dataclass(frozen=True, kw_only=True)
class BreakdownOptions(Options):
    factor: float = option(
        0.5,
        "Factor",
        "How far from the pose before to the pose after. Below 0 or above 1 overshoots",
        low=-1,
        high=2,
        unit="factor",
    )


def breakdown(tracks: Iterable[Track], **options: Any) -> Report:
    """On the current frame, key a pose on the true arc between the neighbouring keys."""
    factor, now = BreakdownOptions(**options).factor, timeline.current_frame()

    def key(channels: Channels) -> None:
        keys = maths.breakdown(channels.keys, float(channels.clock.to_action(now)), factor)
        edit.write(channels, keys, poses=True)

    with Edit("breakdown") as edit:
        edit.each(tracks, key)
    if not edit.report.changes:
        return edit.summarise("No breakdown was keyed")
    where = f"on frame {number(now)} for {extent(edit.report.changes)}"
    return edit.summarise(f"Keyed a {factor:.0%} breakdown {where}")
