"""A document that is a tree of nodes with clips: a glTF, a BVH, an FBX, or arrays in memory."""

from abc import abstractmethod
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..curves.arrays import Frames, Matrices, Quats, Vectors
from ..curves.keys import SCENE_TIME, CannotEdit
from ..quatcore import rows
from ..skeleton import kinematics
from ..skeleton.owner import ROTATION, Place
from ..skeleton.skeleton import Span, covers
from ..skeleton.travel import Travel
from ..tools.baking.tool import Baked, BakingTool
from ..tools.base.clip import Clip, LoopWriter, moves
from ..tools.base.edit import Document, Edit
from ..tools.base.track import Timing, TrackData, TrackName
from .node_bake import NodeShot
from .node_skeleton import LocalPose, NodeOwner, NodeSkeleton
from .node_tree import Z_UP, Node, NodeTree, unscaled


class NodeDocument(Document):
    """A document with values in its own spaces. Edits are kept apart from what was read."""

    nodes: Sequence[Node]
    clips: Sequence["NodeClip"]
    fps: float
    to_z_up = Z_UP
    unit = 1.0  # the length of its own unit in Blender
    keys_every_frame = False  # so that no key can be saved, and none can lie outside its clip
    aims_bones = False  # whether Blender points each bone at its children, or along its joint's Y

    def __init__(self) -> None:
        # New keys by track, in the form that the document stores.
        self._committed: dict[Any, Any] = {}
        self._written: dict[Any, Any] = {}

    @abstractmethod
    def tracks_in(self, clip: "NodeClip") -> Sequence[TrackName]:
        """A clip's rotations, locations and scales."""

    @abstractmethod
    def track_for(self, clip: "NodeClip", node: int, channel: str) -> TrackName:
        """A node's track, even if it has no keys yet. Raises CannotEdit if it can have none."""

    @abstractmethod
    def pose(self, clip: "NodeClip", node: int, frames: Frames) -> LocalPose:
        """A node as the document would play it, if it were saved now."""

    def transform(self, clip: "NodeClip", node: int, frames: Frames) -> Matrices:
        """(3, 4, n), or with n = 1 if it is still: all of that pose, in its parent's space."""
        return kinematics.from_parts(*self.pose(clip, node, frames))

    def bind_pose(self, node: int) -> Matrices:
        """(3, 4, 1), without scale: a joint in its parent's space, where Blender has it at rest."""
        stated = self._bind_poses.get(node)
        return unscaled(self.nodes[node].rest) if stated is None else stated

    @cached_property
    def _bind_poses(self) -> dict[int, Matrices]:
        """The poses that a file states for its joints."""
        return {}

    def mesh_box(self, node: int) -> Vectors:
        """(3, 2): the lowest and highest corner of a node's mesh. Without one, zeros."""
        return np.zeros((3, 2))

    @cached_property
    def tree(self) -> NodeTree:
        return NodeTree(
            self.nodes, self.bind_pose, self.mesh_box, self.aims_bones, self.to_z_up, self.unit
        )

    def every_track(self) -> list[TrackName]:
        return [track for clip in self.clips for track in self.tracks_in(clip)]

    def tracks(self) -> list[TrackName]:
        return [track for track in self.every_track() if track.place.channel == ROTATION]

    def unrotated(self) -> list[TrackName]:
        """The locations and scales of nodes whose rotation has no track in the same clip."""
        rotated = set(map(_whose, self.tracks()))
        return [track for track in self.every_track() if _whose(track) not in rotated]

    def whole_pose(self, tracks: Sequence[TrackName]) -> list[TrackName]:
        owners = set(map(_whose, tracks))
        others = (t for t in self.every_track() if t.place.channel != ROTATION)
        return list(dict.fromkeys([*tracks, *(t for t in others if _whose(t) in owners)]))

    def take_back(self) -> None:
        self._written.clear()

    def commit(self) -> None:
        self._committed.update(self._written)
        self._written.clear()

    def scene_range(self) -> Span:
        """The frames that all of its clips span."""
        return min(clip.start for clip in self.clips), max(clip.end for clip in self.clips)

    def clip_at(self, place: Place) -> "NodeClip":
        return self._clips_by_name[place.action]

    def clip_of(self, tracks: Sequence[TrackData]) -> "NodeClip":
        return self.clip_at(tracks[0].place)

    def shot_of(self, edit: Edit, owner: NodeOwner) -> NodeShot:
        return self.clip_at(owner.place).shot(edit)

    def bake(
        self, edit: Edit, tool: BakingTool[Any, Any], owners: Sequence[NodeOwner], options: Any
    ) -> Baked:
        """Each owner is one of some clip's skeleton. The first clip is the one to describe."""
        first, *others = dict.fromkeys(self.clip_at(owner.place) for owner in owners)
        baked = [
            tool.bake_shot(
                clip.shot(edit), [o for o in owners if o.place.action == clip.name], options
            )
            for clip in (first, *others)
        ]
        changed = {change.action for change in edit.report.changes}
        return baked[0]._replace(other_clips=[clip.name for clip in others if clip.name in changed])

    @cached_property
    def _clips_by_name(self) -> dict[str, "NodeClip"]:
        return {clip.name: clip for clip in self.clips}


@dataclass(eq=False)
class NodeClip(Clip):
    document: NodeDocument
    name: str  # in reports: that of the action that Blender's importer would make
    other_names: Sequence[str]  # which --action takes too
    start: float
    end: float
    cut_to: Span | None = None  # the frames to save, from the start of time. Till then none moves

    def is_chosen(self, actions: Sequence[str]) -> bool:
        """By these names from --action. Without any, every clip is."""
        return not actions or not {self.name, *self.other_names}.isdisjoint(actions)

    @property
    def span(self) -> Span:
        return self.start, self.end

    @cached_property
    def skeleton(self) -> NodeSkeleton:
        return NodeSkeleton(self.document.tree, self, self.document.fps)

    def tracks(self) -> Iterator[TrackData]:
        for name in self.document.tracks_in(self):
            with suppress(CannotEdit):
                yield self.read(name)

    def track_of(self, owner: NodeOwner, channel: str) -> TrackData:
        return self.read(self.document.track_for(self, owner.node, channel))

    def as_loop(self, span: Span) -> LoopWriter:
        return _OneRepeat(self, span)

    def shot(self, edit: Edit) -> NodeShot:
        document = self.document

        return NodeShot(
            edit, self.skeleton, self.track_of, document.scene_range(), document.keys_every_frame
        )

    def pose(self, node: int, frames: Frames) -> LocalPose:
        return self.document.pose(self, node, frames)

    def transform(self, node: int, frames: Frames) -> Matrices:
        return self.document.transform(self, node, frames)

    def tracks_of(self, nodes: Container[int]) -> Iterator[TrackName]:
        node_at = self.document.tree.node_at
        return (track for track in self.document.tracks_in(self) if node_at(track.place) in nodes)

    def read(self, track: TrackName) -> TrackData:
        return self.document.read(track)


class _OneRepeat(LoopWriter):
    """A file holds no Cycles, so its clip becomes one repeat of the loop."""

    def __init__(self, clip: NodeClip, span: Span) -> None:
        self._clip, self._span, self.name = clip, span, clip.name
        self.is_cut = not covers(span, clip.span)

    def finish(self, looped: Sequence[TrackData], travels: Mapping[str, Travel]) -> int:
        clip = self._clip
        if self.is_cut or clip.document.lead_in(clip.name):
            clip.cut_to = self._span
        closed = {track.place for track in looped}
        others = (name for name in clip.document.tracks_in(clip) if name.place not in closed)
        return sum(moves(track) for track, _ in Edit("", clip.document).readable(list(others)))


class NodeTrack(TrackData):
    """What a track knows from the node that it moves."""

    clock = SCENE_TIME

    def __init__(self, document: NodeDocument, place: Place) -> None:
        self._document, self._place = document, place

    @property
    def place(self) -> Place:
        return self._place

    @property
    def owner(self) -> NodeOwner:
        return self.skeleton.owner(self._document.tree.node_at(self.place))

    @property
    def skeleton(self) -> NodeSkeleton:
        return self._document.clip_at(self.place).skeleton

    @property
    def timing(self) -> Timing:
        """The timing of a new scene, whose range Blender's importers leave as it is."""
        return Timing(self._document.fps)

    @property
    def clip_range(self) -> Span:
        return self._document.clip_at(self.place).span

    @property
    def is_sampled(self) -> bool:
        return self._document.keys_every_frame

    def rest_rotation(self) -> Quats:
        if not self.place.bone:
            return rows.IDENTITY
        return rows.from_matrix(self._document.bind_pose(self.owner.node)[:, :3])

    def shown_axes(self, at_rest: bool) -> Matrices:
        tree, node = self._document.tree, self.owner.node
        return tree.rest_axes(node) if at_rest else tree.own_axes(node)


def _whose(track: TrackName) -> tuple[str, str, str]:
    place = track.place
    return place.object, place.action, place.bone
