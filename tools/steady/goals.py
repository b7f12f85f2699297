"""The rotations and places in the world that Steady bakes, within its limit and influence."""

import numpy as np

from ...curves.arrays import Angles, Quats, Scalars, Vectors
from ...curves.horizon import Horizon
from ...curves.noise.spaces import ROTATIONS
from ...quatcore import rows
from ...skeleton import aim
from ...skeleton.aim import share_within
from ...skeleton.placement import Axes, Placement
from .calm import calming_moves, calming_turns, capped
from .options import SteadyOptions

_STEADY_HORIZON = np.radians(10)  # what rolls less than this over a shot is keeping to a horizon
_SOFT_PART = 0.5  # of the limit. Within the rest, Hold and Level are exact


def smoothed(world: Quats, horizon: Horizon, fps: float, options: SteadyOptions) -> Quats:
    """Filtering a pan and a tilt together would roll it, so a horizon is filtered by itself."""
    calm = _calmed(world, fps, options)
    if horizon.has_horizon(np.hstack([world, calm])).all():
        roll = np.unwrap(horizon.roll(world))
        if np.ptp(roll) < _STEADY_HORIZON:
            wanted = _calmed(rows.from_axis_angle(horizon.forward, roll), fps, options)
            extra = rows.twist_angle(wanted, horizon.forward) - horizon.roll(calm)
            calm = rows.multiply(calm, rows.from_axis_angle(horizon.forward, extra))
    return _capped(world, calm, options)


def _calmed(world: Quats, fps: float, options: SteadyOptions) -> Quats:
    limit = options.limit if options.is_limited else np.inf
    weights, calm = options.weights(world.shape[1]), world
    for turn in calming_turns(world, options.cutoff / fps, limit):
        calm = ROTATIONS.moved(calm, turn * weights)
    return calm


def path(own: Placement, held: Placement | None, fps: float, options: SteadyOptions) -> Vectors:
    """Where an owner's head is to be: where it is `held`, or else on a calmer path."""
    moves = held.head - own.head if held else calming_moves(own.head, options.cutoff / fps)
    return own.head + moves * options.weights(own.head.shape[1])


def towards(world: Quats, goal: Quats, options: SteadyOptions) -> Quats:
    """`goal` is a rotation for each frame, or one (4, 1) to hold."""
    share = _share(rows.angle_between(world, goal), options)
    turns = aim.share_of(rows.relative(world, goal), share)
    # A share that changes sides round the back would pass the limit.
    return _capped(world, rows.multiply(world, turns), options)


def levelled(world: Quats, axes: Axes, options: SteadyOptions) -> Quats:
    """Where the aim passes straight up or down, the half turn is spread as Look At spreads it."""
    forward, up = (rows.rotate(world, axis) for axis in axes)
    level = aim.upright(axes, forward, rows.AXES["Z"], up, np.zeros(world.shape[1] - 1))
    return towards(world, level, options)


def _share(angles: Angles, options: SteadyOptions) -> Scalars:
    """How much to make, on each frame, of a turn by these angles."""
    weights = options.weights(len(angles))
    if not options.is_limited:
        return weights
    allowed = aim.soft_clamp(angles, options.limit, _SOFT_PART * options.limit)
    return weights * share_within(allowed, angles)


def _capped(world: Quats, goal: Quats, options: SteadyOptions) -> Quats:
    if not options.is_limited:
        return goal
    return ROTATIONS.moved(world, capped(2 * rows.short_step(world, goal), options.limit))
