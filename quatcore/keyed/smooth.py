"""Smooth: keys and handles that make Blender play a track's true curve."""

from math import radians
from typing import NamedTuple

import numpy as np

from .. import rows
from ..rows import Floats
from . import flips, follow_axis, modes
from .fit import Fitter, baked_pieces, cut_spans, whole_frames
from .ideal import NEAR_LOCK, Ideal
from .insert import complete
from .keys import CONSTANT, GENERATED, ONE_FRAME, Keys
from .level import Horizon
from .masks import ends_of, ragged
from .playback import play_quats
from .scope import Scope
from .shape import set_pieces, set_slopes
from .spline import Pace
from .turns import Turn

MANY_KEYS = 500  # beyond this, changes are estimated from the midpoints of segments


class Recipe(NamedTuple):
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
    before: Keys, scope: Scope, recipe: Recipe, horizon: Horizon | None = None, joined: bool = False
) -> Smoothed:
    """If the keys are several tracks `joined` by cuts, no sign is changed across those."""
    keys = scope.without_helpers(before)
    mendable = scope.pose_segments(keys) & (not joined)
    repair = flips.repair(keys, mendable, recipe.max_turn, recipe.always_shortest)
    segments = scope.to_spline(repair.keys)
    if not segments.any():
        return Smoothed(keys if scope.is_everything else before, [], [], [], np.empty((4, 0)))

    start = repair.keys.frames[:-1][segments]
    keys = complete(repair.keys, segments)
    segments = np.isin(keys.frames[:-1], start)
    if scope.is_everything:
        keys.release_ends()
    if not repair.keys.keyed.all():  # partial keys that were no poses are poses now
        keys, more, _ = flips.repair(keys, segments, recipe.max_turn, recipe.always_shortest)
        repair.flips.extend(more)
    ideal = _true_curve(keys, segments, recipe, horizon)

    end = keys.frames[1:][segments]
    if recipe.keying == "HANDLES":
        set_slopes(keys, segments, ideal.leaving, ideal.arriving)
    else:
        if recipe.keying == "FIT":
            marks = whole_frames(keys.clock, start, end)
            pieces = Fitter(keys.mode, ideal.values, marks, recipe.tolerance).fit(start, end)
        else:
            every = whole_frames(keys.clock, start, end, most=np.inf)
            pieces = baked_pieces(keys.mode, ideal.values, *cut_spans(start, end, every))
        keys = set_pieces(keys, pieces, GENERATED, helpers=True)

    probes = _probe(before, keys, ideal, np.flatnonzero(segments), joined or len(start) < MANY_KEYS)
    blocked = [
        Turn(ideal.keys.frames[i], ideal.keys.frames[i + 1], 0.0)
        for i in np.flatnonzero(ideal.blocked & segments)
    ]
    return Smoothed(keys, repair.flips, repair.wide, blocked, probes)


def _true_curve(keys: Keys, segments: Floats, recipe: Recipe, horizon: Horizon | None) -> Ideal:
    """Also respells the keys that no other motion depends on, in place, to suit the curve."""
    cuts = keys.stepped() & ~segments
    full = keys.keyed.all(axis=0)
    clean_cuts = cuts & full[:-1] & full[1:] & (keys.interpolation[:, :-1] == CONSTANT).all(axis=0)
    free = ends_of(segments) & ~ends_of(~segments & ~clean_cuts) & ~keys.held_ends()
    if keys.mode == modes.QUATERNION:
        length = rows.norm(keys.values)
        off = np.flatnonzero(
            (free & (np.abs(length - 1) > 1e-6)) | (ends_of(segments) & (length == 0))
        )
        keys.set_values(off, rows.normalize(keys.values[:, off]))
    pace = Pace(np.diff(keys.frames), cuts, recipe.ends, recipe.style, recipe.tension)
    near_lock = NEAR_LOCK if recipe.keying == "HANDLES" else 0.0
    ideal = Ideal(keys, pace, horizon, near_lock, ~segments)
    if keys.mode != modes.AXIS_ANGLE:
        return ideal
    short = segments & ~ideal.per_curve
    follow_axis.choose_axes_at_rest(keys, ideal.spline, short, free & ~ends_of(ideal.per_curve))
    guide = None
    if recipe.keying != "HANDLES":  # handles alone cannot swing an axis round
        guide = follow_axis.follow(keys, ideal.spline, ideal.near_lock())
    return Ideal(keys, pace, horizon, near_lock, ~segments, guide)


def _probe(before: Keys, after: Keys, ideal: Ideal, segments: Floats, closely: bool) -> Floats:
    duration = ideal.pace.durations[segments]
    counts = np.where((duration > ONE_FRAME) & closely, 15, 1)
    group, place = ragged(counts)
    at = ideal.keys.frames[segments][group] + duration[group] * (place + 1) / (counts[group] + 1)
    played = play_quats(after, at)
    change = rows.angle_between(play_quats(before, at), played)
    stray = rows.angle_between(modes.to_quats(after.mode, ideal.values(at)), played)
    overshoot = np.where(ideal.per_curve, 0.0, ideal.spline.overshoot())[segments]
    return np.array([at, change, stray, overshoot[group]])
