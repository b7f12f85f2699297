"""Spin: whole turns between keys."""

from math import radians

import numpy as np

from ...curves.evaluate import outer_slopes
from ...curves.fit.fitter import Fitter, cut_spans, whole_frames
from ...curves.fit.pieces import Motion, exact_pieces
from ...curves.fit.turn_steps import step_frames
from ...curves.fit.unwrap_motion import unwrap_motion
from ...curves.fit.write_pieces import set_pieces
from ...curves.indexing import runs
from ...curves.insert import complete
from ...curves.keys import BREAKDOWN, Keys
from ...curves.repair import flips
from ...curves.repair.respell import respell
from ...curves.repair.wraps import long_segments
from ...curves.rotation_modes import QUATERNION, Euler
from ...curves.scope import Scope
from ...quatcore import rows
from ...quatcore.rows import Floats

_TOLERANCE = radians(0.5)  # of Euler and axis-angle curves, which need extra keys to follow


def spin(
    keys: Keys, scope: Scope, turns: int, long_way: bool, axis: Floats | None
) -> tuple[flips.Repair, Floats]:
    """Add turns to each segment in scope. Also gives the speed of each, in radians a frame."""
    before, keys = keys, scope.without_helpers(keys)
    keys, mended, _ = flips.repair(keys, scope.pose_segments(keys))
    segments = scope.segments_to_reshape(keys)
    if not segments.any():
        return flips.Repair(before, [], []), np.empty(0)
    first, last = (keys.frames[columns] for columns in runs(segments))
    keys = complete(keys, segments)
    if scope.is_everything:
        keys.unpin_ends()
    speeds = []
    for start, end in zip(first, last, strict=True):
        a, b = keys.columns_at(np.array([start, end]))
        keys, speed = _spin_run(keys, a, b, turns, long_way, axis)
        speeds.append(speed)
    return flips.Repair(keys, mended, []), np.concatenate(speeds)


def leaves_its_axle(keys: Keys, scope: Scope) -> bool:
    """Whether linear extrapolation from an end in scope fails to carry a steady turn on.

    Straight curves turn steadily only if a single angle moves. A quaternion's come to a halt.
    """
    inside = scope.columns(keys)[[0, -1]]
    slopes = np.abs(outer_slopes(keys.take(np.flatnonzero(keys.keyed.all(axis=0)))))[inside]
    moving = slopes > 1e-3 * slopes.max(axis=1, keepdims=True, initial=0) + 1e-7
    if isinstance(keys.mode, Euler):
        return bool((moving.sum(axis=1) > 1).any())
    return bool(moving[:, keys.mode.angle_count :].any())


def _spin_run(
    keys: Keys, a: int, b: int, turns: int, long_way: bool, axis: Floats | None
) -> tuple[Keys, Floats]:
    run = keys.take(np.arange(a, b + 1))
    rotation, travel = _spinning(run, turns, long_way, axis)
    steps = step_frames(keys.clock, run.frames[:-1], run.frames[1:], travel)
    motion = unwrap_motion(keys.mode, rotation, run.frames, travel, run.values[:, :1])

    # The later keys are respelled to meet the spin: Euler values gain its turns.
    keys = keys.copy()
    scale, offset = keys.mode.respelling(run.values, motion(run.frames))
    like = np.clip(np.arange(len(keys)) - a, 0, b - a)
    respell(keys, scale[:, like], offset[:, like])
    # Where no other motion depends on them, lengths and free values follow the spin too.
    shared = keys.pinned_ends()
    shared[[a, b]] |= [a > 0, b < len(keys) - 1]
    inner = a + np.flatnonzero(~shared[a : b + 1])
    wanted = motion(keys.frames[inner])
    off = np.abs(wanted - keys.values[:, inner]).max(axis=0, initial=0) > 1e-5
    keys.set_values(inner[off], wanted[:, off])

    start, end = run.frames[:-1], run.frames[1:]
    speed = travel / (end - start) / abs(keys.clock.scale)
    start, end = cut_spans(start, end, steps)
    if keys.mode is QUATERNION:
        pieces = exact_pieces(motion, start, end)
    else:
        marks = whole_frames(keys.clock, start, end)
        pieces = Fitter(keys.mode, motion, marks, _TOLERANCE).fit(start, end)
    return set_pieces(keys, pieces, BREAKDOWN), speed


def _spinning(run: Keys, turns: int, long_way: bool, axis: Floats | None) -> tuple[Motion, Floats]:
    """The new motion, and at least as much as each of its segments turns."""
    quats, change = run.quats(), np.diff(run.values)
    steps = rows.log(rows.relative(quats[:, :-1], quats[:, 1:]))
    long = long_segments(run, quats)  # only their values tell how they turn
    if long.any():
        steps[:, long] = run.mode.rates_from_slopes(run.values[:, :-1], change)[:, long]
    angle = 2 * rows.norm(steps)
    own_axis = np.where(
        angle > 1e-4, rows.normalize(steps), rows.AXES["Z"] if axis is None else axis
    )
    back = np.full(len(angle), -2 * np.pi * long_way)
    about = own_axis if axis is None else np.broadcast_to(axis, own_axis.shape)
    extra = 2 * np.pi * turns * (-1 if long_way and axis is None else 1)

    def rotation(at: Floats) -> Floats:
        i = np.searchsorted(run.frames[1:-1], at, side="right")
        u = (at - run.frames[i]) / np.diff(run.frames)[i]
        way = rows.multiply(quats[:, i], rows.exp(steps[:, i] * u))
        way = np.where(long[i], run.mode.to_quats(run.values[:, i] + change[:, i] * u), way)
        way = rows.multiply(way, rows.from_axis_angle(own_axis[:, i], back[i] * u))
        return rows.multiply(way, rows.from_axis_angle(about[:, i], extra * u))

    angle = np.where(long, np.abs(change).sum(axis=0), angle)
    travel = np.abs(angle + back + extra) if axis is None else np.abs(angle + back) + abs(extra)
    return rotation, np.where(long, angle + np.abs(back + extra), travel)
