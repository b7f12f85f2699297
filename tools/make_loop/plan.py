"""What is settled for a whole clip before any track is looped: its frames, and its travel."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...curves.keys import CannotEdit
from ...language.messages import Message
from ...skeleton.carry import Carry
from ...skeleton.sizes import figure_size
from ...skeleton.skeleton import Span
from ...skeleton.travel import Ground, Travel, find_travel, roaming
from ..base.advice import ALL_FRAMES
from ..base.clip import Clip, moves
from ..base.track import TrackData
from .find_cut import Compared, find_cut
from .in_place import InPlace, in_place
from .options import MakeLoopOptions

Carries = Mapping[tuple[str, str], Carry]  # by bone and channel


def settle(
    clip: Clip, chosen: Sequence[TrackData], options: MakeLoopOptions
) -> tuple[Span, dict[str, Travel], dict[str, InPlace]]:
    """The frames of a clip's loop, and by name how each object travels on. Raises CannotEdit.

    Last come the changes that hold each object's tracks in place, if that is asked for.
    """
    objects = {track.place.object for track in chosen}
    grounds = {name: each for name, each in clip.grounds(chosen).items() if name in objects}
    span = _chosen_span(clip.span, chosen, options)
    if options.find_cut:
        travels = _travels(grounds, span, chosen)
        free = {name: _free_to_differ(travels.get(name), each) for name, each in grounds.items()}
        compared = [
            _compared(track, free.get(track.place.object, {})) for track in chosen if moves(track)
        ]
        if compared:
            fps = chosen[0].fps
            span = find_cut(compared, *span, options.min_length * fps, fps)
    travels = _travels(grounds, span, chosen, may_turn=options.travel != "STRAIGHT")
    if options.travel != "IN_PLACE":
        return span, travels, {}
    held = {name: in_place(own, travels.get(name), span) for name, own in grounds.items()}
    return span, travels, held


def carry_of(track: TrackData, travels: Mapping[str, Travel]) -> Carry:
    place = track.place
    carries = travels[place.object].carries if place.object in travels else {}
    return carries.get((place.bone, place.channel), Carry())


def once(travel: Travel) -> Travel:
    """The same travel, for a loop that holds a single repeat even if its root turns."""
    carries = {name: replace(carry, repeats=1) for name, carry in travel.carries.items()}
    return travel._replace(repeats=1, carries=carries)


def _chosen_span(whole: Span, tracks: Sequence[TrackData], options: MakeLoopOptions) -> Span:
    """The frames that the options choose, of those that the clip has."""
    start, end = whole
    scopes = [options.scope(track) for track in tracks]
    if options.frames == "SELECTED":
        selected = np.concatenate([s.selected for s in scopes if s.selected is not None])
        start, end = (float(selected.min()), float(selected.max())) if len(selected) else (0, 0)
    start, end = max(start, scopes[0].start), min(end, scopes[0].end)
    if end - start >= 1:
        return float(start), float(end)
    if options.frames == "SELECTED":
        raise CannotEdit(
            Message(
                "too_few_selected",
                "a loop needs keys on two frames",
                "Select its first and its last",
            )
        )
    if options.is_ranged:
        cause = Message(
            "nothing_to_loop",
            "its action has less than a frame in the range, so there is nothing to loop",
            advice=ALL_FRAMES,
        )
        raise CannotEdit(cause)
    raise CannotEdit(
        Message(
            "nothing_to_loop",
            "its action has less than a frame of keys, so there is nothing to loop",
        )
    )


def _travels(
    grounds: Mapping[str, list[Ground]],
    span: Span,
    looped: Sequence[TrackData],
    may_turn: bool = True,
) -> dict[str, Travel]:
    """A root can go on turning only if its rotation and its location are both looped."""
    chosen = {(each.place.object, each.place.bone, each.place.channel) for each in looped}
    travels: dict[str, Travel] = {}
    for name, own in grounds.items():
        for ground in own:
            if name not in travels and (travel := find_travel(ground, *span, may_turn)):
                if not chosen >= {(name, travel.root, each) for each in ("rotation", "location")}:
                    travel = find_travel(ground, *span, may_turn=False) or travel
                travels[name] = travel
    return travels


def _free_to_differ(travel: Travel | None, grounds: Iterable[Ground]) -> Carries:
    """What of an object's place and heading need not match at the two ends of a cut."""
    return travel.carries if travel else next(filter(None, map(roaming, grounds)), {})


def _compared(track: TrackData, carries: Carries) -> Compared:
    """A track that moves, as the search for a cut weighs it."""
    place, unit = track.place, 1.0
    if place.channel == "location":  # a radian swings a limb by about half the rig
        size = figure_size(track.skeleton, track.owner) / 2 if place.bone else 0
        unit = size or float(np.ptp(track.keys.values, axis=1).max()) or unit
    return Compared(track.keys, carries.get((place.bone, place.channel), Carry()), unit)
