"""Finds the bones and objects that might carry a clip across the floor."""

from itertools import product

import numpy as np

from ..curves.arrays import Frames, Matrices, Vectors
from ..quatcore import rows
from .owner import Owner
from .sizes import children_in, rig_size, subtree
from .skeleton import Skeleton
from .travel import Ground, Mover, Moving


def grounds_of(skeleton: Skeleton, obj: Owner, moving: Moving, frame: float) -> list[Ground]:
    """The ground of an object itself, and then that of its bones, as they stand on a frame."""
    children = children_in(skeleton, obj)
    animated = {bone for bone, _ in moving}
    tops = list(children[obj])  # down each limb, the first bone that moves at all
    for bone in tops:
        tops += [] if bone.bone in animated else children[bone]
    is_carried = any(map(skeleton.is_animated, skeleton.ancestors(obj)))
    candidates = tops if is_carried else [obj, *tops]
    movers = [each for each in candidates if (each.bone, "location") in moving]
    if not movers:
        return []

    at = np.array([frame])
    placements = skeleton.placements(movers, at)
    [world] = skeleton.world([obj], at)
    to_rig = np.linalg.pinv(np.nan_to_num(world[:, :3, 0]))
    grounds, bones = [], []
    for owner in movers:
        if (placement := placements[owner]) is None:
            continue
        keys = moving[owner.bone, "location"], moving.get((owner.bone, "rotation"))
        moves = placement.location_space[..., 0]
        if not owner.bone:
            mover = Mover("", *keys, np.zeros((3, 1)), np.eye(3), np.eye(3), share=1.0)
            size = _size_with_children(skeleton, obj, at) / float(rows.norm(moves).mean())
            grounds.append(Ground([mover], _up_through(np.linalg.pinv(moves)), size))
            continue
        origin = to_rig @ (placement.head - moves @ placement.location - world[:, 3])
        turns = rows.normalize(to_rig @ placement.space[..., 0])
        carried = {each.bone for each in subtree(children, owner)}
        share = _share(carried, animated, len(children) - 1)
        bones.append(Mover(owner.bone, *keys, origin, to_rig @ moves, turns, share))
    if bones:
        grounds.append(Ground(bones, _up_through(to_rig), rig_size(skeleton, obj)))
    return grounds


def _share(carried: set[str], animated: set[str], bone_count: int) -> float:
    """A mover's `share`, from the bones that it carries and those of its rig that move."""
    share = len(carried) / bone_count
    if len(carried & animated) > 1:  # most bones of a control rig follow by constraints
        share = max(share, len(carried & animated) / len(animated))
    return share


def _size_with_children(skeleton: Skeleton, obj: Owner, frame: Frames) -> float:
    """The longest side of the box round an object and those that hang from it, in the world."""
    family = (each for each in skeleton.objects() if obj in (each, *skeleton.ancestors(each)))
    solid = [each for each in family if rig_size(skeleton, each)]
    corners = [
        world[:, 3] + world[:, :3, 0] @ np.array(list(product(*skeleton.box(each)))).T
        for each, world in zip(solid, skeleton.world(solid, frame), strict=True)
    ]
    return float(np.ptp(np.hstack(corners), axis=1).max()) if corners else 0.0


def _up_through(from_world: Matrices) -> Vectors:
    return rows.normalize(from_world @ rows.AXES["Z"])
