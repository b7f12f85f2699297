"""Breakdown."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..quatcore.keyed import breakdown as maths
from ..quatcore.keyed import poses
from ..quatcore.keyed.keys import CannotEdit
from ..rig import keying, timeline
from ..rig.channels import Channels
from ..rig.tracks import Track
from ..rig.write import UNEVEN_LOOP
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
    factor, now = BreakdownOptions(**options).factor, timeline.played_frame()
    keyed_on: set[str] = set()

    def key(channels: Channels) -> None:
        frame = _landing(channels, float(channels.clock.to_action(now)))
        keys = maths.breakdown(channels.keys, frame, factor)
        edit.write(channels, poses.styled(keys, frame, keying.key_style()), poses=True)
        keyed_on.add(number(float(channels.clock.to_scene(frame))))

    with Edit("breakdown") as edit:
        edit.each(tracks, key)
    if not edit.report.changes:
        return edit.summarise("No breakdown was keyed")
    where = f"on frame {' or '.join(sorted(keyed_on))} for {extent(edit.report.changes)}"
    return edit.summarise(f"Keyed a {factor:.0%} breakdown {where}")


def _landing(channels: Channels, frame: float) -> float:
    """The frame to key, which Cycle-Aware Keying may move into the loop."""
    frames = {keying.landing(curve, frame).frame for curve in channels.live} - {frame}
    if len(frames) > 1:
        raise CannotEdit(UNEVEN_LOOP)
    return frames.pop() if frames else frame
