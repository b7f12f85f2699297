"""How far bone tips move when bones turn, move or grow."""

from collections import Counter

import bpy
import numpy as np

from ....curves.arrays import Vectors
from ....skeleton import sizes
from ..actions import ActionSlot
from ..fcurves.buffers import KeyframeBuffers
from ..fcurves.read_cache import ReadCache
from ..owner import BlendOwner, bones_of


def levers(
    obj: bpy.types.Object, clip: ActionSlot, edited: Counter[str], reads: ReadCache
) -> dict[tuple[str, str], float]:
    """`sizes.levers`, for an object in a clip."""
    children = _children(obj)
    parents = {child: name for name in children for child in children[name]}
    links = {}
    for name in children:
        owner, distance = BlendOwner(obj, name), 0.0
        if name in parents:
            at_rest = np.linalg.norm(_head(obj, name) - _head(obj, parents[name]))
            distance = float(at_rest + np.linalg.norm(largest(owner, "location", clip, reads)))
        scale = float(largest(owner, "scale", clip, reads).max())
        links[name] = sizes.Link(children[name], distance, _length(obj, name), scale)
    return sizes.levers(links, edited, parent_scale(obj))


def _children(obj: bpy.types.Object) -> dict[str, list[str]]:
    bones = bones_of(obj)
    children: dict[str, list[str]] = {name: [] for name in (sizes.OBJECT, *bones.keys())}
    for bone in bones.values():
        children[bone.parent.name if bone.parent else sizes.OBJECT].append(bone.name)
    return children


def _head(obj: bpy.types.Object, name: str) -> Vectors:
    return np.array(bones_of(obj)[name].bone.head_local) if name else np.zeros(3)


def _length(obj: bpy.types.Object, name: str) -> float:
    """A bone's length; for an object without bones, out to a corner of the cube around it."""
    bones = bones_of(obj)
    if name:
        return bones[name].bone.length
    return 0.0 if bones else np.abs(obj.bound_box).max() * 3**0.5


def parent_scale(obj: bpy.types.Object) -> float:
    """The most that the object's parents stretch any length: their matrix's spectral norm."""
    if not obj.parent:
        return 1.0
    matrix = np.array(obj.parent.matrix_world @ obj.matrix_parent_inverse)[:3, :3]
    return np.linalg.norm(matrix, 2).item()


def largest(owner: BlendOwner, prop: str, clip: ActionSlot, reads: ReadCache) -> Vectors:
    """The most that each component of a property can be, sign aside."""
    most = np.abs(getattr(owner.data, prop))
    curves = reads.curves(clip).get(owner.path(prop), {})
    for index, curve in curves.items():
        values = KeyframeBuffers.read([curve]).points[..., 1]
        most[index] = np.abs(values).max(initial=most[index] if curve.mute else 0.0)
    return most
