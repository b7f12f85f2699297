"""Plays an FBX without Blender's importer, so that what the importer loses can be measured."""

from collections import defaultdict
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from ....curves.arrays import Matrices, Quats, Scalars, Vectors
from ....quatcore import rows
from ....skeleton import kinematics
from ....skeleton.owner import CHANNEL_NAMES
from ..played_file import FileNode, PlayedFile
from .fbx_curves import FbxCurve
from .fbx_elements import CENTIMETRES_A_METRE, FbxTree, child, name_of, properties, value

_PROPERTIES = dict(
    zip(CHANNEL_NAMES, ("Lcl Rotation", "Lcl Translation", "Lcl Scaling"), strict=True)
)
_CHANNELS = {name.encode(): channel for channel, name in _PROPERTIES.items()}
_COMPONENTS = {b"d|X": 0, b"d|Y": 1, b"d|Z": 2}
_ORDERS = dict(enumerate(("XYZ", "XZY", "YZX", "YXZ", "ZXY", "ZYX")))
_BONES = (b"LimbNode", b"Limb", b"Root")
_AIMED = (b"Camera", b"Light")  # they look along other axes in Blender
_IGNORES_PARENTS_SCALE = 2  # an InheritType, which Maya's joints have

Track = dict[int, FbxCurve]  # by component
Layer = dict[tuple[int, str], Track]  # by node and channel


class PlayedFbx(PlayedFile):
    def __init__(self, path: Path) -> None:
        tree = FbxTree(path)
        links: dict[int, list[tuple[int, bytes]]] = defaultdict(list)  # with a property's name
        for link in tree.elements(b"Connections", b"C"):
            _, source, target, *name = link.props
            links[source].append((target, name[0] if name else b""))

        models = tree.elements(b"Objects", b"Model")
        index = {model.props[0]: i for i, model in enumerate(models)}
        self.nodes = []
        for model in models:
            parents = (index[to] for to, name in links[model.props[0]] if to in index and not name)
            kind = model.props[-1]
            node = FileNode(name_of(model), kind in _BONES, next(parents, None), kind not in _AIMED)
            self.nodes.append(node)
        kinds = {value(each): each for each in tree.elements(b"Definitions", b"ObjectType")}
        template = child(kinds[b"Model"], b"PropertyTemplate") if b"Model" in kinds else None
        self._settings = [properties(template) | properties(model) for model in models]

        takes = _takes(tree, links, index)
        self.key_counts = dict.fromkeys(CHANNEL_NAMES, 0)
        for layers in takes.values():
            for layer in layers:
                for (_, channel), track in layer.items():
                    times = np.concatenate([curve.times for curve in track.values()])
                    self.key_counts[channel] += len(np.unique(times))
        # Blender makes each layer an action of its own, so none of those is a layered take.
        self._takes = {name: layers[0] for name, layers in takes.items() if len(layers) == 1}

        up, front, right = (np.eye(4)[axis % 3] * sign for axis, sign in tree.axes)
        self.to_blender = np.array([right, -front, up])[..., None] * tree.unit / CENTIMETRES_A_METRE

    def has_clip(self, take: str) -> bool:
        return take in self._takes

    def keyframes(self, take: str) -> dict[tuple[int, str], int]:
        tracks = self._takes.get(take, {}).items()
        return {name: sum(len(curve.times) for curve in track.values()) for name, track in tracks}

    def local_transform(self, take: str, node: int, seconds: Scalars) -> Matrices:
        """A node scales about one pivot, turns about another, and then moves."""
        settings = self._settings[node]
        angles, location, scale = (self._played(take, node, c, seconds) for c in CHANNEL_NAMES)
        turn_pivot = _vector(settings, "RotationPivot")
        scale_pivot = _vector(settings, "ScalingPivot")
        scaled_origin = _vector(settings, "ScalingOffset") + scale_pivot * (1 - scale)
        turn = _rotation(settings, angles)
        origin = location + _vector(settings, "RotationOffset") + turn_pivot
        origin = origin + rows.rotate(turn, scaled_origin - turn_pivot)
        axes = rows.to_matrix(turn) * scale
        parent = self.nodes[node].parent
        if settings.get("InheritType") == _IGNORES_PARENTS_SCALE and parent is not None:
            with np.errstate(all="ignore"):
                axes = axes / self._played(take, parent, "scale", seconds)[:, None]
        return kinematics.transform(axes, origin)

    def _played(self, take: str, node: int, channel: str, seconds: Scalars) -> Vectors:
        rest = _vector(self._settings[node], _PROPERTIES[channel], float(channel == "scale"))
        values = rest.repeat(len(seconds), axis=1)
        for component, curve in self._takes.get(take, {}).get((node, channel), {}).items():
            values[component] = curve.at(seconds)
        return values


def _takes(
    tree: FbxTree, links: dict[int, list[tuple[int, bytes]]], models: dict[int, int]
) -> dict[str, list[Layer]]:
    """Curves are linked to a curve node, that to a model and a layer, and that to a take."""
    tracks: dict[int, Track] = defaultdict(dict)
    for element in tree.elements(b"Objects", b"AnimationCurve"):
        curve = FbxCurve(element, tree.ticks_a_second)
        for curve_node, name in links[element.props[0]]:
            if name in _COMPONENTS and len(curve.times):
                tracks[curve_node][_COMPONENTS[name]] = curve
    layers: dict[int, Layer] = defaultdict(dict)
    for curve_node, track in tracks.items():
        targets = links[curve_node]
        moved = [(models[to], _CHANNELS[n]) for to, n in targets if to in models and n in _CHANNELS]
        for layer in (to for to, name in targets if moved and not name):
            layers[layer].update(dict.fromkeys(moved, track))
    return {
        name_of(take): [layers[each] for each in layers if (take.props[0], b"") in links[each]]
        for take in tree.elements(b"Objects", b"AnimationStack")
    }


def _vector(settings: dict[str, Any], name: str, default: float = 0.0) -> Vectors:
    return np.array(settings.get(name, [default] * 3), float)[:, None]


def _rotation(settings: dict[str, Any], degrees: Vectors) -> Quats:
    """The order, and the fixed turns on either side, count only if they are switched on."""
    if not settings.get("RotationActive"):
        return rows.from_euler(np.radians(degrees), "XYZ")
    before, after = (
        rows.from_euler(np.radians(_vector(settings, name)), "XYZ")
        for name in ("PreRotation", "PostRotation")
    )
    own = rows.from_euler(np.radians(degrees), _ORDERS.get(settings.get("RotationOrder", 0), "XYZ"))
    return reduce(rows.multiply, (before, own, rows.conjugate(after)))
