"""A tool reports on the keys in Blender. This makes its report true of the files on either side."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ...skeleton.owner import Place
from ...tools.base.report import Change, Report
from ...tools.fix_flips import FixFlips
from ...tools.reduce import Reduce, ReduceOptions
from ..motion import Gap

_UNNOTICED = 0.005  # degrees, which reports round to 0


@dataclass
class FileFigures:
    """Keyframes by track, of those tracks that were found in the input and in the output."""

    keys_before: dict[Place, int] = field(default_factory=dict)
    keys_after: dict[Place, int] = field(default_factory=dict)


def restate(
    reports: Sequence[Report], figures: FileFigures, total: Iterable[Gap], trip: Iterable[Gap]
) -> None:
    """In place. Turns are the `total` from input to output, and the round `trip`'s part of it.

    A track's first change starts from the input's keys, and its last ends with the output's.
    """
    totals, trips = ({gap.place: gap.amount for gap in gaps} for gaps in (total, trip))
    times_changed = Counter(Place.at(change) for report in reports for change in report.changes)
    seen: Counter[Place] = Counter()

    def restated(change: Change, tool: str) -> Change:
        place = Place.at(change)
        seen[place] += 1
        if seen[place] == 1:
            change = replace(change, keys_before=figures.keys_before.get(place, change.keys_before))
        if seen[place] < times_changed[place]:
            return change
        change = replace(change, keys_after=figures.keys_after.get(place, change.keys_after))
        if tool != Reduce.name or place not in trips:
            return change
        # Where the total has other changes in it, Reduce's error and the trip's give a bound.
        bound = (change.degrees or 0.0) + trips[place]
        is_only_change = times_changed[place] == 1 and not change.flips
        return replace(
            change, degrees=round(totals.get(place, bound) if is_only_change else bound, 4)
        )

    for report in reports:
        stated = replace(report)
        report.changes = [restated(change, report.tool) for change in stated.changes]
        if report.tool == Reduce.name:
            old, new = (next(Reduce().summary(r, [], ReduceOptions())) for r in (stated, report))
            report.summary = report.summary.replace(old, new)
        elif report.tool != FixFlips.name and any(  # which states neither keys nor errors
            old.keys_after != new.keys_after or trips.get(Place.at(old), 0) > _UNNOTICED
            for old, new in zip(stated.changes, report.changes, strict=True)
        ):
            report.summary = f"In Blender: {report.summary}"
