"""A glTF's nodes as the objects and bones that Blender's importer would make of them.

glTF has only nodes, of which skins name some as joints. Blender needs an armature above the joints
of a skin, and an object of its own for each mesh, camera and light. What it adds for those takes up
names too, so it is all worked out here, in the importer's order.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..unique_names import BlockNames, BoneNames
from .fields import Json, children, name_of, nested, pick

MESH, CAMERA, LIGHT = "mesh", "camera", "light"
_LIGHTS = "KHR_lights_punctual"
_LIGHT_NAMES = {"directional": "Sun", "point": "Point", "spot": "Spot"}


@dataclass(eq=False)
class TreeNode:
    index: int | None = None  # in the file; None for what the importer adds
    name: str = ""  # as the file gives it
    parent: "TreeNode | None" = field(default=None, repr=False)
    children: list["TreeNode"] = field(default_factory=list, repr=False)
    holds: dict[str, Json] = field(default_factory=dict)  # by MESH, CAMERA, LIGHT: the file's node
    is_bone: bool = False
    armature_name: str = ""  # if it is an armature
    object: str = ""  # in Blender; a bone has its armature's
    bone: str = ""

    def adopt(self, child: "TreeNode") -> None:
        if child.parent:
            child.parent.children.remove(child)
        child.parent = self
        self.children.append(child)

    def walk(self) -> Iterator["TreeNode"]:
        """Itself and all below it, depth first. A chain may be too long to recurse into."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.children)

    def lineage(self) -> Iterator["TreeNode"]:
        """Itself and all above it, upwards."""
        node: TreeNode | None = self
        while node:
            yield node
            node = node.parent

    @property
    def looks(self) -> str:
        return next((kind.upper() for kind in self.holds if kind != MESH), "")

    def armature(self) -> "TreeNode":
        """The armature of a bone."""
        return next(node for node in self.lineage() if not node.is_bone)


def named_nodes(json: Json, animated: set[int | None]) -> list[TreeNode]:
    """The file's nodes, by their indices, and after them those that the importer adds."""
    root, nodes = _tree(children(json, "nodes"))
    first_joints = _mark_armatures(root, nodes, children(json, "skins"))
    _move_skinned_meshes(nodes, first_joints, animated)
    _split_shared_nodes(nodes)
    _give_names(root, json)
    if not root.armature_name:  # then it is nothing in Blender
        for child in root.children:
            child.parent = None
    return nodes + [node for node in root.walk() if node.index is None and node.object]


def _tree(sources: list[Json]) -> tuple[TreeNode, list[TreeNode]]:
    """A root above all the nodes, and the nodes."""
    nodes = [TreeNode(i, name_of(each), holds=_held_by(each)) for i, each in enumerate(sources)]
    for node, source in zip(nodes, sources, strict=True):
        for child in _listed(nodes, source, "children", f"node {node.index}"):
            if child.parent:
                raise ValueError(f"node {child.index} has more than one parent")
            node.adopt(child)
    root = TreeNode()
    for node in nodes:
        if not node.parent:
            root.adopt(node)
    if sum(1 for _ in root.walk()) <= len(nodes):
        raise ValueError("a node is among its own parents")
    return root, nodes


def _listed(nodes: list[TreeNode], part: Json, key: str, owner: str) -> list[TreeNode]:
    """The nodes whose indices a field lists."""
    listed = part.get(key, [])
    if not isinstance(listed, list):
        raise ValueError(f'{owner} has no valid "{key}"')
    return [pick(nodes, {"node": index}, "node", f'"{key}" of {owner}') for index in listed]


def _held_by(source: Json) -> dict[str, Json]:
    return {kind: source for kind in (MESH, CAMERA, LIGHT) if _held(source, kind) is not None}


def _held(source: Json, kind: str) -> Any:
    """The index of a node's mesh, camera or light."""
    return nested(source, "extensions", _LIGHTS, LIGHT) if kind == LIGHT else source.get(kind)


def _mark_armatures(root: TreeNode, nodes: list[TreeNode], skins: list[Json]) -> list[TreeNode]:
    """The nearest node above a skin's joints is its armature, and all between are bones.

    Gives the first joint of each skin.
    """
    order = {node: place for place, node in enumerate(root.walk())}
    first_joints = []
    for number, skin in enumerate(skins):
        joints = _listed(nodes, skin, "joints", f"skin {number}")
        if not joints:
            raise ValueError(f"skin {number} has no joints")
        first_joints.append(joints[0])
        members = list(joints)
        if skin.get("skeleton") is not None:
            members.append(pick(nodes, skin, "skeleton", f"skin {number}"))
        # What lies above the first and the last of a depth-first walk lies above all between them.
        above_first = set(min(members, key=order.__getitem__).lineage())
        last = max(members, key=order.__getitem__)
        top = next(node for node in last.lineage() if node in above_first)
        if top in joints:
            top = top.parent or root
        if not top.is_bone:
            top.armature_name = name_of(skin) or "Armature"
        done = {top}
        for joint in joints:
            for node in joint.lineage():
                if node in done:
                    break
                node.is_bone, node.armature_name = True, ""
                done.add(node)
    return first_joints


def _move_skinned_meshes(
    nodes: list[TreeNode], first_joints: list[TreeNode], animated: set[int | None]
) -> None:
    """Move skinned meshes under their armatures. A node with another use stays, without a mesh."""
    for node in nodes:
        if nested(node.holds, MESH, "skin") is None:
            continue
        joint = pick(first_joints, node.holds[MESH], "skin", f"node {node.index}")
        has_other_use = node.is_bone or node.armature_name or node.children or len(node.holds) > 1
        if has_other_use or node.index in animated:
            joint.armature().adopt(TreeNode(holds={MESH: node.holds.pop(MESH)}))
        else:
            joint.armature().adopt(node)


def _split_shared_nodes(nodes: list[TreeNode]) -> None:
    """An object is one thing. Whatever else its node holds becomes a child."""
    for node in nodes:
        staying = 0 if node.is_bone or node.armature_name else 1
        for kind in list(node.holds)[staying:]:
            node.adopt(TreeNode(holds={kind: node.holds.pop(kind)}))


def _give_names(root: TreeNode, json: Json) -> None:
    objects, armatures, data = BlockNames(), BlockNames(), _DataNames(json)
    bones: dict[str, BoneNames] = defaultdict(BoneNames)
    for node in root.walk():
        unnamed = f"Node_{node.index}"
        if node.is_bone and node.parent:
            node.object = node.parent.object
            node.bone = bones[node.object].claim(node.name or unnamed)
            continue
        if node.holds:
            unnamed = data.claim(*next(iter(node.holds.items())))
        elif node.armature_name:
            unnamed = armatures.claim(node.armature_name)
        elif node is root:
            continue
        node.object = objects.claim(node.name or unnamed)


class _DataNames:
    """The names of meshes, cameras and lights, which an object takes if its node has none."""

    def __init__(self, json: Json) -> None:
        self._json = json
        self._names: dict[str, BlockNames] = defaultdict(BlockNames)
        self._shared_meshes: dict[str, str] = {}

    def claim(self, kind: str, source: Json) -> str:
        held = _held(source, kind)
        if kind == CAMERA:
            return self._names[kind].claim(name_of(nested(self._json, "cameras", held)) or "Camera")
        if kind == LIGHT:
            light = nested(self._json, "extensions", _LIGHTS, "lights", held)
            by_type = _LIGHT_NAMES.get(str(nested(light, "type")), "Point")
            return self._names[kind].claim(name_of(light) or by_type)
        use = repr((held, source.get("skin"), source.get("weights")))  # nodes alike share a mesh
        if use not in self._shared_meshes:
            wanted = name_of(nested(self._json, "meshes", held)) or f"Mesh_{held!a}"
            self._shared_meshes[use] = self._names[kind].claim(wanted)
        return self._shared_meshes[use]
