"""Measures the shake in dense keys. Noise goes on and on, while a meant accent is soon over."""

from math import radians

import numpy as np

from ...curves.arrays import Angles, Vectors
from ...quatcore import rows
from ..arrays import Frames
from .median import median

_FASTEST_HAND_RATE = 61.0  # keys a second; nobody animates by hand at more than 60
_UNEVEN = 0.1  # of the usual gap between keys: what half of the gaps are off by
_STRETCH = 1.0  # seconds; shake that fills half of this is noise
_FEWEST_SAMPLES = 15  # to a stretch, however low the rate
_FAINTEST = radians(0.05)  # any fainter shake may be the rounding of a file's numbers
_SHORTEST_TAKE = 2.0  # seconds; in less, a quick action can pass for noise
# Each further difference of white noise is about 1.85 times as large; of smooth motion, smaller.
_HISSING = 1.4
_FOURTH_OVER_SECOND = 3.4
_LAGS = 6  # distances between swerves that are tried, evenly spaced in ratio


def swerves(frames: Frames, steps: Vectors) -> Vectors:
    """(3, n - 2): how much the step changes at each inner key, were the keys evenly spaced."""
    gaps = np.diff(frames)
    return np.diff(steps / gaps) * np.minimum(gaps[:-1], gaps[1:])


def key_rate(frames: Frames, fps: float) -> float:
    """Keys a second."""
    return fps / float(median(np.diff(frames)))


def is_capture_rate(rate: float) -> bool:
    return rate > _FASTEST_HAND_RATE


def is_recorded(frames: Frames, fps: float) -> bool:
    """Whether keys come at a capture's rate, and evenly: an exporter adds them where it needs."""
    gaps = np.diff(frames)
    is_even = median(np.abs(gaps / median(gaps) - 1)) < _UNEVEN
    return bool(is_even) and is_capture_rate(key_rate(frames, fps))


def level(swerve: Vectors, rate: float, within: int = 1) -> Angles:
    """(n,): around each key, the median size of the swerves that turn back `within` so many keys.

    Most swerves of noise do. A meant move speeds up or slows down for longer, and gives 0.
    """
    count = swerve.shape[1]
    if count < 4:
        return np.zeros(count + 2)
    within = min(within, count // 2)
    size = rows.norm(swerve)
    opposed = np.zeros(count - within)
    for lag in {round(within ** (step / (_LAGS - 1))) for step in range(_LAGS)}:
        turns_back = rows.dot(swerve[:, :-lag], swerve[:, lag:]) < 0
        smaller = np.minimum(size[:-lag], size[lag:])
        opposed = np.maximum(opposed, (smaller * turns_back)[: len(opposed)])
    width = min(max(round(_STRETCH * rate), _FEWEST_SAMPLES), len(opposed))
    if 2 * np.count_nonzero(opposed > _FAINTEST) < width:  # no median can be that large
        return np.zeros(count + 2)
    # The running median is taken every quarter of its width, and interpolated between.
    starts = np.arange(0, len(opposed) - width + 1, max(width // 4, 1))
    medians = median(opposed[starts[:, None] + np.arange(width)])
    centres = starts + (width + within + 1) / 2
    found = np.interp(np.arange(count + 2), centres, medians)
    return np.where(found > _FAINTEST, found, 0.0)


def hiss(swerve: Vectors, rate: float) -> float:
    """The usual swerve of a track that is noisy throughout, as from video or a depth camera; or 0.

    Unlike `level`, it takes the whole track at once, and does as well on a hinge.
    """
    if swerve.shape[1] < max(_SHORTEST_TAKE * rate, _FEWEST_SAMPLES):
        return 0.0
    second, third, fourth = (float(median(rows.norm(np.diff(swerve, more)))) for more in range(3))
    usual = fourth / _FOURTH_OVER_SECOND
    return usual if fourth > _HISSING * third and third > second and usual > _FAINTEST else 0.0


def is_captured(frames: Frames, steps: Vectors, fps: float) -> bool:
    """Going by its rate and its noise."""
    return is_recorded(frames, fps) or hiss(swerves(frames, steps), key_rate(frames, fps)) > 0
