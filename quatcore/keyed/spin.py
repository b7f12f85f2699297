"""Spin: whole turns between keys."""

from math import radians

import numpy as np

from .. import rows
from ..rows import Floats
from . import flips, modes
from .fit import Fitter, Motion, cut_spans, exact_pieces, whole_frames
from .ideal import long_segments
from .insert import complete
from .keys import BREAKDOWN, SAME_FRAME, CannotEdit, Clock, Keys
from .masks import ragged, runs
from .playback import outer_slopes
from .respell import respell
from .scope import Scope
from .shape import set_pieces
from .trace import trace

LONGEST_STEP = radians(120)  # well short of half a turn, so that no tool mistakes its direction
_TOLERANCE = radians(0.5)  # of Euler and axis-angle curves, which need extra keys to follow


def spin(
    keys: Keys, scope: Scope, turns: int, long_way: bool, axis: Floats | None
) -> tuple[flips.Repair, Floats]:
    """Add turns to each segment in scope. Also gives the speed of each, in radians a frame."""
    before, keys = keys, scope.without_helpers(keys)
    keys, mended, _ = flips.repair(keys, scope.pose_segments(keys))
    segments = scope.to_spline(keys)
    if not segments.any():
        return flips.Repair(before, [], []), np.empty(0)
    first, last = (keys.frames[columns] for columns in runs(segments))
    keys = complete(keys, segments)
    if scope.is_everything:
        keys.release_ends()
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
    if keys.mode in rows.EULER_ORDERS:
        return bool((moving.sum(axis=1) > 1).any())
    return bool(moving[:, len(modes.angle_rows(keys.mode)) :].any())


def step_frames(clock: Clock, start: Floats, end: Floats, travel: Floats) -> Floats:
    """Frames that cut each span into steps of at most `LONGEST_STEP`; whole ones if they can."""
    seen = clock.to_scene(np.array([start, end]))
    length = np.abs(seen[1] - seen[0])
    stride = np.floor(length * LONGEST_STEP / np.maximum(travel, 1e-9) + 1e-6)
    whole = (stride >= 1) & (np.abs(seen - np.round(seen)) < 1e-3).all(axis=0)
    by_frames = length / np.maximum(stride, 1)
    counts = np.maximum(np.ceil(np.where(whole, by_frames, travel / LONGEST_STEP) - 1e-4), 1)
    if ((counts > 1) & ((end - start) / counts < 2 * SAME_FRAME)).any():
        raise CannotEdit("it would turn too fast to be keyed. Move its keys further apart")
    span, place = ragged(counts.astype(int) - 1)
    even = start[span] + (end - start)[span] * (place + 1) / counts[span]
    return np.where(whole[span], clock.to_action(np.floor(clock.to_scene(even) + 0.499)), even)


def _spin_run(
    keys: Keys, a: int, b: int, turns: int, long_way: bool, axis: Floats | None
) -> tuple[Keys, Floats]:
    run = keys.take(np.arange(a, b + 1))
    rotation, travel = _spinning(run, turns, long_way, axis)
    steps = step_frames(keys.clock, run.frames[:-1], run.frames[1:], travel)
    motion = trace(keys.mode, rotation, run.frames, travel, run.values[:, :1])

    # The later keys are respelled to meet the spin: Euler values gain its turns.
    keys = keys.copy()
    scale, offset = modes.respelling(keys.mode, run.values, motion(run.frames))
    like = np.clip(np.arange(len(keys)) - a, 0, b - a)
    respell(keys, scale[:, like], offset[:, like])
    # Where no other motion depends on them, lengths and free values follow the spin too.
    shared = keys.held_ends()
    shared[[a, b]] |= [a > 0, b < len(keys) - 1]
    inner = a + np.flatnonzero(~shared[a : b + 1])
    wanted = motion(keys.frames[inner])
    off = np.abs(wanted - keys.values[:, inner]).max(axis=0, initial=0) > 1e-5
    keys.set_values(inner[off], wanted[:, off])

    start, end = run.frames[:-1], run.frames[1:]
    speed = travel / (end - start) / abs(keys.clock.scale)
    start, end = cut_spans(start, end, steps)
    if keys.mode == modes.QUATERNION:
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
        steps[:, long] = modes.rates_from_slopes(run.mode, run.values[:, :-1], change)[:, long]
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
        way = np.where(long[i], modes.to_quats(run.mode, run.values[:, i] + change[:, i] * u), way)
        way = rows.multiply(way, rows.from_axis_angle(own_axis[:, i], back[i] * u))
        return rows.multiply(way, rows.from_axis_angle(about[:, i], extra * u))

    angle = np.where(long, np.abs(change).sum(axis=0), angle)
    travel = np.abs(angle + back + extra) if axis is None else np.abs(angle + back) + abs(extra)
    return rotation, np.where(long, angle + np.abs(back + extra), travel)
