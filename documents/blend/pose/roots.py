"""The bones and objects that might carry a clip across the floor, and the spaces they move in."""

from typing import Any

import numpy as np
from mathutils import Matrix, Vector

from ....curves.arrays import Matrices, Vectors
from ....quatcore import rows
from ....skeleton.travel import Ground, Mover, Moving, carried_share
from ..actions import assigned_clips
from ..owner import bones_of
from .sizes import rig_size


def grounds(obj: Any, moving: Moving) -> list[Ground]:
    """That of the object itself, and then that of its bones."""
    found = []
    location = moving.get(("", "location"))
    if location and not _has_animated_parent(obj):
        rotation = moving.get(("", "rotation"))
        mover = Mover("", location, rotation, np.zeros((3, 1)), np.eye(3), np.eye(3), share=1.0)
        parent = obj.parent.matrix_world @ obj.matrix_parent_inverse if obj.parent else Matrix()
        found.append(
            Ground(
                [mover],
                _up_in(parent),
                _object_size(obj) / parent.median_scale if parent.median_scale else 0,
            )
        )
    carriers = {bone for bone, _ in moving}
    movers = [
        _mover(obj, bone, moving)
        for bone in bones_of(obj).values()
        if (bone.name, "location") in moving
        and carriers.isdisjoint(parent.name for parent in bone.parent_recursive)
    ]
    if movers := [mover for mover in movers if np.linalg.det(mover.location_axes)]:
        found.append(Ground(movers, _up_in(obj.matrix_world), rig_size(obj)))
    return found


def _has_animated_parent(obj: Any) -> bool:
    parent = obj.parent
    return bool(parent and (assigned_clips(parent) or _has_animated_parent(parent)))


def _object_size(obj: Any) -> float:
    """The longest side of the box round it and its children, in the world."""
    solid = [each for each in (obj, *obj.children_recursive) if any(each.dimensions)]
    corners = [each.matrix_world @ Vector(corner) for each in solid for corner in each.bound_box]
    return float(np.ptp(np.array(corners), axis=0).max()) if corners else 0.0


def _mover(obj: Any, bone: Any, moving: Moving) -> Mover:
    """Blender is asked where each location puts the bone, as several of its settings bear on it."""

    def placed(location: Any) -> Matrices:
        local = Matrix.Translation(location)
        pose = obj.convert_space(pose_bone=bone, matrix=local, from_space="LOCAL", to_space="POSE")
        return np.array(pose)

    rest = placed((0, 0, 0))
    origin = rest[:3, 3:]
    axes = np.hstack([placed(axis)[:3, 3:] - origin for axis in np.eye(3)])
    carried = {each.name for each in (bone, *bone.children_recursive)}
    share = carried_share(carried, {name for name, _ in moving}, len(bones_of(obj)))
    location, rotation = moving[bone.name, "location"], moving.get((bone.name, "rotation"))
    return Mover(bone.name, location, rotation, origin, axes, rows.normalize(rest[:3, :3]), share)


def _up_in(space: Any) -> Vectors:
    return rows.normalize(np.array(space.inverted_safe())[:3, 2:3])
