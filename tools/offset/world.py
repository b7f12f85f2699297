"""Samples what takes a track's turns or moves into the world, for Offset's World space."""

from collections import defaultdict
from collections.abc import Mapping
from math import ceil, floor

import numpy as np

from ...curves.arrays import Frames, Matrices
from ...curves.evaluate import play_quats
from ...curves.keys import CannotEdit
from ...language.messages import Message
from ...quatcore import rows
from ...skeleton import kinematics
from ...skeleton.placement import Placement, nearest_rotations
from ...skeleton.skeleton import Skeleton
from ..base.edit import Edit
from ..base.track import TrackData
from .change import SAMPLES_PER_FRAME, Spaces
from .fade import Fade, posed_frame

_MOST_SAMPLED_FRAMES = 100_000  # the scene is played three times for each
_NO_AXES = Message(
    "no_size", "it is scaled to nothing, so it has no axes in the world", "Use another space"
)


def frames_to_sample(track: TrackData, fades: list[Fade]) -> Frames:
    """Frames of the keys: the scene's frames over the range, their thirds, and the posed one."""
    start, end = track.clock.scene_span(fades[0].stretch.start, fades[-1].stretch.end)
    if end - start > _MOST_SAMPLED_FRAMES:
        raise ValueError(
            Message(
                "too_many_frames",
                "World space has to play {frames:,.0f} frames, and the limit is {limit:,}",
                "Use a shorter range, or another space",
                frames=end - start,
                limit=_MOST_SAMPLED_FRAMES,
            )
        )
    first = floor(start)
    last = max(ceil(end), first + 1)
    thirds = np.linspace(first, last, (last - first) * SAMPLES_PER_FRAME + 1)
    return np.append(np.sort(track.clock.to_action(thirds)), posed_frame(track))


def spaces_of(edit: Edit, wanted: Mapping[TrackData, Frames]) -> dict[TrackData, Spaces]:
    """Each skeleton is played once. A track that has no place in the world is skipped."""
    by_skeleton: dict[Skeleton, dict[TrackData, Frames]] = defaultdict(dict)
    for track, frames in wanted.items():
        by_skeleton[track.skeleton][track] = track.clock.to_scene(frames).round(6)
    spaces = {}
    for skeleton, shown in by_skeleton.items():
        frames = np.unique(np.concatenate(list(shown.values())))
        placements = skeleton.placements(list(dict.fromkeys(t.owner for t in shown)), frames)
        for track, at in shown.items():
            with edit.skipping(track):
                skeleton.require_playable(track.owner)
                space = _space(track, placements[track.owner], frames)
                space = space[..., np.searchsorted(frames, at)]
                spaces[track] = Spaces(wanted[track][:-1], space[..., :-1], space[..., -1:])
    return spaces


def _space(track: TrackData, placement: Placement | None, frames: Frames) -> Matrices:
    if placement is None:
        raise CannotEdit(_NO_AXES)
    if not track.is_rotation:
        return placement.location_space
    space = nearest_rotations(placement.space)
    if not track.is_combined:
        return space
    own = play_quats(track.keys, track.clock.to_action(frames))
    layers_below = rows.multiply(placement.quats, rows.conjugate(own))
    return kinematics.times(space, rows.to_matrix(layers_below))
