"""Fix Flips: turns that go the long way by accident take the short way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import pi
from typing import NamedTuple

from ..curves.repair import flips
from ..curves.repair.turns import MAX_TURN
from ..language.messages import Message
from ..language.wording import span
from .base.advice import ALL_FRAMES
from .base.edit import Edit
from .base.options import option
from .base.report import Change, Report, extent
from .base.shared_options import RangeOptions
from .base.solution import Solution
from .base.tool import TrackTool
from .base.track import TrackData, TrackName


@dataclass(frozen=True, kw_only=True)
class FixFlipsOptions(RangeOptions):
    max_turn: float = option(
        MAX_TURN,
        "Max Turn",
        "A longer turn between two keys is a flip. One between 180° and this is kept as meant",
        low=pi,
        high=2 * pi,
        unit="angle",
        shown_if={"always_shortest": (False,)},
        section="Flips",
    )
    always_shortest: bool = option(
        False,
        "Always Shortest",
        "Also shorten wide turns, and spins between Euler keys, as game engines do",
    )


class Mended(NamedTuple):
    changes: list[Change]  # of the tracks that had flips of their own
    blends: int  # how many NLA blends were shortened


class FixFlips(TrackTool[FixFlipsOptions, Mended]):
    """Tracks found with `all_actions` are also made to agree where the NLA blends them."""

    name = "fix_flips"
    label = "Fix Flips"
    description = (
        "Make rotations that spin the long way by accident take the short way. No pose changes"
    )
    command_help = "make accidental long turns short"
    options = FixFlipsOptions

    def solve(self, track: TrackData, options: FixFlipsOptions) -> Solution[Mended] | None:
        if track.is_idle() or (flips.has_none(track.keys) and not track.is_kept):
            return None
        scope = options.scope(track)
        keys = scope.with_free_ends(track.keys)
        repair = flips.repair(keys, scope.segments(keys), options.max_turn, options.always_shortest)
        warnings = []
        if options.is_ranged and (edges := scope.edges(keys)).any():
            cut_off, _ = flips.find(keys, edges, options.max_turn, options.always_shortest)
            for flip in cut_off:
                frames = span(*keys.clock.scene_span(flip.start, flip.end))
                cut = Message(
                    "flip_out_of_range",
                    "its flip on {frames} is partly out of range",
                    frames=frames,
                    advice=ALL_FRAMES,
                )
                warnings.append(cut)
        return Solution(repair.keys if repair.flips else keys, repair, warnings=warnings)

    def run(
        self, edit: Edit, selection: Sequence[TrackName], options: FixFlipsOptions
    ) -> list[Mended]:
        self.solve_all(edit, selection, options)
        changes = list(edit.report.changes)
        blends = 0 if options.is_ranged else edit.document.shorten_blends(edit, selection)
        return [Mended(changes, blends)]

    def describe(
        self, report: Report, facts: list[Mended], options: FixFlipsOptions
    ) -> Iterator[str]:
        [(changes, blends)] = facts
        if changes:
            yield Message(
                "flips_fixed",
                ("Fixed {count} flip on {extent}", "Fixed {count} flips on {extent}"),
                count=report.flips,
                extent=extent(changes),
            )
        shortened = Message(
            "blends_shortened",
            ("Shortened {count} NLA blend", "Shortened {count} NLA blends"),
            count=blends,
        )
        if not changes:
            yield Message(
                "no_flips",
                "No flips to fix",
                short=shortened if blends else "",
            )
        if blends:
            yield shortened
