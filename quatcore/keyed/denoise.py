"""Denoise: bridges glitches in dense keys, then low-passes the rotation."""

from math import radians
from typing import NamedTuple

import numpy as np

from .. import rows
from ..rows import Floats
from . import flips, glitches, modes
from .insert import complete
from .keys import ONE_FRAME, Keys
from .masks import ends_of, runs
from .scope import Scope

SMALLEST_GLITCH = radians(10)
_SMALLEST_REST_POSE = radians(1)
_SPARSEST = 1 / 12  # seconds between keys; any further apart, and they are poses, not samples


class Denoised(NamedTuple):
    keys: Keys
    bridged: int = 0
    change: float = 0.0  # the most that a key moved
    frame: float = 0.0  # where


def denoise(keys: Keys, scope: Scope, fps: float, cutoff: float, glitch: float) -> Denoised:
    """`cutoff` is in hertz and `glitch` in seconds; 0 turns either off. `keys` have no flips."""
    fps /= abs(keys.clock.scale)
    dense = scope.segments(keys) & (np.diff(keys.frames) <= max(ONE_FRAME, fps * _SPARSEST - 0.01))
    if not keys.stepped().all():
        dense &= ~keys.stepped()
    if dense.sum() < 2:
        return Denoised(keys)
    frames, before = keys.frames, keys.quats()
    quats = before.copy()

    found = glitches.find(frames, quats, dense, SMALLEST_GLITCH, glitch * fps)
    bridges = found.excursions if glitch else []
    for a, b in bridges:
        t = (frames[a + 1 : b] - frames[a]) / (frames[b] - frames[a])
        end = rows.beside(quats[:, [b]], quats[:, [a]])
        quats[:, a + 1 : b] = rows.slerp(quats[:, [a]], end, t)

    if cutoff:
        flowing = dense & ~_cuts(frames, quats, dense)
        for a, b in zip(*runs(flowing), strict=True):
            quats[:, a : b + 1] = _low_pass(frames[a : b + 1], quats[:, a : b + 1], cutoff / fps)

    change = rows.angle_between(before, quats)
    moved = change > 1e-6
    if not moved.any():
        return Denoised(keys)
    touched = moved[:-1] | moved[1:]
    at, edges = frames[moved], frames[:-1][touched]
    keys = complete(keys, touched)
    columns, touched = keys.columns_at(at), np.isin(keys.frames[:-1], edges)
    keys.set_values(columns, modes.from_quats(keys.mode, quats[:, moved], keys.values[:, columns]))
    keys.release(touched)
    keys.helper[ends_of(touched)] = False
    keys = flips.repair(keys, touched, always_shortest=True).keys  # a glitch may have gone round
    return Denoised(keys, len(bridges), float(change.max()), float(frames[change.argmax()]))


def _cuts(frames: Floats, quats: Floats, dense: Floats) -> Floats:
    """The jumps that are left are real, and so is the smaller one from a leading rest pose."""
    cuts = np.zeros_like(dense)
    found = glitches.find(frames, quats, dense, SMALLEST_GLITCH, 0.0)
    cuts[found.jumps] = True
    for a, b in found.excursions:
        cuts[a:b] = True
    cuts[0] |= glitches.stands_alone(found.steps)[0] and found.steps[0] > _SMALLEST_REST_POSE
    return cuts


def _low_pass(frames: Floats, quats: Floats, cutoff: float) -> Floats:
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
