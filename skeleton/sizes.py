"""How large things are, and where their tips go."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..curves.arrays import Frames, Vectors
from ..quatcore import rows
from . import kinematics
from .owner import Owner
from .skeleton import Skeleton

_PERSON = 1.8  # metres
_OFF_CENTRE = 0.1  # of a box's diagonal: an object that is held nearer to its middle has no tip


class _Subtree(NamedTuple):
    """A bone with all that hangs from it."""

    reach: float  # the furthest that a tip can be from the bone's head
    unscaled: float  # and that, before the bone's own scale
    sharers: int  # the most edited tracks on the way to any one tip


def rig_size(skeleton: Skeleton, obj: Owner) -> float:
    """The longest side of the box round an object's mesh, or round its bones at rest."""
    return float(np.ptp(skeleton.box(obj), axis=1).max())


def figure_size(skeleton: Skeleton, owner: Owner) -> float:
    """How large an owner's character or prop is, in the units of the owner's location."""
    sides = np.ptp(skeleton.box(skeleton.object_of(owner)), axis=1)
    if not owner.bone and sides.any():
        sides = sides * skeleton.extremes(owner)[1]
    if sides.any():
        return float(sides.max())
    metres = skeleton.metres_per_unit * _most_stretch(skeleton, owner)
    return _PERSON / (metres or 1.0)  # an empty or a camera has no size of its own


def tip_of(skeleton: Skeleton, owner: Owner) -> Vectors:
    """An owner's far end (3, 1) in its own space: a bone's tail, or across an object's box.

    It is zero for an object that has no size, or is held in the middle.
    """
    if owner.bone:
        return rows.AXES["Y"] * skeleton.length(owner)
    box = skeleton.box(owner)
    middle = box.mean(axis=1, keepdims=True)
    is_off_centre = np.linalg.norm(middle) > _OFF_CENTRE * np.linalg.norm(np.ptp(box, axis=1))
    return 2 * middle if is_off_centre else np.zeros((3, 1))


def tip_paths(skeleton: Skeleton, owners: Sequence[Owner], frames: Frames) -> Vectors:
    """(3, owners, n): where the owners' tips are in the world."""
    paths = np.empty((3, len(owners), len(frames)))
    for i, world in enumerate(skeleton.world(owners, frames)):
        paths[:, i] = kinematics.transform_point(world, tip_of(skeleton, owners[i])[:, 0])
    return paths


def children_in(skeleton: Skeleton, rig: Owner) -> dict[Owner, list[Owner]]:
    """The child bones of an object and of each of its bones. Parents come first."""
    children: dict[Any, list[Owner]] = {rig: []}
    for bone in skeleton.rests(rig):
        children[bone] = []
        children[skeleton.parent_of(bone)].append(bone)
    return children


def subtree(children: Mapping[Owner, list[Owner]], top: Owner) -> list[Owner]:
    """An owner and all the bones that hang from it, parents first."""
    found = [top]
    for each in found:
        found += children[each]
    return found


def tip_gains(
    skeleton: Skeleton, rig: Owner, edited: Mapping[str, int]
) -> dict[tuple[str, str], float]:
    """By bone and channel: how far any tip can move for each radian or unit of error.

    `edited` counts each bone's tracks. If each is off by at most `d / gain`, no tip is off by more
    than `d`. A turn or a scale moves a tip in proportion to the length of the chain out to it, and
    the tracks on one chain share `d` equally.
    """
    children = children_in(skeleton, rig)
    extremes = {owner: skeleton.extremes(owner) for owner in children}
    scales = {owner: float(scale.max()) for owner, (_, scale) in extremes.items()}
    to_corner = float(rows.norm(np.abs(skeleton.box(rig)).max(axis=1)))

    subtrees: dict[Owner, _Subtree] = {}
    for owner in reversed(children):
        arms = [extremes[child][0] + subtrees[child].reach for child in children[owner]]
        length = skeleton.length(owner) if owner.bone else 0.0 if arms else to_corner
        unscaled = max([length, *arms]) or 1.0  # an empty has no size, but its turn should count
        below = max((subtrees[child].sharers for child in children[owner]), default=0)
        subtrees[owner] = _Subtree(
            scales[owner] * unscaled, unscaled, edited.get(owner.bone, 0) + below
        )

    sharers_above, scale_above = {rig: 0}, {rig: _most_stretch(skeleton, rig)}
    gains = {}
    for owner, (reach, unscaled, sharers) in reversed(subtrees.items()):
        sharers = max(sharers_above[owner] + sharers, 1)
        for channel, arm in {"rotation": reach, "location": 1.0, "scale": unscaled}.items():
            gains[owner.bone, channel] = scale_above[owner] * arm * sharers
        for child in children[owner]:
            sharers_above[child] = sharers_above[owner] + edited.get(owner.bone, 0)
            scale_above[child] = scale_above[owner] * scales[owner]
    return gains


def _most_stretch(skeleton: Skeleton, owner: Owner) -> float:
    """The most that an owner's parents stretch any length: their matrix's spectral norm."""
    return float(np.linalg.norm(skeleton.parent_axes(owner), 2))


def path_extent(path: Vectors) -> float:
    """The widest distance within a path, found in two hops."""
    furthest = path[:, [rows.norm(path - path[:, :1]).argmax()]]
    return float(rows.norm(path - furthest).max())
