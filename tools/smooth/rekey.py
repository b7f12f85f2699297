"""Smooth: keys and handles that make Blender play a track's target curve."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves import fillers
from ...curves.arrays import Angles, Frames, Indices, Mask
from ...curves.evaluate import play_quats
from ...curves.fit.fitter import Fitter, baked_pieces, cut_spans, whole_frames
from ...curves.fit.pieces import Pieces
from ...curves.horizon import Horizon
from ...curves.indexing import ends_of, ragged
from ...curves.keys import BEZIER, CONSTANT, GENERATED, ONE_FRAME, Keys
from ...curves.repair import flips
from ...curves.repair.turns import MAX_TURN, Repair, Turn
from ...curves.rotation_modes import AXIS_ANGLE, NEAR_LOCK, QUATERNION
from ...curves.scope import Scope
from ...curves.write_pieces import set_pieces, set_slopes
from ...quatcore import rows
from . import follow_axis
from .given_slopes import GivenSlopes, given_slopes, restore_handles
from .rates import Spacing
from .styles import STYLES
from .target_curve import TargetCurve

_PER_SEGMENT = 15  # an odd number, so that one lies on the midpoint
_PER_SEGMENT_OF_MANY = 5  # with the thirds, where a handle pulls furthest from a straight line
_BEFORE_THE_STEP = 0.999  # of a stepped segment: there the held pose is furthest behind


class Probes(NamedTuple):
    """Frames in order of time, and what holds on each. All are empty if nothing was smoothed."""

    frames: Frames
    change: Angles  # from the previous motion
    stray: Angles  # from the target curve
    overshoot: Angles  # how far the frame's segment swings past a key, at its furthest
    rough: Mask  # whether that segment starts with a jump in acceleration that was not to be

    def part(self, start: int, stop: int) -> "Probes":
        return Probes._make(array[start:stop] for array in self)


NO_PROBES = Probes(np.empty(0), np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))


def probe(
    before: Keys, after: Keys, target: TargetCurve, segments: Indices, closely: bool
) -> Probes:
    """Measure the target's `segments`: `closely` if over a frame long, or else at the midpoint.

    The midpoint tells too little where a step or a slerp has become a curve.
    """
    start, duration = target.keys.frames[segments], target.spacing.durations[segments]
    was_stepped = before.stepped()[np.searchsorted(before.frames[1:-1], start, side="right")]
    is_recast = was_stepped | before.slerps
    if closely:
        counts = np.where((duration > ONE_FRAME) | is_recast, _PER_SEGMENT, 1)
    else:
        counts = np.where(is_recast, _PER_SEGMENT_OF_MANY, 1)
    group, place = ragged(counts)
    share = (place + 1) / (counts[group] + 1)
    share[np.cumsum(counts)[was_stepped] - 1] = _BEFORE_THE_STEP
    at = start[group] + duration[group] * share

    played = play_quats(after, at)
    change = rows.angle_between(play_quats(before, at), played)
    stray = rows.angle_between(after.mode.to_quats(target.values(at)), played)
    overshoot = np.where(target.per_curve, 0.0, target.spline.overshoot())[segments]
    return Probes(at, change, stray, overshoot[group], target.spline.rough[segments][group])


MANY_KEYS = 500  # beyond this, changes are estimated from the midpoints of segments
_MOST_STRAY = radians(5)  # from the target, beyond which AUTO fits a segment
# Handles stay well within that while keys and handles together cover less, as quaternion values
# (a turn of 80 degrees) or as angles.
_SAFE_REACH = {True: 0.7, False: 0.3}
_STRAY_PROBES = np.arange(1, 8) / 8
_UNIT_SLACK = 1e-6  # a length this close to 1 is a unit quaternion, rounded to float32


class SmoothSettings(NamedTuple):
    keying: str = "AUTO"  # or HANDLES, FIT or BAKE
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

    With `keep_choices`, segments that are `held` or not Bezier stay, as do handles set `by_hand`.
    """
    poses = scope.without_helpers(before)
    if poses.filler.any():
        poses = fillers.without_stale(poses, ~ends_of(~scope.segments(poses)))
    repairable = scope.pose_segments(poses) & (not joined)
    repair = flips.repair(poses, repairable, settings.max_turn, settings.always_shortest)
    if keep_choices:
        segments = scope.pose_segments(repair.keys) & open_segments(repair.keys)
    else:
        segments = scope.segments_to_reshape(repair.keys)
    if not segments.any():
        unshaped = (
            repair if keep_choices else Repair(poses if scope.is_everything else before, [], [])
        )
        return Reshaped(unshaped, segments, None)

    starts = repair.keys.frames[:-1][segments]
    keys = fillers.with_fillers(repair.keys, segments)  # a copy, edited in place from here on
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

    keys.held[:, :-1] &= ~segments
    given = given_slopes(keys, segments) if keep_choices else None
    # A handle that the animator set shapes its whole segment, so that gets no helpers.
    beside_choices = (keys.by_hand[:-1] | keys.by_hand[1:]) & keep_choices
    helped = segments & ~beside_choices & (settings.keying != "HANDLES")
    adds_helpers = settings.keying in ("FIT", "BAKE")
    target = _target_curve(keys, segments, settings, horizon, given, adds_helpers)
    if settings.keying == "AUTO":
        straying = _straying(target, helped)
        if straying.any() and keys.mode is not QUATERNION:  # helpers allow steeper slopes
            target = _target_curve(keys, segments, settings, horizon, given, adds_helpers=True)
            straying |= _straying(target, helped)
        helped = straying
    original = keys.copy() if keep_choices and keys.by_hand.any() else None
    keys = _key_curve(keys, segments, helped, target, settings)
    if original:
        restore_handles(keys, original)
    return Reshaped(Repair(keys, repaired, repair.wide), segments, target)


def open_segments(keys: Keys) -> Mask:
    """The segments that Keep Smooth may shape: Bezier ones that no tool has shaped."""
    return ((keys.interpolation == BEZIER) & ~keys.held)[:, :-1].all(axis=0)


def _target_curve(
    keys: Keys,
    segments: Mask,
    settings: SmoothSettings,
    horizon: Horizon | None,
    given: GivenSlopes | None,
    adds_helpers: bool,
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
    spacing = Spacing(keys.durations, cuts, settings.ends, settings.tension)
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


def _straying(target: TargetCurve, segments: Mask) -> Mask:
    """The `segments` that handles alone would leave far off the target, on some frame."""
    keys, (leaving, arriving) = target.keys, target.slopes
    durations = target.spacing.durations
    handles = leaving * durations / 3, arriving * durations / 3
    legs = *handles, np.diff(keys.values) - handles[0] - handles[1]
    reaches_far = sum(map(rows.norm, legs)) > _SAFE_REACH[keys.mode is QUATERNION]
    straying = segments & reaches_far & (durations * abs(keys.clock.scale) > ONE_FRAME)
    if straying.any():
        segment = np.flatnonzero(straying).repeat(len(_STRAY_PROBES))
        u = np.tile(_STRAY_PROBES, straying.sum())
        wanted = target.values(keys.frames[segment] + durations[segment] * u)
        apart = keys.mode.apart(target.with_handles_alone(segment, u), wanted)
        straying[straying] = apart.reshape(-1, len(_STRAY_PROBES)).max(axis=1) > _MOST_STRAY
    return straying


def _key_curve(
    keys: Keys, segments: Mask, helped: Mask, target: TargetCurve, settings: SmoothSettings
) -> Keys:
    """Keys that play the target on `segments`. Unless some are `helped`, they are set in place."""
    if not helped.any():
        set_slopes(keys, segments, *target.slopes)
        return keys
    ends = keys.frames[:-1], keys.frames[1:], keys.values[:, :-1], keys.values[:, 1:]
    whole = Pieces(*ends, *target.slopes, np.zeros(len(segments))).take(segments & ~helped)
    both = zip(whole, _pieces(keys, helped, target, settings), strict=True)
    pieces = Pieces(*(np.concatenate(parts, axis=-1) for parts in both))
    return set_pieces(keys, pieces.take(np.argsort(pieces.start)), GENERATED, helpers=True)


def _pieces(keys: Keys, segments: Mask, target: TargetCurve, settings: SmoothSettings) -> Pieces:
    start = keys.frames[:-1][segments]
    end = keys.frames[1:][segments]
    if settings.keying != "BAKE":
        marks = whole_frames(keys.clock, start, end)
        return Fitter(keys.mode, target.values, marks, settings.tolerance).fit(start, end)
    every_frame = whole_frames(keys.clock, start, end, most=np.inf)
    return baked_pieces(keys.mode, target.values, *cut_spans(start, end, every_frame))
