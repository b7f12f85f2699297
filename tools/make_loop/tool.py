"""Make Loop: settles each clip's frames and travel, and closes its tracks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import radians

import numpy as np

from ...curves.cut import cut
from ...curves.evaluate import play
from ...curves.keys import BEZIER, SAME_FRAME, CannotEdit, Keys
from ...curves.largest_change import largest_change
from ...curves.loops import leaps_at_an_end
from ...curves.noise import glitches
from ...curves.remap import Alteration
from ...curves.repair import flips
from ...curves.rotation_modes import QUATERNION
from ...curves.value_kind import LOCATION
from ...language import say
from ...language.messages import Advice, Message
from ...skeleton.carry import Carry
from ...skeleton.skeleton import Span
from ..base.clip import LoopWriter
from ..base.edit import Edit
from ..base.report import Report
from ..base.solution import Moved, Solution
from ..base.tool import Tool, widened
from ..base.track import TrackData, TrackName
from ..feet.keeping import ClipFooting
from . import plan
from .circle import full_circle
from .close import close
from .in_place import held_in_place
from .natural_ends import with_natural_ends
from .options import MakeLoopOptions
from .wording import Loop, summary

_LINEAR_SLACK = radians(0.1)  # by which linear keys may miss the curves that match the speeds
_UNSEEN = 5e-5  # an angle or a distance: a move that is only the rounding of the keys
_LEAP = Message(
    "leaps_at_end",
    "it leaps at an end of the loop, as from a rest pose, and still does",
    "Tick Find Cut, or leave that frame out of the range",
    advice=Advice(say("Find a Cut"), {"find_cut": True}),
)


class MakeLoop(Tool[MakeLoopOptions, list[Loop]]):
    """A loop that is shorter than its action goes into a new one.

    That takes the original's place if it was active. The tracks given stay the original's.
    """

    name = "make_loop"
    label = "Make Loop"
    description = "Close the pose and the speed where the end meets the start, and repeat the keys"
    command_help = "make clips loop without a pop"
    options = MakeLoopOptions

    def run(
        self, edit: Edit, selection: Sequence[TrackName], options: MakeLoopOptions
    ) -> list[Loop]:
        if options.loops:
            selection = [track for track in selection if options.is_loop(track.place.action)]
        by_clip: dict[str, list[TrackData]] = defaultdict(list)
        for track in edit.editable(widened(edit, selection, options)):
            with edit.skipping(track):
                if track.is_idle() or len(track.keys):
                    by_clip[track.place.action].append(track)
        loops = (_loop_of(edit, chosen, options) for chosen in by_clip.values())
        return [loop for loop in loops if loop]

    def describe(
        self, report: Report, facts: list[Loop], options: MakeLoopOptions
    ) -> Iterator[str]:
        return summary(report, facts)


def _loop_of(edit: Edit, chosen: list[TrackData], options: MakeLoopOptions) -> Loop | None:
    """Loop the chosen tracks of one clip."""
    clip = edit.document.clip_of(chosen)
    try:
        span, travels, held = plan.settle(clip, chosen, options)
        footing = ClipFooting(edit, chosen, span)
        frames = chosen[0].clock.scene_span(*span)
        writer = clip.as_loop(span)
    except CannotEdit as reason:
        for track in chosen:
            edit.skip(track, reason)
        return None
    if not writer.repeats_itself:  # its player makes the next repeat
        travels = {name: plan.once(travel) for name, travel in travels.items()}
    onward = {} if held else travels
    looped = []
    for track in chosen:
        place = track.place
        alter = held.get(place.object, {}).get((place.bone, place.channel))
        with edit.skipping(track):
            carry = plan.carry_of(track, onward)
            looped.append(_close_track(edit, writer, track, span, carry, alter))
    if not looped:
        writer.cancel()
        return None
    unclosed = writer.finish(looped, onward)
    footing.settle(looped, options.keep_planted, stays=False)
    closed = {(each.place.object, each.place.bone, each.place.channel) for each in looped}
    by_root = {
        travel.root or name: travel
        for name, travel in travels.items()
        if writer.is_cut or (name, travel.root, LOCATION.channel) in closed
    }
    places = [track.place for track in looped]
    return Loop(
        writer.name,
        writer.original,
        frames,
        places,
        by_root,
        unclosed,
        writer.repeats_itself,
        writer.left_passes,
        (span[1] - span[0]) / chosen[0].fps if held else None,
    )


def _close_track(
    edit: Edit,
    writer: LoopWriter,
    original: TrackData,
    span: Span,
    carry: Carry,
    in_place: Alteration | None,
) -> TrackData:
    """Gives the track that now has the loop's keys."""
    track, span = writer.counterpart(original), writer.own_span(original) or span
    if track.is_idle() and not (
        writer.repeats_itself or in_place
    ):  # it loops as it is, even with a single key
        return track
    keeps_offset = original.accumulates and original.mode is not QUATERNION and not in_place
    if keeps_offset and carry.repeats == 1 and not carry.adds_up:
        carry = Carry(offset=np.diff(play(original.keys, np.array(span))))
    edit.refuse_if_too_many(track.keys.keyed.size * carry.repeats)
    repeats = original.repeats or not writer.repeats_itself
    solution = _solve(track, *span, carry, repeats and not in_place, in_place)
    if track.keys.one_interpolation and _gains_curves(track.keys, solution.keys):
        # Linear keys stay linear, unless only a spline leaves the seam with nothing to mend.
        edit.apply(track, replace(solution, linear_within=_LINEAR_SLACK))
        if _is_closed(track, edit.document.read_back(track), span, carry):
            return track
    edit.apply(track, solution)
    writer.repeat(track, carry)
    return track


def _gains_curves(old: Keys, new: Keys) -> bool:
    had, has = ((keys.interpolation[:, :-1] == BEZIER).any() for keys in (old, new))
    return bool(has and not had)


def _is_closed(track: TrackData, stored: Keys, span: Span, carry: Carry) -> bool:
    part = cut(stored, *span)
    closed, (moved, _) = close(part, carry, track.fps)
    return np.array_equal(closed.frames, stored.frames) and moved < _UNSEEN


def _solve(
    track: TrackData,
    start: float,
    end: float,
    carry: Carry,
    repeats: bool,
    in_place: Alteration | None,
) -> Solution[None]:
    """The keys of one loop between these frames; for a root that turns, of a full circle.

    A track that `repeats` already, and closes, is left as it is.
    """
    keys = track.keys
    inside = (keys.frames[1:] > start + SAME_FRAME) & (keys.frames[:-1] < end - SAME_FRAME)
    repair = flips.repair(keys, inside)
    part = cut(repair.keys, start, end)
    if in_place:
        part = held_in_place(track, part, in_place)
    if track.is_idle() and carry.repeats == 1:
        return Solution(part)
    flowing = part if repeats else with_natural_ends(part, keys)
    closed, moved = close(flowing, carry, track.fps, track.is_kept)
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
