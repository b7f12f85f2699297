"""Which way a figure stands and faces, read from its left and right, its feet and its eyes."""

from collections.abc import Iterable, Mapping
from math import cos, radians
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Matrices, Vectors
from ..quatcore import rows
from .owner import Owner
from .skeleton import Skeleton

_UP, _FRONT = rows.AXES["Z"][:, 0], rows.AXES["NEGATIVE_Y"][:, 0]  # those of Blender's world
_USUAL = 0.25  # the say that Blender's usual front has, where each sign on the figure has 1
_FLOOR = 0.1  # of the figure's height: a tip so low is a foot's
_STEEP = cos(radians(45))
_WHOLE_BODY = 6  # pairs of bones. With fewer, it may be only a face or two arms
_FLAT = 0.5  # of its length: a whole body that is no higher than this at rest may be lying down
_MOSTLY = 0.7  # the mean cosine from which an axis counts as up while the figure plays
_SAMPLES = 9


class Stance(NamedTuple):
    """Two of an armature's own axes, each (3,): for the figure in its rest pose."""

    up: Vectors
    front: Vectors
    rests_upright: bool


def stance_of(skeleton: Skeleton, rig: Owner) -> Stance:
    """A figure that gives no sign faces -Y, once it is stood up as its object stands it up."""
    rests = skeleton.rests(rig)
    shown = {bone: rest for bone, rest in rests.items() if skeleton.deforms(bone)} or rests
    heads = {bone: rest[:, 3] for bone, rest in shown.items()}
    tips = {bone: heads[bone] + rest[:, 1] * skeleton.length(bone) for bone, rest in shown.items()}
    pairs = mirrored_pairs(shown)
    left = _unit(sum((heads[a] - heads[b] for a, b in pairs.items()), np.zeros(3)))

    up = _nearest_axis(skeleton.up_in(rig))
    usual = rows.rotate(rows.from_to(_UP[:, None], up[:, None]), _FRONT[:, None])[:, 0]
    if _may_be_lying(np.array([*heads.values(), *tips.values()]), up, len(pairs)):
        played = _up_as_played(skeleton, next(iter(pairs)), rests)
        if played is not None and played @ up < _MOSTLY:
            return Stance(played, _nearest_axis(np.cross(left, played)), rests_upright=False)

    signs = [np.cross(left, up), _toes(skeleton, heads, tips, up), _eyes(skeleton, heads)]
    ahead = sum((_unit(sign - up * (sign @ up)) for sign in signs), _USUAL * usual)
    return Stance(up, _nearest_axis(ahead), rests_upright=True)


def mirrored_pairs(bones: Iterable[Owner]) -> dict[Owner, Owner]:
    """Each left bone's right twin: its name has "right" for "left", or an R for one L."""
    by_name = {bone.name.lower(): bone for bone in bones}
    pairs: dict[Owner, Owner] = {}
    for name, bone in by_name.items():
        swapped = [name[:i] + "r" + name[i + 1 :] for i, letter in enumerate(name) if letter == "l"]
        for other in (name.replace("left", "right"), *reversed(swapped)):
            if other != name and other in by_name:
                pairs.setdefault(bone, by_name[other])
    return pairs


def _may_be_lying(points: Vectors, up: Vectors, pair_count: int) -> bool:
    sides = np.ptp(points, axis=0)
    return pair_count >= _WHOLE_BODY and bool(sides @ np.abs(up) < _FLAT * sides.max())


def _up_as_played(
    skeleton: Skeleton, limb: Owner, rests: Mapping[Owner, Matrices]
) -> Vectors | None:
    """The armature's axis that the bone above a `limb` mostly holds up, if there is one."""
    trunk = skeleton.parent_of(limb)
    if trunk is None or trunk not in rests or not skeleton.is_plain(trunk):
        return None
    [world] = skeleton.world([trunk], np.linspace(*skeleton.span([trunk]), _SAMPLES))
    up = rests[trunk][:, :3] @ rows.normalize(np.nan_to_num(world[2, :3])).mean(axis=1)
    return _nearest_axis(up) if np.abs(up).max() > _MOSTLY else None


def _toes(
    skeleton: Skeleton, heads: Mapping[Owner, Vectors], tips: Mapping[Owner, Vectors], up: Vectors
) -> Vectors:
    """The way that the level bones on the floor point, if they hang from two legs or more."""
    heights = np.array([*heads.values(), *tips.values()]) @ up
    low = heights.min() + _FLOOR * np.ptp(heights)
    ahead, shins = np.zeros(3), set[Owner]()
    for bone, tip in tips.items():
        along = tip - heads[bone]
        if tip @ up < low and abs(_unit(along) @ up) < _STEEP:
            above = (each for each in skeleton.ancestors(bone) if each in heads)
            if shin := next((each for each in above if heads[each] @ up > low), None):
                ahead, shins = ahead + along, shins | {shin}
    return ahead if len(shins) > 1 else np.zeros(3)


def _eyes(skeleton: Skeleton, heads: Mapping[Owner, Vectors]) -> Vectors:
    """The way from the skull to the bones that are named as eyes."""
    eyes = (bone for bone in heads if "eye" in bone.name.lower())
    skulls = {eye: skeleton.parent_of(eye) for eye in eyes}
    offsets = (
        heads[eye] - heads[skull] for eye, skull in skulls.items() if skull and skull in heads
    )
    return sum(offsets, np.zeros(3))


def _unit(vector: Vectors) -> Vectors:
    """Zero, for a vector that is only rounding."""
    length = np.linalg.norm(vector)
    return vector / length if length > 1e-5 else np.zeros(3)


def _nearest_axis(direction: Vectors) -> Vectors:
    return rows.AXES[nearest_first(direction)[0]][:, 0]


def nearest_first(direction: Vectors) -> list[str]:
    """The names of the six axes, by how near each comes to a direction (3,).

    Axes that are as near as each other keep their order, whatever the rounding.
    """
    nearness = dict(zip(rows.AXES, np.append(direction, -direction).round(5).tolist(), strict=True))
    return sorted(rows.AXES, key=lambda axis: -nearness[axis])
