"""How far bone tips move when bones turn, move or grow."""

from collections import Counter
from typing import NamedTuple

import bpy
import numpy as np

from ...curves.arrays import Vectors
from ..actions import Clip
from ..fcurves.buffers import KeyframeBuffers
from ..fcurves.read_cache import ReadCache
from ..owner import Owner, bones_of

_OBJECT = ""  # stands for the object itself among the names of its bones


class _Subtree(NamedTuple):
    """A bone with all that hangs from it."""

    reach: float  # the furthest that a tip can be from the bone's head
    unscaled: float  # and that, before the bone's own scale
    sharers: int  # the most edited tracks on the way to any one tip


def levers(
    obj: bpy.types.Object, clip: Clip, edited: Counter[str], reads: ReadCache
) -> dict[tuple[str, str], float]:
    """By bone ("" is the object) and channel: a distance for each radian or unit of error.

    `edited` counts each bone's tracks. If each is off by at most `d / lever`, no tip is off by more
    than `d`. A turn or a scale moves a tip in proportion to the length of the chain out to it, and
    the tracks on one chain share `d` equally.
    """
    children = _children(obj)
    parents_first = [_OBJECT]
    for name in parents_first:
        parents_first += children[name]
    scale = {
        name: float(largest(Owner(obj, name), "scale", clip, reads).max()) for name in parents_first
    }

    subtrees: dict[str, _Subtree] = {}
    for name in reversed(parents_first):
        arms = []
        for child in children[name]:
            at_rest = np.linalg.norm(_head(obj, child) - _head(obj, name))
            moved = np.linalg.norm(largest(Owner(obj, child), "location", clip, reads))
            arms.append(float(at_rest + moved + subtrees[child].reach))
        length = _length(obj, name)
        if not length and not arms:
            length = 1.0  # an empty has no size, but its turn should count
        below = max((subtrees[child].sharers for child in children[name]), default=0)
        unscaled = max([length, *arms])
        subtrees[name] = _Subtree(scale[name] * unscaled, unscaled, edited[name] + below)

    sharers_above = {_OBJECT: 0}
    scale_above = {_OBJECT: parent_scale(obj)}
    found = {}
    for name in parents_first:
        sharers = sharers_above[name] + subtrees[name].sharers
        sharers = max(sharers, 1)
        arm = {"rotation": subtrees[name].reach, "location": 1.0, "scale": subtrees[name].unscaled}
        for channel, length in arm.items():
            found[name, channel] = float(scale_above[name] * length * sharers)
        for child in children[name]:
            sharers_above[child] = sharers_above[name] + edited[name]
            scale_above[child] = scale_above[name] * scale[name]
    return found


def _children(obj: bpy.types.Object) -> dict[str, list[str]]:
    bones = bones_of(obj)
    children: dict[str, list[str]] = {name: [] for name in (_OBJECT, *bones.keys())}
    for bone in bones.values():
        children[bone.parent.name if bone.parent else _OBJECT].append(bone.name)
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


def largest(owner: Owner, prop: str, clip: Clip, reads: ReadCache) -> Vectors:
    """The most that each component of a property can be, sign aside."""
    most = np.abs(getattr(owner.data, prop))
    curves = reads.curves(clip).get(owner.path(prop), {})
    for index, curve in curves.items():
        values = KeyframeBuffers.read([curve]).points[..., 1]
        most[index] = np.abs(values).max(initial=most[index] if curve.mute else 0.0)
    return most
