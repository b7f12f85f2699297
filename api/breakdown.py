"""Breakdown."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..curves import poses
from ..curves.keys import CannotEdit
from ..rig import timeline
from ..rig.fcurves import keying_settings
from ..rig.fcurves.read import Channels
from ..rig.fcurves.write import UNEVEN_LOOP
from ..rig.tracks import Track
from ..tools import breakdown as maths
from ..tools.base.options import Options, option
from ..tools.base.report import Report, extent
from ..tools.base.wording import number
from .edit import Edit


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
        edit.write(channels, poses.styled(keys, frame, keying_settings.key_style()), poses=True)
        keyed_on.add(number(float(channels.clock.to_scene(frame))))

    with Edit("breakdown") as edit:
        edit.each(tracks, key)
    if not edit.report.changes:
        return edit.summarise("No breakdown was keyed")
    where = f"on frame {' or '.join(sorted(keyed_on))} for {extent(edit.report.changes)}"
    return edit.summarise(f"Keyed a {factor:.0%} breakdown {where}")


def _landing(channels: Channels, frame: float) -> float:
    """The frame to key, which Cycle-Aware Keying may move into the loop."""
    frames = {keying_settings.landing(curve, frame).frame for curve in channels.live} - {frame}
    if len(frames) > 1:
        raise CannotEdit(UNEVEN_LOOP)
    return frames.pop() if frames else frame
