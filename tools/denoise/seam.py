"""Lets the filter run round the seam of a loop, by laying the loop's repeats beside it."""

from enum import Enum, auto
from math import ceil
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Mask
from ...curves.noise import jitter
from ...curves.noise.spaces import Poses, Space

_MOST_REPEATS = 8  # on either side; a cutoff that calls for more stills the loop anyway
_NOISE_GAP = 2.5  # times the noise's level, which two samples of one pose are hardly ever apart


class Seam(Enum):
    NONE = auto()
    CLOSES = auto()  # each repeat starts afresh
    CARRIES_ON = auto()  # each repeat starts where the last one ended


class Samples(NamedTuple):
    """Poses, and three masks of the segments between them."""

    frames: Frames
    poses: Poses
    dense: Mask  # those to filter
    cuts: Mask
    searched: Mask  # for glitches


def without_noise_gap(samples: Samples, space: Space, fps: float) -> Samples:
    """If the two ends differ only by their noise, both get the pose halfway between."""
    frames, poses = samples.frames, samples.poses.copy()
    noise = jitter.level(jitter.swerves(frames, space.steps(poses)), jitter.key_rate(frames, fps))
    first, last = poses[:, :1], poses[:, -1:]
    if 0 < space.distance(first, last)[0] < _NOISE_GAP * noise[[0, -1]].min():
        poses[:, [0, -1]] = space.between(first, last, np.array([0.5]))
    return samples._replace(poses=poses)


def unrolled(samples: Samples, space: Space, margin: float) -> tuple[Samples, int]:
    """With `margin` frames of repeats on both sides; and the column where the loop itself starts.

    Each repeat sets off from where the last one ended, so no gap or travel is taken for a step.
    """
    frames, poses, *masks = samples
    period, count = frames[-1] - frames[0], len(frames) - 1
    repeats = min(ceil(margin / period), _MOST_REPEATS)
    first, last = poses[:, :1], poses[:, -1:]
    laps = [poses[:, :-1]]
    for _ in range(repeats):
        laps = [space.carried(laps[0], last, first), *laps, space.carried(laps[-1], first, last)]
    at = (frames[:-1] + period * np.arange(-repeats, repeats + 1)[:, None]).ravel()
    start = min(int(np.searchsorted(at, frames[0] - margin)), repeats * count - 1)
    stop = int(np.searchsorted(at, frames[-1] + margin)) + 1
    at = at[start:stop]
    tiled = (np.tile(mask, len(laps))[start : start + len(at) - 1] for mask in masks)
    return Samples(at, np.hstack(laps)[:, start:stop], *tiled), repeats * count - start
