"""A document of plain arrays, for running the tools without Blender or a file."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..curves.arrays import Frames, Matrices
from ..curves.evaluate import play
from ..curves.keys import BEZIER, SCENE_TIME, Keys
from ..curves.rotation_modes import EVERY_KIND, QUATERNION, RotationMode
from ..curves.value_kind import LOCATION, SCALE
from ..quatcore import rows
from ..skeleton import kinematics
from ..skeleton.owner import ROTATION, Place
from ..skeleton.skeleton import Span
from ..tools.base.edit import Stored
from ..tools.base.solution import Solution
from ..tools.base.track import Timing
from .node_document import NodeClip, NodeDocument, NodeTrack
from .node_skeleton import LocalPose, NodeOwner
from .node_tree import Node

_RIG = "Rig"


@dataclass(frozen=True)
class MemoryTrack:
    place: Place
    exists: bool = True


class MemoryDocument(NodeDocument):
    """One clip, "Action", in a world with Z up. Its bones are those of the object "Rig".

    A joint's rest pose has the world's axes, as in a BVH, and its bone points at its children.
    Automatic handles stay where a tool leaves them.
    """

    to_z_up = np.eye(3)
    aims_bones = True

    def __init__(self, timing: Timing | None = None) -> None:
        super().__init__()
        self.timing = timing or Timing()
        self.fps = self.timing.fps
        self.nodes = [Node(_RIG, "", None, kinematics.IDENTITY)]
        self.clip = NodeClip(self, "Action", (), *self.timing.scene_range)
        self.clips = [self.clip]
        self.looping: set[MemoryTrack] = set()

    @property
    def keys(self) -> dict[MemoryTrack, Keys]:
        """Each track's, as they are now."""
        return self._committed | self._written

    @property
    def current_frame(self) -> float:
        return self.timing.frame

    def add_bone(
        self, name: str, parent: str = "", offset: ArrayLike = (0, 0, 0), end: ArrayLike = (0, 1, 0)
    ) -> NodeOwner:
        """A joint at `offset` from its parent's, with a bone that reaches `end` from there."""
        above = self.tree.by_name[_RIG, parent]
        return self._add_node(Node(_RIG, name, above, _moved(offset), np.array(end, float)))

    def add_object(self, name: str, location: ArrayLike = (0, 0, 0)) -> NodeOwner:
        return self._add_node(Node(name, "", None, _moved(location)))

    def add(
        self,
        name: str,
        frames: ArrayLike,
        values: ArrayLike,
        mode: str = "QUATERNION",
        interpolation: int = BEZIER,
        loops: bool = False,
    ) -> MemoryTrack:
        """Key the bone or object of this name with `values` (n, c), and flat handles.

        A new name makes a bone. `mode` is a rotation mode, or LOCATION or SCALE. The clip spans
        the keys of all tracks.
        """
        skeleton, kind = self.clip.skeleton, EVERY_KIND[mode]
        owner = skeleton.find(name) or skeleton.find(_RIG, name) or self.add_bone(name)
        by_curve = np.array(values, float).T
        keys = Keys.empty(kind, by_curve[:, 0], np.array(frames, float), SCENE_TIME)
        keys.keyed[:], keys.pinned[:], keys.interpolation[:] = True, True, interpolation
        keys.set_values(slice(None), by_curve)
        track = self.track_for(self.clip, owner.node, kind.channel)
        self.looping |= {track} if loops else set()
        return self.set_keys(track, keys)

    def set_keys(self, track: MemoryTrack, keys: Keys) -> MemoryTrack:
        self._committed[track] = keys.read_only()
        keyed = np.concatenate([each.frames for each in self.keys.values()])
        self.clip.start, self.clip.end = float(keyed.min()), float(keyed.max())
        return track

    def tracks_in(self, clip: NodeClip) -> list[MemoryTrack]:
        return list(self.keys)

    def track_for(self, clip: NodeClip, node: int, channel: str) -> MemoryTrack:
        return MemoryTrack(replace(clip.skeleton.owner(node).place, channel=channel))

    def pose(self, clip: NodeClip, node: int, frames: Frames) -> LocalPose:
        names = (self.track_for(clip, node, each) for each in ("location", ROTATION, "scale"))
        keys = (self.read(name).keys for name in names)
        return LocalPose(*(each.mode.to_points(play(each, frames)) for each in keys))

    def scene_range(self) -> Span:
        return self.timing.scene_range

    def read(self, track: MemoryTrack) -> "_Reading":
        keys = self._written.get(track, self._committed.get(track))
        return _Reading(self, track, self._at_rest(track.place) if keys is None else keys)

    def write(self, track: "_Reading", solution: Solution[Any]) -> Stored:
        if _are_equal(solution.keys, track.keys):
            self._written.pop(track.name, None)
            return Stored(None)
        stored = solution.keys.copy()
        stored.pinned[:], stored.respelled = True, frozenset()  # as a fresh reading has them
        self._written[track.name] = stored.read_only()
        return Stored(int(stored.keyed.sum()))

    def read_back(self, track: "_Reading") -> Keys:
        return self.read(track.name).keys

    def _add_node(self, node: Node) -> NodeOwner:
        self.nodes = [*self.nodes, node]
        vars(self).pop("tree", None)  # these two are worked out once, from the nodes
        vars(self.clip).pop("skeleton", None)
        return self.clip.skeleton.owner(len(self.nodes) - 1)

    def _at_rest(self, place: Place) -> Keys:
        offset = self.nodes[self.tree.node_at(place)].rest[:, 3, 0]
        kind, rest = {
            ROTATION: (QUATERNION, rows.IDENTITY[:, 0]),
            "location": (LOCATION, offset),
            "scale": (SCALE, np.ones(3)),
        }[place.channel]
        return Keys.empty(cast(RotationMode, kind), rest.copy(), np.empty(0), SCENE_TIME)


class _Reading(NodeTrack):
    def __init__(self, document: MemoryDocument, name: MemoryTrack, keys: Keys) -> None:
        super().__init__(document, name.place)
        self.name, self.mode, self._keys = name, keys.mode, keys
        self._timing, self._loops = document.timing, name in document.looping

    @property
    def timing(self) -> Timing:
        return self._timing

    @property
    def keys(self) -> Keys:
        return self._keys

    @property
    def loops(self) -> bool:
        return self._loops


def _moved(offset: ArrayLike) -> Matrices:
    return kinematics.transform(np.eye(3)[..., None], np.array(offset, float)[:, None])


def _are_equal(a: Keys, b: Keys) -> bool:
    parts = "frames", "values", "handles", "interpolation", "handle_type", "key_type", "keyed"
    return a.mode is b.mode and all(np.array_equal(getattr(a, p), getattr(b, p)) for p in parts)
