"""Look At's maths over a whole shot. Directions are (3, n) and rotations (4, n), in world space."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.evaluate import ease
from ...curves.indexing import forward_fill
from ...quatcore import rows
from ...quatcore.rows import Floats

ROLL_SPEED = radians(15)  # a frame, at most, while the aim passes the up direction
SWING_SPEED = radians(10)  # a frame, while the target crosses behind


class Axes(NamedTuple):
    """The owner's own forward and up, each (3, 1)."""

    forward: Floats
    up: Floats

    def orient(self, direction: Floats, up: Floats) -> Floats:
        return rows.look_rotation(rows.normalize(direction), rows.normalize(up), *self)


def travel_directions(positions: Floats) -> Floats:
    """The direction of travel, held through stops; zero if there is no travel at all."""
    velocity = np.gradient(positions, axis=1)
    noise = 2e-7 * np.abs(positions).max()  # of float32 matrices
    if _is_lap(positions, 10 * noise):  # its ends have a frame on either side, like all the others
        velocity[:, [0, -1]] = (positions[:, [1]] - positions[:, [-2]]) / 2
    speed = rows.norm(velocity)
    moving = speed > max(noise, 1e-4 * speed.max())
    return forward_fill(rows.normalize(velocity) * moving, moving)


def lagged(points: Floats, lag: float) -> Floats:
    """`points` as followed with a time constant of `lag` frames: steady motion is that late."""
    keep = np.exp(-1 / lag)
    behind = np.zeros_like(points)
    for i, step in enumerate(np.diff(points).T):
        behind[:, i + 1] = behind[:, i] * keep + step * lag * (1 - keep)
    return points - behind


def upright(axes: Axes, direction: Floats, up: Floats, otherwise: Floats, pace: Floats) -> Floats:
    """Aim along `direction` with the roll nearest to `up`, but never rolling in a pop.

    Where `up` lies along the aim on every frame, the roll is that of `otherwise`. A roll at
    about `pace` (n - 1,) is meant, however fast that is.
    """
    defined = rows.norm(rows.cross(direction, rows.normalize(up))) > 1e-5
    if not defined.any():
        return axes.orient(direction, otherwise)
    quats = axes.orient(direction, up)
    # The roll, counted from an orientation that is carried along the aim without any.
    twists = rows.twist_angle(rows.relative(quats[:, :-1], quats[:, 1:]), axes.forward)
    roll = np.append(0.0, np.cumsum(twists))
    wanted = np.unwrap(forward_fill(roll, defined))
    # A quick pan needs a quick roll to stay upright, and should get it.
    limit = np.maximum(ROLL_SPEED, 1.5 * (_steps(direction) + pace))
    spread = _spread(wanted[None], limit)[0]
    return rows.multiply(quats, rows.from_axis_angle(axes.forward, spread - roll))


def within_cone(facing: Floats, axes: Axes, direction: Floats, limit: float, soft: float) -> Floats:
    """`direction`, kept within `limit` of where `facing` looks, and slowed over the last `soft`."""
    local = rows.rotate(rows.conjugate(facing), direction)
    soft = max(min(soft, limit), 1e-9)
    angle, inner = 2 * rows.norm(rows.log(rows.from_to(axes.forward, local))), limit - soft
    eased = np.where(angle > inner, inner + soft * np.tanh((angle - inner) / soft), angle)
    # A target behind counts as one to the side, at its own height. Heading straight for it would
    # take the gaze round the cone's rim, in a deep nod, as it crosses over.
    side = rows.cross(axes.forward, axes.up)
    across, height = rows.dot(local, side), rows.dot(local, axes.up)
    behind = np.maximum(min(np.cos(limit), 0) - rows.dot(local, axes.forward), 0)
    heading = side * np.copysign(np.hypot(across, behind), across + 1e-6) + axes.up * height
    swing = rows.normalize(rows.cross(axes.forward, heading)) * eased
    swing = _spread(swing, np.maximum(SWING_SPEED, 1.5 * _steps(local)))
    swing *= np.minimum(1, limit / np.maximum(rows.norm(swing), 1e-12))
    return rows.rotate(rows.multiply(facing, rows.exp(swing / 2)), axes.forward)


def share_of(turns: Floats, share: Floats) -> Floats:
    """A `share` (n,) of each turn, with no snap as one passes 180 degrees.

    The share then has to change sides. It swings over the shorter way, which is through the front
    for up to a half, on the frames around that have neither all of the turn nor none.
    """
    turns = rows.positive(turns)
    parts = rows.exp(rows.log(turns) * share)
    fixed = np.flatnonzero((share == 0) | (share == 1))
    for i in np.flatnonzero(rows.dot(turns[:, :-1], turns[:, 1:]) < 0).tolist():
        way = share[i + 1] - (share[i + 1] > 0.5)  # of a full turn, from one side to the other
        axis = rows.rotate(rows.conjugate(parts[:, [i + 1]]), rows.normalize(turns[1:, [i + 1]]))
        gap = axis * np.pi * way
        reach = 3 + int(1.5 * rows.norm(gap)[0] / SWING_SPEED)  # easing peaks at 1.5 times its mean
        first = fixed[fixed <= i].max(initial=max(i - reach, 0))
        last = fixed[fixed > i].min(initial=min(i + 1 + reach, len(share) - 1))
        frames = np.arange(first, last + 1)
        lead = ease((frames - first) / (last - first)) - (frames > i)
        parts[:, frames] = rows.multiply(parts[:, frames], rows.exp(gap * lead))
    return parts


def fades(count: int, blend_in: float, blend_out: float) -> Floats:
    """Weights that ease from 0 up to 1 and back over so many frames at either end."""
    frames, weights = np.arange(count), np.ones(count)
    for length, elapsed in ((blend_in, frames), (blend_out, frames[::-1])):
        if length > 0:
            weights *= ease(np.minimum(elapsed / length, 1))
    return weights


def _is_lap(positions: Floats, slack: float) -> bool:
    """Whether a path ends where it starts, and bends there about as much as on either side."""
    if positions.shape[1] < 5 or np.abs(positions[:, 0] - positions[:, -1]).max() > slack:
        return False
    before, seam, after = _steps(rows.normalize(np.diff(positions)[:, [-2, -1, 0, 1]]))
    return bool(seam <= 2 * max(before, after))


def _steps(directions: Floats) -> Floats:
    return 2 * np.arcsin(np.minimum(rows.norm(np.diff(directions)) / 2, 1))


def _spread(values: Floats, limit: Floats) -> Floats:
    """Rows that change by at most `limit` (n - 1,) a frame, and equal `values` far from any leap.

    The highest such curve below the values and the lowest above them each take a leap wholly on
    one side of it. Their mean takes it evenly on both.
    """
    if (np.abs(np.diff(values)) <= limit).all():
        return values
    budget = np.append(0.0, np.cumsum(limit))

    def below(v: Floats) -> Floats:
        earlier = np.minimum.accumulate(v - budget, axis=1) + budget
        later = np.minimum.accumulate((v + budget)[:, ::-1], axis=1)[:, ::-1] - budget
        return np.minimum(earlier, later)

    spread = (below(values) - below(-values)) / 2
    for end, room in ((-1, budget[-1] - budget), (0, budget)):  # start and end as wanted
        spread = np.clip(spread, values[:, [end]] - room, values[:, [end]] + room)
    changed = (np.abs(spread - values) > 1e-9).any(axis=0)
    ramp = np.flatnonzero(changed[:-2] | changed[1:-1] | changed[2:]) + 1
    for _ in range(8):  # round off the corners
        spread[:, ramp] = (spread[:, ramp - 1] + 2 * spread[:, ramp] + spread[:, ramp + 1]) / 4
    return spread
