"""Make Loop's options, its work on one track, and its wording.

New actions and Cycles modifiers are Blender's business: `api.make_loop` sees to those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import degrees

import numpy as np

from ...curves.cut import cut
from ...curves.evaluate import play
from ...curves.keys import SAME_FRAME, Keys
from ...curves.largest_change import largest_change
from ...curves.noise import glitches
from ...curves.repair import flips
from ...language import all_of, say, say_count
from ...language.wording import first_few, number, quoted, span
from ...skeleton.owner import Place
from ...skeleton.travel import Travel
from ..base.advice import Advice, advised, paragraph
from ..base.channels import CHANNELS, ChannelOptions
from ..base.edit import Edit
from ..base.named_loops import LoopOptions
from ..base.options import option
from ..base.ranges import RangeOptions
from ..base.report import Report, extent
from ..base.solution import Moved, Solution
from ..base.tool import Tool, TrackTool
from ..base.track import TrackData, TrackName
from .carry import Carry
from .circle import full_circle
from .close import close, leaps_at_an_end
from .natural_ends import with_natural_ends

_UNSEEN = 5e-5  # an angle or a distance: a move that is only the rounding of the keys
_LEAP = advised(
    say(
        "it leaps at an end of the loop, as from a rest pose, and still does. "
        "Tick Find Cut, or leave that frame out of the range"
    ),
    Advice(say("Find a Cut"), {"find_cut": True}),
)


@dataclass(frozen=True, kw_only=True)
class MakeLoopOptions(ChannelOptions, RangeOptions, LoopOptions):
    find_cut: bool = option(
        False, "Find Cut", "First search for the two frames that match best in pose and speed"
    )
    min_length: float = option(
        0.5,
        "Min Length",
        "The shortest loop that Find Cut may choose, in seconds",
        low=0,
        shown_if={"find_cut": (True,)},
    )
    channels: str = option("ALL", "Channels", "Which parts of the pose to loop", choices=CHANNELS)


class MakeLoop(Tool[MakeLoopOptions]):
    name = "make_loop"
    label = "Make Loop"
    description = "Close the pose and the speed where the end meets the start, and repeat the keys"
    command_help = "make clips loop without a pop"
    options = MakeLoopOptions


@dataclass(frozen=True)
class Loop:
    """What was made of one action. Its frames are those that the scene shows."""

    action: str
    original: str  # the action that it was cut from; empty if it was made in place
    frames: list[float]
    tracks: list[Place]
    travels: dict[str, Travel]  # by the name of the root
    unclosed: int  # other curves of the action that move
    left_passes: bool  # whether it has only the bake of passes that the original has
    open_tracks: int = 0  # in a file, which has no Cycles: other tracks that move


def meant_to_loop(
    edit: Edit, tracks: Sequence[TrackName], options: MakeLoopOptions
) -> Sequence[TrackName]:
    """The tracks to work on: where Loops names clips, only theirs."""
    if options.loops:
        tracks = [track for track in tracks if options.is_loop(track.place.action)]
    return TrackTool.widened(edit, tracks, options)


def frames_per_second(track: TrackData) -> float:
    """Of the action, which a strip may play faster or slower."""
    return track.timing.fps / abs(track.clock.scale)


def solve(
    track: TrackData, start: float, end: float, carry: Carry, repeats: bool
) -> Solution[None]:
    """The keys of one loop between these frames; for a root that turns, of a full circle.

    A track that `repeats` already, and closes, is left as it is.
    """
    keys = track.keys
    inside = (keys.frames[1:] > start + SAME_FRAME) & (keys.frames[:-1] < end - SAME_FRAME)
    repair = flips.repair(keys, inside)
    part = cut(repair.keys, start, end)
    if track.is_idle() and carry.repeats == 1:
        return Solution(part)
    flowing = part if repeats else with_natural_ends(part, keys)
    closed, moved = close(flowing, carry, frames_per_second(track), track.is_kept)
    if flowing is not part:
        moved = largest_change(part, closed, [])
    has_same_keys = np.array_equal(closed.frames, keys.frames) and not repair.flips
    if (
        repeats
        and has_same_keys
        and moved[0] < _UNSEEN
        and carry.repeats == 1
        and not track.is_kept
    ):
        return Solution(keys)
    # Or Keep Smooth would not join the speeds there.
    closed.by_hand[[0, -1]] = closed.held[:, [0, -2]] = False
    if carry.repeats > 1:
        closed = full_circle(closed, carry)

    def as_kept_smooth(stored: Keys) -> Moved:
        return Moved(*largest_change(part, cut(stored, start, end), []))

    return Solution(
        replace(closed, respelled=repair.keys.respelled),
        repair,
        Moved(*moved),
        remeasure=as_kept_smooth if track.is_kept else None,
        warnings=[_LEAP] if leaps_at_an_end(part, glitches.SMALLEST) else [],
        keep_with={"ends": "AUTO"},
    )


def own_offset(keys: Keys, start: float, end: float) -> Carry:
    """For curves that repeat with offset already, and are to go on doing so."""
    return Carry(offset=np.diff(play(keys, np.array([start, end]))))


def summary(report: Report, loops: list[Loop]) -> Iterator[str]:
    if not loops:
        yield say("Nothing was looped")
        return
    looped = extent([place for loop in loops for place in loop.tracks])
    if len(loops) == 1:
        yield say("Looped {extent} over {frames}", extent=looped, frames=span(*loops[0].frames))
    else:
        yield say("Looped {extent}", extent=looped)
    yield _largest_moves(report)
    if new := [loop for loop in loops if loop.original]:
        yield say_count(
            len(new),
            "Made the new action {made}, and kept {kept}",
            "Made the new actions {made}, and kept {kept}",
            made=first_few(quoted(loop.action for loop in new)),
            kept=first_few(quoted(loop.original for loop in new)),
        )
    if with_passes := [loop.original for loop in new if loop.left_passes]:
        yield say(
            "The passes stay with {actions}; the loop has their bake",
            actions=first_few(quoted(with_passes)),
        )
    travels = [
        _travel(name, travel, loop.action if len(loops) > 1 else "")
        for loop in loops
        for name, travel in loop.travels.items()
    ]
    yield first_few(travels, separator=". ")
    if repeating := sum(loop.unclosed for loop in new):
        yield say_count(
            repeating,
            "{count} other curve came along, repeating but not closed",
            "{count} other curves came along, repeating but not closed",
        )
    if left := sum(loop.unclosed for loop in loops if not loop.original):
        yield say_count(
            left,
            "Left {count} other moving curve without Cycles",
            "Left {count} other moving curves without Cycles",
        )
    if left := sum(loop.open_tracks for loop in loops):
        yield say_count(
            left,
            "Did not close {count} other moving track",
            "Did not close {count} other moving tracks",
        )
    yield report.repaired


def _largest_moves(report: Report) -> str:
    turn = shift = ""
    if turned := [change for change in report.changes if (change.degrees or 0) >= 0.01]:
        worst = max(turned, key=lambda change: change.degrees or 0)
        turn = f'{number(worst.degrees or 0)}° ("{worst.name}")'
    locations = (change for change in report.changes if change.channel == "location")
    if shifted := [change for change in locations if (change.distance or 0) >= 0.001]:
        worst = max(shifted, key=lambda change: change.distance or 0)
        shift = say('{distance:.2g} units ("{name}")', distance=worst.distance, name=worst.name)
    moves = all_of([turn, shift])
    return say("Poses moved by at most {moves}", moves=moves) if moves else ""


def _travel(name: str, travel: Travel, action: str) -> str:
    who = say('"{name}" in "{action}"', name=name, action=action) if action else f'"{name}"'
    if not travel.turn:
        return say(
            "{who} goes straight on, {distance:.3g} units a loop", who=who, distance=travel.distance
        )
    turns = say("{who} turns {angle}° a loop", who=who, angle=number(abs(degrees(travel.turn))))
    if travel.repeats == 1:
        return turns
    full_circle = say(
        "Cycles cannot repeat a turn, "
        "so its keys go on for {loops} loops, to come full circle, and repeat from there",
        loops=travel.repeats,
    )
    return paragraph(turns, full_circle)
