"""Plays the scene's takes one at a time, as a file holds them, and notes where everything goes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...curves.arrays import Frames, Matrices
from ...documents.blend import timeline
from ...documents.blend.actions import clips_in, playing
from ...documents.blend.buffers import KeyframeBuffers
from ...documents.blend.journal import Journal
from ...documents.blend.owner import ROTATIONS, BlendOwner, bones_of, split_path
from ...documents.blend.pose.hierarchy import parent_of
from ...documents.blend.pose.skeleton import BlendSkeleton
from ...documents.blend.pose.unkeyed import PoseKeeper, unchanged
from ...skeleton.owner import CHANNEL_NAMES, ROTATION, Place
from ..as_written import KeyCounts, Span
from ..motion import Motion, Part, frames_to_compare
from .export import RestTransforms, leave_rest_position
from .takes import Take, Takes, all_clips

_CHANNELS = {"location": "location", "scale": "scale", **dict.fromkeys(ROTATIONS, ROTATION)}


class Recording(NamedTuple):
    parts: list[Part]
    frames: Frames
    worlds: list[Matrices]

    def motion(self) -> Motion:
        return Motion.of(*self)


class Recorder:
    """Nothing of the scene is changed afterwards: not even a pose that is not keyed."""

    def __init__(self, takes: Takes, rest: RestTransforms, between_frames: bool) -> None:
        self._rest, self._between_frames = rest, between_frames
        self._animated: dict[Any, set[str]] = defaultdict(set)  # data paths, in any take
        for obj, clip in all_clips(takes):
            self._animated[obj].update(clip.by_path())

    def frames_of(self, take: Take, span: Span) -> Frames:
        keyed = [KeyframeBuffers.read(clip.curves()).frames for clip in take.values()]
        return frames_to_compare(*span, np.concatenate(keyed), self._between_frames)

    def take(self, take: Take, frames: Frames, others: Iterable[Any] = ()) -> Recording:
        """Record a take's objects, `others`, and their bones. What other takes move is at rest."""
        with _poses_kept(), self._playing_alone(take):
            return _record([*take, *others], take, frames)

    def shot(self, objects: Iterable[Any]) -> Recording:
        """The scene as it stands, NLA and all."""
        frames = frames_to_compare(*timeline.played_range(), np.empty(0), self._between_frames)
        with _poses_kept():
            return _record(objects, {}, frames)

    @contextmanager
    def _playing_alone(self, take: Take) -> Iterator[None]:
        with ExitStack() as stack:
            for obj, paths in self._animated.items():
                stack.enter_context(unchanged(obj, paths))
                stack.enter_context(playing(obj, take.get(obj)))
                keyed = take[obj].by_path() if obj in take else {}
                for path in paths - keyed.keys():
                    self._put_at_rest(obj, path)
            leave_rest_position(take, stack.enter_context(Journal(temporary=True)))
            yield

    def _put_at_rest(self, obj: Any, path: str) -> None:
        bone, name = split_path(path)
        owner = BlendOwner(obj, bone)
        if name not in _CHANNELS or not owner.exists:
            return
        if bone:
            setattr(owner.data, name, owner.data.bl_rna.properties[name].default_array)
        elif obj.name in self._rest:
            setattr(obj, name, self._rest[obj.name][name])


def stored_keys() -> KeyCounts:
    """The keys of all the scene's actions."""
    counts = dict.fromkeys(CHANNEL_NAMES, 0)
    for clip in (clip for action in bpy.data.actions for clip in clips_in(action)):
        for path, curves in clip.by_path().items():
            if channel := _CHANNELS.get(split_path(path)[1]):
                frames = KeyframeBuffers.read(list(curves.values())).frames
                counts[channel] += len(np.unique(frames))
    return counts


@contextmanager
def _poses_kept() -> Iterator[None]:
    keeper = PoseKeeper()
    keeper.watch(bpy.data.objects)
    yield
    keeper.restore()


def _record(objects: Iterable[Any], take: Take, frames: Frames) -> Recording:
    owners = [
        BlendOwner(obj, bone)
        for obj in dict.fromkeys(objects)
        for bone in ("", *bones_of(obj).keys())
    ]
    if not owners or not len(frames):
        return Recording([], frames, [])
    played = BlendSkeleton(PoseKeeper()).world(owners, frames)
    worlds = [world.astype(np.float32) for world in played]
    return Recording(_parts(owners, take), frames, worlds)


def _parts(owners: Sequence[BlendOwner], take: Take) -> list[Part]:
    """An object's tip is its origin."""
    index: dict[BlendOwner | None, int] = {owner: i for i, owner in enumerate(owners)}
    parts = []
    for owner in owners:
        action = take[owner.object].action.name if owner.object in take else ""
        length = owner.data.bone.length if owner.bone else 0.0
        place = Place(owner.object.name, action, owner.bone)
        parts.append(Part(place, index.get(parent_of(owner)), np.array([0, length, 0])))
    return parts
