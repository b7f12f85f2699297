"""What is settled for a whole clip before any track is looped: its frames, and its travel."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...curves.keys import SAME_FRAME, CannotEdit
from ...language import say
from ...skeleton.travel import Ground, Travel, find_travel, roaming
from ..base.advice import ALL_FRAMES, advised
from ..base.track import TrackData
from .carry import Carry
from .find_cut import Compared
from .tool import MakeLoopOptions

Span = tuple[float, float]
Carries = Mapping[tuple[str, str], Carry]  # by bone and channel


def covers(span: Span, part: Span) -> bool:
    return span[0] <= part[0] + SAME_FRAME and part[1] - SAME_FRAME <= span[1]


def chosen_span(whole: Span, tracks: Sequence[TrackData], options: MakeLoopOptions) -> Span:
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
        raise CannotEdit(say("a loop needs keys on two frames. Select its first and its last"))
    if options.is_ranged:
        cause = say("its action has less than a frame in the range, so there is nothing to loop")
        raise CannotEdit(advised(cause, ALL_FRAMES))
    raise CannotEdit(say("its action has less than a frame of keys, so there is nothing to loop"))


def travel_of(grounds: Iterable[Ground], span: Span, looped: Iterable[TrackData]) -> Travel | None:
    """An object's. Its root can go on turning only if its rotation and location are both looped."""
    chosen = {(track.place.bone, track.place.channel) for track in looped}
    for ground in grounds:
        if travel := find_travel(ground, *span):
            if chosen >= {(travel.root, "rotation"), (travel.root, "location")}:
                return travel
            return find_travel(ground, *span, may_turn=False) or travel
    return None


def free_to_differ(travel: Travel | None, grounds: Iterable[Ground]) -> Carries:
    """What of an object's place and heading need not match at the two ends of a cut."""
    return travel.carries if travel else next(filter(None, map(roaming, grounds)), {})


def compared(track: TrackData, carries: Carries, rig_size: float) -> Compared:
    """A track that moves, as the search for a cut weighs it."""
    place, unit = track.place, 1.0
    if place.channel == "location":  # a radian swings a limb by about half the rig
        size = rig_size / 2 if place.bone else 0
        unit = size or float(np.ptp(track.keys.values, axis=1).max()) or unit
    return Compared(track.keys, carries.get((place.bone, place.channel), Carry()), unit)
