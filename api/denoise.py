"""Denoise."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import degrees
from statistics import median
from typing import Any

from ..curves.largest_change import largest_change
from ..curves.noise import glitches
from ..curves.repair import flips
from ..rig import timeline
from ..rig.fcurves.read import Channels
from ..rig.fcurves.read_cache import ReadCache
from ..rig.tracks import Track
from ..tools.base.options import option
from ..tools.base.ranges import RangeOptions
from ..tools.base.report import Change, Report, extent
from ..tools.base.wording import count, number
from ..tools.denoise import filter_keys as maths
from ..tools.denoise import impacts
from .edit import Edit

# Keys a second for each hertz of cutoff. Under the first, over two thirds of random shake gets
# through the filter; at the second, half does.
_TOO_FEW_KEYS, _ENOUGH_KEYS = 3.9, 8


@dataclass(frozen=True, kw_only=True)
class DenoiseOptions(RangeOptions):
    cutoff: float = option(
        impacts.BODY_CUTOFF,
        "Cutoff (Hz)",
        "Wobbles faster than this many a second are removed. 0 removes none",
        low=0,
        high=1000,
    )
    max_glitch: float = option(
        glitches.LONGEST,
        "Max Glitch (s)",
        "A leap that comes back within this many seconds is bridged. 0 bridges none",
        low=0,
        high=10,
    )


def denoise(tracks: Iterable[Track], **options: Any) -> Report:
    """Repair flips, bridge glitches and low-pass the rotation, wherever keys are dense."""
    settings, fps = DenoiseOptions(**options), timeline.fps()
    tally = _Tally()

    def filter_keys(channels: Channels) -> None:
        scope, written = settings.scope(channels), len(edit.report.changes)
        repair = flips.repair(channels.keys, scope.segments(channels.keys))
        result = maths.denoise(repair.keys, scope, fps, settings.cutoff, settings.max_glitch)
        edit.write(channels, result.keys, repair, (0.0, None))
        if result.keys is not repair.keys and len(edit.report.changes) > written:
            edit.report.changes[-1] = _measured(edit.report.changes[-1], channels, repair)
        tally.bridged += result.bridged
        tally.impacts += result.impacts
        if result.rate:
            tally.rates.append(result.rate)
        if settings.cutoff and (rate := maths.sparse_shake(repair.keys, scope, fps)):
            tally.sparse_rates.append(rate)

    with Edit("denoise") as edit:
        edit.each(tracks, filter_keys)
    return edit.summarise(
        *_outcome(edit.report, tally), edit.repaired(), *_advice(tally, settings.cutoff)
    )


@dataclass
class _Tally:
    bridged: int = 0
    impacts: int = 0
    rates: list[float] = field(default_factory=list)  # keys a second, of each dense track
    sparse_rates: list[float] = field(default_factory=list)  # and of each that shakes, but is not


def _measured(change: Change, before: Channels, repair: flips.Repair) -> Change:
    """With the figure for the keys as stored, since Blender has placed their automatic handles."""
    reads = before.reads if all(before.curves) else ReadCache()  # the edit may have added a curve
    after = Channels(before.track, reads).keys
    angle, frame = largest_change(before.keys, after, repair.flips)
    shown = float(after.clock.to_scene(frame))
    return replace(change, degrees=round(degrees(angle), 4), frame=round(shown, 3))


def _outcome(report: Report, tally: _Tally) -> Iterator[str]:
    if changes := [change for change in report.changes if change.degrees]:
        worst = max(changes, key=lambda change: change.degrees or 0)
        where = f'{worst.name} in "{worst.action}", frame {number(worst.frame or 0)}'
        yield f"Denoised {extent(changes)}, bridging {count(tally.bridged, 'glitch', 'glitches')}"
        aside = ", flips aside" if report.flips else ""
        yield f"Largest change {number(worst.degrees or 0)}° ({where}){aside}"
    elif tally.sparse_rates:
        yield "Filtered nothing"
    elif tally.rates:
        yield "Found no noise"
    else:
        yield (
            "Found no noise. Denoise looks where keys are at most a frame, or under 1/12 s, apart: "
            "to filter sparser keys, use Smooth with Bake first"
        )
    if tally.impacts:
        yield f"Kept {count(tally.impacts, 'impact')} sharp"


def _advice(tally: _Tally, cutoff: float) -> Iterator[str]:
    """Why shake may be left, and what would take it out."""
    if tally.rates and (rate := median(tally.rates)) < _TOO_FEW_KEYS * cutoff:
        yield (
            f"A cutoff of {number(cutoff)} Hz is too near the frame rate of these keys, "
            f"{rate:.3g} a second, to do much: if shake is left, try {_useful_cutoff(rate)}"
        )
    if tally.sparse_rates:
        rate = median(tally.sparse_rates)
        yield (
            f"On {count(len(tally.sparse_rates), 'track')} the keys go to and fro, but "
            f"{rate:.3g} a second are too few to filter: if that is shake, use Smooth with Bake, "
            f"then try a cutoff of {_useful_cutoff(rate)}"
        )


def _useful_cutoff(rate: float) -> str:
    return f"{rate / _ENOUGH_KEYS:.2g} Hz"
