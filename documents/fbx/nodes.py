"""An FBX's models as nodes: their names in Blender, and how their values make a transform."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np

from ...curves.arrays import Angles, Matrices, Quats, Values, Vectors
from ...curves.rotation_modes import MODES, Euler
from ...curves.value_kind import LOCATION, SCALE
from ...quatcore import rows
from ...skeleton import kinematics
from ..node_skeleton import LocalPose
from ..node_tree import Node, unscaled
from ..unique_names import BlockNames, BoneNames
from .container import FbxFile, child, name_of, properties, value

PROPERTIES = {"rotation": b"Lcl Rotation", "location": b"Lcl Translation", "scale": b"Lcl Scaling"}

_ORDERS = dict(enumerate(("XYZ", "XZY", "YZX", "YXZ", "ZXY", "ZYX")))
_BONES, _RIGS = (b"LimbNode", b"Limb"), (b"Null", b"Root")
_IGNORES_PARENTS_SCALE = 2  # an InheritType, which Maya's joints have
# Blender's axes in a node's own space. An FBX's camera faces its X, and a light its -Y.
_AIMED = {
    b"Camera": np.array([[0.0, 0, -1], [0, 1, 0], [1, 0, 0]]),
    b"Light": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
}


class FramedEuler(Euler):
    """Euler angles between two fixed turns, as a joint with an orientation of its own has them."""

    def __init__(self, order: str, before: Quats, after: Quats) -> None:
        super().__init__(order)
        # Multiplying by a fixed quaternion is linear, so one matrix does for both.
        self._frame = rows.multiply(before, rows.multiply(np.eye(4), after))

    def to_quats(self, values: Values) -> Quats:
        return np.tensordot(self._frame, super().to_quats(values), 1)

    def from_quats(self, quats: Quats, near: Values) -> Values:
        return super().from_quats(np.tensordot(self._frame.T, quats, 1), near)

    def clearance(self, quats: Quats) -> Angles:
        return super().clearance(np.tensordot(self._frame.T, quats, 1))


class Model:
    """A node scales about one pivot, turns about another, and then moves."""

    def __init__(self, number: int, name: str, kind: bytes, settings: dict[str, Any]) -> None:
        """An armature that only Blender's importer adds has the `number` 0."""
        self.number, self.name, self.kind, self._settings = number, name, kind, settings
        self.parent: int | None = None  # an index into the models
        self.modes: dict[str, Any] = {
            "rotation": self._euler(),
            "location": LOCATION,
            "scale": SCALE,
        }
        self.ignores_parents_scale = settings.get("InheritType") == _IGNORES_PARENTS_SCALE

    def default(self, channel: str) -> Vectors:
        """(3, 1), in the file's units."""
        return self._vector(PROPERTIES[channel].decode(), float(channel == "scale"))

    @property
    def turns_about_origin(self) -> bool:
        return not self._arm(self.default("scale")).any()

    def transform(self, pose: LocalPose) -> Matrices:
        pivot = pose.location + self._vector("RotationOffset") + self._vector("RotationPivot")
        origin = pivot + rows.rotate(pose.quats, self._arm(pose.scale))
        return kinematics.from_parts(origin, pose.quats, pose.scale)

    def rest(self) -> Matrices:
        quats = self.modes["rotation"].to_quats(np.radians(self.default("rotation")))
        return self.transform(LocalPose(self.default("location"), quats, self.default("scale")))

    def _arm(self, scale: Vectors) -> Vectors:
        """From the pivot that it turns about to its origin."""
        origin = self._vector("ScalingOffset") + self._vector("ScalingPivot") * (1 - scale)
        return origin - self._vector("RotationPivot")

    def _vector(self, name: str, default: float = 0.0) -> Vectors:
        return np.array(self._settings.get(name, [default] * 3), float)[:, None]

    def _euler(self) -> Any:
        """The order, and the fixed turns on either side, count only if they are switched on."""
        if not self._settings.get("RotationActive"):
            return MODES["XYZ"]
        order = _ORDERS.get(self._settings.get("RotationOrder", 0), "XYZ")
        angles = np.radians([self._vector("PreRotation"), self._vector("PostRotation")])
        before, after = (rows.from_euler(each, "XYZ") for each in angles)
        return FramedEuler(order, before, rows.conjugate(after)) if angles.any() else MODES[order]


def models_of(file: FbxFile) -> list[Model]:
    """Parents first. Bones that hang from neither a bone nor an empty get an armature."""
    kinds = {value(each): each for each in file.elements(b"Definitions", b"ObjectType")}
    template = child(kinds[b"Model"], b"PropertyTemplate") if b"Model" in kinds else None
    elements, defaults = file.objects(b"Model"), properties(template)
    children: dict[int | None, list[Model]] = defaultdict(list)
    for number, element in elements.items():
        parents = (to for to, name in file.targets[number] if to in elements and not name)
        model = Model(number, name_of(element), element.props[-1], defaults | properties(element))
        children[next(parents, None)].append(model)
    models: list[Model] = []
    waiting: list[tuple[Model, int | None]] = [(model, None) for model in reversed(children[None])]
    added: dict[int | None, int] = {}  # armatures, by their parents
    while waiting:
        model, parent = waiting.pop()
        if model.kind in _BONES and (parent is None or models[parent].kind not in _BONES + _RIGS):
            if parent not in added:
                added[parent] = len(models)
                models.append(Model(0, "Armature", b"Null", {}))
                models[-1].parent = parent
            parent = added[parent]
        model.parent = parent
        waiting += [(each, len(models)) for each in reversed(children[model.number])]
        models.append(model)
    if len(models) - len(added) < len(elements):
        raise ValueError("one of its nodes hangs from itself")
    return models


def nodes_of(models: list[Model]) -> list[Node]:
    """Whatever lies between the bones of an armature is a bone too."""
    holds_bones = [model.kind in _BONES for model in models]
    for i in reversed(range(len(models))):
        if holds_bones[i] and (parent := models[i].parent) is not None:
            holds_bones[parent] = True
    nodes: list[Node] = []
    rigs = {model.parent for model in models if model.kind in _BONES}
    objects, bones = BlockNames(), defaultdict[str, BoneNames](BoneNames)
    for model, holds in zip(models, holds_bones, strict=True):
        parent, name, rest = model.parent, model.name or "Unknown", model.rest()
        if holds and parent is not None and (parent in rigs or nodes[parent].bone):
            rig = nodes[parent].object
            nodes.append(Node(rig, bones[rig].claim(name), parent, rest))
        else:
            looks = model.kind.decode().upper() if model.kind in _AIMED else ""
            axes = _AIMED.get(model.kind, np.eye(3))
            nodes.append(Node(objects.claim(name), "", parent, rest, looks=looks, axes=axes))
    return nodes


def bind_poses(file: FbxFile, models: list[Model]) -> dict[int, Matrices]:
    """Joints in their parents' spaces, without scale, as a skin or a bind pose has them."""
    worlds = {
        value(entry, b"Node"): value(entry, b"Matrix")
        for pose in file.objects(b"Pose").values()
        for entry in pose.elems
        if pose.props[-1] == b"BindPose" and entry.id == b"PoseNode"
    }
    for number, cluster in file.objects(b"Deformer").items():
        if matrix := value(cluster, b"TransformLink"):
            worlds |= dict.fromkeys((link.other for link in file.sources[number]), matrix)
    poses = {}
    for i, model in enumerate(models):
        with suppress(KeyError, ValueError):  # they only size things, so faults are ignored
            if model.parent is not None:
                pair = models[model.parent].number, model.number
                above, own = (np.reshape(worlds[number], (4, 4)).T for number in pair)
                poses[i] = unscaled(np.linalg.solve(above, own)[:3, :, None])
    return poses


def mesh_box(file: FbxFile, model: Model) -> Vectors:
    """(3, 2): the lowest and highest corner of a model's mesh. Without one, zeros."""
    meshes = file.objects(b"Geometry")
    for number, _ in file.sources[model.number] if model.number else ():
        if number in meshes and (vertices := value(meshes[number], b"Vertices")):
            points = np.nan_to_num(np.reshape(vertices, (-1, 3)))
            return np.column_stack([points.min(axis=0), points.max(axis=0)])
    return np.zeros((3, 2))
