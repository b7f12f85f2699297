"""Judges a track's jumps and loop pops by the rest of its clip, which may show them to be meant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import radians

import numpy as np

from ...curves.evaluate import play_quats
from ...curves.keys import SAME_FRAME
from ...curves.noise import jitter
from ...curves.noise.spaces import ROTATIONS
from ...curves.value_kind import LOCATION
from ...skeleton.travel import find_travel
from ..base.clip import Clip, moves
from ..base.edit import Document
from ..base.finding_kinds import finding
from ..base.report import Finding
from ..base.shared_options import LoopOptions
from ..base.track import TrackData
from .loops import pops

DOUBTED = "jump", "loop_pop"

_LIKE_A_JUMP = 1 / 3  # of its size

Doubt = tuple[TrackData, Finding]


def in_context(
    document: Document, doubted: Iterable[Doubt], options: LoopOptions
) -> Iterator[Finding]:
    """Those that an animator would want to mend; and a note for each jump that is a snap."""
    by_rig: dict[tuple[str, str], list[Doubt]] = defaultdict(list)
    for track, each in doubted:
        by_rig[each.object, each.action].append((track, each))
    for (name, action), doubts in by_rig.items():
        clip = document.clip_of([track for track, _ in doubts])
        turning = [
            t for t in clip.tracks() if t.is_rotation and t.place.object == name and moves(t)
        ]
        yield from (_as_snap(t, each, turning) or each for t, each in doubts if each.kind == "jump")
        popping = [(track, each) for track, each in doubts if each.kind == "loop_pop"]
        if not options.is_loop(action) and any(_ends_elsewhere(t) for t in turning if not t.loops):
            # A few Cycles that were left in a clip which plays once never come round.
            popping = [
                (t, each) for t, each in popping if t.keys.frames[-1] < clip.span[1] - SAME_FRAME
            ]
        yield from _unless_travelling(clip, name, popping)


def _ends_elsewhere(track: TrackData) -> bool:
    return any(pops(track))


def _as_snap(track: TrackData, jump: Finding, turning: list[TrackData]) -> Finding | None:
    """In hand-made keys, where other bones turn about as fast just before or after."""
    keys, size = track.keys, radians(jump.degrees or 0)
    if not size or jitter.is_captured(keys.frames, ROTATIONS.steps(keys.quats()), track.fps):
        return None
    start, end = sorted(track.clock.to_action([jump.frame, jump.frame_end]))
    around = np.array([start - 1, start, end, end + 1])
    beside = (ROTATIONS.step_sizes(play_quats(each.keys, around))[::2].max() for each in turning)
    if max(beside, default=0) < _LIKE_A_JUMP * size:
        return None
    return finding(track.place, "snap", jump.frame, jump.frame_end, size)


def _unless_travelling(clip: Clip, name: str, popping: list[Doubt]) -> Iterator[Finding]:
    """A root that goes on its way is no pop, nor is a control that keeps up with one."""

    def may_travel(track: TrackData) -> bool:
        """A game carries on a root's turn too. Blender's Cycles cannot."""
        return track.mode is LOCATION or not track.loops

    grounds = clip.grounds().get(name, ()) if any(may_travel(track) for track, _ in popping) else ()
    travels = (find_travel(each, *clip.span) for each in grounds)
    carried = {key for travel in travels if travel for key in travel.carries}
    for track, pop in popping:
        if not (may_travel(track) and (pop.bone, pop.channel) in carried):
            yield pop
