"""Widens the tolerances of a rig's tracks until its bone tips use up the distance allowed them.

The tolerances that it starts from are safe if all the errors along a chain peak together and point
the same way. They seldom do, so it tries wider ones and measures where the tips really go.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...curves.arrays import Frames, Scalars, Vectors
from ...curves.fit.fitter import whole_frames
from ...curves.keys import Keys
from ...quatcore import rows
from ...skeleton.sizes import children_in, subtree, tip_paths
from ...skeleton.skeleton import Skeleton
from ..base.track import TrackData

_SAMPLES_PER_STEP = 4  # from one frame or key to the next
_MOST_FRAMES = 20_000  # beside those that are keyed
_AT_ONCE = 4096  # samples, which bounds the memory that their matrices take
_MARGIN = 0.95  # of the distance: the rest is for peaks between the samples
_FIRST_WIDENING = 3.0
_WIDENING_ROUNDS = 2
_MOST_AT_ONCE = 3.0  # by which a round widens a tolerance
_WORTH_A_FIT = 1.15  # and the least
_NARROWING = 0.95  # beyond what the excess asks for, as each new fit strays differently
_MOST_ROUNDS = 12

# Writes the tracks at these indices, each with a tolerance so many times as wide as its safe one.
Trial = Callable[[Mapping[int, float]], None]


def search(skeleton: Skeleton, tracks: Sequence[TrackData], distance: float, write: Trial) -> None:
    """Leaves each track as last written: with the tips within `distance`, or else at its safest."""
    frames = _samples([track.keys for track in tracks])
    parts = np.array_split(frames, -(-len(frames) // _AT_ONCE))
    children = children_in(skeleton, skeleton.object_of(tracks[0].owner))
    bones = [owner for owner in children if owner.bone]
    carried = (set(subtree(children, track.owner)) for track in tracks)
    carries = np.array([[bone in each for bone in bones] for each in carried])

    def tips(part: Frames) -> Vectors:
        return tip_paths(skeleton, bones, part).astype(np.float32)

    original = [tips(part) for part in parts]

    def shares_used() -> Scalars:
        """For each tip. One that a bad key puts nowhere has no drift to bound."""
        drifts = (
            np.nan_to_num(rows.norm(tips(part) - before)).max(axis=-1)
            for part, before in zip(parts, original, strict=True)
        )
        return np.max(list(drifts), axis=0) / (distance * _MARGIN)

    written = np.zeros(len(tracks))

    def write_all(widenings: Scalars) -> None:
        write({i: float(widenings[i]) for i in np.flatnonzero(widenings != written).tolist()})
        written[:] = widenings

    write_all(np.full(len(tracks), _FIRST_WIDENING))
    for done in range(_MOST_ROUNDS):
        used = shares_used()
        # A tip's drift goes about as the tolerances of the tracks that carry it.
        room = 1 / np.maximum((carries * used).max(axis=1), 1 / _MOST_AT_ONCE)
        change = np.where(room < 1, room * _NARROWING, 1.0)
        if done < _WIDENING_ROUNDS:
            change = np.where(room > _WORTH_A_FIT, room * _NARROWING, change)
        widenings = np.maximum(written * change, 1)
        if (widenings == written).all():
            if used.max() <= 1 or (written == 1).all():
                return
            widenings = np.maximum(written / 2, 1)  # a constraint passes on some other's error
        write_all(widenings)
    if shares_used().max() > 1:
        write_all(np.ones(len(tracks)))


def _samples(tracks: Sequence[Keys]) -> Frames:
    keyed = np.unique(np.concatenate([keys.frames for keys in tracks]))
    whole = whole_frames(tracks[0].clock, keyed[:1], keyed[-1:], _MOST_FRAMES)
    marks = np.unique(np.append(keyed, whole).round(3))
    steps = np.arange(_SAMPLES_PER_STEP) / _SAMPLES_PER_STEP
    return np.append(marks[:-1, None] + np.diff(marks)[:, None] * steps, marks[-1])
