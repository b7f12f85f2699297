"""Denoise's options and wording."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...curves.keys import Keys
from ...curves.largest_change import largest_change
from ...curves.noise import glitches
from ...curves.noise.median import median
from ...curves.repair import flips
from ..base.channels import ChannelOptions
from ..base.document import TrackData
from ..base.measure import space_of
from ..base.options import option
from ..base.ranges import RangeOptions
from ..base.report import Change, Report, extent
from ..base.solution import Moved, Solution
from ..base.tool import TrackTool
from ..base.wording import amount, count, number
from . import filter_keys, impacts
from .seam import Seam

# Keys a second for each hertz of cutoff. Under the first, over two thirds of random shake gets
# through the filter; at the second, half does.
_TOO_FEW_KEYS, _ENOUGH_KEYS = 3.9, 8


@dataclass(frozen=True, kw_only=True)
class DenoiseOptions(ChannelOptions, RangeOptions):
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


class Seen(NamedTuple):
    """What Denoise saw in one track. The rates are keys a second, or 0 if there are no such."""

    bridged: int
    impacts: int
    dense_rate: float
    sparse_rate: float  # of keys that shake, but lie too far apart to be filtered


class Denoise(TrackTool[DenoiseOptions, Seen]):
    """Flips are repaired first."""

    name = "denoise"
    label = "Denoise Rotation"
    description = "Bridge glitches and filter jitter out of densely keyed rotations, without lag"
    command_help = "bridge glitches and filter jitter"
    options = DenoiseOptions
    slider = "cutoff"
    panel = "Clean Up"

    def solve(self, track: TrackData, options: DenoiseOptions) -> Solution[Seen]:
        scope, fps, space = options.scope(track), track.timing.fps, space_of(track)
        repair = flips.repair(scope.with_free_ends(track.keys), scope.segments(track.keys))
        result = filter_keys.denoise(
            repair.keys, space, scope, fps, options.cutoff, options.max_glitch, _seam(track)
        )
        sparse_rate = (
            filter_keys.sparse_shake(repair.keys, space, scope, fps) if options.cutoff else 0.0
        )

        def remeasure(stored: Keys) -> Moved:
            if track.is_sampled:
                apart = stored.mode.apart(track.keys.values, stored.values)
                return Moved(float(apart.max()), float(stored.frames[apart.argmax()]))
            return Moved(*largest_change(track.keys, stored, repair.flips))

        return Solution(
            result.keys,
            repair,
            Moved(0.0),
            remeasure=None if result.keys is repair.keys else remeasure,
            ranged=options.is_ranged,
            facts=Seen(result.bridged, result.impacts, result.rate, sparse_rate),
        )

    def summary(self, report: Report, facts: list[Seen], options: DenoiseOptions) -> Iterator[str]:
        yield from _outcome(report, facts)
        if kept := sum(seen.impacts for seen in facts):
            yield f"Kept {count(kept, 'impact')} sharp"
        yield report.repaired
        yield from _advice(facts, options.cutoff)


def _seam(track: TrackData) -> Seam:
    if not track.loops:
        return Seam.NONE
    return Seam.CARRIES_ON if track.accumulates else Seam.CLOSES


def _outcome(report: Report, facts: list[Seen]) -> Iterator[str]:
    if changes := [change for change in report.changes if change.degrees or change.distance]:
        bridged = count(sum(seen.bridged for seen in facts), "glitch", "glitches")
        yield f"Denoised {extent(changes)}, bridging {bridged}"
        if turned := [change for change in changes if change.degrees]:
            worst = max(turned, key=lambda change: change.degrees or 0)
            aside = ", flips aside" if report.flips else ""
            yield f"Largest change {number(worst.degrees or 0)}° ({_where(worst)}){aside}"
        for channel in ("location", "scale"):
            if moved := [change for change in changes if change.channel == channel]:
                worst = max(moved, key=lambda change: change.distance or 0)
                yield f"Largest change of {channel} {amount(worst.distance or 0)} ({_where(worst)})"
    elif any(seen.sparse_rate for seen in facts):
        yield "Filtered nothing"
    elif any(seen.dense_rate for seen in facts):
        yield "Found no noise"
    else:
        yield (
            "Found no noise. Denoise looks where keys are at most a frame, or under 1/12 s, apart: "
            "to filter sparser keys, use Smooth with Bake first"
        )


def _where(change: Change) -> str:
    return f'{change.name} in "{change.action}", frame {number(change.frame or 0)}'


def _advice(facts: list[Seen], cutoff: float) -> Iterator[str]:
    """Why shake may be left, and what would take it out."""
    dense_rates = [seen.dense_rate for seen in facts if seen.dense_rate]
    sparse_rates = [seen.sparse_rate for seen in facts if seen.sparse_rate]
    if dense_rates and (rate := float(median(np.array(dense_rates)))) < _TOO_FEW_KEYS * cutoff:
        yield (
            f"A cutoff of {number(cutoff)} Hz is too near the frame rate of these keys, "
            f"{rate:.3g} a second, to do much: if shake is left, try {_useful_cutoff(rate)}"
        )
    if sparse_rates:
        rate = float(median(np.array(sparse_rates)))
        yield (
            f"On {count(len(sparse_rates), 'track')} the keys go to and fro, but "
            f"{rate:.3g} a second are too few to filter: if that is shake, use Smooth with Bake, "
            f"then try a cutoff of {_useful_cutoff(rate)}"
        )


def _useful_cutoff(rate: float) -> str:
    return f"{rate / _ENOUGH_KEYS:.2g} Hz"
