"""Convert: the same motion, in another rotation mode."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Angles, Indices, Mask, Values
from ...curves.evaluate import play, play_quats
from ...curves.fit.fitter import cut_spans
from ...curves.fit.pieces import Motion
from ...curves.fit.turn_steps import LONGEST_STEP, step_frames
from ...curves.fit.unwrap_motion import guide_for
from ...curves.indexing import ragged
from ...curves.insert import with_columns
from ...curves.keys import BEZIER, BREAKDOWN, CONSTANT, SAME_FRAME, Keys
from ...curves.repair import flips, wraps
from ...curves.rotation_modes import EULERS, QUATERNION, RotationMode
from ...curves.write_pieces import set_pieces
from ...quatcore import rows
from .refit import Refit, Respelled, fit, fit_many

_PROBES = 15  # in each segment whose interpolation may be kept
_MARGIN = 0.9  # of the tolerance: the rest is for a peak between two probes
_BEFORE_STEP = 2.5 * SAME_FRAME  # frames; far enough for Blender not to merge the two keys
_LONG_TURN = 1.5 * LONGEST_STEP  # half a turn
_PAST_HALF_TURN = -1e-6  # a dot product of two quaternion keys, with room for float32


class Plan(NamedTuple):
    """A conversion, up to the fitting, which is much quicker for many tracks at once."""

    keys: Keys  # the poses, in the new mode
    error: float = 0.0  # of the segments that need no refit
    refit: Refit | None = None


def convert(keys: Keys, mode: RotationMode, tolerance: float) -> tuple[Keys, float]:
    """Keys where they were, and more where needed; and how far they are from the old motion."""
    return next(carry_out([plan(keys, mode, tolerance)], tolerance))


def plan(keys: Keys, mode: RotationMode, tolerance: float) -> Plan:
    """The first half of `convert`, and the only one that can refuse."""
    keys = _with_columns_before_steps(keys)
    travel = _travel(keys)
    new, curves = _in_mode(keys, mode, travel)
    flowing = ~keys.stepped()
    # A quaternion's sign cannot be trusted with a long turn, so that is cut into steps.
    long = (travel > _LONG_TURN) & (mode is QUATERNION)

    # Linear and eased segments keep their interpolation if it still plays the motion.
    bezier = new.interpolation[0, :-1] == BEZIER
    may_stay = np.flatnonzero(flowing & ~bezier)
    error = np.zeros(len(flowing))
    if len(may_stay):
        error[may_stay] = _distance(new, curves.motion, may_stay)
    to_fit = flowing & (bezier | (error > _MARGIN * tolerance) | long)
    refit = _refit(curves, to_fit, np.where(long, travel, 0.0)) if to_fit.any() else None
    return Plan(new, float(error[~to_fit].max(initial=0)), refit)


def carry_out(plans: Sequence[Plan], tolerance: float) -> Iterator[tuple[Keys, float]]:
    """The second half, for each of the `plans`."""
    fitted = iter(fit_many([each.refit for each in plans if each.refit], tolerance))
    for keys, error, refit in plans:
        if refit:
            pieces = next(fitted)
            keys = replace(set_pieces(keys, pieces, BREAKDOWN), respelled=frozenset())
            error = float(pieces.error.max(initial=error))
        yield keys, error


def convert_poses(keys: Keys, mode: RotationMode, tolerance: float) -> Keys:
    """The same poses on the same frames, joined the short way. Only spins get keys between.

    `keys` should have no flips.
    """
    if keys.mode is QUATERNION:
        spins = rows.dot(keys.values[:, :-1], keys.values[:, 1:]) < _PAST_HALF_TURN
    else:
        keys = wraps.repair(keys, wraps.detours(keys), always_shortest=True).keys
        spins = wraps.past_half_turn(keys)
    spins &= ~keys.stepped()
    travel = _travel(keys)
    new, curves = _in_mode(keys, mode, travel)
    if spins.any():
        travel_to_cut = travel if mode is QUATERNION else np.zeros_like(travel)
        new = set_pieces(new, fit(_refit(curves, spins, travel_to_cut), tolerance), BREAKDOWN)
    short = np.isin(new.frames[:-1], keys.frames[:-1][~spins])
    new = flips.repair(new, short, always_shortest=True).keys
    return replace(new, respelled=frozenset())


def safest_order(tracks: list[Keys]) -> RotationMode:
    """The Euler order that these motions keep furthest from gimbal lock."""
    samples = [rows.IDENTITY]  # the rest pose, which also serves if there are no tracks
    for keys in tracks:
        midpoints = (keys.frames[:-1] + keys.frames[1:]) / 2
        samples.append(play_quats(keys, np.append(keys.frames, midpoints)))
    quats = np.hstack(samples)
    # Rounded, so that the first of several equally safe orders wins.
    return max(EULERS, key=lambda order: round(order.clearance(quats).min(), 3))


def _with_columns_before_steps(keys: Keys) -> Keys:
    """Where one curve steps while another moves, the motion is followed until just before that."""
    if keys.interpolation.min() > CONSTANT:
        return keys
    moving = ((keys.interpolation[:, :-1] != CONSTANT) & keys.moving()).any(axis=0)
    has_room = keys.durations > 2 * _BEFORE_STEP
    mixed = keys.stepped() & moving & has_room
    return with_columns(keys, keys.frames[1:][mixed] - _BEFORE_STEP)


def _travel(keys: Keys) -> Angles:
    """At least as much as each segment turns from key to key."""
    if keys.mode is QUATERNION:
        quats = keys.quats()
        _, _, half_angle = rows.arc(quats[:, :-1], quats[:, 1:])
        return half_angle * 2
    return np.abs(np.diff(keys.values)).sum(axis=0)


def _in_mode(keys: Keys, mode: RotationMode, travel: Angles) -> tuple[Keys, Respelled]:
    """The poses as keys of another mode, and the curves of that mode that play the old motion."""
    guide = guide_for(mode, partial(play_quats, keys), keys.frames, travel)
    new = _keys_like(keys, mode, mode.from_quats(keys.quats(), guide.at(keys.frames)))
    new.interpolation[:, np.flatnonzero(keys.stepped())] = CONSTANT
    return new, Respelled(keys, mode, guide)


def _keys_like(keys: Keys, mode: RotationMode, values: Values) -> Keys:
    """Keys with these values, each like the first that was on its frame."""
    new = Keys.empty(mode, values[:, 0], keys.frames, keys.clock)
    new.set_values(slice(None), values)
    new.keyed[:] = True
    new.helper[:], new.by_hand[:] = keys.helper, keys.by_hand
    first_keyed = (keys.keyed & (keys.filler == 0)).argmax(axis=0), np.arange(len(keys))
    new.interpolation[:] = keys.interpolation[first_keyed]
    new.key_type[:] = keys.key_type[first_keyed]
    new.origin[:] = keys.origin[first_keyed]
    # An easing's settings are found through the key's origin, so a key without one cannot ease.
    new.interpolation[(new.origin < 0) & (new.interpolation > BEZIER)] = BEZIER
    return replace(new, easing=keys.easing, extends=np.full(len(values), keys.extends.any()))


def _distance(keys: Keys, motion: Motion, segments: Indices) -> Angles:
    """How far each of these segments plays from the motion, at its furthest."""
    group, place = ragged(np.full(len(segments), _PROBES))
    i = segments[group]
    at = keys.frames[i] + keys.durations[i] * (place + 1) / (_PROBES + 1)
    played = keys.mode.to_quats(play(keys, at))
    wanted = keys.mode.to_quats(motion(at))
    return rows.angle_between(played, wanted).reshape(-1, _PROBES).max(axis=1, initial=0)


def _refit(curves: Respelled, segments: Mask, travel_to_cut: Angles) -> Refit:
    """Refit the segments, each cut into as many steps as its `travel_to_cut` takes."""
    keys = curves.old
    start = keys.frames[:-1][segments]
    end = keys.frames[1:][segments]
    if travel_to_cut.any():
        steps = step_frames(keys.clock, start, end, travel_to_cut[segments])
        start, end = cut_spans(start, end, steps)
    return Refit(curves, start, end)
