"""Reduce: few keys that play what many did."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import radians
from typing import Any, NamedTuple

from ...curves.keys import BEZIER, CannotEdit
from ...curves.reduction import THINNED_AT_ONCE, Wish, reduce_many
from ...curves.repair import flips
from ...curves.repair.turns import Repair
from ...curves.scope import Scope
from ...curves.value_kind import LOCATION
from ...language import joined, say
from ...language.messages import Message
from ...language.wording import amount, channel_word, number
from ...skeleton.owner import CHANNEL_NAMES, ROTATION, Place
from ...skeleton.sizes import tip_gains
from ...skeleton.skeleton import Skeleton
from ..base.advice import ALL_FRAMES
from ..base.edit import Edit
from ..base.options import option, tolerance_option
from ..base.report import Change, Note, Report, extent
from ..base.shared_options import ChannelOptions, RangeOptions
from ..base.slider import SliderRange
from ..base.solution import Handles, Moved, Solution
from ..base.tool import TrackTool
from ..base.track import TrackData, TrackName, space_of
from . import tip_search

LOOSEST = radians(5)  # for bones so short that their tips would allow anything
_WASTEFUL = Message("wasteful", "fewer keys would add more bytes to the file than they save")

Gains = Mapping[tuple[str, str], float]  # see `tip_gains`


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


class Counted(NamedTuple):
    """A track's keys before the edit, on all its curves."""

    place: Place
    keys: int


class Reduce(TrackTool[ReduceOptions, Counted]):
    """Flips are repaired first."""

    name = "reduce"
    label = "Reduce Rotation Keys"
    description = "Turn dense rotation keys into a few editable ones that play the same"
    command_help = "turn dense keys into few"
    options = ReduceOptions
    slider = "tolerance"

    def slider_range(self, options: ReduceOptions) -> SliderRange:
        if distance := options.tip_distance:  # it stands in for the tolerance, as long as it is > 0
            return SliderRange("tip_distance", distance / 10, distance * 4, distance)
        return super().slider_range(options)._replace(high=radians(2))

    def solve(
        self, track: TrackData, options: ReduceOptions, gain: float = 1.0
    ) -> Solution[Counted]:
        """A tip moves by at most `gain` for each radian or unit of error."""
        return _solutions([_task(track, options, gain)], options)[0]

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: ReduceOptions
    ) -> list[Counted]:
        facts: list[Counted] = []

        def editable(names: Sequence[TrackName]) -> Iterator[TrackData]:
            for track in edit.editable(names):
                facts.append(Counted(track.place, track.key_count))
                yield track

        if options.tip_distance or options.distance:
            by_rig: dict[tuple[str, str], list[TrackName]] = defaultdict(list)
            for name in tracks:
                by_rig[name.place.object, name.place.action].append(name)
            for names in by_rig.values():
                self._solve_by_distance(edit, list(editable(names)), options)
        else:
            _solve_each(edit, editable(tracks), {}, options)
        _spare_bytes(edit, options)
        return facts

    def _solve_by_distance(
        self, edit: Edit, tracks: list[TrackData], options: ReduceOptions
    ) -> None:
        """One clip of one object. The tracks of a chain share the Tip Distance between them."""
        if not tracks:
            return
        skeleton = edit.document.clip_of(tracks).skeleton
        rig = skeleton.object_of(tracks[0].owner)
        # Baked rigs are full of still locations and scales, which need no share of a distance.
        sharing = (t for t in tracks if options.tip_distance and (t.is_rotation or not t.is_idle()))
        gains = tip_gains(skeleton, rig, Counter(track.place.bone for track in sharing))
        searched = []
        if options.tip_distance and skeleton.rests(rig):
            searched = [track for track in tracks if track.mode.channel in CHANNEL_NAMES]
            self._search(edit, skeleton, searched, gains, options)
        _solve_each(edit, (track for track in tracks if track not in searched), gains, options)

    def _search(
        self,
        edit: Edit,
        skeleton: Skeleton,
        chosen: list[TrackData],
        by_name: Gains,
        options: ReduceOptions,
    ) -> None:
        """Finds tolerances as wide as the rig's tips turn out to allow."""
        tracks = []
        for track in chosen:
            with edit.skipping(track):
                if not len(track.keys):
                    continue
                repair = _repaired(track, options.scope(track))
                if repair.flips:  # drift is measured from the motion without them
                    edit.document.write(track, Solution(repair.keys, handles=Handles.SHAPED))
                tracks.append(track)
        gains = [by_name[track.place.bone, track.place.channel] for track in tracks]
        solved: dict[int, tuple[float, Solution[Counted]]] = {}  # with the tolerance of each

        def write(widenings: Mapping[int, float]) -> None:
            tasks: dict[int, _Task] = {}
            for i, widening in widenings.items():
                with suppress(CannotEdit):  # it is raised again below, and reported there
                    task = _task(tracks[i], options, gains[i] / widening)
                    is_same = i in solved and solved[i][0] == task.wish.tolerance
                    if not (is_same or (i in solved and tracks[i].is_idle())):
                        tasks[i] = task
            for i, solution in zip(tasks, _solutions(list(tasks.values()), options), strict=True):
                solved[i] = tasks[i].wish.tolerance, solution
                with suppress(CannotEdit):
                    edit.document.write(tracks[i], replace(solution, moved=None))

        if tracks:
            tip_search.search(skeleton, tracks, options.tip_distance, write)
        for i, track in enumerate(tracks):
            with edit.skipping(track):
                solution = solved[i][1] if i in solved else self.solve(track, options, gains[i])
                edit.apply(track, solution)

    def describe(
        self, report: Report, facts: list[Counted], options: ReduceOptions
    ) -> Iterator[str]:
        changes = report.changes
        if not changes and any(note.message == _WASTEFUL for note in report.skipped):
            yield Message("would_grow", "Fewer keys would make the file larger")
            return
        if not changes:
            yield Message("nothing_reduced", "No keys can go within this tolerance")
            return
        # The tracks that lose no key count too, as they do in a file's own total.
        channels = {change.channel for change in changes}
        before = sum(each.keys for each in facts if each.place.channel in channels)
        after = before - sum(change.keys_before - change.keys_after for change in changes)
        fields: dict[str, Any] = {"extent": extent(changes), "before": before, "after": after}
        if after <= before:
            done = Message(
                "reduced", "Reduced {extent} from {before:,} keyframes to {after:,}", **fields
            )
        else:
            done = Message(
                "rekeyed", "Re-keyed {extent} from {before:,} keyframes to {after:,}", **fields
            )
        yield Message(
            "within_tolerance",
            "{done}, at most {errors}",
            done=done,
            errors=_errors(changes),
            short=done,
        )
        if after > before and options.linear:
            yield Message(
                "linear_needs_more",
                "Linear keys need that many to follow these curves: a larger tolerance takes fewer",
            )
        yield report.repaired


def _solve_each(
    edit: Edit, tracks: Iterable[TrackData], gains: Gains, options: ReduceOptions
) -> None:
    """Tracks whose tolerances are settled. Those that can be fitted together wait for more."""
    waiting: list[_Task] = []
    waiting_keys = 0

    def solve_waiting() -> None:
        for task, solution in zip(waiting, _solutions(waiting, options), strict=True):
            with edit.skipping(task.track):
                edit.apply(task.track, solution)
        waiting.clear()

    for track in tracks:
        with edit.skipping(track):
            if track.key_count <= 2 and not options.linear and track.is_idle():
                continue  # as most of a game clip's tracks are; it saves making their keys
            gain = gains.get((track.place.bone, track.place.channel), 1.0)
            waiting.append(_task(track, options, gain))
            waiting_keys += len(track.keys)
            if waiting_keys >= THINNED_AT_ONCE or not track.keys.one_interpolation:
                solve_waiting()
                waiting_keys = 0
    solve_waiting()


def _spare_bytes(edit: Edit, options: ReduceOptions) -> None:
    """Reduce is meant to shrink a file, so a track that would make it grow is left."""
    left, report = edit.document.spare_bytes(options.linear), edit.report
    if left:
        places = set(left)
        report.changes = [change for change in report.changes if Place.at(change) not in places]
        report.skipped += [Note.at(place, _WASTEFUL) for place in left]


def _task(track: TrackData, options: ReduceOptions, gain: float) -> _Task:
    scope, keys = options.scope(track), track.keys
    if options.linear and keys.one_interpolation and (keys.interpolation[:, :-1] == BEZIER).any():
        segments = scope.segments(keys)
        if segments.any() and not segments.all():
            raise CannotEdit(
                Message(
                    "one_interpolation",
                    "its keys share one interpolation",
                    "Use all frames to make them linear",
                    advice=ALL_FRAMES,
                )
            )
    repair = _repaired(track, scope)
    return _Task(track, repair, Wish(repair.keys, scope, _tolerance(track, options, gain)))


def _solutions(tasks: Sequence[_Task], options: ReduceOptions) -> list[Solution[Counted]]:
    reduced = reduce_many([task.wish for task in tasks], options.linear)
    return [
        Solution(keys, task.repair, Moved(error), ranged=options.is_ranged, handles=Handles.SHAPED)
        for task, (keys, error) in zip(tasks, reduced, strict=True)
    ]


def _repaired(track: TrackData, scope: Scope) -> Repair:
    return flips.repair(scope.with_free_ends(track.keys), scope.segments(track.keys))


def _tolerance(track: TrackData, options: ReduceOptions, gain: float) -> float:
    """In the unit of the track's values."""
    gain = max(gain, 1e-9)
    if options.distance and track.mode is LOCATION and not options.tip_distance:
        return options.distance / gain
    unit = space_of(track).unit
    if options.tip_distance and track.mode.channel in CHANNEL_NAMES:
        return min(options.tip_distance / gain, LOOSEST * unit)
    return options.tolerance * unit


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
