"""What Check finds at the seam of a loop: a pop, or a wait before each repeat."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import radians

import numpy as np

from ...curves.keys import Keys
from ...curves.loops import seam_gap
from ...curves.rotation_modes import QUATERNION
from ...quatcore import rows
from ...skeleton.owner import Place
from ..base.edit import Edit
from ..base.finding_kinds import finding, finding_in
from ..base.report import Finding
from ..base.shared_options import LoopOptions
from ..base.track import TrackData, TrackName, space_of

_SMALLEST_GAP = radians(1)  # between the two ends of a loop
_SHORTEST_WAIT = 0.25  # frames
_FLOWING = 0.5  # of its top speed: a track that keeps this through the seam is part of a cycle


def pops(track: TrackData) -> Iterator[Finding]:
    """The finding for a looping track that ends away from its start."""
    keys = track.keys
    # Offsets carry any curve on from loop to loop, but they do not add up for a quaternion.
    if track.accumulates and keys.mode is not QUATERNION:
        return
    gap = seam_gap(keys)
    if gap > _SMALLEST_GAP * space_of(track).unit:
        yield finding_in(track, "loop_pop", keys.frames[-1], keys.frames[-1], gap)


def waits(edit: Edit, tracks: Sequence[TrackName], options: LoopOptions) -> Iterator[Finding]:
    """A finding for each loop that a player holds still before its first key."""
    by_clip: dict[str, list[TrackName]] = defaultdict(list)
    for name in tracks:
        if edit.document.lead_in(name.place.action) >= _SHORTEST_WAIT:
            by_clip[name.place.action].append(name)
    for clip, names in by_clip.items():
        turns = [keys for track, keys in edit.readable(names) if track.is_rotation]
        is_closed = all(seam_gap(keys) <= _SMALLEST_GAP for keys in turns if len(keys))
        if options.is_loop(clip) or (is_closed and any(map(_flows, turns))):
            place = Place(names[0].place.object, clip, "")
            yield finding(place, "loop_wait", 0, edit.document.lead_in(clip))


def _flows(keys: Keys) -> bool:
    """Whether a rotation leaves its first key as it reaches its last, and at some pace."""
    if len(keys) < 3:
        return False
    quats = keys.quats()
    steps = rows.multiply(rows.conjugate(quats[:, :-1]), quats[:, 1:])
    rates = steps[1:] * np.sign(steps[0]) / keys.durations
    least = _FLOWING * rows.norm(rates).max()
    return bool(rates[:, 0] @ rates[:, -1] > least**2 > 1e-8)
