"""Spin's options and wording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import degrees, pi

from ...curves.evaluate import play
from ...language import all_of, say, say_count
from ...language.messages import Message
from ...quatcore import rows
from ..base.edit import Edit
from ..base.options import option
from ..base.report import Report, extent
from ..base.shared_options import RangeOptions
from ..base.solution import Handles, Solution
from ..base.tool import TrackTool
from ..base.track import TrackData, TrackName, require_unlocked
from . import add_turns

_KEYS_PER_TURN = 3  # one for every 120 degrees


@dataclass(frozen=True, kw_only=True)
class SpinOptions(RangeOptions):
    turns: int = option(
        1, "Turns", "Whole turns to add between each two keys; negative turns go the other way",
        low=-1000, high=1000,
    )  # fmt: skip
    long_way: bool = option(
        False, "Long Way", "Go round the other way to the next pose, as well as any whole turns"
    )
    axis: str = option(
        "AUTO",
        "Axis",
        "What the added turns go round",
        choices={
            "AUTO": ("Auto", "The axis that it already turns about; its Z between equal poses"),
            **{axis: (axis, f"Its own {axis} axis") for axis in "XYZ"},
        },
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.turns and not self.long_way:
            raise ValueError(
                Message(
                    "nothing_to_add",
                    "There is nothing to add: give a number of turns, or take the long way",
                )
            )


class Spin(TrackTool[SpinOptions, int]):
    """The new keys are in steps that the other tools keep."""

    name = "spin"
    label = "Spin Rotation"
    description = "Add whole turns between keys, or send the turn the long way round"
    options = SpinOptions
    has_command = False

    def solve(self, track: TrackData, options: SpinOptions) -> Solution[int] | None:
        """The facts are how many segments were spun."""
        scope = options.scope(track)
        old = scope.with_free_ends(track.keys)
        axis = rows.AXES.get(options.axis)
        repair, speeds = add_turns.spin(old, scope, options.turns, options.long_way, axis)
        if not len(speeds):
            return None
        keys = repair.keys
        remedy = say("Unlock it, or choose another axis")
        require_unlocked(track, play(old, keys.frames), keys.values, remedy)
        warnings = []
        if (
            keys.extends.any()
            and not track.repeats
            and add_turns.extrapolates_off_axis(keys, scope)
        ):
            warnings.append(
                Message(
                    "extrapolation_differs",
                    "linear extrapolation cannot carry this spin on about its axis",
                    "End on the first pose, and give its curves a Cycles modifier",
                )
            )
        if speeds.max() >= pi:
            warnings.append(
                Message(
                    "too_fast_to_export",
                    "at {speed:.0f}° a frame, it is too fast for a sampled export",
                    "Move its keys further apart",
                    speed=degrees(speeds.max()),
                )
            )
        return Solution(keys, repair, warnings=warnings, handles=Handles.SHAPED, facts=len(speeds))

    def solve_all(self, edit: Edit, tracks: Sequence[TrackName], options: SpinOptions) -> list[int]:
        segments = sum(
            int(options.scope(track).segments(keys).sum()) * keys.mode.size
            for track, keys in edit.readable(tracks)
        )
        edit.refuse_if_too_many(segments * _KEYS_PER_TURN * abs(options.turns))
        return super().solve_all(edit, tracks, options)

    def describe(self, report: Report, facts: list[int], options: SpinOptions) -> Iterator[str]:
        if not facts:
            yield Message(
                "nothing_to_spin", "Nothing to spin: that takes two neighbouring keys in the range"
            )
            return
        turns = say_count(abs(options.turns), "{count} turn", "{count} turns")
        long_way = say("the long way round") if options.long_way else ""
        added = all_of([turns if options.turns else "", long_way])
        yield Message(
            "turns_added",
            (
                "Added {added} to {count} segment of {extent}",
                "Added {added} to {count} segments of {extent}",
            ),
            count=sum(facts),
            added=added,
            extent=extent(report.changes),
        )
        yield report.repaired
