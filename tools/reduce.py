"""Reduce: few keys that play what many did."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import radians
from typing import NamedTuple

from ..curves.keys import BEZIER, CannotEdit
from ..curves.reduction import THINNED_AT_ONCE, Wish, reduce_many
from ..curves.repair import flips
from ..curves.repair.turns import Repair
from ..curves.scope import Scope
from ..curves.value_kind import LOCATION
from ..language import joined, say
from ..language.wording import amount, channel_word, number
from ..skeleton.owner import CHANNEL_NAMES, ROTATION
from . import tip_search
from .base.advice import ALL_FRAMES, advised, briefly
from .base.channels import ChannelOptions
from .base.edit import Edit
from .base.measure import space_of
from .base.options import option, tolerance_option
from .base.ranges import RangeOptions
from .base.report import Change, Report, extent
from .base.slider import Travel
from .base.solution import Handles, Moved, Solution
from .base.tool import TrackTool
from .base.track import Tips, TrackData, TrackName

LOOSEST = radians(5)  # for bones so short that their tips would allow anything


@dataclass(frozen=True, kw_only=True)
class ReduceOptions(ChannelOptions, RangeOptions):
    tolerance: float = tolerance_option(
        0.25, "How far each rotation may be from the original", shown_if={"tip_distance": (0.0,)}
    )
    distance: float = option(
        0.0,
        "Distance",
        "How far each location may be from the original, in scene units. With 0 it follows from "
        "the tolerance and the rig's size: 1 mm on a person for 0.25°",
        low=0,
        unit="length",
        shown_if={"channels": ("ALL",), "tip_distance": (0.0,)},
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


class _Task(NamedTuple):
    """A track that is ready to be fitted."""

    track: TrackData
    repair: Repair
    wish: Wish


class Reduce(TrackTool[ReduceOptions, None]):
    """Flips are repaired first."""

    name = "reduce"
    label = "Reduce Rotation Keys"
    description = "Turn dense rotation keys into a few editable ones that play the same"
    command_help = "turn dense keys into few"
    options = ReduceOptions
    slider = "tolerance"

    def travel(self, options: ReduceOptions) -> Travel:
        if distance := options.tip_distance:  # it stands in for the tolerance, as long as it is > 0
            return Travel("tip_distance", distance / 10, distance * 4, distance)
        return super().travel(options)._replace(high=radians(2))

    def solve(self, track: TrackData, options: ReduceOptions, lever: float = 1.0) -> Solution[None]:
        """A tip moves by at most `lever` for each radian or unit of error."""
        return _solutions([_task(track, options, lever)], options)[0]

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: ReduceOptions
    ) -> list[None]:
        """The tracks of a chain share the Tip Distance, so each part depends on the others."""
        sharing = [name for name in tracks if options.tip_distance and _may_stray(edit, name)]
        rigs: dict[Tips | None, list[TrackName]] = defaultdict(list)
        for name in tracks:
            moves_tips = options.tip_distance and name.place.channel in CHANNEL_NAMES
            rigs[edit.document.tips(name) if moves_tips else None].append(name)
        for tips, names in rigs.items():
            if tips:
                self._solve_rig(edit, tips, names, sharing, options)
            else:
                self._solve_each(edit, names, sharing, options)
        return []

    def _solve_each(
        self,
        edit: Edit,
        names: Sequence[TrackName],
        sharing: Sequence[TrackName],
        options: ReduceOptions,
    ) -> None:
        """Tracks whose tolerances are settled. Those that can be fitted together wait for more."""
        waiting: list[_Task] = []
        waiting_keys = 0

        def solve_waiting() -> None:
            for task, solution in zip(waiting, _solutions(waiting, options), strict=True):
                with edit.skipping(task.track):
                    edit.apply(task.track, solution)
            waiting.clear()

        for track in edit.editable(names):
            with edit.skipping(track):
                if track.key_count <= 2 and not options.linear and track.is_idle():
                    continue  # as most of a game clip's tracks are; it saves making their keys
                is_far = options.tip_distance or (options.distance and track.mode is LOCATION)
                is_far = is_far and track.mode.channel in CHANNEL_NAMES
                lever = edit.document.lever(track, sharing) if is_far else 1.0
                waiting.append(_task(track, options, lever))
                waiting_keys += len(track.keys)
                if waiting_keys >= THINNED_AT_ONCE or not track.keys.one_interpolation:
                    solve_waiting()
                    waiting_keys = 0
        solve_waiting()

    def _solve_rig(
        self,
        edit: Edit,
        tips: Tips,
        names: Sequence[TrackName],
        sharing: Sequence[TrackName],
        options: ReduceOptions,
    ) -> None:
        """One clip of one rig, with tolerances as wide as its tips turn out to allow."""
        tracks, levers = [], []
        for track in edit.editable(names):
            with edit.skipping(track):
                if not len(track.keys):
                    continue
                repair = _repaired(track, options.scope(track))
                if repair.flips:  # drift is measured from the motion without them
                    edit.document.write(track, Solution(repair.keys, handles=Handles.SHAPED))
                levers.append(edit.document.lever(track, sharing))
                tracks.append(track)
        solved: dict[int, tuple[float, Solution[None]]] = {}  # with the tolerance of each

        def write(widenings: Mapping[int, float]) -> None:
            tasks: dict[int, _Task] = {}
            for i, widening in widenings.items():
                with suppress(CannotEdit):  # it is raised again below, and reported there
                    task = _task(tracks[i], options, levers[i] / widening)
                    is_same = i in solved and solved[i][0] == task.wish.tolerance
                    if not (is_same or (i in solved and tracks[i].is_idle())):
                        tasks[i] = task
            for i, solution in zip(tasks, _solutions(list(tasks.values()), options), strict=True):
                solved[i] = tasks[i].wish.tolerance, solution
                with suppress(CannotEdit):
                    edit.document.write(tracks[i], replace(solution, moved=None))

        if tracks:
            tip_search.search(tips, tracks, options.tip_distance, write)
        for i, track in enumerate(tracks):
            with edit.skipping(track):
                solution = solved[i][1] if i in solved else self.solve(track, options, levers[i])
                edit.apply(track, solution)

    def summary(self, report: Report, facts: list[None], options: ReduceOptions) -> Iterator[str]:
        changes = report.changes
        if not changes:
            yield say("No keys can go within this tolerance")
            return
        before = sum(change.keys_before for change in changes)
        after = sum(change.keys_after for change in changes)
        fields = {"extent": extent(changes), "before": before, "after": after}
        if after <= before:
            done = say("Reduced {extent} from {before:,} keyframes to {after:,}", **fields)
        else:
            done = say("Re-keyed {extent} from {before:,} keyframes to {after:,}", **fields)
        yield briefly(done, say("{done}, at most {errors}", done=done, errors=_errors(changes)))
        if after > before and options.linear:
            yield say(
                "Linear keys need that many to follow these curves: a larger tolerance takes fewer"
            )
        yield report.repaired


def _task(track: TrackData, options: ReduceOptions, lever: float) -> _Task:
    scope, keys = options.scope(track), track.keys
    if options.linear and keys.one_interpolation and (keys.interpolation[:, :-1] == BEZIER).any():
        segments = scope.segments(keys)
        if segments.any() and not segments.all():
            raise CannotEdit(
                advised(
                    say("its keys share one interpolation. Use all frames to make them linear"),
                    ALL_FRAMES,
                )
            )
    repair = _repaired(track, scope)
    return _Task(track, repair, Wish(repair.keys, scope, _tolerance(track, options, lever)))


def _solutions(tasks: Sequence[_Task], options: ReduceOptions) -> list[Solution[None]]:
    reduced = reduce_many([task.wish for task in tasks], options.linear)
    return [
        Solution(keys, task.repair, Moved(error), ranged=options.is_ranged, handles=Handles.SHAPED)
        for task, (keys, error) in zip(tasks, reduced, strict=True)
    ]


def _repaired(track: TrackData, scope: Scope) -> Repair:
    keys = track.keys
    if not keys.one_interpolation:  # a sampler does not go on past its ends
        keys = scope.with_free_ends(keys)
    return flips.repair(keys, scope.segments(keys))


def _tolerance(track: TrackData, options: ReduceOptions, lever: float) -> float:
    """In the unit of the track's values."""
    lever = max(lever, 1e-9)
    if options.distance and track.mode is LOCATION and not options.tip_distance:
        return options.distance / lever
    unit = space_of(track).unit
    if options.tip_distance and track.mode.channel in CHANNEL_NAMES:
        return min(options.tip_distance / lever, LOOSEST * unit)
    return options.tolerance * unit


def _may_stray(edit: Edit, name: TrackName) -> bool:
    """Baked rigs are full of still locations and scales, which need no share of a distance."""
    return name.place.channel == ROTATION or (name.exists and not edit.read(name).is_idle())


def _errors(changes: list[Change]) -> str:
    """Such as "0.24° off, 0.001 off in location"."""
    worst: dict[str, float] = {}
    for change in changes:
        error = change.degrees or change.distance or 0.0
        worst[change.channel] = max(worst.get(change.channel, 0.0), error)
    errors = (
        say("{angle}° off", angle=number(error))
        if channel == ROTATION
        else say(
            "{distance} off in {channel}", distance=amount(error), channel=channel_word(channel)
        )
        for channel, error in worst.items()
    )
    return joined(", ", errors)
