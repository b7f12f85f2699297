"""Smooth: keys and handles that make Blender play a track's true curve."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.evaluate import play_quats
from ...curves.fit.fitter import Fitter, baked_pieces, cut_spans, whole_frames
from ...curves.fit.write_pieces import set_pieces, set_slopes
from ...curves.indexing import ends_of, ragged
from ...curves.insert import complete
from ...curves.keys import CONSTANT, GENERATED, ONE_FRAME, Keys
from ...curves.repair import flips
from ...curves.repair.turns import Turn
from ...curves.rotation_modes import AXIS_ANGLE, NEAR_LOCK, QUATERNION
from ...curves.scope import Scope
from ...quatcore import rows
from ...quatcore.rows import Floats
from . import follow_axis
from .keep_level import Horizon
from .styles import TangentRule
from .target_curve import TargetCurve

MANY_KEYS = 500  # beyond this, changes are estimated from the midpoints of segments


class SmoothSettings(NamedTuple):
    keying: str = "HANDLES"  # or FIT or BAKE
    tolerance: float = radians(0.1)
    ends: str = "EASE"
    style: str = "SQUAD"
    tension: float = 0.0
    max_turn: float = flips.MAX_TURN
    always_shortest: bool = False


class Smoothed(NamedTuple):
    keys: Keys
    flips: list[Turn]
    wide: list[Turn]
    blocked: list[Turn]  # segments that keep their own path through gimbal lock
    # Frames, and at each the angle from the previous motion, from the true curve, and past a key.
    probes: Floats


def smooth(
    before: Keys,
    scope: Scope,
    settings: SmoothSettings,
    horizon: Horizon | None = None,
    joined: bool = False,
) -> Smoothed:
    """If the keys are several tracks `joined` by cuts, no sign is changed across those."""
    keys = scope.without_helpers(before)
    mendable = scope.pose_segments(keys) & (not joined)
    repair = flips.repair(keys, mendable, settings.max_turn, settings.always_shortest)
    segments = scope.to_spline(repair.keys)
    if not segments.any():
        return Smoothed(keys if scope.is_everything else before, [], [], [], np.empty((4, 0)))

    start = repair.keys.frames[:-1][segments]
    keys = complete(repair.keys, segments)
    segments = np.isin(keys.frames[:-1], start)
    if scope.is_everything:
        keys.release_ends()
    if not repair.keys.keyed.all():  # partial keys that were no poses are poses now
        keys, more, _ = flips.repair(keys, segments, settings.max_turn, settings.always_shortest)
        repair.flips.extend(more)
    target = _true_curve(keys, segments, settings, horizon)

    end = keys.frames[1:][segments]
    if settings.keying == "HANDLES":
        set_slopes(keys, segments, target.leaving, target.arriving)
    else:
        if settings.keying == "FIT":
            marks = whole_frames(keys.clock, start, end)
            pieces = Fitter(keys.mode, target.values, marks, settings.tolerance).fit(start, end)
        else:
            every = whole_frames(keys.clock, start, end, most=np.inf)
            pieces = baked_pieces(keys.mode, target.values, *cut_spans(start, end, every))
        keys = set_pieces(keys, pieces, GENERATED, helpers=True)

    probes = _probe(
        before, keys, target, np.flatnonzero(segments), joined or len(start) < MANY_KEYS
    )
    blocked = [
        Turn(target.keys.frames[i], target.keys.frames[i + 1], 0.0)
        for i in np.flatnonzero(target.blocked & segments)
    ]
    return Smoothed(keys, repair.flips, repair.wide, blocked, probes)


def _true_curve(
    keys: Keys, segments: Floats, settings: SmoothSettings, horizon: Horizon | None
) -> TargetCurve:
    """Also respells the keys that no other motion depends on, in place, to suit the curve."""
    cuts = keys.stepped() & ~segments
    full = keys.keyed.all(axis=0)
    clean_cuts = cuts & full[:-1] & full[1:] & (keys.interpolation[:, :-1] == CONSTANT).all(axis=0)
    free = ends_of(segments) & ~ends_of(~segments & ~clean_cuts) & ~keys.pinned_ends()
    if keys.mode is QUATERNION:
        length = rows.norm(keys.values)
        off = np.flatnonzero(
            (free & (np.abs(length - 1) > 1e-6)) | (ends_of(segments) & (length == 0))
        )
        keys.set_values(off, rows.normalize(keys.values[:, off]))
    rule = TangentRule(np.diff(keys.frames), cuts, settings.ends, settings.style, settings.tension)
    near_lock = NEAR_LOCK if settings.keying == "HANDLES" else 0.0
    target = TargetCurve(keys, rule, horizon, near_lock, ~segments)
    if keys.mode is not AXIS_ANGLE:
        return target
    short = segments & ~target.per_curve
    follow_axis.choose_axes_at_rest(keys, target.spline, short, free & ~ends_of(target.per_curve))
    guide = None
    if settings.keying != "HANDLES":  # handles alone cannot swing an axis round
        guide = follow_axis.follow(keys, target.spline, target.near_lock())
    return TargetCurve(keys, rule, horizon, near_lock, ~segments, guide)


def _probe(
    before: Keys, after: Keys, target: TargetCurve, segments: Floats, closely: bool
) -> Floats:
    duration = target.rule.durations[segments]
    counts = np.where((duration > ONE_FRAME) & closely, 15, 1)
    group, place = ragged(counts)
    at = target.keys.frames[segments][group] + duration[group] * (place + 1) / (counts[group] + 1)
    played = play_quats(after, at)
    change = rows.angle_between(play_quats(before, at), played)
    stray = rows.angle_between(after.mode.to_quats(target.values(at)), played)
    overshoot = np.where(target.per_curve, 0.0, target.spline.overshoot())[segments]
    return np.array([at, change, stray, overshoot[group]])
