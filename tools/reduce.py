"""Reduce: few keys that play what many did."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import radians
from typing import Literal

from ..curves.evaluate import play
from ..curves.fit.fitter import Fitter
from ..curves.fit.write_pieces import set_pieces
from ..curves.indexing import runs
from ..curves.insert import complete, drop_new_curves
from ..curves.keys import KEYFRAME, LINEAR, Keys
from ..curves.repair import flips
from ..curves.scope import Scope
from ..curves.value_kind import LOCATION
from .base.channels import ChannelOptions
from .base.document import TrackData, TrackName
from .base.edit import Edit
from .base.measure import space_of
from .base.options import option, tolerance_option
from .base.ranges import RangeOptions
from .base.report import ROTATION, Change, Report, extent
from .base.slider import Travel
from .base.solution import Handles, Moved, Solution
from .base.tool import TrackTool
from .base.wording import amount, number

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


class Reduce(TrackTool[ReduceOptions, None]):
    """Flips are repaired first."""

    name = "reduce"
    label = "Reduce Rotation Keys"
    description = "Turn dense rotation keys into a few editable ones that play the same"
    command_help = "turn dense keys into few"
    options = ReduceOptions
    slider = "tolerance"
    panel = "Clean Up"

    def travel(self, options: ReduceOptions) -> Travel:
        if distance := options.tip_distance:  # it stands in for the tolerance, as long as it is > 0
            return Travel("tip_distance", distance / 10, distance * 4, distance)
        return super().travel(options)._replace(high=radians(2))

    def solve(self, track: TrackData, options: ReduceOptions, lever: float = 1.0) -> Solution[None]:
        """A tip moves by at most `lever` for each radian or unit of error."""
        scope = options.scope(track)
        repair = flips.repair(scope.with_free_ends(track.keys), scope.segments(track.keys))
        keys, error = reduce(repair.keys, scope, _tolerance(track, options, lever), options.linear)
        return Solution(
            keys, repair, Moved(error), ranged=options.is_ranged, handles=Handles.SHAPED
        )

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: ReduceOptions
    ) -> list[None]:
        """The tracks of a chain share the Tip Distance, so each part depends on the others."""
        sharing = [name for name in tracks if options.tip_distance and _may_stray(edit, name)]
        for track in edit.editable(tracks):
            with edit.skipping(track):
                needs_lever = options.tip_distance or (options.distance and track.mode is LOCATION)
                lever = edit.document.lever(track, sharing) if needs_lever else 1.0
                edit.apply(track, self.solve(track, options, lever))
        return []

    def summary(self, report: Report, facts: list[None], options: ReduceOptions) -> Iterator[str]:
        changes = report.changes
        if not changes:
            yield "No keys can go within this tolerance"
            return
        before = sum(change.keys_before for change in changes)
        after = sum(change.keys_after for change in changes)
        counts = f"{extent(changes)} from {before:,} keyframes to {after:,}, {_errors(changes)}"
        yield f"Reduced {counts}" if after <= before else f"Re-keyed {counts}"
        if after > before and options.linear:
            yield (
                "Linear keys need that many to follow these curves: a larger tolerance takes fewer"
            )
        yield report.repaired


def _tolerance(track: TrackData, options: ReduceOptions, lever: float) -> float:
    """In the unit of the track's values."""
    lever = max(lever, 1e-9)
    if options.distance and track.mode is LOCATION and not options.tip_distance:
        return options.distance / lever
    unit = space_of(track).unit
    if options.tip_distance:
        return min(options.tip_distance / lever, LOOSEST * unit)
    return options.tolerance * unit


def _may_stray(edit: Edit, name: TrackName) -> bool:
    """Baked rigs are full of still locations and scales, which need no share of a distance."""
    return name.place.channel == ROTATION or (name.exists and not edit.read(name).is_idle())


def _errors(changes: list[Change]) -> str:
    """Such as "at most 0.24° off, 0.001 off in location"."""
    worst: dict[str, float] = {}
    for change in changes:
        error = change.degrees or change.distance or 0.0
        worst[change.channel] = max(worst.get(change.channel, 0.0), error)
    first, *others = (
        f"{number(error)}° off" if channel == ROTATION else f"{amount(error)} off in {channel}"
        for channel, error in worst.items()
    )
    return ", ".join([f"at most {first}", *others])


def reduce(keys: Keys, scope: Scope, tolerance: float, linear: bool) -> tuple[Keys, float]:
    """The reduced keys, and how far they stray. Stepped segments and extrapolation stay.

    `keys` should have no flips. They come back as they are if they cannot be fewer.
    """
    segments = scope.segments(keys) & ~keys.stepped()
    if linear and keys.extends.any():
        segments[:1] = False  # the motion before a linear first key would prolong its new segment
    if not segments.any():
        return keys, 0.0
    start, end = (keys.frames[columns] for columns in runs(segments))
    slopes: Literal["LINEAR", "BEST"] = "LINEAR" if linear else "BEST"
    fitter = Fitter(keys.mode, lambda at: play(keys, at), keys.frames, tolerance, slopes)
    pieces = fitter.fit(start, end)
    pinned = keys.copy()
    pinned.pin_ends()
    reduced = set_pieces(complete(pinned, segments), pieces, KEYFRAME, linear=linear)
    reduced.helper[scope.columns(reduced)] = False  # what is left carries the motion
    drop_new_curves(reduced, keys)
    present = keys.keyed.any(axis=1)
    fewer = reduced.keyed[present].sum() < keys.keyed.sum()
    newly_linear = linear and (keys.interpolation[:, :-1][:, segments] != LINEAR).any()
    if (fewer or newly_linear) and pieces.error.max() <= tolerance:
        return reduced, float(pieces.error.max())
    return keys, 0.0
