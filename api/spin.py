"""Spin."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import degrees, pi
from typing import Any

from ..curves.evaluate import play
from ..curves.keys import CannotEdit
from ..quatcore import rows
from ..rig.fcurves.read import Channels
from ..rig.tracks import Track
from ..tools.base.options import option
from ..tools.base.ranges import RangeOptions
from ..tools.base.report import Report, extent
from ..tools.base.wording import count
from ..tools.spin import add_turns as maths
from .edit import Edit
from .find import as_tracks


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


def spin(tracks: Iterable[Track], **options: Any) -> Report:
    """Add whole turns between each two keys in the range, in steps that other tools keep."""
    settings, tracks = SpinOptions(**options), as_tracks(tracks)
    if not settings.turns and not settings.long_way:
        raise ValueError("There is nothing to add: give a number of turns, or take the long way")
    spun: list[int] = []

    def add_turns(channels: Channels) -> None:
        old, scope = channels.keys, settings.scope(channels)
        axis = rows.AXES.get(settings.axis)
        repair, speeds = maths.spin(old, scope, settings.turns, settings.long_way, axis)
        if not len(speeds):
            return
        keys = repair.keys
        if lock := channels.track.owner.broken_lock(keys.mode, play(old, keys.frames), keys.values):
            raise CannotEdit(f"its {lock} rotation is locked. Unlock it, or choose another axis")
        edit.write(channels, keys, repair)
        spun.append(len(speeds))
        if keys.extends.any() and not channels.cycles and maths.leaves_its_axle(keys, scope):
            edit.warn(
                channels.track,
                "linear extrapolation cannot carry this spin on about its axis. "
                "End on the first pose, and give its curves a Cycles modifier",
            )
        if speeds.max() >= pi:
            too_fast = (
                f"at {degrees(speeds.max()):.0f}° a frame, it is too fast for a sampled export"
            )
            edit.warn(channels.track, f"{too_fast}. Move its keys further apart")

    with Edit("spin") as edit:
        segments = sum(segments for _, segments in settings.sizes(tracks, edit.reads))
        edit.refuse_if_too_many(segments * 3 * abs(settings.turns))
        edit.each(tracks, add_turns)
    if not spun:
        return edit.summarise("Nothing to spin: that takes two neighbouring keys in the range")
    what = [count(abs(settings.turns), "turn")] * bool(settings.turns)
    what += ["the long way round"] * settings.long_way
    where = f"{count(sum(spun), 'segment')} of {extent(edit.report.changes)}"
    return edit.summarise(f"Added {' and '.join(what)} to {where}", edit.repaired())
