"""Smooth: chooses each track's settings, and solves short tracks together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...curves.keys import Keys
from ..base.document import TrackData, TrackName
from ..base.edit import Edit
from ..base.helper_history import Smoothing
from ..base.report import Report
from ..base.solution import Handles, Moved, Solution
from ..base.tool import TrackTool
from . import rekey, wording
from .options import SmoothOptions
from .rekey import Smoothed, SmoothSettings
from .rekey_many import can_join, smooth_together
from .wording import Outcome

_KEYS_AT_ONCE = 4000  # enough to dwarf NumPy's cost per call, and few enough to stay in the cache


class Smooth(TrackTool[SmoothOptions, Outcome]):
    """Flips are repaired first."""

    name = "smooth"
    label = "Smooth Rotation"
    description = "Set the handles of rotation keys for true arcs at an even pace. The poses stay"
    command_help = "set handles for true arcs at an even pace"
    options = SmoothOptions

    def solve(self, track: TrackData, options: SmoothOptions) -> Solution[Outcome]:
        scope, settings = options.scope(track), settings_for(track, options)
        horizon = track.horizon() if options.keep_level else None
        result = rekey.smooth(scope.with_free_ends(track.keys), scope, settings, horizon)
        return self.solution(track, result, settings, options)

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: SmoothOptions
    ) -> list[Outcome]:
        if options.keying == "BAKE":
            sizes = (_baked_keys(track, keys, options) for track, keys in edit.readable(tracks))
            edit.refuse_if_too_many(sum(sizes))
        outcomes: list[Outcome] = []
        waiting: dict[SmoothSettings, list[TrackData]] = defaultdict(list)
        waiting_keys = 0

        def solve_waiting(settings: SmoothSettings) -> int:
            """Gives how many keys wait no longer."""
            batch = waiting.pop(settings)
            results = smooth_together([track.keys for track in batch], settings)
            for track, result in zip(batch, results, strict=True):
                with edit.skipping(track):
                    solution = self.solution(track, result, settings, options)
                    outcomes.extend(self.apply(edit, track, solution))
            return sum(len(track.keys) for track in batch)

        for track in edit.editable(tracks):
            with edit.skipping(track):
                if options.keying != "BAKE" and track.is_idle():
                    if track.key_count > track.mode.size:  # it has segments, all smooth
                        outcomes.append(Outcome(track.place))
                    if track.is_kept:
                        edit.apply(track, _smoothed(track, track.keys, options))
                    continue
                settings = settings_for(track, options)
                if options.keep_level or not can_join(track.keys, options.scope(track), settings):
                    outcomes.extend(self.apply(edit, track, self.solve(track, options)))
                    continue
                waiting[settings].append(track)
                waiting_keys += len(track.keys)
                if waiting_keys >= _KEYS_AT_ONCE:
                    waiting_keys -= solve_waiting(settings)
        for settings in list(waiting):
            solve_waiting(settings)
        return outcomes

    def solution(
        self, track: TrackData, result: Smoothed, settings: SmoothSettings, options: SmoothOptions
    ) -> Solution[Outcome]:
        keys = result.repair.keys
        if not len(result.probes.frames):  # no segment was in range
            return _smoothed(track, keys, options, repair=result.repair)
        outcome, warnings = wording.review(track, result, settings, options)
        moved = Moved(outcome.change.angle, outcome.change.frame)
        return _smoothed(
            track,
            keys,
            options,
            repair=result.repair,
            moved=moved,
            warnings=warnings,
            facts=outcome,
        )

    def summary(
        self, report: Report, facts: list[Outcome], options: SmoothOptions
    ) -> Iterator[str]:
        return wording.summary(report, facts, options)


def settings_for(track: TrackData, options: SmoothOptions) -> SmoothSettings:
    """The options, with AUTO ends settled."""
    ends = options.ends
    if ends == "AUTO" and track.loops:
        ends = "LOOP"
    elif ends == "AUTO":
        ends = "STEADY" if track.keys.extends.any() else "EASE"
    return SmoothSettings(
        keying=options.keying,
        tolerance=options.tolerance,
        ends=ends,
        style=options.style,
        tension=options.tension,
        max_turn=options.max_turn,
        always_shortest=options.always_shortest,
    )


def _smoothed(
    track: TrackData, keys: Keys, options: SmoothOptions, **more: Any
) -> Solution[Outcome]:
    """A kept track goes on with the options that all of it was last smoothed with."""
    return Solution(
        keys,
        ranged=options.is_ranged,
        handles=Handles.SOLVED,
        keep_with=options.without_range() if track.is_kept and not options.is_ranged else None,
        smoothing=Smoothing(options.scope(track), options.recipe) if keys.helper.any() else None,
        **more,
    )


def _baked_keys(track: TrackData, keys: Keys, options: SmoothOptions) -> float:
    lengths = np.diff(keys.frames)[options.scope(track).segments(keys)]
    return float(lengths.sum()) * abs(keys.clock.scale) * keys.mode.size
