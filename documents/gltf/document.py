"""A .gltf or .glb as a document: a clip for each animation, and a track for each channel."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from operator import is_
from pathlib import Path
from typing import Any

import numpy as np

from ...curves.arrays import Frames, Matrices, Scalars, Vectors
from ...curves.keys import CannotEdit
from ...skeleton import kinematics
from ...skeleton.owner import CHANNEL_NAMES, ROTATION, Place
from ...tools.base.shared_options import FRAME_LIMIT
from ..node_document import NodeClip
from ..node_skeleton import LocalPose
from ..node_tree import Node
from ..stored_track import StoringDocument
from ..unique_names import UniqueNames
from .container import GltfFile, Sampler, Undecodable
from .fields import children, name_of
from .frame_rate import rate_of, to_frames
from .node_names import named_nodes
from .node_parts import KINDS, as_fields, rest_values
from .read_keys import CUBIC
from .samplers import Channel
from .shapes import bind_poses, mesh_box
from .track import Address, Decoded, GltfTrack, SamplerTrack
from .write_keys import trimmed


def open_document(path: Path) -> "GltfDocument":
    return GltfDocument(GltfFile.read(path))


class GltfDocument(StoringDocument):
    """A glTF. Nodes have the file's indices, and those that Blender's importer adds come last."""

    def __init__(self, file: GltfFile) -> None:
        super().__init__()
        self._file = file
        self.warnings = []
        self._decoded: dict[GltfTrack, Decoded] = {}
        self._last_posed: dict[int, tuple[LocalPose, Matrices]] = {}  # by node
        sources, animations = children(file.json, "nodes"), children(file.json, "animations")
        self._node_count = len(sources)
        self._targets = [  # a node and a path, for each channel of each animation
            [file.target(number, channel) for channel in range(len(children(each, "channels")))]
            for number, each in enumerate(animations)
        ]
        tree = named_nodes(file.json, {node for each in self._targets for node, _ in each})
        self._rests = [rest_values({} if n.index is None else sources[n.index]) for n in tree]
        self._rest_poses = [
            LocalPose(*(kind.to_points(rest[path][:, None]) for path, kind in KINDS.items()))
            for rest in self._rests
        ]
        numbers = {node: number for number, node in enumerate(tree)}
        self.nodes = [
            Node(
                node.object,
                node.bone,
                numbers[node.parent] if node.parent else None,
                kinematics.from_parts(*rest),
                looks=node.looks,
            )
            for node, rest in zip(tree, self._rest_poses, strict=True)
        ]
        self._key_counts: dict[GltfTrack, int] = {}  # in the file as it was read

        given_names, unique = [name_of(animation) for animation in animations], UniqueNames()
        self._animations = {
            unique.claim(given or f"Anim_{number}"): number
            for number, given in enumerate(given_names)
        }
        # For each animation. Those that `track_for` makes up are in it too.
        self._tracks = [self._find_tracks(clip) for clip in self._animations]
        times = [self._key_times(tracks.values()) for tracks in self._tracks]
        self.fps = rate_of(times)
        self.clips = list(map(self._clip, self._animations, given_names, times))

    def _find_tracks(self, clip: str) -> dict[Address, GltfTrack]:
        animation = self._animations[clip]
        found: dict[Address, GltfTrack] = {}
        for channel, (node, path) in enumerate(self._targets[animation]):
            if node is None or node >= self._node_count or path not in KINDS:
                continue
            track = self._track(clip, Address(animation, node, path), channel)
            if found.setdefault(track.address, track) is not track:
                self.warnings.append(
                    f'"{clip}" animates the {track.place.channel} of "{track.place.name}" more '
                    "than once, and only the first is read"
                )
        return found

    def _track(self, clip: str, address: Address, channel: int | None) -> GltfTrack:
        owner = self.nodes[address.node]
        place = Place(owner.object, clip, owner.bone, channel=KINDS[address.path].channel)
        return GltfTrack(place, address, channel)

    def _key_times(self, tracks: Iterable[GltfTrack]) -> Scalars:
        """In order, and once each. It counts each track's on the way."""
        distinct = {}  # many channels share their times
        for track in tracks:
            assert track.channel is not None
            try:
                times = self._file.times(track.address.animation, track.channel)
            except Undecodable:  # which is named if the track is read
                continue
            distinct[id(times)] = times
            self._key_counts[track] = len(times)
        return np.unique(np.concatenate([np.empty(0), *distinct.values()]))

    def _clip(self, name: str, given_name: str, seconds: Scalars) -> NodeClip:
        # Before Blender 4.4, an animation became an action for each of its objects.
        tracks = self._tracks[self._animations[name]].values()
        by_object = (f"{name}_{obj}" for obj in dict.fromkeys(t.place.object for t in tracks))
        names = given_name, *by_object  # the first differs from `name` if it is taken or too long
        other_names = [other for other in names if other and other not in self._animations]
        frames = to_frames(seconds, self.fps)
        frames = frames[np.abs(frames) <= FRAME_LIMIT]  # a track with any other is refused
        ends = frames[[0, -1]].tolist() if len(frames) else [0.0, 0.0]
        return NodeClip(self, name, other_names, *ends)

    def tracks_in(self, clip: NodeClip) -> Sequence[GltfTrack]:
        return list(filter(self._has_keys, self._tracks[self._animations[clip.name]].values()))

    def has_node(self, node: int) -> bool:
        return node < self._node_count

    def track_for(self, clip: NodeClip, node: int, channel: str) -> GltfTrack:
        self._require_node(node)
        path = next(path for path, kind in KINDS.items() if kind.channel == channel)
        address = Address(self._animations[clip.name], node, path)
        unkeyed = self._track(clip.name, address, None)
        return self._tracks[address.animation].setdefault(address, unkeyed)

    def _has_keys(self, track: GltfTrack) -> bool:
        return track.channel is not None or track in self._written or track in self._committed

    def read(self, track: GltfTrack) -> SamplerTrack:
        return SamplerTrack(self, track, self._stored(track))

    def _as_read(self, track: GltfTrack) -> Decoded:
        if track not in self._decoded:
            (animation, node, path), channel = track.address, track.channel
            try:
                sampler = None if channel is None else self._file.sampler(animation, channel)
            except Undecodable as cause:
                raise CannotEdit(str(cause)) from None
            self._decoded[track] = Decoded(sampler, KINDS[path], self._rests[node][path], self.fps)
        return self._decoded[track]

    def lead_in(self, clip: str) -> float:
        return self.clips[self._animations[clip]].start

    def keyframes_in_a_key(self, channel: str) -> int:
        return 4 if channel == ROTATION else 3

    def spare_bytes(self, makes_linear: bool) -> list[Place]:
        new, kept = _by_channel(self._written), _by_channel(self._committed)
        for channel in list(new) if makes_linear else ():
            if self._file.sampler(*channel).interpolation == CUBIC:
                kept[channel] = new.pop(channel)
        wasteful = set(self._file.wasteful(new, kept))
        left = [t for t in self._written if (t.address.animation, t.channel) in wasteful]
        for track in left:
            del self._written[track]
        return [track.place for track in left]

    def pose(self, clip: NodeClip, node: int, frames: Frames) -> LocalPose:
        animation = self._animations[clip.name]
        parts = []
        for path, rest in zip(KINDS, self._rest_poses[node], strict=True):
            track = self._tracks[animation].get(Address(animation, node, path))
            points = self._points(track, frames) if track and self._has_keys(track) else None
            parts.append(rest if points is None else points)
        return LocalPose(*parts)

    @cached_property
    def _bind_poses(self) -> dict[int, Matrices]:
        return bind_poses(self._file.json, self.nodes, self._file.accessor)

    def transform(self, clip: NodeClip, node: int, frames: Frames) -> Matrices:
        pose, last = self.pose(clip, node, frames), self._last_posed.get(node)
        if not (last and all(map(is_, pose, last[0]))):  # what has not changed is the very array
            self._last_posed[node] = last = pose, kinematics.from_parts(*pose)
        return last[1]

    def mesh_box(self, node: int) -> Vectors:
        return mesh_box(self._file.json, node)

    def stored_keys(self) -> dict[str, int]:
        edited = self._committed | self._written
        by_track = self._key_counts | {track: each.key_count for track, each in edited.items()}
        for clip in self.clips:
            for track in self.tracks_in(clip) if clip.cut_to else ():
                with suppress(CannotEdit):  # then `save` fails, and says why
                    if whole := self._stored(track).sampler:
                        by_track[track] = len(self._cut(clip, track.address.path, whole).times)
        counts = dict.fromkeys(CHANNEL_NAMES, 0)
        for track, keys in by_track.items():
            counts[track.place.channel] += keys
        return counts

    def save(self, path: Path, destination: Path | None = None) -> None:
        replaced = []  # animations and channels
        try:
            for animation, channel, sampler in self._samplers_to_save():
                self._file.replace(animation, channel, sampler)
                replaced.append((animation, channel))
            self.warnings += self._file.write(path, destination)
        finally:  # so that the file goes on giving its own samplers, whose frames have not moved
            for animation, channel in replaced:
                self._file.replace(animation, channel, None)

    def _samplers_to_save(self) -> Iterator[tuple[int, int, Sampler]]:
        """With their animations and channels. Each must be in the file before the next is made."""
        added: list[tuple[int, int, str]] = []
        for track, stored in self._committed.items():
            (animation, node, path), channel, sampler = track.address, track.channel, stored.sampler
            if channel is None:
                rest = as_fields(self._rests[node])
                channel = self._file.add(animation, node, path, sampler, rest)
                added.append((animation, channel, path))
            yield animation, channel, sampler
        for name in (clip.name for clip in self.clips if clip.cut_to):
            animation = self._animations[name]
            paths = {i: path for i, (_, path) in enumerate(self._targets[animation])}
            paths |= {channel: path for its, channel, path in added if its == animation}
            for channel, path in paths.items():
                try:
                    whole = self._file.sampler(animation, channel)
                    yield animation, channel, self._cut(self.clips[animation], path, whole)
                except (Undecodable, CannotEdit) as cause:
                    raise ValueError(
                        f'"{name}" cannot be cut, because of its channel {channel}: {cause}'
                    ) from None

    def _cut(self, clip: NodeClip, path: str, sampler: Sampler) -> Sampler:
        return trimmed(sampler, path, self.fps, clip.cut_to or clip.span)


def _by_channel(edits: dict[GltfTrack, Any]) -> dict[Channel, Sampler]:
    """The new samplers of the tracks that the file has a channel for."""
    return {
        (t.address.animation, t.channel): stored.sampler
        for t, stored in edits.items()
        if t.channel is not None
    }
