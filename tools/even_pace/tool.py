"""Even Pace's options and wording, and the keys that play a new timing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from ...curves.arrays import Frames, Values
from ...curves.evaluate import play
from ...curves.fit.fitter import Fitter, whole_frames
from ...curves.insert import complete, drop_new_curves
from ...curves.keys import FRAME, GENERATED, Keys
from ...curves.largest_change import largest_change
from ...curves.repair import flips
from ...curves.repair.turns import Repair
from ...curves.scope import Scope
from ...curves.write_pieces import set_pieces
from ...language.messages import Message
from ..base.edit import Edit
from ..base.helper_history import PACED, Smoothing
from ..base.options import option, tolerance_option
from ..base.report import Report, extent
from ..base.shared_options import ChannelOptions, RangeOptions
from ..base.solution import Handles, Moved, Solution
from ..base.tool import TrackTool
from ..base.track import TrackData, TrackName
from .timing import PacedKeys, SharedTiming, paced_keys, shared_timing, within_runs

_STEP_SHARE = 0.003  # of a frame's step: the curves are fitted so closely, for an even speed


@dataclass(frozen=True, kw_only=True)
class EvenPaceOptions(ChannelOptions, RangeOptions):
    amount: float = option(
        1.0, "Amount", "How far to go from the old timing to an even one", low=0, high=1,
        unit="factor",
    )  # fmt: skip
    ends: str = option(
        "STEADY",
        "Ends",
        "How each move starts and stops",
        choices={
            "STEADY": ("Steady", "At full speed"),
            "EASE": ("Ease", "With one ease in and one out"),
        },
    )
    tolerance: float = tolerance_option(0.1, "How far it may leave its path", section="More")


class EvenPace(TrackTool[EvenPaceOptions, int]):
    """Holds and cuts stay. The tracks of one object and clip share a timing."""

    name = "even_pace"
    label = "Even Pace"
    description = "Keep the path, and even out the speed along it"
    options = EvenPaceOptions
    slider = "amount"

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: EvenPaceOptions
    ) -> list[int]:
        """Gives the number of poses that moved in each clip."""
        together: dict[tuple[str, str], dict[TrackData, Repair]] = defaultdict(dict)
        for track in edit.editable(tracks):
            with edit.skipping(track):
                if len(track.keys) > 1 and options.amount:
                    segments = options.scope(track).segments(track.keys)
                    keys = complete(track.keys, segments)
                    repair = flips.repair(keys, options.scope(track).segments(keys))
                    together[track.place.object, track.place.action][track] = repair
        return [_pace(edit, repairs, options) for repairs in together.values()]

    def describe(self, report: Report, facts: list[int], options: EvenPaceOptions) -> Iterator[str]:
        if not report.changes:
            yield Message("nothing_paced", "There is no move to even out")
            return
        yield Message(
            "paced",
            (
                "Evened the pace of {extent}, moving {count} pose",
                "Evened the pace of {extent}, moving {count} poses",
            ),
            short="Evened the pace of {extent}",
            extent=extent(report.changes),
            count=sum(facts),
        )
        yield report.repaired


def _pace(edit: Edit, repairs: dict[TrackData, Repair], options: EvenPaceOptions) -> int:
    parts = [
        paced_keys(track, repair.keys, options.scope(track)) for track, repair in repairs.items()
    ]
    timing = shared_timing(parts, options.amount, is_eased=options.ends == "EASE")
    for (track, repair), part in zip(repairs.items(), parts, strict=True):
        with edit.skipping(track):
            keys = _retimed(track, part, timing, options.tolerance)
            if keys is part.keys:
                continue
            drop_new_curves(keys, track.keys)
            solution: Solution[int] = Solution(
                keys,
                repair._replace(keys=keys),
                Moved(*largest_change(part.keys, keys, [])),
                ranged=options.is_ranged,
                handles=Handles.SHAPED,
                smoothing=Smoothing(Scope(*part.poses[[0, -1]]), PACED),
                linear_within=options.tolerance / 2,
            )
            edit.apply(track, solution)
    return sum(int((abs(move.frames - move.poses) >= 0.5).sum()) for move in timing.moves)


def _retimed(track: TrackData, part: PacedKeys, timing: SharedTiming, tolerance: float) -> Keys:
    """A track's poses on their new frames, with helpers that play its path between them."""
    old = keys = part.keys
    poses = part.poses
    due, frames = timing.new_frames(poses, keys.clock)
    moves = [run for run in part.moves if timing.during(run)]
    holds = [run for run in part.holds if np.isin(run, poses[frames != poses]).any()]
    if not (moves or holds):
        return keys

    def motion(at: Frames) -> Values:
        return play(old, timing.old_frames(np.interp(at, frames, due)))

    keys = keys.without(within_runs(moves + holds, keys.frames) & ~np.isin(keys.frames, poses))
    keys.unpin(within_runs(holds, (keys.frames[:-1] + keys.frames[1:]) / 2))
    columns = keys.columns_at(poses)
    keys.handles[:, FRAME][..., columns] += frames - poses
    keys.frames[columns] = frames
    for run in moves:
        knots = frames[np.isin(poses, run)]
        keys.set_values(keys.columns_at(knots[1:-1]), motion(knots[1:-1]))
        steps = [move.step * part.reach for move in timing.during(run) if move.is_led_by(part)]
        allowed = min(tolerance * part.unit, _STEP_SHARE * min(steps, default=inf))
        start, end = knots[:-1], knots[1:]
        marks = whole_frames(keys.clock, start, end, inf)
        pieces = Fitter(keys.mode, motion, marks, allowed, "BEST").fit(start, end)
        keys = set_pieces(keys, pieces, GENERATED, helpers=True)
    return keys
