"""Denoise's options and wording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...curves.keys import Keys
from ...curves.largest_change import largest_change
from ...curves.noise import glitches
from ...curves.noise.median import median
from ...curves.repair import flips
from ...curves.value_kind import LOCATION
from ...language import say, say_count
from ...language.messages import Advice, Message
from ...language.wording import amount, channel_word, number
from ...skeleton.owner import ROTATION, Place
from ...skeleton.skeleton import Span
from ..base.edit import Edit
from ..base.options import option
from ..base.report import Change, Report, extent, size_at
from ..base.shared_options import ChannelOptions, RangeOptions
from ..base.solution import Moved, Solution
from ..base.tool import TrackTool
from ..base.track import TrackData, TrackName, space_of
from . import filter_keys, impacts
from .seam import Seam

# Keys a second for each hertz of cutoff. With fewer, over two thirds of random shake gets through.
_TOO_FEW_KEYS = 3.9


@dataclass(frozen=True, kw_only=True)
class DenoiseOptions(ChannelOptions, RangeOptions):
    cutoff: float = option(
        impacts.BODY_CUTOFF,
        "Cutoff (Hz)",
        "Wobbles faster than this many a second are removed. 0 removes none",
        low=0,
        high=1000,
        unit="hertz",
    )
    auto_cutoff: bool = option(
        False, "Suit the Noise", "Filter rough keys more strongly, and clean ones not at all"
    )
    max_glitch: float = option(
        glitches.LONGEST,
        "Max Glitch (s)",
        "A leap that comes back within this many seconds is bridged, and a flip within four times "
        "as many. 0 bridges none",
        low=0,
        high=10,
        unit="seconds",
    )


class Seen(NamedTuple):
    """What Denoise saw in one track. The rates are keys a second, or 0 if there are no such."""

    place: Place
    bridged: Sequence[Span]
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

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: DenoiseOptions
    ) -> list[Seen]:
        """Rotations come first, so that a location can follow what was bridged in its own."""
        seen: dict[Place, Seen] = {}
        for track in edit.editable(tracks):
            with edit.skipping(track):
                if track.key_count <= 2 and track.is_idle():
                    continue  # as most of a game clip's tracks are
                turned = seen.get(replace(track.place, channel=ROTATION))
                lapsed = turned.bridged if turned and track.mode is LOCATION else ()
                [seen[track.place]] = self.apply(edit, track, self.solve(track, options, lapsed))
        return list(seen.values())

    def solve(
        self, track: TrackData, options: DenoiseOptions, lapsed: Sequence[Span] = ()
    ) -> Solution[Seen]:
        scope, fps, space = options.scope(track), track.timing.fps, space_of(track)
        repair = flips.repair(scope.with_free_ends(track.keys), scope.segments(track.keys))
        result = filter_keys.denoise(
            repair.keys,
            space,
            scope,
            fps,
            options.cutoff,
            options.max_glitch,
            _seam(track),
            options.auto_cutoff,
            lapsed,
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
            facts=Seen(track.place, result.bridged, result.impacts, result.rate, sparse_rate),
        )

    def describe(self, report: Report, facts: list[Seen], options: DenoiseOptions) -> Iterator[str]:
        yield from _outcome(report, facts)
        if kept := sum(seen.impacts for seen in facts):
            yield Message(
                "impacts_kept",
                ("Kept {count} impact sharp", "Kept {count} impacts sharp"),
                count=kept,
            )
        yield report.repaired
        yield from _advice(facts, options)


def _seam(track: TrackData) -> Seam:
    if not track.loops:
        return Seam.NONE
    return Seam.CARRIES_ON if track.accumulates else Seam.CLOSES


def _outcome(report: Report, facts: list[Seen]) -> Iterator[str]:
    if changes := [change for change in report.changes if change.degrees or change.distance]:
        done = Message("denoised", "Denoised {extent}", extent=extent(changes))
        if bridged := sum(len(seen.bridged) for seen in facts):
            done = Message(
                "glitches_bridged",
                ("{done}, bridging {count} glitch", "{done}, bridging {count} glitches"),
                count=bridged,
                done=done,
            )
        yield done
        if turned := [change for change in changes if change.degrees]:
            worst = max(turned, key=lambda change: change.degrees or 0)
            size = _at(f"{number(worst.degrees or 0)}°", worst)
            if report.flips:
                yield Message("largest_change", "Largest change {change}, flips aside", change=size)
            else:
                yield Message("largest_change", "Largest change {change}", change=size)
        for channel in dict.fromkeys(change.channel for change in changes):
            if moved := [each for each in changes if each.channel == channel and each.distance]:
                worst = max(moved, key=lambda change: change.distance or 0)
                size = _at(amount(worst.distance or 0), worst)
                yield Message(
                    "largest_change",
                    "Largest change of {channel} {change}",
                    channel=channel_word(channel),
                    change=size,
                )
    elif any(seen.sparse_rate for seen in facts):
        yield Message("nothing_filtered", "Filtered nothing")
    elif any(seen.dense_rate for seen in facts):
        yield Message("no_noise", "Found no noise")
    else:
        yield Message("no_noise", "Found no noise")
        yield Message(
            "too_sparse",
            "Denoise looks where keys are at most a frame, or under 1/12 s, apart: to "
            "filter sparser keys, key every frame first",
            advice=_baking(facts),
        )


def _at(size: str, change: Change) -> str:
    return size_at(size, change, number(change.frame or 0))


def _baking(facts: list[Seen]) -> Advice:
    places = tuple(seen.place for seen in facts)
    return Advice(say("Key Every Frame"), {"keying": "BAKE"}, "smooth", places)


def _advice(facts: list[Seen], options: DenoiseOptions) -> Iterator[str]:
    """Why shake may be left, and what would take it out."""
    dense_rates = [seen.dense_rate for seen in facts if seen.dense_rate and not options.auto_cutoff]
    cutoff = options.cutoff
    sparse = [seen for seen in facts if seen.sparse_rate]
    if dense_rates and (rate := float(median(np.array(dense_rates)))) < _TOO_FEW_KEYS * cutoff:
        useful = _useful_cutoff(rate)
        yield Message(
            "cutoff_too_high",
            "A cutoff of {cutoff} Hz is too near the frame rate of these keys, "
            "{rate:.3g} a second, to do much: if shake is left, try {useful:g} Hz",
            cutoff=number(cutoff),
            rate=rate,
            useful=useful,
            advice=Advice(say("Filter More Strongly"), {"cutoff": useful}),
        )
    if sparse:
        rate = float(median(np.array([seen.sparse_rate for seen in sparse])))
        yield Message(
            "too_few_keys",
            "On {tracks} the keys go to and fro, but {rate:.3g} a second are too few to "
            "filter: if that is shake, key every frame, then try a cutoff of "
            "{useful:g} Hz",
            tracks=say_count(len(sparse), "{count} track", "{count} tracks"),
            rate=rate,
            useful=_useful_cutoff(rate),
            advice=_baking(sparse),
        )


def _useful_cutoff(rate: float) -> float:
    """In Hz, to two digits."""
    return float(f"{rate / filter_keys.ENOUGH_KEYS:.2g}")
