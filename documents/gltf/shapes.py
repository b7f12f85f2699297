"""What a glTF's skins and meshes say of its nodes. They only size things, so faults are ignored."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ...curves.arrays import Matrices, Numbers, Vectors
from ..node_tree import Node, unscaled
from .fields import Json, children, is_whole, nested, whole

_FAULTS = ValueError, TypeError, OverflowError


def bind_poses(
    json: Json, nodes: Sequence[Node], read_accessor: Callable[[int], Numbers]
) -> dict[int, Matrices]:
    """Joints in their parents' spaces (3, 4, 1), without scale, as they were when skinned.

    Blender takes that for a rig's rest pose, where the inverse bind matrices of both a joint and
    its parent are known. It takes a skin's matrices to be relative to its skeleton.
    """
    own_count = len(children(json, "nodes"))
    inverses = {added: np.eye(4) for added in range(own_count, len(nodes))}
    for skin in children(json, "skins"):
        with suppress(*_FAULTS):
            matrices = read_accessor(whole(skin, "inverseBindMatrices", "a skin"))
            joints = [int(joint) for joint in skin.get("joints", ())]
            skeleton = skin.get("skeleton")
            if is_whole(skeleton):
                above = nodes[skeleton].parent if skeleton in joints else skeleton
                inverses.setdefault(skeleton if above is None else above, np.eye(4))
            by_rows = matrices.reshape(-1, 4, 4).transpose(0, 2, 1)
            inverses.update(zip(joints, by_rows, strict=False))

    poses = {}
    for joint, inverse in inverses.items():
        parent = nodes[joint].parent if joint < own_count else None
        if parent in inverses:
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                pose = (inverses[parent] @ np.linalg.inv(inverse))[:3]
                if np.isfinite(pose).all():
                    poses[joint] = unscaled(pose[..., None])
    return poses


def mesh_box(json: Json, node: int) -> Vectors:
    """(3, 2): the lowest and highest corner of a node's mesh. Without one, zeros."""
    with suppress(*_FAULTS):
        mesh = nested(json, "meshes", nested(json, "nodes", node, "mesh")) or {}
        corners = []
        for primitive in children(mesh if isinstance(mesh, dict) else {}, "primitives"):
            accessor = nested(json, "accessors", nested(primitive, "attributes", "POSITION"))
            corners += [nested(accessor, "min"), nested(accessor, "max")]
        points = np.array(corners, float).reshape(len(corners), 3)
        if np.isfinite(points).all():
            return np.column_stack([points.min(axis=0), points.max(axis=0)])
    return np.zeros((3, 2))
