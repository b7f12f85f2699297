"""Smooth: chooses each track's settings, and solves short tracks together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...curves.join import KEYS_AT_ONCE
from ...curves.keys import BEZIER, CONSTANT, LINEAR, Keys
from ...curves.largest_change import largest_change
from ...skeleton.owner import ROTATION
from ..base.edit import Edit
from ..base.helper_history import Smoothing
from ..base.report import Report
from ..base.solution import Handles, Moved, Solution
from ..base.tool import TrackTool
from ..base.track import TrackData, TrackName
from . import flat, rekey, wording
from .options import SmoothOptions
from .rekey import Smoothed, SmoothSettings
from .rekey_many import can_join, smooth_together
from .wording import SmoothFacts


class Smooth(TrackTool[SmoothOptions, SmoothFacts]):
    """Flips are repaired first."""

    name = "smooth"
    label = "Smooth Rotation"
    description = "Set the handles of rotation keys for true arcs at an even pace. The poses stay"
    command_help = "set handles for true arcs at an even pace"
    options = SmoothOptions
    slider = "tension"

    def solve(self, track: TrackData, options: SmoothOptions) -> Solution[SmoothFacts]:
        scope, settings = options.scope(track), settings_for(track, options)
        if not track.is_rotation:
            return self.flat_solution(track, settings, options)
        horizon = track.horizon() if options.keep_level else None
        result = rekey.smooth(scope.with_free_ends(track.keys), scope, settings, horizon)
        return self.solution(track, result, settings, options)

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: SmoothOptions
    ) -> list[SmoothFacts]:
        if options.keying == "BAKE":
            sizes = (_baked_keys(t, k, options) for t, k in edit.readable(tracks) if t.is_rotation)
            edit.refuse_if_too_many(sum(sizes))
        outcomes: list[SmoothFacts] = []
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
                if (options.keying != "BAKE" or not track.is_rotation) and track.is_idle():
                    keys = _ready_to_move(track, options)
                    if keys or _has_segments(track):  # which are all smooth
                        outcomes.append(SmoothFacts(track.place))
                    if keys or track.is_kept:
                        edit.apply(track, self.finished(track, keys or track.keys, options))
                    continue
                settings = settings_for(track, options)
                if options.keep_level or not can_join(track.keys, options.scope(track), settings):
                    outcomes.extend(self.apply(edit, track, self.solve(track, options)))
                    continue
                waiting[settings].append(track)
                waiting_keys += len(track.keys)
                if waiting_keys >= KEYS_AT_ONCE:
                    waiting_keys -= solve_waiting(settings)
        for settings in list(waiting):
            solve_waiting(settings)
        if not options.is_whole_pose:
            _warn_of_steps_left(edit, tracks, outcomes, options)
        return outcomes

    def flat_solution(
        self, track: TrackData, settings: SmoothSettings, options: SmoothOptions
    ) -> Solution[SmoothFacts]:
        """The solution of a location or a scale."""
        result = flat.smooth(track.keys, options.scope(track), settings)
        if result.keys is track.keys:
            return self.finished(track, track.keys, options)
        moved = Moved(*largest_change(track.keys, result.keys, []))
        outcome, warnings = wording.review_flat(track, result, moved, settings, options)
        return self.finished(
            track, result.keys, options, moved=moved, warnings=warnings, facts=outcome
        )

    def solution(
        self, track: TrackData, result: Smoothed, settings: SmoothSettings, options: SmoothOptions
    ) -> Solution[SmoothFacts]:
        keys = result.repair.keys
        if not len(result.probes.frames):  # no segment was in range
            return self.finished(track, keys, options, repair=result.repair)
        outcome, warnings = wording.review(track, result, settings, options)
        moved = Moved(outcome.change.size, outcome.change.frame)
        return self.finished(
            track,
            keys,
            options,
            repair=result.repair,
            moved=moved,
            warnings=warnings,
            facts=outcome,
        )

    def finished(
        self, track: TrackData, keys: Keys, options: SmoothOptions, **more: Any
    ) -> Solution[SmoothFacts]:
        """A kept track goes on with the options that all of it was last smoothed with."""
        is_whole = not options.is_ranged
        return Solution(
            keys,
            ranged=options.is_ranged,
            handles=Handles.SOLVED if is_whole else Handles.SHAPED,
            keep_with=options.without_range() if track.is_kept and is_whole else None,
            smoothing=Smoothing(options.scope(track), options.recipe)
            if keys.helper.any()
            else None,
            **more,
        )

    def describe(
        self, report: Report, facts: list[SmoothFacts], options: SmoothOptions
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


def _ready_to_move(track: TrackData, options: SmoothOptions) -> Keys | None:
    """A still track as Bezier keys, if a later pose would pop, or would not be kept smooth."""
    unsuited = {CONSTANT, LINEAR} if track.is_kept else {CONSTANT}
    if unsuited.isdisjoint(track.interpolations) or track.keys.one_interpolation:
        return None
    keys = track.keys.copy()
    starts = np.append(options.scope(track).segments(keys), options.scope(track).columns(keys)[-1])
    keys.interpolation[:, starts] = BEZIER
    return keys if starts.any() else None


def _has_segments(track: TrackData) -> bool:
    """A high count of keys says so sooner. A low one may be of curves' keys, or of whole poses."""
    return track.key_count > track.mode.size or len(track.keys) > 1


def _warn_of_steps_left(
    edit: Edit, tracks: Sequence[TrackName], outcomes: list[SmoothFacts], options: SmoothOptions
) -> None:
    """Where stepped rotations were splined, locations and scales that are stepped too now pop."""
    splined = {(each.place.object, each.place.action) for each in outcomes if each.was_stepped}
    if not splined:
        return
    places = ((track, track.place) for track in edit.document.whole_pose(tracks))
    others = [t for t, at in places if at.channel != ROTATION and (at.object, at.action) in splined]
    for track, keys in edit.readable(others):
        if flat.is_blocking(keys, options.scope(track)):
            edit.warn(track, wording.LEFT_STEPPED)


def _baked_keys(track: TrackData, keys: Keys, options: SmoothOptions) -> float:
    lengths = keys.durations[options.scope(track).segments(keys)]
    return float(lengths.sum()) * abs(keys.clock.scale) * keys.mode.size
