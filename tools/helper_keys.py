"""Remove Helper Keys and Pin Helper Key."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..curves.indexing import ends_of
from ..curves.keys import KEYFRAME, SAME_FRAME
from ..curves.largest_change import largest_change
from ..curves.repair.turns import Repair
from ..curves.scope import Scope
from ..language.messages import Message
from .base.helper_history import Smoothing, whole_spans
from .base.options import Options, option
from .base.report import Report, extent
from .base.shared_options import RangeOptions
from .base.solution import Handles, Moved, Solution
from .base.tool import TrackTool
from .base.track import TrackData
from .smooth import recipes, rekey
from .smooth.tool import settings_for


class RemoveHelpers(TrackTool[RangeOptions, int]):
    """The curve keeps the style, tension, ends and Keep Level that made the helpers."""

    name = "remove_helpers"
    label = "Remove Helper Keys"
    description = "Take out the keys that Smooth added, and leave the poses with smooth handles"
    command_help = "take out the helper keys that smooth added"
    options = RangeOptions

    def solve(self, track: TrackData, options: RangeOptions) -> Solution[int] | None:
        """The facts are how many frames lost their keys."""
        if track.is_idle() or not track.keys.helper.any():
            return None
        before, scope = track.keys, options.scope(track)
        keys = scope.without_helpers(scope.with_free_ends(before))
        removed = len(before) - len(keys)
        if not removed:
            return None
        in_scope = ~whole_spans(before, ~scope.segments(before))
        flips, wide = [], []
        for part in recipes.parts_of(track, recipes.history_of(track)):
            frames = before.frames[ends_of(part.segments & in_scope)]
            within = scope if part.segments.all() else Scope(selected=frames)
            settings = settings_for(track, replace(part.options, keying="HANDLES"))
            horizon = track.horizon() if part.options.keep_level else None
            repair = rekey.smooth(keys, within, settings, horizon).repair
            keys = repair.keys
            flips += repair.flips
            wide += repair.wide
        return Solution(
            keys,
            Repair(keys, flips, wide),
            Moved(*largest_change(before, keys, [])),
            ranged=options.is_ranged,
            # Or else a kept track would have its helpers back at the next edit.
            handles=Handles.SHAPED if options.is_ranged else Handles.SOLVED,
            keep_with=None if options.is_ranged else {"keying": "HANDLES"},
            facts=removed,
            smoothing=Smoothing(scope, None),
        )

    def describe(self, report: Report, facts: list[int], options: RangeOptions) -> Iterator[str]:
        if not report.changes:
            yield (
                Message("no_helpers", "Found no helper keys between two pose keys in the range")
                if options.is_ranged
                else Message("no_helpers", "Found no helper keys")
            )
            return
        yield Message(
            "helpers_removed",
            (
                "Removed {count} helper key from {extent}",
                "Removed {count} helper keys from {extent}",
            ),
            count=sum(facts),
            extent=extent(report.changes),
        )
        worst = max(change.degrees or 0 for change in report.changes)
        yield Message("largest_change", "The motion changed by up to {angle:.1f}°", angle=worst)
        yield report.repaired


@dataclass(frozen=True, kw_only=True)
class PinOptions(Options):
    which: str = option(
        "CURRENT",
        "Pin",
        "Which helper keys to make pose keys",
        choices={
            "CURRENT": ("Current Frame", "The helper key on the current frame"),
            "SELECTED": ("Selected Keys", "Every helper key that is selected"),
        },
    )


class PinHelpers(TrackTool[PinOptions, int]):
    """Only the type of the key changes, to Keyframe."""

    name = "pin_helpers"
    label = "Pin Helper Key"
    description = "Make a key that Smooth added an ordinary key, so that its pose stays"
    options = PinOptions
    has_command = False

    def solve(self, track: TrackData, options: PinOptions) -> Solution[int] | None:
        """The facts are how many frames were pinned."""
        if track.is_idle():
            return None
        keys = track.keys.copy()
        if options.which == "SELECTED":
            chosen = np.isin(keys.frames, track.selected_frames())
        else:
            frame = track.landing(float(track.clock.to_action(track.timing.frame)))
            chosen = np.abs(keys.frames - frame) < SAME_FRAME
        chosen &= keys.helper | keys.filler.any(axis=0)
        if not chosen.any():
            return None
        keys.helper[chosen] = keys.filler[:, chosen] = False
        keys.key_type[:, chosen] = KEYFRAME
        return Solution(keys, facts=int(chosen.sum()))

    def describe(self, report: Report, facts: list[int], options: PinOptions) -> Iterator[str]:
        if report.changes:
            yield Message(
                "helpers_pinned",
                ("Pinned {count} helper key on {extent}", "Pinned {count} helper keys on {extent}"),
                count=sum(facts),
                extent=extent(report.changes),
            )
        elif options.which == "SELECTED":
            yield Message("no_helper_selected", "No helper key is selected")
        else:
            yield Message("no_helper_here", "There is no helper key on this frame")
