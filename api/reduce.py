"""Reduce."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from math import radians
from typing import Any

from ..curves.repair import flips
from ..rig.fcurves.read import Channels
from ..rig.pose import tips
from ..rig.tracks import Track
from ..tools import reduce as maths
from ..tools.base.options import option, tolerance_option
from ..tools.base.ranges import RangeOptions
from ..tools.base.report import Report, extent
from ..tools.base.wording import number
from .edit import Edit
from .find import as_tracks

LOOSEST = radians(5)  # for bones so short that their tips would allow anything


@dataclass(frozen=True, kw_only=True)
class ReduceOptions(RangeOptions):
    tolerance: float = tolerance_option(
        0.25, "How far each rotation may be from the original", shown_if={"tip_distance": (0.0,)}
    )
    tip_distance: float = option(
        0.0,
        "Tip Distance",
        "If not 0, bound how far any bone's tip may drift, in place of the tolerance",
        low=0,
        unit="length",
    )
    linear: bool = option(
        False, "Linear Keys", "Fit linear keys, which a glTF export can carry over unsampled"
    )


def reduce(tracks: Iterable[Track], **options: Any) -> Report:
    """Repair flips, then replace dense keys with few that play the same within a tolerance."""
    settings, tracks = ReduceOptions(**options), as_tracks(tracks)
    turning = defaultdict(set)
    for track in tracks:
        turning[track.object, track.clip].add(track.bone)
    levers = cache(lambda obj, clip: tips.levers(obj, clip, turning[obj, clip], edit.reads))

    def thin_out(channels: Channels) -> None:
        track, scope, tolerance = channels.track, settings.scope(channels), settings.tolerance
        if settings.tip_distance:
            lever = levers(track.object, track.clip)[track.bone]
            tolerance = min(settings.tip_distance / max(lever, 1e-9), LOOSEST)
        repair = flips.repair(channels.keys, scope.segments(channels.keys))
        keys, error = maths.reduce(repair.keys, scope, tolerance, settings.linear)
        edit.write(channels, keys, repair, (error, None))

    with Edit("reduce") as edit:
        edit.each(tracks, thin_out)
    changes = edit.report.changes
    if not changes:
        return edit.summarise("No keys can go within this tolerance")
    before, after = sum(c.keys_before for c in changes), sum(c.keys_after for c in changes)
    worst = number(max(change.degrees or 0 for change in changes))
    counts = f"{extent(changes)} from {before:,} keyframes to {after:,}, at most {worst}° off"
    if after <= before:
        return edit.summarise(f"Reduced {counts}", edit.repaired())
    why = "Linear keys need that many to follow these curves: a larger tolerance takes fewer"
    return edit.summarise(f"Re-keyed {counts}", why * settings.linear, edit.repaired())
