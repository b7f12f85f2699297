"""Where a track's helpers no longer suit its poses, and how to make them again."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, floor, radians, tau

import numpy as np

from ...curves.arrays import Angles, Indices, Mask, Quats, Scalars, Values
from ...curves.evaluate import cubic
from ...curves.horizon import Horizon
from ...curves.indexing import ends_of
from ...curves.keys import ALIGNED, BEZIER, FRAME, FREE, LEFT, RIGHT, SAME_FRAME, Keys
from ...curves.rotation_modes import NEAR_LOCK, QUATERNION
from ...quatcore import rows
from ..base.helper_history import History, whole_spans, with_next_spans
from ..base.track import TrackData
from . import segment_curves
from .options import SmoothOptions
from .recipes import handle_slopes, history_of, parts_of

_OFF_CURVE = radians(0.1)  # well above what float32 handles leave in doubt
_OFF_LEVEL = radians(0.002)
_NUDGE = 1e-4  # frames, for the rate of a roll


def stale_segments(track: TrackData) -> Mask:
    """Of a track that has helpers, and more than one key."""
    return _stale(track, history_of(track))


def refreshing(track: TrackData) -> Iterator[SmoothOptions]:
    """A run of Smooth for each stale part of a track, like the one that made it."""
    keys = track.keys
    if len(keys) < 2 or not keys.helper.any():
        return
    history = history_of(track)
    stale = _stale(track, history)
    for segments, options in parts_of(track, history):
        if not (segments & stale).any():
            continue
        first, last = np.flatnonzero(ends_of(segments))[[0, -1]]
        # Helpers that have lost the pose key at an end of the track lie within no range.
        if segments.all() or keys.helper[first] or keys.helper[last]:
            yield options
        else:
            start, end = keys.clock.scene_span(keys.frames[first], keys.frames[last])
            yield replace(options, frames="CUSTOM", frame_start=floor(start), frame_end=ceil(end))


def _stale(track: TrackData, history: History) -> Mask:
    unknown = np.isin(history.made_by, [i for i, each in enumerate(history.recipes) if not each])
    if not unknown.any():
        return history.stale
    keys = track.keys
    looks_stale = _retimed(keys) | _off_curve(keys, track.horizon())
    return history.stale | (unknown & whole_spans(keys, looks_stale))


def _retimed(keys: Keys) -> Mask:
    """Segments that a key was moved in, added to or taken from.

    Whatever its options, Smooth sets handles by hand, a third of the way along each segment.
    """
    third = np.diff(keys.frames) / 3
    reach = np.abs(keys.handles[:, FRAME] - keys.frames)
    error = np.maximum(np.abs(reach[RIGHT, :, :-1] - third), np.abs(reach[LEFT, :, 1:] - third))
    slack = SAME_FRAME + 4 * np.spacing(np.abs(keys.frames[1:]).astype(np.float32))
    present = keys.keyed.any(axis=1)
    off = ((error > slack) & (keys.interpolation[:, :-1] == BEZIER))[present].any(axis=0)

    types = keys.handle_type[:, present]
    foreign = ~np.isin(types, (FREE, ALIGNED)).all(axis=(0, 1)) | ~keys.full()
    helped = keys.helper[:-1] | keys.helper[1:]
    # Both sides of an aligned key were shaped together; at the edge of a range it would be free.
    joined = ends_of(helped) & (types == ALIGNED).all(axis=(0, 1))
    beside = with_next_spans(keys, helped) & (joined[:-1] | joined[1:])
    return (helped & (off | foreign[:-1] | foreign[1:])) | (beside & off)


def _off_curve(keys: Keys, horizon: Horizon) -> Mask:
    """Segments in the spans whose helpers lie on none of Smooth's curves between their pose keys.

    The slopes are those that the pose keys have, so tension, ends and ranges do not matter.
    """
    poses = np.flatnonzero(~keys.helper)
    helpers = np.flatnonzero(keys.helper)
    place = np.searchsorted(poses, helpers)
    enclosed = (place > 0) & (place < len(poses))
    stale = np.zeros(len(keys), bool)
    stale[helpers[~enclosed]] = True
    helpers, place = helpers[enclosed], place[enclosed]
    if len(helpers):
        stale[helpers] = _strays(keys, helpers, poses[place - 1], poses[place], horizon)
    return stale[:-1] | stale[1:]


def _strays(keys: Keys, helpers: Indices, a: Indices, b: Indices, horizon: Horizon) -> Mask:
    """For each of the `helpers`, which lie between the pose keys `a` and `b`."""
    mode, quats, values, slopes = keys.mode, keys.quats(), keys.values, handle_slopes(keys)
    if mode is QUATERNION:  # a flipped key is a finding of its own
        flipped = rows.dot(quats[:, :-1], quats[:, 1:]) < 0
        sign = np.cumprod(np.append(1, np.where(flipped, -1, 1)))
        quats, values, slopes = quats * sign, values * sign, slopes * sign
    duration = keys.frames[b] - keys.frames[a]
    u = (keys.frames[helpers] - keys.frames[a]) / duration
    leaving, arriving = slopes[RIGHT][:, a], slopes[LEFT][:, b]

    def any_in_span(which: Mask) -> Mask:
        return np.isin(a, a[which])

    def misses(curve: Quats) -> Mask:
        return any_in_span(rows.angle_between(curve, quats[:, helpers]) > _OFF_CURVE)

    segments = segment_curves.Segments(
        start=quats[:, a],
        end=quats[:, b],
        step=rows.log(rows.relative(quats[:, a], quats[:, b])),
        leaving=mode.rates_from_slopes(values[:, a], leaving) * duration,
        arriving=mode.rates_from_slopes(values[:, b], arriving) * duration,
    )
    squad = segment_curves.squad(segments, u)
    strays = misses(squad) & misses(segment_curves.bezier(segments, u))
    if mode is not QUATERNION:
        per_curve = _hermite(values[:, a], leaving * duration, arriving * duration, values[:, b], u)
        locked = mode.clearance(quats) < NEAR_LOCK  # where slopes say little about rates
        strays &= misses(mode.to_quats(per_curve)) & ~locked[a] & ~locked[b]

    # Keep Level's aim cannot be told from the handles, but its roll can: that is a cubic.
    def roll_rate(columns: Indices, slope: Values) -> Angles:
        ahead = horizon.roll(mode.to_quats(values[:, columns] + slope * _NUDGE))
        return _wrapped(ahead - roll[columns]) / _NUDGE * duration

    roll = horizon.roll(quats)
    unwound = np.unwrap(roll)
    rates = roll_rate(a, leaving), roll_rate(b, arriving)
    cubics = (_hermite(unwound[a], *rates, unwound[b] + more, u) for more in (-tau, 0, tau))
    level = [~any_in_span(np.abs(_wrapped(each - roll[helpers])) > _OFF_CURVE) for each in cubics]
    was_rolled = any_in_span(np.abs(_wrapped(horizon.roll(squad) - roll[helpers])) > _OFF_LEVEL)
    return strays & ~(np.any(level, axis=0) & was_rolled)


def _hermite(first: Values, leaving: Values, arriving: Values, last: Values, u: Scalars) -> Values:
    return cubic(first, first + leaving / 3, last - arriving / 3, last, u)


def _wrapped(angles: Angles) -> Angles:
    return angles - rows.whole_turns(angles)
