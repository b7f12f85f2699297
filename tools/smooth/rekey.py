"""Smooth: keys and handles that make Blender play a track's target curve."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Mask
from ...curves.fit.fitter import Fitter, baked_pieces, cut_spans, whole_frames
from ...curves.fit.pieces import Pieces, exact_pieces
from ...curves.fit.write_pieces import set_pieces, set_slopes
from ...curves.horizon import Horizon
from ...curves.indexing import ends_of
from ...curves.insert import complete
from ...curves.keys import BEZIER, CONSTANT, GENERATED, Keys
from ...curves.repair import flips
from ...curves.repair.turns import MAX_TURN, Repair, Turn
from ...curves.rotation_modes import AXIS_ANGLE, NEAR_LOCK, QUATERNION
from ...curves.scope import Scope
from ...quatcore import rows
from . import follow_axis
from .given_slopes import GivenSlopes, given_slopes, restore_handles
from .probes import NO_PROBES, Probes, probe
from .rates import Spacing
from .styles import STYLES
from .target_curve import TargetCurve

MANY_KEYS = 500  # beyond this, changes are estimated from the midpoints of segments
_UNIT_SLACK = 1e-6  # a length this close to 1 is a unit quaternion, rounded to float32


class SmoothSettings(NamedTuple):
    keying: str = "HANDLES"  # or FIT or BAKE
    tolerance: float = radians(0.1)
    ends: str = "EASE"  # or STEADY or LOOP
    style: str = "SQUAD"  # a name in STYLES
    tension: float = 0.0
    max_turn: float = MAX_TURN
    always_shortest: bool = False


class Smoothed(NamedTuple):
    repair: Repair  # the smoothed keys, the flips that were repaired, and the wide turns
    blocked: list[Turn]  # segments that keep their own path through gimbal lock
    probes: Probes


class Reshaped(NamedTuple):
    repair: Repair
    segments: Mask  # those of the target's keys that were reshaped
    target: TargetCurve | None  # None if there were none


def smooth(
    before: Keys,
    scope: Scope,
    settings: SmoothSettings,
    horizon: Horizon | None = None,
    joined: bool = False,
) -> Smoothed:
    """Repair flips, then key the target curve. With a `horizon`, it is kept level.

    If the keys are several tracks `joined` by cuts, no sign is changed across those.
    """
    shaped = reshape(before, scope, settings, horizon, joined=joined)
    if shaped.target is None:
        return Smoothed(shaped.repair, [], NO_PROBES)
    target, segments = shaped.target, np.flatnonzero(shaped.segments)
    closely = joined or len(segments) < MANY_KEYS
    probes = probe(before, shaped.repair.keys, target, segments, closely)
    blocked = [
        Turn(target.keys.frames[i], target.keys.frames[i + 1], angle=0.0)
        for i in segments[target.blocked[segments]]
    ]
    return Smoothed(shaped.repair, blocked, probes)


def reshape(
    before: Keys,
    scope: Scope,
    settings: SmoothSettings,
    horizon: Horizon | None = None,
    *,
    joined: bool = False,
    keep_choices: bool = False,
) -> Reshaped:
    """`smooth`, without measuring the result.

    With `keep_choices`, segments that are not Bezier stay, as do the handles of keys `by_hand`.
    """
    poses = scope.without_helpers(before)
    repairable = scope.pose_segments(poses) & (not joined)
    repair = flips.repair(poses, repairable, settings.max_turn, settings.always_shortest)
    if keep_choices:
        is_bezier = (repair.keys.interpolation[:, :-1] == BEZIER).all(axis=0)
        segments = scope.pose_segments(repair.keys) & is_bezier
    else:
        segments = scope.segments_to_reshape(repair.keys)
    if not segments.any():
        unshaped = (
            repair if keep_choices else Repair(poses if scope.is_everything else before, [], [])
        )
        return Reshaped(unshaped, segments, None)

    starts = repair.keys.frames[:-1][segments]
    keys = complete(repair.keys, segments)  # a copy, which is edited in place from here on
    segments = np.isin(keys.frames[:-1], starts)
    if scope.is_everything:
        keys.unpin_ends()
    repaired = repair.flips
    if not repair.keys.keyed.all():  # completed, partial keys are poses too, and may be flipped
        again = flips.repair(keys, segments, settings.max_turn, settings.always_shortest)
        keys = again.keys
        repaired = repaired + again.flips
    if keys.by_hand.any() and not keep_choices:  # but a key on the edge also shapes what is outside
        keys.by_hand[ends_of(segments) & ~ends_of(~scope.segments(keys))] = False

    given = given_slopes(keys, segments) if keep_choices else None
    target = _target_curve(keys, segments, settings, horizon, given)
    if keep_choices and keys.by_hand.any():
        keys = _key_curve_around_choices(keys, segments, target, settings)
    else:
        keys = _key_curve(keys, segments, target, settings)
    return Reshaped(Repair(keys, repaired, repair.wide), segments, target)


def _target_curve(
    keys: Keys,
    segments: Mask,
    settings: SmoothSettings,
    horizon: Horizon | None,
    given: GivenSlopes | None,
) -> TargetCurve:
    """Also respells the keys that no other motion depends on, in place, to suit the curve."""
    outside = ~segments
    cuts = keys.stepped() & outside
    free = _free_keys(keys, segments, cuts) & ~keys.by_hand
    if keys.mode is QUATERNION:
        length = rows.norm(keys.values)
        not_unit = free & (np.abs(length - 1) > _UNIT_SLACK)
        zero = ends_of(segments) & (length == 0)  # free or not: no curve can start from it
        columns = np.flatnonzero(not_unit | zero)
        keys.set_values(columns, rows.normalize(keys.values[:, columns]))

    style = STYLES[settings.style]
    spacing = Spacing(np.diff(keys.frames), cuts, settings.ends, settings.tension)
    adds_helpers = settings.keying != "HANDLES"
    # Near gimbal lock the exact slopes are so steep that only helper keys can follow them.
    near_lock = 0.0 if adds_helpers else NEAR_LOCK
    target = TargetCurve(keys, style, spacing, horizon, near_lock, outside, given=given)
    if keys.mode is not AXIS_ANGLE:
        return target

    on_spline = segments & ~target.per_curve
    free &= ~ends_of(target.per_curve)
    follow_axis.choose_axes_at_rest(keys, target.spline, on_spline, free)
    guide = None
    if adds_helpers:  # handles alone cannot swing an axis round
        guide = follow_axis.respell_along(keys, target.spline, target.segments_near_lock())
    return TargetCurve(keys, style, spacing, horizon, near_lock, outside, guide, given)


def _free_keys(keys: Keys, segments: Mask, cuts: Mask) -> Mask:
    """The keys of `segments` whose values shape no other motion, so that only their pose counts."""
    full = keys.keyed.all(axis=0)
    all_constant = (keys.interpolation[:, :-1] == CONSTANT).all(axis=0)
    plain_cuts = cuts & full[:-1] & full[1:] & all_constant  # these play only their keys' poses
    other_motion = ~segments & ~plain_cuts
    return ends_of(segments) & ~ends_of(other_motion) & ~keys.pinned_ends()


def _key_curve(keys: Keys, segments: Mask, target: TargetCurve, settings: SmoothSettings) -> Keys:
    """Keys that play the target on `segments`. Handles alone are set in place."""
    if settings.keying == "HANDLES":
        set_slopes(keys, segments, target.slopes.leaving, target.slopes.arriving)
        return keys
    return set_pieces(keys, _pieces(keys, segments, target, settings), GENERATED, helpers=True)


def _key_curve_around_choices(
    keys: Keys, segments: Mask, target: TargetCurve, settings: SmoothSettings
) -> Keys:
    """A handle that the animator set shapes its whole segment, so that gets no helpers."""
    original = keys.copy()
    beside = segments & (keys.by_hand[:-1] | keys.by_hand[1:])
    if settings.keying == "HANDLES" or not (segments & ~beside).any():
        set_slopes(keys, segments, target.slopes.leaving, target.slopes.arriving)
    else:
        whole = exact_pieces(target.values, keys.frames[:-1][beside], keys.frames[1:][beside])
        both = zip(whole, _pieces(keys, segments & ~beside, target, settings), strict=True)
        pieces = Pieces(*(np.concatenate(parts, axis=-1) for parts in both))
        keys = set_pieces(keys, pieces.take(np.argsort(pieces.start)), GENERATED, helpers=True)
    restore_handles(keys, original)
    return keys


def _pieces(keys: Keys, segments: Mask, target: TargetCurve, settings: SmoothSettings) -> Pieces:
    start = keys.frames[:-1][segments]
    end = keys.frames[1:][segments]
    if settings.keying == "FIT":
        marks = whole_frames(keys.clock, start, end)
        return Fitter(keys.mode, target.values, marks, settings.tolerance).fit(start, end)
    every_frame = whole_frames(keys.clock, start, end, most=np.inf)
    return baked_pieces(keys.mode, target.values, *cut_spans(start, end, every_frame))
