"""Denoise."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..quatcore.keyed import denoise as maths
from ..quatcore.keyed import faults, flips
from ..rig import timeline
from ..rig.channels import Channels
from ..rig.tracks import Track
from .edit import Edit
from .options import option
from .ranges import RangeOptions
from .report import Report, count, extent, number


@dataclass(frozen=True, kw_only=True)
class DenoiseOptions(RangeOptions):
    cutoff: float = option(
        10.0, "Cutoff (Hz)", "Wobbles faster than this many a second are removed. 0 removes none",
        low=0, high=1000,
    )  # fmt: skip
    max_glitch: float = option(
        faults.LONGEST_GLITCH,
        "Max Glitch (s)",
        "A leap that comes back within this many seconds is bridged. 0 bridges none",
        low=0,
        high=10,
    )


def denoise(tracks: Iterable[Track], **options: Any) -> Report:
    """Repair flips, bridge glitches and low-pass the rotation, wherever keys are dense."""
    settings, fps = DenoiseOptions(**options), timeline.fps()
    bridged: list[int] = []

    def filter_keys(channels: Channels) -> None:
        scope = settings.scope(channels)
        repair = flips.repair(channels.keys, scope.segments(channels.keys))
        result = maths.denoise(repair.keys, scope, fps, settings.cutoff, settings.max_glitch)
        edit.write(channels, result.keys, repair, (result.change, result.frame))
        bridged.append(result.bridged)

    with Edit("denoise") as edit:
        edit.each(tracks, filter_keys)
    changes = [change for change in edit.report.changes if change.degrees]
    if not changes:
        nothing = "Found no noise. Denoise looks where keys are at most a frame or 1/12 s apart"
        return edit.summarise(nothing, edit.repaired())
    worst = max(changes, key=lambda change: change.degrees or 0)
    where = f'{worst.name} in "{worst.action}", frame {number(worst.frame or 0)}'
    return edit.summarise(
        f"Denoised {extent(changes)}, bridging {count(sum(bridged), 'glitch', 'glitches')}",
        f"Largest change {number(worst.degrees or 0)}° ({where})",
        edit.repaired(),
    )
