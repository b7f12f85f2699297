"""The axes and sizes that Blender would give a file's nodes.

Flags and reports speak of Blender's bones, in a world with Z up, whichever way a file is edited.
A file has only joints, so this follows what Blender's importers make of those.
"""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..curves.arrays import Matrices, Vectors
from ..quatcore import rows
from ..skeleton import kinematics
from ..skeleton.sizes import far_end

if TYPE_CHECKING:
    from .file_document import FileDocument

Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # takes a file's world into Blender's

_Y = rows.AXES["Y"]
_SHORTEST_SKINNED = 0.004  # a nearer child says nothing of a glTF bone's length
_SHORTEST_AIMED = 0.001  # a BVH bone that is no longer than this becomes a stub, which points up
_STUB = 0.1
_STRAIGHT_DOWN = 2.5e-4  # radians: this near to it, Blender gives a bone the roll of one that is


class Bone(NamedTuple):
    axes: Matrices  # (3, 3), in the joint's own space. Y runs from its head to its tip
    length: float


class Shapes:
    def __init__(self, document: "FileDocument") -> None:
        self._document, self._nodes = document, document.nodes
        self._skeleton = document.skeleton

    def own_axes(self, node: int) -> Matrices:
        """(3, 3): its X, Y and Z as Blender shows them, in its own space."""
        if self._nodes[node].bone:
            return self._bones[node].axes
        return np.eye(3) if self._nodes[node].looks else Z_UP.T

    def rest_axes(self, node: int) -> Matrices:
        """(3, 3): the axes that Blender measures its rotation from, in its parent's space."""
        if self._nodes[node].bone:
            return self._document.bind_pose(node)[:, :3, 0] @ self.own_axes(node)
        parent = self._nodes[node].parent
        return Z_UP.T if parent is None else self.own_axes(parent)

    def tip(self, node: int) -> Vectors:
        """Its far end (3, 1), in its own space: a bone's tail, or across an object's box."""
        if self._nodes[node].bone:
            return self._bones[node].axes @ _Y * self._bones[node].length
        return far_end(self._document.box(node))

    def in_armature(self, bone: int) -> Matrices:
        """(3, 4, 1): a joint in its bind pose, in the space of its object."""
        return self._bound[bone]

    def rig_size(self, name: str) -> float:
        """The longest side of the box round an object's bones at rest; 0 if it has none."""
        return self._rig_sizes.get(name, 0.0)

    @cached_property
    def _parents_first(self) -> list[int]:
        """All bones."""
        roots = (i for i, node in enumerate(self._nodes) if node.parent is None)
        return [i for root in roots for i in self._skeleton.subtree(root) if self._nodes[i].bone]

    @cached_property
    def _bound(self) -> dict[int, Matrices]:
        bound: dict[int, Matrices] = {}
        for bone in self._parents_first:
            parent = self._nodes[bone].parent
            above = (
                kinematics.IDENTITY if parent is None else bound.get(parent, kinematics.IDENTITY)
            )
            bound[bone] = kinematics.compose(above, self._document.bind_pose(bone))
        return bound

    @cached_property
    def _rig_sizes(self) -> dict[str, float]:
        sizes = {}
        for name, bones in self._skeleton.rigs.items():
            heads = np.hstack([self._bound[bone][:, 3] for bone in bones])
            reaches = np.hstack([self._bound[bone][:, :3, 0] @ self.tip(bone) for bone in bones])
            sizes[name] = float(np.ptp(np.hstack([heads, heads + reaches]), axis=1).max())
        return sizes

    @cached_property
    def _bones(self) -> dict[int, Bone]:
        bones: dict[int, Bone] = {}
        for bone in self._parents_first:
            children = (each for each in self._skeleton.children[bone] if self._nodes[each].bone)
            heads = [self._document.bind_pose(child)[:, 3, 0] for child in children]
            if self._document.aims_bones:
                bones[bone] = _aimed(self._nodes[bone].end, heads)
                continue
            parent = self._nodes[bone].parent
            if lengths := _telling_lengths(heads):
                length = min(lengths)
            elif parent in bones:
                length = bones[parent].length
            else:
                length = max(_telling_lengths([self._document.bind_pose(bone)[:, 3, 0]]), default=1)
            bones[bone] = Bone(np.eye(3), length)
        return bones


def _telling_lengths(offsets: list[Vectors]) -> list[float]:
    lengths = (float(np.linalg.norm(offset)) for offset in offsets)
    return [length for length in lengths if length > _SHORTEST_SKINNED]


def _aimed(end: Vectors | None, heads: list[Vectors]) -> Bone:
    """A bone that points at its end, or else at the middle of its children, and has no roll."""
    if end is None:
        end = np.mean(heads, axis=0) if heads else np.zeros(3)
    tail = np.reshape(end, (3, 1))
    if np.linalg.norm(tail) <= _SHORTEST_AIMED:
        tail = tail + _STUB * _Y
    length = float(np.linalg.norm(tail))
    if tail[1, 0] < 0 and np.hypot(tail[0, 0], tail[2, 0]) < _STRAIGHT_DOWN * length:
        return Bone(np.diag([-1.0, -1.0, 1.0]), length)  # half a turn about Z
    return Bone(rows.to_matrix(rows.from_to(_Y, tail / length))[..., 0], length)


def unscaled(pose: Matrices) -> Matrices:
    """A transform (3, 4, 1) as a bone can have it at rest: a turn and a move, and no mirror."""
    axes = rows.normalize(pose[:, :3])
    if not np.isfinite(axes).all() or not (handedness := np.sign(np.linalg.det(axes[..., 0]))):
        return kinematics.transform(np.eye(3)[..., None], pose[:, 3])
    turn = rows.normalize(rows.from_matrix(axes * handedness))
    return kinematics.transform(rows.to_matrix(turn), pose[:, 3])
