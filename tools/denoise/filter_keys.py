"""Denoise: bridges glitches in dense keys, then low-passes the rotation between its impacts."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.indexing import ends_of, runs
from ...curves.insert import complete
from ...curves.keys import ONE_FRAME, Keys
from ...curves.noise import glitches, jitter
from ...curves.repair import flips
from ...curves.scope import Scope
from ...quatcore import rows
from ...quatcore.rows import Floats
from . import impacts
from .low_pass import low_pass

_SMALLEST_REST_POSE = radians(1)
_SPARSEST = 1 / 12  # seconds between keys; any further apart, and they are poses, not samples
_SPARSEST_SHAKE = 0.25  # seconds between keys that go to and fro; any slower, and it is acting
_FEWEST_SHAKEN = 8  # segments


class Denoised(NamedTuple):
    keys: Keys
    bridged: int = 0
    impacts: int = 0  # how many the filter left alone
    rate: float = 0.0  # of the dense keys, in keys a second; 0 if there are none


def denoise(keys: Keys, scope: Scope, fps: float, cutoff: float, glitch: float) -> Denoised:
    """`cutoff` is in hertz and `glitch` in seconds; 0 turns either off. `keys` have no flips."""
    fps /= abs(keys.clock.scale)
    inside = scope.segments(keys)
    dense = inside & glitches.sampled(keys, _widest_gap(fps))
    if dense.sum() < 2:
        return Denoised(keys)
    frames, before = keys.frames, keys.quats()
    rate = fps / float(np.median(np.diff(frames)[dense]))

    # The whole track is searched, so that a range holds just the glitches that Check lists in it.
    found = glitches.find(keys, before, fps, glitch) if glitch else []
    bridges = [(a, b) for a, b, _ in found if inside[a:b].all()]
    quats, kept = glitches.bridged(frames, before, bridges), 0
    if cutoff:
        quats, kept = _filtered(keys, quats, dense, fps, cutoff)

    moved = rows.angle_between(before, quats) > 1e-6
    if not moved.any():
        return Denoised(keys, 0, kept, rate)
    touched = moved[:-1] | moved[1:]
    at, edges = frames[moved], frames[:-1][touched]
    keys = complete(keys, touched)
    columns, touched = keys.columns_at(at), np.isin(keys.frames[:-1], edges)
    keys.set_values(columns, keys.mode.from_quats(quats[:, moved], keys.values[:, columns]))
    keys.unpin(touched)
    keys.helper[ends_of(touched)] = False
    keys = flips.repair(keys, touched, always_shortest=True).keys  # a glitch may have gone round
    return Denoised(keys, len(bridges), kept, rate)


def sparse_shake(keys: Keys, scope: Scope, fps: float) -> float:
    """Keys a second, if they go to and fro but lie too far apart to be filtered; or else 0."""
    fps /= abs(keys.clock.scale)
    gaps = np.diff(keys.frames)
    sparse = scope.segments(keys) & (gaps > _widest_gap(fps)) & (gaps <= fps * _SPARSEST_SHAKE)
    if sparse.sum() < _FEWEST_SHAKEN:
        return 0.0
    swerve = jitter.swerves(keys.frames, jitter.turns(keys.quats()))
    rate = fps / float(np.median(gaps[sparse]))
    return rate if (jitter.level(swerve, rate)[:-1][sparse] > 0).sum() >= _FEWEST_SHAKEN else 0.0


def _widest_gap(fps: float) -> float:
    return max(ONE_FRAME, fps * _SPARSEST - 0.01)


def _filtered(
    keys: Keys, quats: Floats, dense: Floats, fps: float, cutoff: float
) -> tuple[Floats, int]:
    """Low-pass between the cuts and the impacts, and count the impacts."""
    frames, sharp = keys.frames, np.zeros_like(dense)
    cuts = _cuts(frames, quats, dense)
    for a, b in zip(*runs(dense & ~cuts), strict=True):
        sharp[a:b] = impacts.find(frames[a : b + 1], quats[:, a : b + 1], fps, cutoff)
    # A glitch that was not to be bridged is not smeared over its neighbours either.
    unbridged = _spans(dense, glitches.find(keys, quats, fps))
    reach = 1
    while True:
        smooth = quats.copy()
        for a, b in zip(*runs(dense & ~(sharp | cuts | unbridged)), strict=True):
            smooth[:, a : b + 1] = low_pass(frames[a : b + 1], quats[:, a : b + 1], cutoff / fps)
        # Smoothing its surroundings must not make a glitch of anything. Cuts that come to look
        # like one were noise after all; anything else keeps more of its surroundings.
        bared = _spans(dense, glitches.find(keys, smooth, fps)) & dense & ~unbridged
        if not bared.any() or reach > 2 * len(frames):
            return smooth, len(runs(sharp)[0])
        if (cuts & bared).any():
            cuts &= ~bared
        else:
            reach *= 2
            sharp |= impacts.widened(bared, reach)


def _spans(like: Floats, found: list[glitches.Glitch]) -> Floats:
    segments = np.zeros_like(like)
    for start, stop, _ in found:
        segments[start:stop] = True
    return segments


def _cuts(frames: Floats, quats: Floats, dense: Floats) -> Floats:
    """The jumps that are left are real, and so is the smaller one from a leading rest pose."""
    cuts, steps = np.zeros_like(dense), rows.angle_between(quats[:, :-1], quats[:, 1:])
    cuts[glitches.jumps(frames, steps, dense, glitches.SMALLEST)] = True
    cuts[0] |= glitches.stands_alone(steps)[0] and steps[0] > _SMALLEST_REST_POSE
    return cuts
