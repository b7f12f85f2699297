"""Finds the sharp, meant moves in dense keys, whose peaks a low-pass filter would take off."""

from math import radians

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...curves.noise import glitches, jitter
from ...quatcore import rows
from ...quatcore.rows import Floats
from .low_pass import low_pass

BODY_CUTOFF = 10.0  # hertz; but for its impacts, a body's own motion is slower
_BLUNTED = radians(0.2)  # a corner that the filter moves less far needs no guarding
_ABOVE_NOISE = 7.0  # times its level, which Gaussian noise hardly ever reaches
_MOMENT = 1 / 40  # seconds
_SUDDEN = 8.0  # times as far as in the moment before
_SPENT = 1.1  # after two moments, a hit goes no more than this many times as far
_STARTLING = 5.0  # times any swerve of the four moments before


def find(frames: Floats, quats: Floats, fps: float, cutoff: float) -> Floats:
    """The segments beside the corners that stand clear of any noise, and that filtering blunts."""
    if len(frames) < 3:
        return np.zeros(len(frames) - 1, bool)
    rate, swerve = jitter.key_rate(frames, fps), jitter.swerves(frames, jitter.turns(quats))
    # A wobble that is to go turns back within half a period of the cutoff.
    noise = jitter.level(swerve, rate, max(int(rate / cutoff / 2), 1))
    size = np.pad(rows.norm(swerve), 1)
    corners = size > _ABOVE_NOISE * noise
    if jitter.is_capture_rate(rate):
        # Markers rattle in short bursts, so here it takes a leap out of calm motion.
        hits = _hits(quats, size, noise, round(rate * _MOMENT))
        corners &= widened(hits, round(rate * glitches.LONGEST))
    if corners.any():
        # A lower cutoff is meant to round off ordinary motion, so it makes no more of it an impact.
        blunted = low_pass(frames, quats, max(cutoff, BODY_CUTOFF) / fps)
        corners &= rows.angle_between(quats, blunted) > _BLUNTED
    return corners[:-1] | corners[1:]


def _hits(quats: Floats, swerves: Floats, noise: Floats, moment: int) -> Floats:
    """The keys at which it leaps out of calm motion, and stops. A `moment` is so many keys."""
    columns = np.arange(quats.shape[1])

    def distance(start: int, stop: int) -> Floats:
        a, b = (quats[:, np.clip(columns + offset, 0, columns[-1])] for offset in (start, stop))
        return rows.angle_between(a, b)

    # Taking two keys on each side rules out a spike.
    ahead = np.min([distance(a, b) for a in (-1, 0) for b in (moment, moment + 1)], axis=0)
    behind = np.max([distance(-back, 0) for back in range(1, moment + 1)], axis=0)
    leap = np.maximum(ahead * (ahead > _SUDDEN * behind), swerves * (noise == 0))
    least = np.maximum(glitches.SMALLEST, _STARTLING * _unrest(swerves, 4 * moment))
    # A captured knee that unlocks sets off as suddenly, but it carries on.
    spent = distance(0, 4 * moment) < _SPENT * np.maximum(distance(0, 2 * moment), leap)
    return spent & (leap > least)


def _unrest(size: Floats, reach: int) -> Floats:
    """The largest of the swerves within `reach` keys before each, but for the very last."""
    return sliding_window_view(np.pad(size, (reach + 1, 0)), reach)[: len(size)].max(axis=1)


def widened(mask: Floats, reach: int) -> Floats:
    """`mask`, and all within `reach` of it."""
    return np.convolve(mask, np.ones(2 * reach + 1))[reach : reach + len(mask)] > 0
