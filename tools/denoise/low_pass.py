"""A low-pass filter for rotations."""

import numpy as np

from ...quatcore import rows
from ...quatcore.rows import Floats


def low_pass(frames: Floats, quats: Floats, cutoff: float) -> Floats:
    """Filter without lag at `cutoff` cycles a frame, keeping both ends where they are.

    The steps between poses are summed into a path in flat space, in which a steady spin is a
    straight line. Each pose is then turned by as much as filtering moves its point of that path
    (Lee and Shin, 2002).
    """
    if len(frames) < 3:
        return quats
    steps = rows.short_step(quats[:, :-1], quats[:, 1:])
    path = np.hstack([np.zeros((3, 1)), np.cumsum(steps, axis=1)])
    length = frames[-1] - frames[0]
    path -= path[:, -1:] * ((frames - frames[0]) / length)

    count = round(length / max(np.diff(frames).min(), length / (8 * len(frames))))
    even = np.linspace(frames[0], frames[-1], count + 1)
    signal = np.array([np.interp(even, frames, row) for row in path])
    # Continued upside down past its ends, the signal keeps its value and slope there.
    spectrum = np.fft.rfft(np.hstack([signal, -signal[:, -2:0:-1]]))
    frequency = np.fft.rfftfreq(2 * count, length / count)
    gain = 1 / (1 + (np.sqrt(2) - 1) * (frequency / cutoff) ** 4)  # Butterworth's, there and back
    removed = np.fft.irfft(spectrum * (gain - 1), 2 * count)[:, : count + 1]
    return rows.multiply(quats, rows.exp(np.array([np.interp(frames, even, r) for r in removed])))
