"""A low-pass filter for rotations, locations and scales."""

import numpy as np

from ...curves.arrays import Frames, Vectors
from ...curves.indexing import running_sum
from ...curves.noise.spaces import Poses, Space

_MOST_SAMPLES_PER_KEY = 8  # or two very close keys would call for a huge grid


def low_pass(frames: Frames, space: Space, poses: Poses, cutoff: float) -> Poses:
    """Filter without lag at `cutoff` cycles a frame, keeping both ends where they are.

    The steps between poses are summed into a path in flat space, in which a steady spin is a
    straight line. Each pose is then moved by as much as filtering moves its point of that path
    (Lee and Shin, 2002).
    """
    if len(frames) < 3:
        return poses
    return space.moved(poses, correction(frames, flat_path(space, poses), cutoff))


def flat_path(space: Space, poses: Poses) -> Vectors:
    """The running sum of the steps between poses."""
    return running_sum(space.steps(poses))


def correction(frames: Frames, path: Vectors, cutoff: float) -> Vectors:
    """What filtering adds to a path of three points or more. It is zero at both ends."""
    length = frames[-1] - frames[0]
    path = path - path[:, :1]
    path -= path[:, -1:] * ((frames - frames[0]) / length)  # so that it starts and ends on zero

    spacing = max(np.diff(frames).min(), length / (_MOST_SAMPLES_PER_KEY * len(frames)))
    count = round(length / spacing)
    grid = np.linspace(frames[0], frames[-1], count + 1)
    added = _even_correction(_resampled(path, frames, grid), length / count, cutoff)
    return _resampled(added, grid, frames)


def _even_correction(signal: Vectors, spacing: float, cutoff: float) -> Vectors:
    """What filtering adds to evenly spaced samples that start and end on zero."""
    count = signal.shape[1] - 1
    # Continued upside down past its ends, the signal keeps its value and slope there.
    spectrum = np.fft.rfft(np.hstack([signal, -signal[:, -2:0:-1]]))
    frequency = np.fft.rfftfreq(2 * count, spacing)
    # The gain of a second-order Butterworth filter, run forwards and backwards. The factor makes
    # that 1 / sqrt(2), or -3 dB, at the cutoff.
    gain = 1 / (1 + (np.sqrt(2) - 1) * (frequency / cutoff) ** 4)
    return np.fft.irfft(spectrum * (gain - 1), 2 * count)[:, : count + 1]


def _resampled(path: Vectors, frames: Frames, at: Frames) -> Vectors:
    return np.array([np.interp(at, frames, row) for row in path])
