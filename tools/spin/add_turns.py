"""Spin: whole turns between keys."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Frames, Quats, Scalars, Vectors
from ...curves.evaluate import outer_slopes
from ...curves.fit.fitter import Fitter, cut_spans, whole_frames
from ...curves.fit.pieces import Motion, exact_pieces
from ...curves.fit.turn_steps import step_frames
from ...curves.fit.unwrap_motion import unwrap_motion
from ...curves.indexing import runs
from ...curves.insert import complete
from ...curves.keys import BREAKDOWN, Keys
from ...curves.repair import flips
from ...curves.repair.respell import respell
from ...curves.repair.turns import Repair
from ...curves.repair.wraps import long_segments
from ...curves.rotation_modes import QUATERNION, Euler
from ...curves.scope import Scope
from ...curves.write_pieces import set_pieces
from ...quatcore import rows

_TOLERANCE = radians(0.5)  # of Euler and axis-angle curves, which need extra keys to follow
_NO_TURN = 1e-4  # radians; a segment that turns less has no axis of its own
_SAME_VALUE = 1e-5  # a key this close to the spin is left bit for bit
# A curve counts as flat below this share of the steepest slope, plus this much a frame.
_FLAT_SHARE = 1e-3
_FLAT_SLOPE = 1e-7


class Spun(NamedTuple):
    repair: Repair  # the new keys, and the flips that were repaired first
    speeds: Scalars  # of each segment that was spun, in radians a frame of the scene


class _Request(NamedTuple):
    """What to add to each segment."""

    turns: int
    long_way: bool
    axis: Vectors | None  # (3, 1), or None for the axis about which the segment turns already


def spin(before: Keys, scope: Scope, turns: int, long_way: bool, axis: Vectors | None) -> Spun:
    """Add turns to each segment in scope, about the local `axis` or else the segment's own."""
    poses = scope.without_helpers(before)
    repair = flips.repair(poses, scope.pose_segments(poses))
    segments = scope.segments_to_reshape(repair.keys)
    if not segments.any():
        return Spun(Repair(before, [], []), np.empty(0))

    # Runs are remembered by their frames, since columns shift as keys are added.
    starts, ends = (repair.keys.frames[columns] for columns in runs(segments))
    keys = complete(repair.keys, segments)
    if scope.is_everything:
        keys.unpin_ends()
    request = _Request(turns, long_way, axis)
    speeds = []
    for start, end in zip(starts, ends, strict=True):
        first, last = keys.columns_at(np.array([start, end]))
        keys, run_speeds = _spin_run(keys, first, last, request)
        speeds.append(run_speeds)
    return Spun(Repair(keys, repair.flips, []), np.concatenate(speeds))


def extrapolates_off_axis(keys: Keys, scope: Scope) -> bool:
    """Whether linear extrapolation from an end in scope fails to carry a steady turn on.

    Straight curves turn steadily only if a single angle moves. A quaternion's come to a halt.
    """
    ends_in_scope = scope.columns(keys)[[0, -1]]
    fully_keyed = keys.take(np.flatnonzero(keys.keyed.all(axis=0)))
    slopes = np.abs(outer_slopes(fully_keyed))[ends_in_scope]  # a row for each end
    steepest = slopes.max(axis=1, keepdims=True, initial=0)
    moving = slopes > _FLAT_SHARE * steepest + _FLAT_SLOPE
    if isinstance(keys.mode, Euler):
        return bool((moving.sum(axis=1) > 1).any())
    return bool(moving[:, keys.mode.angle_count :].any())


def _spin_run(keys: Keys, first: int, last: int, request: _Request) -> tuple[Keys, Scalars]:
    """A copy that spins from column `first` to `last`, and the speed of each of those segments."""
    run = keys.take(np.arange(first, last + 1))
    start, end = run.frames[:-1], run.frames[1:]
    rotation, travel = _spinning(run, request)
    speeds = travel / (end - start) / abs(keys.clock.scale)
    start, end = cut_spans(start, end, step_frames(keys.clock, start, end, travel))

    motion = unwrap_motion(keys.mode, rotation, run.frames, travel, run.values[:, :1])
    keys = _respelled_to_meet(keys, first, last, motion)
    if keys.mode is QUATERNION:
        pieces = exact_pieces(motion, start, end)
    else:
        marks = whole_frames(keys.clock, start, end)
        pieces = Fitter(keys.mode, motion, marks, _TOLERANCE).fit(start, end)
    return set_pieces(keys, pieces, BREAKDOWN), speeds


def _respelled_to_meet(keys: Keys, first: int, last: int, motion: Motion) -> Keys:
    """A copy whose columns `first` to `last` lie on the motion: Euler values gain its turns.

    The keys on either side are respelled like the nearest of those, so they play as before.
    """
    keys = keys.copy()
    run = np.arange(first, last + 1)
    scale, offset = keys.mode.respelling(keys.values.take(run, axis=1), motion(keys.frames[run]))
    nearest = np.clip(np.arange(len(keys)) - first, 0, last - first)
    respell(keys, scale[:, nearest], offset[:, nearest])

    # Where no other motion depends on them, lengths and free values follow the spin too.
    shared = keys.pinned_ends()
    shared[first] |= first > 0
    shared[last] |= last < len(keys) - 1
    free = run[~shared[run]]
    wanted = motion(keys.frames[free])
    off = np.abs(wanted - keys.values[:, free]).max(axis=0, initial=0) > _SAME_VALUE
    keys.set_values(free[off], wanted[:, off])
    return keys


def _spinning(run: Keys, request: _Request) -> tuple[Motion, Angles]:
    """The new rotation, as quaternions, and at least as much as each of its segments turns.

    It is the product of three steady turns: the segment's own; for the long way, a whole turn back
    about the same axis; and the added turns. The last two are whole, so it ends on the next pose.
    """
    turns, long_way, axis = request
    quats = run.quats()
    change = np.diff(run.values)
    steps = rows.log(rows.relative(quats[:, :-1], quats[:, 1:]))
    long = long_segments(run, quats)  # only their values tell how they turn
    if long.any():
        steps[:, long] = run.mode.rates_from_slopes(run.values[:, :-1], change)[:, long]
    angle = 2 * rows.norm(steps)

    fallback_axis = rows.AXES["Z"] if axis is None else axis
    own_axis = np.where(angle > _NO_TURN, rows.normalize(steps), fallback_axis)
    added_axis = own_axis if axis is None else np.broadcast_to(axis, own_axis.shape)
    back = -2 * np.pi * long_way
    added = 2 * np.pi * turns
    if long_way and axis is None:  # the added turns go the same way as the long way does
        added = -added

    def rotation(at: Frames) -> Quats:
        i = np.searchsorted(run.frames[1:-1], at, side="right")
        u = (at - run.frames[i]) / np.diff(run.frames)[i]
        along_arc = rows.multiply(quats[:, i], rows.exp(steps[:, i] * u))
        along_values = run.mode.to_quats(run.values[:, i] + change[:, i] * u)
        own = np.where(long[i], along_values, along_arc)
        turned_back = rows.multiply(own, rows.from_axis_angle(own_axis[:, i], back * u))
        return rows.multiply(turned_back, rows.from_axis_angle(added_axis[:, i], added * u))

    # Turns about one axis add up with their signs. Others come to no more than their sizes do.
    travel = np.abs(angle + back + added) if axis is None else np.abs(angle + back) + abs(added)
    long_travel = np.abs(change).sum(axis=0) + abs(back + added)
    return rotation, np.where(long, long_travel, travel)
