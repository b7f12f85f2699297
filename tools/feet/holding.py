"""How far to move a foot on each frame, so that its contacts hold."""

from collections.abc import Sequence

import numpy as np

from ...curves.arrays import Indices, Mask, Numbers, Scalars, Vectors
from ...curves.evaluate import ease
from ...curves.indexing import ends_of, running_sum
from ...quatcore import rows
from ...skeleton.aim import limit_speed
from ...skeleton.contacts import IN_THE_AIR, envelope, of_bearing, spans
from ...skeleton.footwork import LimbMotion, loop_carry, middle_repeat, three_repeats

_STRAIGHTEST = 0.995  # of a limb's length: any further, and its knee pops
_FASTER_KNEE = 1.3  # times its own top speed
_KNEE_MISS = 0.005  # of a limb's length
_LOWEST_DROP = 0.12  # of a leg's length. Where the hips would have to go lower, it is out of reach
_DROP_SECONDS = 0.15  # in which the hips go down before a foot needs it, and come up after
_CARRY_SECONDS = 0.06  # for which a correction keeps its speed after the foot has lifted


def holding(sole: Vectors, bearing: Indices, steps: Vectors, near: Vectors, loops: bool) -> Vectors:
    """The moves (3, n) that give a sole's bearing point these `steps` in each contact.

    On average a contact then lies where `near`, another sole, has it. The moves are 0 in the air.
    """
    moves = np.zeros((3, sole.shape[-1]))
    lacking = of_bearing(steps - np.diff(sole), bearing)
    away = near - sole
    away = of_bearing(away[..., :-1] + away[..., 1:], bearing) / 2
    for first, last in spans(bearing):
        part = lacking[:, first:last]
        if loops and last - first == len(bearing):  # it never lifts, so it has to come back
            part = part - part.mean(axis=1, keepdims=True)
        path = running_sum(part)
        off = away[:, first:last] - (path[:, :-1] + path[:, 1:]) / 2
        moves[:, first : last + 1] = path + (off.min(axis=1) + off.max(axis=1))[:, None] / 2
    return moves


def bridged(values: Numbers, known: Mask, fps: float) -> Numbers:
    """Values (c, n), eased across the frames that are not `known`, and held beyond the outer ones.

    Fading a correction to zero instead would drag the foot, or sink it into the floor.
    """
    if not known.any():
        return np.zeros_like(values)
    frames, last = np.arange(len(known)), len(known) - 1
    before = np.maximum.accumulate(np.where(known, frames, known.argmax()))
    after = np.minimum.accumulate(np.where(known, frames, last - known[::-1].argmax())[::-1])[::-1]
    u = np.clip((frames - before) / np.maximum(after - before, 1), 0, 1)
    result = values[:, before] + (values[:, after] - values[:, before]) * ease(u)
    for end, way, share in ((before, 1, 1 - u), (after, -1, u)):
        inner = np.clip(end - way, 0, last)
        speed = (values[:, end] - values[:, inner]) * (known[inner] & (after > before))
        elapsed = np.abs(frames - end)
        result += speed * elapsed * np.exp(-elapsed / (_CARRY_SECONDS * fps)) * share**2
    return result


def above_floor(
    motion: LimbMotion, moves: Vectors, original: Scalars, down: Mask, fps: float
) -> Vectors:
    """The `moves`, raised where a sole would swing lower than its contacts and than `original`."""
    heights = sole_height(motion) + moves[2]
    lowest = np.minimum(original, bridged(heights[None], down, fps)[0])
    return moves + rows.AXES["Z"] * np.maximum(lowest - heights, 0) * ~down


def sole_height(motion: LimbMotion) -> Scalars:
    return (motion.sole[2] - motion.clearance[:, None]).min(axis=0)


def frames_down(bearing: Indices) -> Mask:
    return ends_of(bearing != IN_THE_AIR)


def longest_span(motion: LimbMotion) -> Scalars:
    """How far from its hip an ankle may be put: nearly straight, or as far as it was."""
    return np.maximum(rows.norm(motion.ankle - motion.hip), _STRAIGHTEST * _straight_span(motion))


def with_calm_knee(motion: LimbMotion, span: Scalars) -> Scalars:
    """Distances from hip to ankle near these, which turn the knee little faster than it did.

    A knee that is all but straight turns by degrees for each millimetre.
    """
    straight = _straight_span(motion)
    old, new = (
        np.arccos(np.minimum(each / straight, 1))
        for each in (rows.norm(motion.ankle - motion.hip), span)
    )
    loops = abs(new[0] - new[-1]) < 1e-3
    angles = three_repeats(new) if loops else new
    fastest = np.full(len(angles) - 1, _FASTER_KNEE * np.abs(np.diff(old)).max())
    [limited] = limit_speed(angles[None], fastest)
    calm = straight * np.cos(middle_repeat(limited) if loops else limited)
    return span + np.clip(calm - span, -_KNEE_MISS * motion.length, _KNEE_MISS * motion.length)


def _straight_span(motion: LimbMotion) -> Scalars | float:
    if motion.limb.pull:  # IK may have stretched it
        return motion.length
    return rows.norm(np.diff(np.stack(motion.points, axis=1), axis=1)).sum(axis=0)


def hips_drop(
    motions: Sequence[LimbMotion], goals: Sequence[Vectors], down: Sequence[Mask], fps: float
) -> Scalars:
    """How far the body has to come down for each ankle to reach its goal while it is `down`."""
    needed = np.zeros(goals[0].shape[1])
    for motion, goal, is_down in zip(motions, goals, down, strict=True):
        way = goal - motion.hip
        height = np.sqrt(np.maximum(longest_span(motion) ** 2 - way[0] ** 2 - way[1] ** 2, 0))
        lacking = np.clip(-way[2] - height, 0, _LOWEST_DROP * motion.length)
        needed = np.maximum(needed, lacking * is_down)
    radius = round(_DROP_SECONDS * fps)
    if loop_carry(motions) is None:
        return envelope(needed, radius)
    needed[[0, -1]] = needed[[0, -1]].max()
    return middle_repeat(envelope(three_repeats(needed), radius))
