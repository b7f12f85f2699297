"""Aiming over a whole shot. Directions are (3, n) and rotations (4, n), in world space."""

from math import radians

import numpy as np

from ..curves.arrays import Angles, Mask, Numbers, Quats, Scalars, Vectors
from ..curves.evaluate import ease
from ..curves.indexing import forward_fill, running_sum
from ..quatcore import rows
from .placement import Axes

# Where the exact aim would jump, it moves at these speeds instead. Both are for one frame.
ROLL_SPEED = radians(15)  # while the aim passes the up direction
SWING_SPEED = radians(10)  # while the target crosses behind
_HEADROOM = 1.5  # only what is this much faster than the motion that causes it counts as a jump
_EASE_PEAK = 1.5  # the top speed of `ease`, over its mean
_SHORTEST_SWING = 3  # frames on either side of a jump
_ROUNDING_PASSES = 8  # each rounds a ramp's corners off a little further

_POSITION_NOISE = 2e-7  # of the largest coordinate: about two steps of a float32
_STOPPED = 1e-4  # of the top speed
_PARALLEL = 1e-5  # the sine of the angle below which two directions define no roll
_REVERSED = 1e-3  # radians short of a half turn: what float32 positions leave of one
_SIDE_BIAS = 1e-6  # keeps rounding from choosing the side of a target that is straight behind


def travel_directions(positions: Vectors) -> Vectors:
    """The direction of travel, held through stops; zero if there is no travel at all."""
    velocity = np.gradient(positions, axis=1)
    noise = _POSITION_NOISE * np.abs(positions).max()
    if _is_lap(positions, slack=10 * noise):
        # Its ends have a frame on either side, like all the others.
        velocity[:, [0, -1]] = (positions[:, [1]] - positions[:, [-2]]) / 2
    speed = rows.norm(velocity)
    moving = speed > max(noise, _STOPPED * speed.max())
    return forward_fill(rows.normalize(velocity) * moving, moving)


def lagged(points: Vectors, lag: float) -> Vectors:
    """`points` as followed with a time constant of `lag` frames: steady motion is that late.

    The distance behind obeys `behind' = velocity - behind / lag`. Each step is the exact solution
    for a velocity that is constant over the frame, so any lag is stable.
    """
    decay = np.exp(-1 / lag)
    behind = np.zeros_like(points)
    for i, step in enumerate(np.diff(points).T):
        behind[:, i + 1] = behind[:, i] * decay + step * lag * (1 - decay)
    return points - behind


def upright(
    axes: Axes, direction: Vectors, up: Vectors, fallback_up: Vectors, own_speed: Angles
) -> Quats:
    """Aim along `direction` with the roll nearest to `up`, but never rolling in a jump.

    If `up` lies along the aim on every frame, the roll is that of `fallback_up`. A roll at about
    `own_speed` (n - 1,) is meant, however fast that is.
    """
    defined = _defines_roll(direction, up)
    if not defined.any():
        return axes.orient(direction, fallback_up)
    quats = axes.orient(direction, up)
    roll = running_sum(_twists(axes, quats))
    wanted = np.unwrap(forward_fill(roll, defined))
    # A quick pan needs a quick roll to stay upright, and should get it.
    fastest = np.maximum(ROLL_SPEED, _HEADROOM * (_step_angles(direction) + own_speed))
    gradual = limit_speed(wanted[None], fastest)[0]
    return rows.multiply(quats, rows.from_axis_angle(axes.forward, gradual - roll))


def carried(
    axes: Axes, direction: Vectors, up: Vectors, fallback_up: Vectors, animated: Quats
) -> Quats:
    """Aim along `direction`, by the shortest turn from each frame to the next.

    It starts banked against `up` as far as `animated` (4, 1) is, or if the aim starts along `up`,
    with the roll of `fallback_up`.
    """
    defined = _defines_roll(direction, up)
    quats = axes.orient(direction, np.where(defined, up, fallback_up))
    looks = rows.rotate(animated, axes.forward)
    bank: Angles = np.zeros(1)
    if defined[0] and _defines_roll(looks, up)[0]:
        bank = rows.twist_angle(rows.relative(axes.orient(looks, up), animated), axes.forward)
    # A reversal has no shortest turn. It keeps its bank, as one who turns on the spot does.
    reverses = rows.norm(direction[:, :-1] + direction[:, 1:]) < _REVERSED
    roll = running_sum(np.where(reverses, 0.0, _twists(axes, quats)))
    return rows.multiply(quats, rows.from_axis_angle(axes.forward, bank - roll))


def within_cone(
    centre: Quats, axes: Axes, direction: Vectors, limit: float, softness: float
) -> Vectors:
    """`direction`, kept within `limit` of where `centre` looks, slowed over the last `softness`."""
    local = rows.rotate(rows.conjugate(centre), direction)
    angle = 2 * rows.norm(rows.log(rows.from_to(axes.forward, local)))
    swing_axis = rows.normalize(rows.cross(axes.forward, _heading(axes, local, limit)))
    wanted = swing_axis * soft_clamp(angle, limit, softness)
    swing = limit_speed(wanted, np.maximum(SWING_SPEED, _HEADROOM * _step_angles(local)))
    # Each component was slowed by itself, which may have taken the swing out of the cone.
    swing *= np.minimum(1, limit / np.maximum(rows.norm(swing), 1e-12))
    return rows.rotate(rows.multiply(centre, rows.exp(swing / 2)), axes.forward)


def share_of(turns: Quats, share: Scalars) -> Quats:
    """A `share` (n,) of each turn, with no jump as one passes 180 degrees.

    The share then has to change sides. It swings over the shorter way, which is through the front
    for up to a half, on the frames around that have neither all of the turn nor none.
    """
    turns = rows.positive(turns)
    parts = rows.exp(rows.log(turns) * share)
    fixed = np.flatnonzero((share == 0) | (share == 1))
    changes_side = rows.dot(turns[:, :-1], turns[:, 1:]) < 0
    for before in np.flatnonzero(changes_side).tolist():
        after = before + 1
        # The shares of +180 and -180 degrees lie `share` of a full turn apart, or the rest of it.
        full_turns = share[after] - 1 if share[after] > 0.5 else share[after]
        axis = rows.rotate(rows.conjugate(parts[:, [after]]), rows.normalize(turns[1:, [after]]))
        half_jump = axis * np.pi * full_turns  # as `exp` takes it
        reach = _SHORTEST_SWING + int(_EASE_PEAK * rows.norm(half_jump)[0] / SWING_SPEED)
        first = fixed[fixed <= before].max(initial=max(before - reach, 0))
        last = fixed[fixed >= after].min(initial=min(after + reach, len(share) - 1))
        frames = np.arange(first, last + 1)
        # Take the jump out, and put an eased step in its place.
        correction = ease((frames - first) / (last - first)) - (frames >= after)
        parts[:, frames] = rows.multiply(parts[:, frames], rows.exp(half_jump * correction))
    return parts


def _defines_roll(direction: Vectors, up: Vectors) -> Mask:
    return rows.norm(rows.cross(direction, rows.normalize(up))) > _PARALLEL


def _twists(axes: Axes, quats: Quats) -> Angles:
    """(n - 1,): the roll in each step, beyond the shortest turn between its two aims."""
    return rows.twist_angle(rows.relative(quats[:, :-1], quats[:, 1:]), axes.forward)


def share_within(allowed: Angles | float, angles: Angles) -> Scalars:
    """How much of each angle is allowed: at most 1, which it is for an angle of zero."""
    return np.divide(allowed, angles, out=np.ones(len(angles)), where=angles > allowed)


def soft_clamp(angle: Angles, limit: float, softness: float) -> Angles:
    """tanh starts with a slope of 1 and never passes 1: there is no kink, and no overshoot."""
    softness = max(min(softness, limit), 1e-9)
    free = limit - softness
    return np.where(angle > free, free + softness * np.tanh((angle - free) / softness), angle)


def _heading(axes: Axes, local: Vectors, limit: float) -> Vectors:
    """Which way to swing from forward, for a target in the direction `local`.

    A target behind counts as one to the side, at its own height. Heading straight for it would
    take the gaze round the cone's rim, in a deep nod, as it crosses over.
    """
    side = rows.cross(axes.forward, axes.up)
    across = rows.dot(local, side)
    height = rows.dot(local, axes.up)
    behind = np.maximum(min(np.cos(limit), 0) - rows.dot(local, axes.forward), 0)
    sideways = np.copysign(np.hypot(across, behind), across + _SIDE_BIAS)
    return side * sideways + axes.up * height


def _is_lap(positions: Vectors, slack: float) -> bool:
    """Whether a path ends where it starts, and bends there about as much as on either side."""
    around_seam = [-2, -1, 0, 1]  # the last two steps and the first two
    if positions.shape[1] <= len(around_seam):
        return False
    if np.abs(positions[:, 0] - positions[:, -1]).max() > slack:
        return False
    before, seam, after = _step_angles(rows.normalize(np.diff(positions)[:, around_seam]))
    return bool(seam <= 2 * max(before, after))


def _step_angles(directions: Vectors) -> Angles:
    """(n - 1,): from each unit vector to the next, by the chord between them."""
    return 2 * np.arcsin(np.minimum(rows.norm(np.diff(directions)) / 2, 1))


def limit_speed(values: Numbers, fastest: Scalars) -> Numbers:
    """Rows that change by at most `fastest` (n - 1,) a frame, and equal `values` far from a jump.

    The highest such curve below the values and the lowest above them each take a jump wholly on
    one side of it. Their mean takes it evenly on both.
    """
    if (np.abs(np.diff(values)) <= fastest).all():
        return values
    budget = running_sum(fastest)  # the most that a row can change from the start

    def highest_below(curve: Numbers) -> Numbers:
        by_earlier = np.minimum.accumulate(curve - budget, axis=1) + budget
        by_later = np.minimum.accumulate((curve + budget)[:, ::-1], axis=1)[:, ::-1] - budget
        return np.minimum(by_earlier, by_later)

    limited = (highest_below(values) - highest_below(-values)) / 2
    for end, room in ((-1, budget[-1] - budget), (0, budget)):  # start and end as wanted
        limited = np.clip(limited, values[:, [end]] - room, values[:, [end]] + room)
    changed = (np.abs(limited - values) > 1e-9).any(axis=0)
    ramp = np.flatnonzero(changed[:-2] | changed[1:-1] | changed[2:]) + 1
    for _ in range(_ROUNDING_PASSES):
        limited[:, ramp] = (limited[:, ramp - 1] + 2 * limited[:, ramp] + limited[:, ramp + 1]) / 4
    return limited
