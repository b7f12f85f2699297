"""Convert: the same motion, in another rotation mode."""

from dataclasses import replace

import numpy as np

from ...curves.evaluate import play, play_quats
from ...curves.fit.fitter import Fitter, cut_spans, whole_frames
from ...curves.fit.pieces import Motion
from ...curves.fit.turn_steps import LONGEST_STEP, step_frames
from ...curves.fit.unwrap_motion import unwrap_motion
from ...curves.fit.write_pieces import set_pieces
from ...curves.indexing import ragged
from ...curves.insert import with_columns
from ...curves.keys import BEZIER, BREAKDOWN, CONSTANT, SAME_FRAME, Keys
from ...curves.repair import flips, wraps
from ...curves.rotation_modes import EULERS, QUATERNION, RotationMode
from ...quatcore import rows
from ...quatcore.rows import Floats

_PROBES = 15


def convert(keys: Keys, mode: RotationMode, tolerance: float) -> tuple[Keys, float]:
    """Keys where they were, and more where needed; and how far they are from the old motion."""
    # Where one curve steps while another moves, the motion is followed until just before the step.
    moving = ((keys.interpolation[:, :-1] != CONSTANT) & keys.moving()).any(axis=0)
    mixed = keys.stepped() & moving & (np.diff(keys.frames) > 5 * SAME_FRAME)
    keys = with_columns(keys, keys.frames[1:][mixed] - 2.5 * SAME_FRAME)
    travel = _travel(keys)
    motion = unwrap_motion(mode, lambda at: play_quats(keys, at), keys.frames, travel)
    new = _same_keys(keys, mode, motion(keys.frames))
    flowing = ~keys.stepped()
    new.interpolation[:, :-1][:, ~flowing] = CONSTANT
    # A quaternion's sign cannot be trusted with a long turn, so that is cut into steps.
    long = (travel > 1.5 * LONGEST_STEP) & (mode is QUATERNION)

    # Linear and eased segments keep their interpolation if it still plays the motion.
    error = np.zeros(len(flowing))
    plain = np.flatnonzero(flowing & (new.interpolation[0, :-1] != BEZIER))
    error[plain] = _distance(new, motion, plain)
    refit = flowing & ((new.interpolation[0, :-1] == BEZIER) | (error > 0.9 * tolerance) | long)
    if not refit.any():
        return new, float(error.max(initial=0))
    new, worst = _refit(new, motion, refit, travel * long, tolerance)
    return replace(new, respelled=frozenset()), float(error[~refit].max(initial=worst))


def convert_poses(keys: Keys, mode: RotationMode, tolerance: float) -> Keys:
    """The same poses on the same frames, joined the short way. Only spins get keys between.

    `keys` should have no flips.
    """
    if keys.mode is QUATERNION:
        spins = rows.dot(keys.values[:, :-1], keys.values[:, 1:]) < -1e-6
    else:
        keys = wraps.repair(keys, wraps.detours(keys), always_shortest=True).keys
        spins = wraps.past_half_turn(keys)
    spins &= ~keys.stepped()
    travel = _travel(keys)
    motion = unwrap_motion(mode, lambda at: play_quats(keys, at), keys.frames, travel)
    new = _same_keys(keys, mode, motion(keys.frames))
    new.interpolation[:, :-1][:, keys.stepped()] = CONSTANT
    if spins.any():
        new, _ = _refit(new, motion, spins, travel * (mode is QUATERNION), tolerance)
    short = np.isin(new.frames[:-1], keys.frames[:-1][~spins])
    return replace(flips.repair(new, short, always_shortest=True).keys, respelled=frozenset())


def _refit(
    keys: Keys, motion: Motion, segments: Floats, stepwise: Floats, tolerance: float
) -> tuple[Keys, float]:
    """Fit these segments to the motion. Each is first cut into steps by its `stepwise` travel."""
    start, end = keys.frames[:-1][segments], keys.frames[1:][segments]
    start, end = cut_spans(start, end, step_frames(keys.clock, start, end, stepwise[segments]))
    marks = whole_frames(keys.clock, start, end)
    pieces = Fitter(keys.mode, motion, marks, tolerance).fit(start, end)
    return set_pieces(keys, pieces, BREAKDOWN), float(pieces.error.max())


def safest_order(tracks: list[Keys]) -> RotationMode:
    """The Euler order that these motions keep furthest from gimbal lock."""
    halves = [np.append(keys.frames, (keys.frames[:-1] + keys.frames[1:]) / 2) for keys in tracks]
    quats = np.hstack([rows.IDENTITY, *map(play_quats, tracks, halves)])
    return max(EULERS, key=lambda order: round(order.clearance(quats).min(), 3))


def _travel(keys: Keys) -> Floats:
    """At least as much as each segment turns from key to key."""
    if keys.mode is QUATERNION:
        quats = keys.quats()
        return rows.arc(quats[:, :-1], quats[:, 1:])[2] * 2
    return np.abs(np.diff(keys.values)).sum(axis=0)


def _same_keys(keys: Keys, mode: RotationMode, values: Floats) -> Keys:
    """Keys with these values, each like the first that was on its frame."""
    new = Keys.empty(mode, values[:, 0], keys.frames, keys.clock)
    new.set_values(slice(None), values)
    model = keys.keyed.argmax(axis=0), np.arange(len(keys))
    new.interpolation[:], new.key_type[:] = keys.interpolation[model], keys.key_type[model]
    new.origin[:], new.keyed[:], new.helper[:] = keys.origin[model], True, keys.helper
    new.interpolation[(new.origin < 0) & (new.interpolation > BEZIER)] = BEZIER
    return replace(new, easing=keys.easing, extends=np.full(len(values), keys.extends.any()))


def _distance(keys: Keys, motion: Motion, segments: Floats) -> Floats:
    group, place = ragged(np.full(len(segments), _PROBES))
    i = segments[group]
    at = keys.frames[i] + np.diff(keys.frames)[i] * (place + 1) / (_PROBES + 1)
    played, wanted = (keys.mode.to_quats(v) for v in (play(keys, at), motion(at)))
    return rows.angle_between(played, wanted).reshape(-1, _PROBES).max(axis=1, initial=0)
