"""A file's joints and objects, with the axes and sizes that Blender would give them.

Flags and reports speak of Blender's bones, in a world with Z up, whichever way a file is edited.
A file has only joints, so this follows what Blender's importers make of those.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Matrices, Vectors
from ..quatcore import rows
from ..skeleton import kinematics
from ..skeleton.owner import Place

Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # takes a file's world into Blender's
_Y = rows.AXES["Y"]
_SHORTEST_SKINNED = 0.004  # a nearer child says nothing of a glTF bone's length
_SHORTEST_AIMED = 0.001  # a BVH bone that is no longer than this becomes a stub, which points up
_STUB = 0.1
_STRAIGHT_DOWN = 2.5e-4  # radians: this near to it, Blender gives a bone the roll of one that is


class Node(NamedTuple):
    """A joint or an object. It has the names that Blender's importer would give it."""

    object: str
    bone: str  # empty for the object itself
    parent: int | None  # an index into `NodeTree.nodes`
    rest: Matrices  # (3, 4, 1): in its parent's space, where no clip moves it
    end: Vectors | None = None  # (3,): its tip in its own space, if the file says where that is
    looks: str = ""  # CAMERA or LIGHT, if it is one: those face along their -Z
    axes: Matrices | None = None  # an object's `own_axes`, unless they follow from the file's up


class Bone(NamedTuple):
    axes: Matrices  # (3, 3), in the joint's own space. Y runs from its head to its tip
    length: float


class NodeTree:
    """A node is its index in `nodes`."""

    def __init__(
        self,
        nodes: Sequence[Node],
        bind_pose: Callable[[int], Matrices],
        mesh_box: Callable[[int], Vectors],
        aims_bones: bool,
        to_z_up: Matrices,
        unit: float,
    ) -> None:
        """Blender points each bone at its children if it `aims_bones`, and else along its Y."""
        self.nodes, self.bind_pose, self.to_z_up = nodes, bind_pose, to_z_up
        self.mesh_box, self._aims_bones = cache(mesh_box), aims_bones
        self._to_blender = kinematics.transform(to_z_up[..., None] * unit, np.zeros((3, 1)))
        self.by_name = {(node.object, node.bone): i for i, node in enumerate(nodes)}
        self.children: list[list[int]] = [[] for _ in nodes]
        for i, node in enumerate(nodes):
            if node.parent is not None:
                self.children[node.parent].append(i)
        self.parents_first = [i for i, node in enumerate(nodes) if node.parent is None]
        self.rigs: dict[str, list[int]] = {}  # the bones of each object that has any
        for i in self.parents_first:
            self.parents_first += self.children[i]
            if nodes[i].bone:
                self.rigs.setdefault(nodes[i].object, []).append(i)

    def node_at(self, place: Place) -> int:
        return self.by_name[place.object, place.bone]

    def lineage(self, node: int | None) -> Iterator[int]:
        """A node, its parent, and so on."""
        while node is not None:
            yield node
            node = self.nodes[node].parent

    def placed(
        self, nodes: Iterable[int | None], local: Callable[[int], Matrices]
    ) -> dict[int | None, Matrices]:
        """These nodes and their ancestors in the world, with Z up and their joints' own axes."""
        worlds: dict[int | None, Matrices] = {None: self._to_blender}
        with np.errstate(invalid="ignore", over="ignore"):  # a key may be no number
            for wanted in nodes:
                waiting = takewhile(lambda node: node not in worlds, self.lineage(wanted))
                for node in reversed(list(waiting)):
                    worlds[node] = kinematics.compose(worlds[self.nodes[node].parent], local(node))
        return worlds

    def own_axes(self, node: int) -> Matrices:
        """(3, 3): a node's X, Y and Z as Blender shows them, in its own space."""
        if self.nodes[node].bone:
            return self.bones[node].axes
        if (axes := self.nodes[node].axes) is not None:
            return axes
        return np.eye(3) if self.nodes[node].looks else self.to_z_up.T

    def rest_axes(self, node: int) -> Matrices:
        """(3, 3): the axes that Blender measures a node's rotation from, in its parent's space."""
        if self.nodes[node].bone:
            return self.bind_pose(node)[:, :3, 0] @ self.own_axes(node)
        parent = self.nodes[node].parent
        return self.to_z_up.T if parent is None else self.own_axes(parent)

    @cached_property
    def rests(self) -> dict[int, Matrices]:
        """(3, 4) for each bone: its bind pose in its object, with Blender's axes for both."""
        bound: dict[int | None, Matrices] = {}
        rests = {}
        for bone in self.bones:
            axes = self.own_axes(self.by_name[self.nodes[bone].object, ""]).T
            upright = kinematics.transform(axes[..., None], np.zeros((3, 1)))
            above = bound.get(self.nodes[bone].parent, upright)
            bound[bone] = joint = kinematics.compose(above, self.bind_pose(bone))
            rests[bone] = np.hstack([joint[:, :3, 0] @ self.own_axes(bone), joint[:, 3]])
        return rests

    @cached_property
    def rig_boxes(self) -> dict[str, Vectors]:
        """(3, 2) for each object that has bones: the box round them at rest."""
        boxes = {}
        for name, bones in self.rigs.items():
            heads = [self.rests[bone][:, 3] for bone in bones]
            tips = [self.rests[bone] @ (0, self.bones[bone].length, 0, 1) for bone in bones]
            boxes[name] = np.array([np.min(heads + tips, axis=0), np.max(heads + tips, axis=0)]).T
        return boxes

    @cached_property
    def bones(self) -> dict[int, Bone]:
        """Parents come first."""
        bones: dict[int, Bone] = {}
        for bone in (each for each in self.parents_first if self.nodes[each].bone):
            children = (each for each in self.children[bone] if self.nodes[each].bone)
            heads = [self.bind_pose(child)[:, 3, 0] for child in children]
            if self._aims_bones:
                bones[bone] = _aimed(self.nodes[bone].end, heads)
                continue
            parent = self.nodes[bone].parent
            if lengths := _telling_lengths(heads):
                length = min(lengths)
            elif parent in bones:
                length = bones[parent].length
            else:
                length = max(_telling_lengths([self.bind_pose(bone)[:, 3, 0]]), default=1)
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
