"""The skeleton of a document that is a tree of nodes, while one of its clips plays."""

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..curves.arrays import Frames, Matrices, Numbers, Quats, Vectors
from ..curves.keys import CannotEdit
from ..language.messages import Message
from ..quatcore import rows
from ..skeleton import kinematics
from ..skeleton.owner import Owner, Place
from ..skeleton.placement import Placement, placed
from ..skeleton.skeleton import Skeleton, Span
from ..tools.base.clip import moves
from ..tools.base.track import TrackData, TrackName
from .node_tree import NodeTree

_MOST_SAMPLES = 2000  # of a clip, to find how far its nodes move and grow


class NodeOwner(NamedTuple):
    node: int
    place: Place

    def __hash__(self) -> int:
        return self.node

    @property
    def name(self) -> str:
        return self.place.name

    @property
    def bone(self) -> str:
        return self.place.bone


class LocalPose(NamedTuple):
    """A node in its parent's space. A part that never changes may have a single column."""

    location: Vectors
    quats: Quats
    scale: Vectors


class Player(Protocol):
    """What a skeleton asks of its clip."""

    name: str

    @property
    def span(self) -> Span: ...

    def pose(self, node: int, frames: Frames) -> LocalPose: ...

    def transform(self, node: int, frames: Frames) -> Matrices: ...

    def tracks_of(self, nodes: Container[int]) -> Iterator[TrackName]: ...

    def read(self, track: Any) -> TrackData: ...


class NodeSkeleton(Skeleton):
    """A node follows its parent, and nothing else. Things stand as on the clip's first frame."""

    def __init__(self, tree: NodeTree, clip: Player, fps: float) -> None:
        self._tree, self._clip, self.fps = tree, clip, fps
        self._owners = [
            NodeOwner(i, Place(node.object, clip.name, node.bone))
            for i, node in enumerate(tree.nodes)
        ]

    @property
    def _start(self) -> Frames:
        return np.array(self._clip.span[:1], float)

    def owner(self, node: int) -> NodeOwner:
        return self._owners[node]

    def find(self, name: str, bone: str = "") -> NodeOwner | None:
        node = self._tree.by_name.get((name, bone))
        return None if node is None else self.owner(node)

    def objects(self) -> list[NodeOwner]:
        return [self.owner(node) for (_, bone), node in self._tree.by_name.items() if not bone]

    def object_of(self, owner: NodeOwner) -> NodeOwner:
        return self.owner(self._tree.by_name[owner.place.object, ""])

    def rests(self, rig: NodeOwner) -> dict[Owner, Matrices]:
        bones = self._tree.rigs.get(rig.name, ())
        return {self.owner(bone): self._tree.rests[bone] for bone in bones}

    def box(self, obj: NodeOwner) -> Vectors:
        if obj.name in self._tree.rigs:
            return self._tree.rig_boxes[obj.name]
        return np.sort(self.own_axes(obj).T @ self._tree.mesh_box(obj.node))

    def length(self, bone: NodeOwner) -> float:
        return self._tree.bones[bone.node].length

    def looks(self, owner: NodeOwner) -> str:
        return self._tree.nodes[owner.node].looks

    def own_axes(self, owner: NodeOwner) -> Matrices:
        return self._tree.own_axes(owner.node)

    def parent_of(self, owner: NodeOwner) -> NodeOwner | None:
        parent = self._tree.nodes[owner.node].parent
        return None if parent is None else self.owner(parent)

    def world(self, owners: Sequence[NodeOwner], frames: Frames | None) -> list[Matrices]:
        frames = self._start if frames is None else frames
        joints = self.joints([owner.node for owner in owners], frames)
        worlds = []
        for owner in owners:
            joint = joints[owner.node]
            axes = kinematics.times(joint[:, :3], self.own_axes(owner))
            worlds.append(_on_every_frame(kinematics.transform(axes, joint[:, 3]), frames))
        return worlds

    def placements(
        self, owners: Sequence[NodeOwner], frames: Frames | None
    ) -> dict[NodeOwner, Placement | None]:
        frames = self._start if frames is None else frames
        joints = self.joints([owner.node for owner in owners], frames)
        placements = {}
        for owner in owners:
            parts = joints[owner.node], *self._clip.pose(owner.node, frames)
            world, location, quats, scale = (_on_every_frame(each, frames) for each in parts)
            placements[owner] = placed(world, location, quats, scale, self.own_axes(owner))
        return placements

    def require_playable(self, owner: NodeOwner) -> None:
        for track in self._clip.tracks_of(set(self._tree.lineage(owner.node))):
            try:
                if not (reading := self._clip.read(track)).is_idle():
                    len(reading.keys)
            except CannotEdit as cause:
                unplayable = Message(
                    "unplayable",
                    'the {channel} of "{name}" cannot be played: {cause}',
                    channel=track.place.channel,
                    name=track.place.name,
                    cause=cause,
                )
                raise CannotEdit(unplayable) from None

    def parent_axes(self, owner: NodeOwner) -> Matrices:
        parent = self._tree.nodes[owner.node].parent
        axes = self.joints([parent], self._start)[parent][:, :3, 0]
        return np.nan_to_num(axes, posinf=0, neginf=0)

    def up_in(self, obj: NodeOwner) -> Vectors:
        return np.nan_to_num(self.world([obj], None)[0][2, :3, 0])

    def extremes(self, owner: NodeOwner) -> tuple[float, Vectors]:
        start, end = self._clip.span
        frames = np.linspace(start, end, int(min(end - start + 2, _MOST_SAMPLES)))
        location, _, scale = map(np.nan_to_num, self._clip.pose(owner.node, frames))
        largest = self.own_axes(owner).T ** 2 @ np.abs(scale).max(axis=1)
        return float(rows.norm(location).max()), largest

    def span(self, owners: Iterable[NodeOwner]) -> Span:
        return self._clip.span

    def is_animated(self, obj: NodeOwner) -> bool:
        nodes = {self.object_of(obj).node, *self._tree.rigs.get(obj.place.object, ())}
        with suppress(CannotEdit):
            return any(moves(self._clip.read(track)) for track in self._clip.tracks_of(nodes))
        return False

    def joints(self, nodes: Iterable[int | None], frames: Frames) -> dict[int | None, Matrices]:
        return self._tree.placed(nodes, lambda node: self._clip.transform(node, frames))


def _on_every_frame(array: Numbers, frames: Frames) -> Numbers:
    is_whole = array.shape[-1] == len(frames)
    return array if is_whole else np.broadcast_to(array, (*array.shape[:-1], len(frames)))
