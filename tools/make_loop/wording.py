"""What Make Loop says of the loops that it made."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import degrees, tau

import numpy as np

from ...language import all_of, say
from ...language.messages import Message, paragraph
from ...language.wording import first_few, number, quoted, span
from ...skeleton.owner import Place
from ...skeleton.travel import Travel
from ..base.report import Report, extent


@dataclass(frozen=True)
class Loop:
    """What was made of one action. Its frames are those that the scene shows."""

    action: str
    original: str  # the action that it was cut from; empty if it was made in place
    frames: list[float]
    tracks: list[Place]
    travels: dict[str, Travel]  # by the name of the root
    unclosed: int  # the other curves, or in a file tracks, that move
    has_cycles: bool
    left_passes: bool  # whether it has only the bake of passes that the original has
    seconds_in_place: float | None  # how long it is, if its travel was taken out


def summary(report: Report, loops: list[Loop]) -> Iterator[str]:
    if not loops:
        yield Message("nothing_looped", "Nothing was looped")
        return
    looped = extent([place for loop in loops for place in loop.tracks])
    if len(loops) == 1:
        yield Message(
            "looped", "Looped {extent} over {frames}", extent=looped, frames=span(*loops[0].frames)
        )
    else:
        yield Message("looped", "Looped {extent}", extent=looped)
    yield _largest_moves(report)
    if new := [loop for loop in loops if loop.original]:
        yield Message(
            "new_action",
            (
                "Made the new action {made}, and kept {kept}",
                "Made the new actions {made}, and kept {kept}",
            ),
            count=len(new),
            made=first_few(quoted(loop.action for loop in new)),
            kept=first_few(quoted(loop.original for loop in new)),
        )
    if with_passes := [loop.original for loop in new if loop.left_passes]:
        yield Message(
            "passes_stay",
            "The passes stay with {actions}; the loop has their bake",
            actions=first_few(quoted(with_passes)),
        )
    travels = [
        _travel(name, travel, loop.action if len(loops) > 1 else "", loop.seconds_in_place)
        for loop in loops
        for name, travel in loop.travels.items()
    ]
    yield first_few(travels, separator=". ")
    if repeating := sum(loop.unclosed for loop in new):
        yield Message(
            "others_not_closed",
            (
                "{count} other curve came along, repeating but not closed",
                "{count} other curves came along, repeating but not closed",
            ),
            count=repeating,
        )
    if left := sum(loop.unclosed for loop in loops if loop.has_cycles and not loop.original):
        yield Message(
            "others_without_cycles",
            (
                "Left {count} other moving curve without Cycles",
                "Left {count} other moving curves without Cycles",
            ),
            count=left,
        )
    if left := sum(loop.unclosed for loop in loops if not loop.has_cycles):
        yield Message(
            "others_not_closed",
            (
                "Did not close {count} other moving track",
                "Did not close {count} other moving tracks",
            ),
            count=left,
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
    return Message("largest_change", "Poses moved by at most {moves}", moves=moves) if moves else ""


def _travel(name: str, travel: Travel, action: str, seconds_in_place: float | None) -> str:
    who = say('"{name}" in "{action}"', name=name, action=action) if action else f'"{name}"'
    if seconds_in_place:
        arc = travel.distance / np.sinc(travel.turn / tau)
        runs = Message(
            "in_place",
            "{who} runs on the spot: move it {speed:.4g} units a second",
            who=who,
            speed=float(arc / seconds_in_place),
        )
        if not travel.turn:
            return runs
        rate = number(degrees(travel.turn) / seconds_in_place)
        return Message("in_place_turning", "{runs}, turning {rate}° a second", runs=runs, rate=rate)
    if not travel.turn:
        return Message(
            "goes_straight",
            "{who} goes straight on, {distance:.3g} units a loop",
            who=who,
            distance=travel.distance,
        )
    turns = Message(
        "turns", "{who} turns {angle}° a loop", who=who, angle=number(abs(degrees(travel.turn)))
    )
    if travel.repeats == 1:
        return turns
    full_circle = Message(
        "full_circle",
        "Cycles cannot repeat a turn, so its keys go on for {loops} loops, to come "
        "full circle, and repeat from there",
        loops=travel.repeats,
    )
    return paragraph(turns, full_circle)
