"""How far bone tips move when bones turn."""

from typing import Any

import bpy
import numpy as np

from ...quatcore.rows import Floats
from ..actions import Clip, playing
from ..fcurves.buffers import KeyframeBuffers
from ..fcurves.read_cache import ReadCache
from ..owner import Owner, bones_of
from . import world_transforms
from .unkeyed import PoseKeeper


def levers(
    obj: bpy.types.Object, clip: Clip, turning: set[str], reads: ReadCache
) -> dict[str, float]:
    """For each bone in `turning` ("" is the object), a distance per radian.

    If each is off by at most `d / lever`, no tip is off by more than `d`. A turn moves a tip by at
    most the length of the chain out to it, and the turning bones on one chain share `d` equally.
    """
    bones = bones_of(obj)
    children: dict[str, list[str]] = {name: [] for name in ("", *bones.keys())}
    for bone in bones.values():
        children[bone.parent.name if bone.parent else ""].append(bone.name)
    order, found = [""], {}
    for name in order:
        order += children[name]

    def largest(name: str, prop: str) -> Floats:
        return _largest(Owner(obj, name), prop, clip, reads)

    def head(name: str) -> Floats:
        return np.array(bones[name].bone.head_local) if name else np.zeros(3)

    scale = {name: largest(name, "scale").max() for name in order}
    radius = 0.0 if bones else np.abs(obj.bound_box).max() * 3**0.5
    reach: dict[str, float] = {}
    below: dict[str, int] = {}
    for name in reversed(order):
        own = bones[name].bone.length if name else radius
        arms = [
            np.linalg.norm(head(c) - head(name)) + np.linalg.norm(largest(c, "location")) + reach[c]
            for c in children[name]
        ]
        reach[name] = scale[name] * max([own or float(not arms), *arms])
        below[name] = (name in turning) + max((below[c] for c in children[name]), default=0)

    outer = 1.0
    if obj.parent:
        outer = np.linalg.norm(
            np.array(obj.parent.matrix_world @ obj.matrix_parent_inverse)[:3, :3], 2
        ).item()
    above = {"": (0, outer)}
    for name in order:
        count, factor = above[name]
        found[name] = float(factor * reach[name] * (count + below[name]))
        above |= dict.fromkeys(children[name], (count + (name in turning), factor * scale[name]))
    return found


def tip_paths(obj: bpy.types.Object, clip: Clip, frames: Floats) -> Floats:
    """World positions (bones, 3, frames) of an armature's bone tips while it plays one clip."""
    bones = bones_of(obj)

    def tips() -> Floats:
        local = np.empty((len(bones), 3), np.float32)
        bones.foreach_get("tail", local.reshape(-1))
        world = np.array(obj.matrix_world)
        return local @ world[:3, :3].T + world[:3, 3]

    keeper = PoseKeeper(ReadCache())
    keeper.watch(bpy.data.objects)
    with playing(obj, clip):
        paths = world_transforms.record([tips], frames.tolist(), [Owner(obj)])[0]
    keeper.restore()
    return paths


def _largest(owner: Owner, prop: str, clip: Clip, reads: ReadCache) -> Floats:
    """The most that each component of a property can be, sign aside."""
    largest = np.abs(getattr(owner.data, prop))
    curves: dict[int, Any] = reads.curves(clip).get(owner.path(prop), {})
    for index, curve in curves.items():
        values = KeyframeBuffers.read([curve]).points[..., 1]
        largest[index] = np.abs(values).max(initial=largest[index] if curve.mute else 0.0)
    return largest
