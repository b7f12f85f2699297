"""The nodes that might carry a clip across the floor, and the spaces that they move in."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...curves.arrays import Matrices, Vectors
from ...curves.keys import VALUE, CannotEdit, Keys
from ...documents.file_document import FileClip, FileDocument
from ...quatcore import rows
from ...skeleton import kinematics, travel
from ...skeleton.travel import Ground, Mover, Moving, carried_share

_STILL = 1e-6  # values that differ by less do so by rounding


def moves(keys: Keys) -> bool:
    heights = np.hstack([keys.values, *keys.handles[:, VALUE]])
    return len(keys) > 1 and bool(np.ptp(heights, axis=1).max() >= _STILL)


def moving_keys(document: FileDocument, clip: FileClip) -> dict[str, Moving]:
    """For each object that the clip moves, by bone and channel."""
    moving: dict[str, dict[tuple[str, str], Keys]] = {}
    for name in document.tracks_in(clip):
        with suppress(CannotEdit):
            track, place = document.read(name), name.place
            if not track.is_idle() and moves(track.keys):
                moving.setdefault(place.object, {})[place.bone, place.channel] = track.keys
    return dict(moving)


def travelling(document: FileDocument, clip: FileClip) -> set[tuple[str, str, str]]:
    """The objects, bones and channels that Make Loop would carry on from repeat to repeat."""
    moving = moving_keys(document, clip)
    return {
        (name, *carried)
        for name, own in moving.items()
        for carried in travel.travelling(grounds(document, clip, name, moving), own)
    }


def grounds(
    document: FileDocument, clip: FileClip, name: str, moving: dict[str, Moving]
) -> Iterator[Ground]:
    """That of the object of this name, and then that of its bones."""
    nodes, skeleton, own = document.nodes, document.skeleton, moving.get(name, {})
    start = np.array([clip.start])

    if ("", "location") in own:
        node = skeleton.by_name[name, ""]
        if not any(nodes[above].object in moving for above in skeleton.ancestors(node)):
            mover = _mover("", own, np.eye(3, 4), share=1.0)
            parent = skeleton.parent_axes(clip, start, node)[..., 0]
            yield Ground([mover], _up_in(parent), _object_size(document, clip, node))
    if movers := list(_bone_movers(document, clip, name, own)):
        armature = skeleton.by_name[name, ""]
        _, world = next(skeleton.worlds(clip, start, [armature]))
        yield Ground(movers, _up_in(world[:, :3, 0]), document.shapes.rig_size(name))


def _bone_movers(
    document: FileDocument, clip: FileClip, name: str, moving: Moving
) -> Iterator[Mover]:
    """Down each limb, the first bone that moves at all, if its location does."""
    nodes, skeleton = document.nodes, document.skeleton
    bones, animated = set(skeleton.rigs.get(name, ())), {bone for bone, _ in moving}
    armature = skeleton.by_name[name, ""]
    waiting: list[tuple[int, Matrices]] = [
        (root, kinematics.IDENTITY) for root in skeleton.children[armature] if root in bones
    ]
    for node, parent in waiting:
        bone = nodes[node].bone
        if bone not in animated:
            local = document.local_transforms(clip, node, np.array([clip.start]))
            still = kinematics.compose(parent, local)
            waiting += [(child, still) for child in skeleton.children[node] if child in bones]
        elif (bone, "location") in moving and kinematics.is_solid(parent[:, :3]).all():
            carried = {nodes[each].bone for each in skeleton.subtree(node) if each in bones}
            yield _mover(bone, moving, parent[..., 0], carried_share(carried, animated, len(bones)))


def _mover(bone: str, moving: Moving, parent: Matrices, share: float) -> Mover:
    """`parent` (3, 4) stands still, in the space of the ground."""
    location, rotation = moving[bone, "location"], moving.get((bone, "rotation"))
    axes = parent[:, :3]
    return Mover(bone, location, rotation, parent[:, 3:], axes, rows.normalize(axes), share)


def _object_size(document: FileDocument, clip: FileClip, node: int) -> float:
    """The longest side of the box round it and its children, in its parent's units."""
    skeleton, start = document.skeleton, np.array([clip.start])
    points = []
    for each, world in skeleton.worlds(clip, start, skeleton.subtree(node)):
        if document.nodes[each].bone or document.box(each).any():
            points.append(world[:, 3] + world[:, :3, 0] @ document.box(each))
    scale = float(rows.norm(skeleton.parent_axes(clip, start, node)).mean())
    return float(np.ptp(np.hstack(points), axis=1).max()) / scale if points and scale else 0.0


def _up_in(space: Matrices) -> Vectors:
    return rows.normalize(np.linalg.pinv(np.nan_to_num(space)) @ rows.AXES["Y"])
