"""Keeps a bone out of spheres, capsules and floors, from one sample to the next.

A bone is pushed round its joint until it is clear, and what it was pushed by then fades. It gains
no speed from that, so it cannot bounce off, tremble or blow up. A sample's plain numbers are
quicker in Python than in NumPy.
"""

from collections.abc import Sequence
from math import acos, asin, cos, exp, sin, sqrt
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Indices, Mask, Matrices, Numbers, Scalars, Vectors
from ...quatcore import rows
from ...skeleton import kinematics

Point = Sequence[float]

_FLAT = 1e-4  # of its width: an object that is no thicker is a floor
_MOST_PARTS = 64  # of one step, in each of which nothing moves by more than half a collider
_MOST_ROUNDS = 12  # between colliders that push a bone into each other
_FADED = 1e-6


class Collider(NamedTuple):
    """A capsule from `start` to `end`; or a floor through `start`, with the normal `end`."""

    start: Vectors
    end: Vectors
    radius: Scalars
    is_floor: bool


def fitted(box: Vectors, world: Matrices) -> Collider:
    """The collider for an object with this box (3, 2), and these transforms."""
    centre = kinematics.transform_point(world, box.mean(axis=1))
    halves = np.ptp(box, axis=1)[:, None] / 2 * rows.norm(world[:, :3])
    thin, middle, long = np.argsort(halves.mean(axis=1), kind="stable")
    if halves[thin].max() < _FLAT * halves[long].max():
        normal = rows.normalize(rows.cross(world[:, middle], world[:, long]))
        # A floor has no back, so its open side is the one that is up, or else that of its own axis.
        side = np.sign(np.round(normal[2, 0], 2)) or np.sign(normal[:, 0] @ world[:, thin, 0])
        return Collider(centre, normal * side, np.zeros(centre.shape[1]), is_floor=True)
    reach = rows.normalize(world[:, long]) * np.maximum(halves[long] - halves[middle], 0)
    return Collider(centre - reach, centre + reach, halves[middle], is_floor=False)


def kept_out(
    joint: Vectors,
    reach: Vectors,
    colliders: Sequence[Collider],
    thickness: float,
    fade: float,
    laps: int,
) -> Vectors:
    """The directions (3, n) of a bone that would go from `joint` by `reach` if nothing were there.

    `fade` is the number of samples in which a push dies away to a third. A loop takes some `laps`.
    """
    length, free = rows.norm(reach), rows.normalize(reach)
    near = [_may_touch(each, joint, length + thickness) for each in colliders]
    if not np.any(near):
        return free
    # For each sample: the bone's direction and length, and each collider as seen from its joint.
    bones = np.vstack([free, length]).T.tolist()
    seen = [_from_joint(each, joint, thickness).T.tolist() for each in colliders]
    listed = [np.flatnonzero(each).tolist() for each in np.transpose(near)]
    parts = _parts(joint, reach, colliders, near, thickness).tolist()
    result, push = [each[:3] for each in bones], [0.0, 0.0, 0.0]
    for i in list(range(len(bones))) * laps:
        if not (listed[i] or any(push)):
            result[i] = bones[i][:3]
            continue
        for part in range(1, parts[i] + 1):
            share, decay = part / parts[i], exp(-1 / (fade * parts[i])) if i else 1.0
            *way, size = _between(bones, i, share)
            others = [(colliders[k].is_floor, _between(seen[k], i, share)) for k in listed[i]]
            pushed = _cleared(
                _unit([w + p * decay for w, p in zip(way, push, strict=True)]), size, others
            )
            push = [a - b for a, b in zip(pushed, way, strict=True)]
        result[i] = pushed
        push = push if max(map(abs, push)) > _FADED else [0.0, 0.0, 0.0]
    return np.array(result).T


def _may_touch(collider: Collider, joint: Vectors, reach: Scalars) -> Mask:
    """The samples on whose way from the last a bone of this reach could meet a collider."""
    way = joint - collider.start
    if collider.is_floor:
        gap = rows.dot(way, collider.end)
    else:
        axis = collider.end - collider.start
        along = np.clip(rows.dot(way, axis) / np.maximum(rows.dot(axis, axis), 1e-30), 0, 1)
        gap = rows.norm(way - axis * along) - collider.radius
    return gap < reach + _steps(way) + _steps(collider.end - collider.start) * (
        not collider.is_floor
    )


def _parts(
    joint: Vectors,
    reach: Vectors,
    colliders: Sequence[Collider],
    near: list[Mask],
    thickness: float,
) -> Indices:
    """Into how many parts each step is cut, so that a bone cannot pass through a collider."""
    parts = np.ones(joint.shape[1])
    for each, is_near in zip(colliders, near, strict=True):
        if not each.is_floor:
            way = np.maximum(_steps(each.start - joint), _steps(each.end - joint)) + _steps(reach)
            parts = np.maximum(
                parts, is_near * 2 * way / np.maximum(each.radius + thickness, 1e-30)
            )
    return np.ceil(np.minimum(parts, _MOST_PARTS)).astype(int)


def _steps(points: Vectors) -> Scalars:
    return np.append(0, rows.norm(np.diff(points)))


def _from_joint(collider: Collider, joint: Vectors, thickness: float) -> Numbers:
    end = collider.end if collider.is_floor else collider.end - collider.start
    return np.vstack([collider.start - joint, end, collider.radius + thickness])


def _between(samples: list[list[float]], i: int, share: float) -> list[float]:
    if share == 1:
        return samples[i]
    return [a + (b - a) * share for a, b in zip(samples[i - 1], samples[i], strict=True)]


def _cleared(way: Point, length: float, colliders: list[tuple[bool, list[float]]]) -> list[float]:
    """The direction nearest to `way` in which a bone from the origin touches no collider."""
    for _ in range(_MOST_ROUNDS):
        before = way
        for is_floor, numbers in colliders:
            start, axis, radius = numbers[:3], numbers[3:6], numbers[6]
            if is_floor:
                lowest = min(max((radius + _dot(start, axis)) / length, -1.0), 1.0)
                way = _outside_cone(way, [-each for each in axis], acos(-lowest))
            else:
                way = _past_sphere(way, length, _nearest_on_axis(way, length, start, axis), radius)
        if _dot(way, before) > 1 - 1e-12:
            break
    return list(way)


def _nearest_on_axis(way: Point, length: float, start: Point, axis: Point) -> Point:
    """The point of a capsule's axis that is nearest to the bone."""
    if not (size := _dot(axis, axis)):
        return start
    slant, ahead, behind = _dot(way, axis), _dot(way, start), _dot(axis, start)
    across = size - slant * slant
    on_axis = min(max((ahead * slant - behind) / across, 0.0), 1.0) if across > 1e-9 * size else 0.0
    on_bone = min(max(ahead + on_axis * slant, 0.0), length)
    on_axis = min(max((on_bone * slant - behind) / size, 0.0), 1.0)
    return start[0] + axis[0] * on_axis, start[1] + axis[1] * on_axis, start[2] + axis[2] * on_axis


def _past_sphere(way: Point, length: float, centre: Point, radius: float) -> Point:
    """A bone whose joint is inside the sphere only has to lead no deeper."""
    distance = sqrt(_dot(centre, centre))
    if not distance or distance >= length + radius:
        return way
    radius = min(radius, distance)
    if distance**2 - radius**2 <= length**2:  # its side touches first
        angle = asin(radius / distance)
    else:
        angle = acos(min((distance**2 + length**2 - radius**2) / (2 * distance * length), 1.0))
    return _outside_cone(way, [each / distance for each in centre], angle)


def _outside_cone(way: Point, axis: Point, angle: float) -> Point:
    along = _dot(way, axis)
    if along <= cos(angle):
        return way
    across = [w - a * along for w, a in zip(way, axis, strict=True)]
    if _dot(across, across) < 1e-18:  # head on, any side will do
        across = [axis[2], 0.0, -axis[0]] if abs(axis[1]) < 0.9 else [0.0, -axis[2], axis[1]]
    return [a * cos(angle) + c * sin(angle) for a, c in zip(axis, _unit(across), strict=True)]


def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _unit(a: Point) -> Point:
    size = sqrt(_dot(a, a)) or 1.0
    return a[0] / size, a[1] / size, a[2] / size
