"""The path of a bone's tip through the world. It reads curves, and never steps the scene."""

from collections.abc import Iterator, Sequence
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Frames
from ..curves.keys import CannotEdit
from ..documents.blend import timeline
from ..documents.blend.actions import clip_of
from ..documents.blend.buffers import KeyframeBuffers
from ..documents.blend.fcurves.read import CurveTrack
from ..documents.blend.fcurves.read_cache import ReadCache
from ..documents.blend.owner import BlendOwner
from ..documents.blend.pose.from_keys import KeyedPoses
from ..documents.blend.pose.hierarchy import parent_of
from ..documents.blend.tracks import Track
from ..skeleton import kinematics
from .arc_geometry import Arc, alarming_spans, steps_within

_SAMPLES = 800  # about so many make a path, which is worked out anew at each step of a drag
_MOST_PER_FRAME = 8


class WorldPath(NamedTuple):
    arc: Arc  # in the world
    key_frames: Frames  # of `arc.keys`, as the scene counts them


class _Keyed(NamedTuple):
    frames: Frames
    alarming: list[tuple[float, float]]


def world_paths(
    owners: Sequence[BlendOwner], start: float, end: float
) -> dict[BlendOwner, WorldPath]:
    """Between two frames, as far as there are keys, for the bones that keys alone move.

    A path has its bone's keys, or else those of the nearest parent that has any. It is alarming
    wherever the bone or a parent flips or jumps.
    """
    reads = ReadCache()
    chains = {owner: list(_with_parents(owner)) for owner in owners}
    keyed = {link: _keyed(link, reads) for link in set().union(*chains.values())}
    all_keys = np.concatenate([[], *(each.frames for each in keyed.values())])
    if not len(all_keys):
        return {}
    first, last = np.clip([start, end], all_keys.min(), all_keys.max())
    per_frame = int(np.clip(_SAMPLES / max(last - first, 1), 1, _MOST_PER_FRAME))
    even = np.arange(floor(first) * per_frame, ceil(last) * per_frame + 1) / per_frame
    at = np.unique(np.clip(np.append(even, all_keys), first, last))

    skeleton, paths = KeyedPoses(at), {}
    for owner, chain in chains.items():
        keys = next((keyed[link].frames for link in chain if len(keyed[link].frames)), None)
        if keys is None or (world := skeleton.world(owner)) is None:
            continue
        tip = kinematics.along_y(world, owner.data.bone.length)
        alarming = steps_within(at, [span for link in chain for span in keyed[link].alarming])
        is_key = np.isin(at, keys)
        arc = Arc(tip, alarming, tip[:, at % 1 == 0], tip[:, is_key])
        paths[owner] = WorldPath(arc, at[is_key] * timeline.stretch())
    return paths


def _with_parents(owner: BlendOwner | None) -> Iterator[BlendOwner]:
    while owner is not None:
        yield owner
        owner = parent_of(owner)


def _keyed(owner: BlendOwner, reads: ReadCache) -> _Keyed:
    clip = clip_of(owner.object.animation_data)
    if not clip:
        return _Keyed(np.empty(0), [])
    names = "location", owner.mode.property_name, "scale"
    curves = [c for name in names for c in reads.curves(clip).get(owner.path(name), {}).values()]
    frames = KeyframeBuffers.read(curves).frames.astype(float) if curves else np.empty(0)
    try:
        alarming = alarming_spans(CurveTrack(Track(owner, clip), reads).keys)
    except CannotEdit:
        alarming = []
    return _Keyed(np.unique(frames[np.isfinite(frames)]), alarming)
