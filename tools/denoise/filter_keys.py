"""Denoise: bridges glitches in dense keys, then low-passes the rotation between its impacts."""

from math import radians
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Mask, Quats
from ...curves.indexing import ends_of, runs
from ...curves.insert import complete
from ...curves.keys import ONE_FRAME, SAME_FRAME, Keys
from ...curves.noise import glitches, jitter
from ...curves.repair import flips
from ...curves.scope import Scope
from ...quatcore import rows
from . import impacts
from .low_pass import low_pass

# A lone first step above this is taken to leave a rest pose, and is kept out of the filter. Check
# only reports much larger ones.
_SMALLEST_UNFILTERED_REST_STEP = radians(1)
_UNMOVED = 1e-6  # radians; a key that would move less is left bit for bit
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
    frames = keys.frames
    before = keys.quats()
    rate = fps / float(np.median(np.diff(frames)[dense]))

    # The whole track is searched, so that a range holds just the glitches that Check lists in it.
    found = glitches.find(keys, before, fps, glitch) if glitch else []
    bridges = [(start, stop) for start, stop, _ in found if inside[start:stop].all()]
    quats = glitches.bridged(frames, before, bridges)
    impact_count = 0
    if cutoff:
        quats, impact_count = _filtered(keys, quats, dense, fps, cutoff)

    moved = rows.angle_between(before, quats) > _UNMOVED
    if not moved.any():
        return Denoised(keys, bridged=0, impacts=impact_count, rate=rate)
    return Denoised(_with_poses(keys, quats, moved), len(bridges), impact_count, rate)


def sparse_shake(keys: Keys, scope: Scope, fps: float) -> float:
    """Keys a second, if they go to and fro but lie too far apart to be filtered; or else 0."""
    fps /= abs(keys.clock.scale)
    gaps = np.diff(keys.frames)
    sparse = scope.segments(keys) & (gaps > _widest_gap(fps)) & (gaps <= fps * _SPARSEST_SHAKE)
    if sparse.sum() < _FEWEST_SHAKEN:
        return 0.0
    swerve = jitter.swerves(keys.frames, jitter.turns(keys.quats()))
    rate = fps / float(np.median(gaps[sparse]))
    shaken = sparse & (jitter.level(swerve, rate)[:-1] > 0)
    return rate if shaken.sum() >= _FEWEST_SHAKEN else 0.0


def _widest_gap(fps: float) -> float:
    """The most frames between two keys that are samples: one, or just under `_SPARSEST`."""
    return max(ONE_FRAME, fps * _SPARSEST - SAME_FRAME)


def _with_poses(keys: Keys, quats: Quats, moved: Mask) -> Keys:
    """A copy whose `moved` columns show their `quats`, as pose keys."""
    touched = moved[:-1] | moved[1:]
    # Completing may add columns, so these are found again by their frames.
    moved_frames = keys.frames[moved]
    touched_starts = keys.frames[:-1][touched]
    keys = complete(keys, touched)
    columns = keys.columns_at(moved_frames)
    touched = np.isin(keys.frames[:-1], touched_starts)

    keys.set_values(columns, keys.mode.from_quats(quats[:, moved], keys.values[:, columns]))
    keys.unpin(touched)
    keys.helper[ends_of(touched)] = False
    return flips.repair(keys, touched, always_shortest=True).keys  # a glitch may have gone round


def _filtered(
    keys: Keys, quats: Quats, dense: Mask, fps: float, cutoff: float
) -> tuple[Quats, int]:
    """Low-pass between the cuts and the impacts, and count the impacts."""
    frames = keys.frames
    cuts = _cuts(frames, quats, dense)
    sharp = np.zeros_like(dense)
    for first, last in zip(*runs(dense & ~cuts), strict=True):
        run = slice(first, last + 1)
        sharp[first:last] = impacts.find(frames[run], quats[:, run], fps, cutoff)
    # A glitch that was not to be bridged is not smeared over its neighbours either.
    unbridged = _glitch_segments(keys, quats, fps)

    reach = 1
    while True:
        smooth = _low_passed(frames, quats, dense & ~(sharp | cuts | unbridged), cutoff / fps)
        # Smoothing its surroundings must not make a glitch of anything. Cuts that come to look
        # like one were noise after all; anything else keeps more of its surroundings.
        new_glitches = _glitch_segments(keys, smooth, fps) & dense & ~unbridged
        if not new_glitches.any() or reach > 2 * len(frames):
            impact_starts, _ = runs(sharp)
            return smooth, len(impact_starts)
        if (cuts & new_glitches).any():
            cuts &= ~new_glitches
        else:
            reach *= 2
            sharp |= impacts.widened(new_glitches, reach)


def _low_passed(frames: Frames, quats: Quats, segments: Mask, cycles_a_frame: float) -> Quats:
    """`quats`, with each run of these segments filtered by itself."""
    smooth = quats.copy()
    for first, last in zip(*runs(segments), strict=True):
        run = slice(first, last + 1)
        smooth[:, run] = low_pass(frames[run], quats[:, run], cycles_a_frame)
    return smooth


def _glitch_segments(keys: Keys, quats: Quats, fps: float) -> Mask:
    """The segments that would lie in a glitch if the keys showed these `quats`."""
    segments = np.zeros(len(keys) - 1, bool)
    for glitch in glitches.find(keys, quats, fps):
        segments[glitch.start : glitch.stop] = True
    return segments


def _cuts(frames: Frames, quats: Quats, dense: Mask) -> Mask:
    """The jumps that are left are real, and so is the smaller one from a leading rest pose."""
    steps = rows.angle_between(quats[:, :-1], quats[:, 1:])
    cuts = np.zeros_like(dense)
    cuts[glitches.jumps(frames, steps, dense, glitches.SMALLEST)] = True
    cuts[0] |= glitches.stands_alone(steps)[0] and steps[0] > _SMALLEST_UNFILTERED_REST_STEP
    return cuts
