"""Sees that a bake into an active action leaves the NLA's other frames as they were.

New curves play wherever the action does, over any strips, and new keys may lengthen the action.
"""

from functools import partial
from math import ceil, floor
from typing import NamedTuple

import bpy
import numpy as np

from ....curves.arrays import Frames, Numbers, Values
from ....curves.value_kind import ValueKind
from ....language.messages import Message
from ....tools.base.advice import NEW_LAYER
from .. import active_layer, timeline
from ..actions import clip_of, live_strips
from ..fcurves.read import CurveTrack
from ..fcurves.read_cache import ReadCache
from ..nla import invert_stack
from ..owner import BlendOwner
from ..pose.playing import Probe, record
from ..tracks import Track

_FRAMES_COMPARED = 8  # of those that the action gains
_UNMOVED = 1e-4


class Underlay(NamedTuple):
    """What a rotation plays on a bake's frames and around them, where that has to be keyed."""

    frames: Frames
    values: Values


class OtherFrames:
    """The unbaked frames of one object whose NLA plays. Make it before anything is baked."""

    def __init__(self, obj: bpy.types.Object, frames: Frames, reads: ReadCache) -> None:
        self._object, self._frames, self._reads = obj, frames, reads
        self._clip = clip_of(obj.animation_data)
        self._start, self._end = active_layer.active_span(obj)
        gained = (
            np.arange(min(frames[0], self._end), max(frames[-1], self._start) + 1)
            if self._plays
            else frames[:0]
        )
        gained = gained[(gained < self._start) | (gained > self._end)]
        self._gained = gained[:: len(gained) // _FRAMES_COMPARED + 1].tolist()
        self._played = self._sampled()

    def underlay(self, owner: BlendOwner, kind: ValueKind | None) -> Underlay | None:
        """None if the owner's own keys, or the action's ends, see to its other frames."""
        if not (self._clip and self._plays):
            return None
        first, last = self._frames[[0, -1]]
        start = min(first, floor(min(self._end, first)) + 1)
        end = max(last, ceil(max(self._start, last)) - 1)
        channels = CurveTrack(Track(owner, self._clip, kind=kind), self._reads)
        replaces = active_layer.mix_of(self._object).blend_type == "REPLACE"
        if replaces and _actions_under_new_curves(channels):
            strips = live_strips(self._object.animation_data)
            shown = [
                *timeline.played_range(),
                *(f for s in strips for f in (s.frame_start, s.frame_end)),
            ]
            start = min(start, floor(max(min(shown), self._start)))
            end = max(end, ceil(min(max(shown), self._end)))
        if (start, end) == (first, last):
            return None
        frames = np.arange(start, end + 1.0)
        return Underlay(frames, invert_stack.played_values(owner, frames.tolist(), kind))

    def require_unmoved(self, baked_paths: set[str]) -> None:
        """Raise ValueError if the action's other curves now cover frames that they did not."""
        for path, values in self._sampled().items():
            if (
                path not in baked_paths
                and np.abs(values - self._played.get(path, values)).max() > _UNMOVED
            ):
                cause = Message(
                    "action_would_spread",
                    "Keys on these frames would make all of the active action play there",
                    "Use a new NLA layer",
                    advice=NEW_LAYER,
                )
                raise ValueError(cause)

    @property
    def _plays(self) -> bool:
        return self._start <= self._end

    def _sampled(self) -> dict[str, Numbers]:
        """What each property that the action animates plays, on frames that the bake adds to it."""
        if not (self._clip and self._gained):
            return {}
        obj = self._object
        paths = list(self._clip.by_path())
        probes = [Probe(obj, partial(_numbers_at, path=path)) for path in paths]
        return dict(zip(paths, record(probes, np.array(self._gained)), strict=True))


def _numbers_at(obj: bpy.types.Object, path: str) -> Numbers:
    """A curve may outlive what it animated, and an enum's value is its name."""
    try:
        return np.array(obj.path_resolve(path), float)
    except ValueError:
        return np.zeros(1)


def _actions_under_new_curves(channels: CurveTrack) -> list[str]:
    """The actions of the strips that animate a curve which these channels lack."""
    missing = {row for row, curve in enumerate(channels.curves) if curve is None}
    names = []
    for strip in live_strips(channels.track.object.animation_data):
        clip = clip_of(strip)
        if clip and missing & set(channels.reads.curves(clip).get(channels.path, ())):
            names.append(clip.action.name)
    return list(dict.fromkeys(names))
