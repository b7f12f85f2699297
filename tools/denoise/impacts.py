"""Finds the sharp, meant moves in dense keys, whose peaks a low-pass filter would take off."""

from collections.abc import Sequence
from math import radians

import numpy as np

from ...curves.arrays import Angles, Frames, Indices, Mask
from ...curves.indexing import widened
from ...curves.noise import glitches, jitter
from ...curves.noise.spaces import Poses, Space
from ...quatcore import rows
from .low_pass import low_pass

BODY_CUTOFF = 10.0  # hertz; but for its impacts, a body's own motion is slower
_BLUNTED = radians(0.2)  # a corner that the filter moves less far needs no guarding
_ABOVE_NOISE = 7.0  # times its level, which Gaussian noise hardly ever reaches

# A hit is a leap out of calm motion that is soon over. It is judged over a few moments.
_MOMENT = 1 / 40  # seconds
_HIT = 6  # moments, in which it dies away
_SUDDEN = 8.0  # times as far as in the moment before
_SPENT = 1.1  # after four moments, it has gone less than this many times as far as after two
_STARTLING = 5.0  # times any swerve of the four moments before

# Over twice the time, a corner bends twice as much, a spike no more, and an arc four times as much.
_LASTING, _ARCING = 1.5, 2.8
_SHARPER = 2.5  # times the bend two moments before and after


def find(frames: Frames, space: Space, poses: Poses, fps: float, cutoff: float) -> Mask:
    """The segments beside the corners that stand clear of any noise, and that filtering blunts."""
    if len(frames) < 3:
        return np.zeros(len(frames) - 1, bool)
    rate = jitter.key_rate(frames, fps)
    swerve = jitter.swerves(frames, space.steps(poses))
    size = np.concatenate([[0], rows.norm(swerve), [0]])  # the first and last key have no swerve
    moment = max(round(rate * _MOMENT), 1)  # in keys
    hiss = jitter.hiss(swerve, rate)
    is_capture = jitter.is_capture_rate(rate) or hiss > 0
    leaping = _leaping(space, poses, size, moment) if is_capture else np.empty(0, int)
    if is_capture and not (len(leaping) or space.is_flat):  # as in most tracks
        return np.zeros(len(frames) - 1, bool)
    # A wobble that is to go turns back within half a period of the cutoff.
    half_period = max(int(rate / cutoff / 2), 1)  # in keys
    noise = np.maximum(jitter.level(swerve, rate, half_period), hiss / 2)  # on one scale
    corners = size > _ABOVE_NOISE * noise
    if is_capture:
        # Markers rattle in short bursts, so here it takes a leap out of calm motion.
        hits = np.zeros(len(frames), bool)
        hits[leaping] = _are_hits(space, poses, size, noise, moment, leaping)
        corners &= widened(hits, _HIT * moment)
    if space.is_flat:
        corners |= _landings(frames, poses, noise, moment)
    if corners.any():
        # A lower cutoff is meant to round off ordinary motion, so it makes no more of it an impact.
        blunted = low_pass(frames, space, poses, max(cutoff, BODY_CUTOFF) / fps)
        corners &= space.distance(poses, blunted) > _BLUNTED
    return corners[:-1] | corners[1:]


def _leaping(space: Space, poses: Poses, swerves: Angles, moment: int) -> Indices:
    """The keys that swerve enough for a hit, or go far enough in the next `moment` keys."""
    keys = np.arange(poses.shape[1])
    ahead = space.distance(poses, poses.take(keys + moment, axis=1, mode="clip"))
    return np.flatnonzero(np.maximum(ahead, swerves) > glitches.SMALLEST)


def _are_hits(
    space: Space, poses: Poses, swerves: Angles, noise: Angles, moment: int, keys: Indices
) -> Mask:
    """Whether at each of these `keys` it leaps out of calm motion, and stops."""

    def distance(starts: Sequence[int], stops: Sequence[int]) -> Angles:
        """(pairs, keys): the distances between the poses so many keys after each key."""
        first, last = (
            poses.take(np.add.outer(after, keys), axis=1, mode="clip") for after in (starts, stops)
        )
        return space.distance(first, last)

    # Taking two keys on each side rules out a spike.
    ahead = distance([-1, -1, 0, 0], [moment, moment + 1] * 2).min(axis=0)
    behind = distance(range(-min(moment, len(swerves)), 0), [0]).max(axis=0)
    sudden_move = np.where(ahead > _SUDDEN * behind, ahead, 0.0)
    noiseless_swerve = np.where(noise[keys] == 0, swerves[keys], 0.0)
    leap = np.maximum(sudden_move, noiseless_swerve)
    least = np.maximum(glitches.SMALLEST, _STARTLING * _largest_before(swerves, 4 * moment, keys))
    # A captured knee that unlocks sets off as suddenly, but it carries on.
    soon, later = distance([0], [2 * moment, 4 * moment])
    return (later < _SPENT * np.maximum(soon, leap)) & (leap > least)


def _landings(frames: Frames, points: Poses, noise: Angles, moment: int) -> Mask:
    """The keys at which the velocity changes at once and for good, as at a take-off or a landing.

    Over a `moment` of several keys, that stands clear of noise in which one key's swerve is lost.
    """
    landings = np.zeros(len(frames), bool)
    keys = np.arange(3 * moment, len(frames) - 3 * moment)

    def bend(at: Indices, reach: int) -> Angles:
        """The swerve between the steps that span `reach` keys on either side."""
        before, after = (frames[at + side] - frames[at] for side in (-reach, reach))
        arriving = (points[:, at - reach] - points[:, at]) / before
        leaving = (points[:, at + reach] - points[:, at]) / after
        return rows.norm(leaving - arriving) * np.minimum(-before, after)

    own = bend(keys, moment)
    beside = np.maximum(bend(keys - 2 * moment, moment), bend(keys + 2 * moment, moment))
    sharpest = own >= np.maximum(bend(keys - 1, moment), bend(keys + 1, moment))
    wider = bend(keys, 2 * moment)
    is_corner = (wider > _LASTING * own) & (wider < _ARCING * own)
    clear = own > np.maximum(_ABOVE_NOISE * noise[keys], _SHARPER * beside)
    landings[keys] = sharpest & is_corner & clear
    return landings


def _largest_before(swerves: Angles, reach: int, keys: Indices) -> Angles:
    """For each of the `keys`, the largest of the `reach` swerves that end two keys before it."""
    earlier = np.arange(min(reach, len(swerves)))[:, None] + 2
    return swerves.take(keys - earlier, mode="clip").max(axis=0)  # the first key's swerve is 0
