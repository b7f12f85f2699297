"""Denoise: bridges glitches in dense keys, then low-passes the motion between its impacts."""

from collections.abc import Sequence
from functools import partial
from math import radians
from typing import Any, NamedTuple

import numpy as np

from ...curves.arrays import Frames, Mask
from ...curves.indexing import ends_of, runs, widened
from ...curves.insert import complete, drop_new_curves
from ...curves.keys import ONE_FRAME, SAME_FRAME, Keys
from ...curves.noise import glitches, jitter, lapses
from ...curves.noise.median import median
from ...curves.noise.spaces import Poses, Space
from ...curves.repair import flips
from ...curves.scope import Scope
from ...skeleton.skeleton import Span
from . import impacts
from .low_pass import low_pass
from .seam import Samples, Seam, unrolled, without_noise_gap

# A lone first step above this is taken to leave a rest pose, and is kept out of the filter. Check
# only reports much larger ones.
_SMALLEST_UNFILTERED_REST_STEP = radians(1)
_UNMOVED = 1e-6  # radians; a key that would move less is left bit for bit
_SPARSEST = 1 / 12  # seconds between keys; any further apart, and they are poses, not samples
_SPARSEST_SHAKE = 0.25  # seconds between keys that go to and fro; any slower, and it is acting
_FEWEST_SHAKEN = 8  # segments
ENOUGH_KEYS = 8  # a second, for each hertz of cutoff: the filter then takes out most of any noise
_CLEAR_OF_HISS = 4.0
_EASING = np.array([1, 4, 6, 4, 1]) / 16
_ROUGH = radians(0.1), radians(0.3)  # the hiss from which a cutoff is lowered, and lowered fully
# A loop is filtered with this much of its repeats on both sides: enough to judge the noise at its
# seam, and for the filter to forget where it began.
_LEAD_IN = 2.0  # seconds
_LEAD_IN_PERIODS = 4.0  # of the cutoff


class Denoised(NamedTuple):
    keys: Keys[Any]
    bridged: Sequence[Span] = ()
    impacts: int = 0  # how many the filter left alone
    rate: float = 0.0  # of the dense keys, in keys a second; 0 if there are none


def denoise(
    keys: Keys[Any],
    space: Space,
    scope: Scope,
    fps: float,
    cutoff: float,
    glitch: float,
    seam: Seam = Seam.NONE,
    adapts: bool = False,
    lapsed: Sequence[Span] = (),
) -> Denoised:
    """`cutoff` is in hertz and `glitch` in seconds; 0 turns either off. `keys` have no flips.

    If it `adapts`, rough keys get a lower cutoff, and clean ones none.
    A location may share in the glitches that were bridged in its rotation, which are `lapsed`.
    """
    fps /= abs(keys.clock.scale)
    inside = scope.segments(keys)
    dense = inside & glitches.sampled(keys, _widest_gap(fps))
    if dense.sum() < 2:
        return Denoised(keys)
    frames = keys.frames
    before = space.poses(keys)
    rate = fps / float(median(np.diff(frames)[dense]))
    if (before == before[:, :1]).all():
        return Denoised(keys, rate=rate)

    # The whole track is searched, so that a range holds just the glitches that Check lists in it.
    found = glitches.find(keys, space, before, fps, glitch) if glitch else []
    spans = [(start, stop) for start, stop, _ in found]
    spans += [s for s in lapses.shared(frames, space, before, lapsed) if dense[s[0] : s[1]].all()]
    bridges = [(start, stop) for start, stop in glitches.merged(spans) if inside[start:stop].all()]
    poses = glitches.bridged(frames, space, before, bridges) if bridges else before
    impact_count = 0
    hiss = 0.0
    if cutoff and adapts:
        swerve = jitter.swerves(frames, space.steps(poses))
        hiss = jitter.hiss(swerve, rate)
        if not (hiss or jitter.is_recorded(frames, fps) or jitter.level(swerve, rate).any()):
            cutoff = 0
    if cutoff:
        cuts = _cuts(frames, space, poses, dense)
        samples = Samples(frames, poses, dense, cuts, glitches.searched(keys, fps))
        closes = seam is not Seam.NONE and (dense & ~cuts)[[0, -1]].all()
        filtered = partial(_filtered_round, seam=seam) if closes else _filtered
        poses, sharp = filtered(samples, space, fps, cutoff)
        lower = float(np.interp(hiss, _ROUGH, (cutoff, rate / ENOUGH_KEYS)))
        if lower < cutoff:
            poses = _but_for_quick_moves(
                filtered(samples, space, fps, lower)[0], poses, space, hiss
            )
        impact_count = len(runs(sharp)[0])

    if poses is before or not (moved := space.distance(before, poses) > _UNMOVED).any():
        return Denoised(keys, impacts=impact_count, rate=rate)
    bridged = [(float(frames[start]), float(frames[stop])) for start, stop in bridges]
    return Denoised(_with_poses(keys, space, poses, moved), bridged, impact_count, rate)


def sparse_shake(keys: Keys[Any], space: Space, scope: Scope, fps: float) -> float:
    """Keys a second, if they go to and fro but lie too far apart to be filtered; or else 0."""
    fps /= abs(keys.clock.scale)
    gaps = keys.durations
    sparse = scope.segments(keys) & (gaps > _widest_gap(fps)) & (gaps <= fps * _SPARSEST_SHAKE)
    if sparse.sum() < _FEWEST_SHAKEN:
        return 0.0
    swerve = jitter.swerves(keys.frames, space.steps(space.poses(keys)))
    rate = fps / float(median(gaps[sparse]))
    shaken = sparse & (jitter.level(swerve, rate)[:-1] > 0)
    return rate if shaken.sum() >= _FEWEST_SHAKEN else 0.0


def _widest_gap(fps: float) -> float:
    """The most frames between two keys that are samples: one, or just under `_SPARSEST`."""
    return max(ONE_FRAME, fps * _SPARSEST - SAME_FRAME)


def _with_poses(keys: Keys[Any], space: Space, poses: Poses, moved: Mask) -> Keys[Any]:
    """A copy whose `moved` columns show their `poses`, as pose keys."""
    touched = moved[:-1] | moved[1:]
    # Completing may add columns, so these are found again by their frames.
    moved_frames = keys.frames[moved]
    touched_starts = keys.frames[:-1][touched]
    original, keys = keys, complete(keys, touched)
    columns = keys.columns_at(moved_frames)
    if len(keys) > len(original):
        touched = np.isin(keys.frames[:-1], touched_starts)

    keys.set_values(columns, space.values(keys, poses[:, moved], keys.values[:, columns]))
    keys.reopen(touched)
    keys.helper[ends_of(touched)] = False
    drop_new_curves(keys, original)
    return flips.repair(keys, touched, always_shortest=True).keys  # a glitch may have gone round


def _filtered(samples: Samples, space: Space, fps: float, cutoff: float) -> tuple[Poses, Mask]:
    """Low-pass between the cuts and the impacts, and give the segments of the impacts."""
    frames, poses, dense, cuts, searched = samples
    sharp = np.zeros_like(dense)
    for first, last in zip(*runs(dense & ~cuts), strict=True):
        run = slice(first, last + 1)
        sharp[first:last] = impacts.find(frames[run], space, poses[:, run], fps, cutoff)

    def glitch_segments(shown: Poses) -> Mask:
        segments = np.zeros_like(dense)
        for glitch in glitches.find_among(frames, lambda: searched, space, shown, fps):
            segments[glitch.start : glitch.stop] = True
        return segments

    # A glitch that was not to be bridged is not smeared over its neighbours either.
    unbridged = glitch_segments(poses)
    reach = 1
    while True:
        free = dense & ~(sharp | cuts | unbridged)
        smooth = _low_passed(frames, space, poses, free, cutoff / fps)
        # Smoothing its surroundings must not make a glitch of anything. Cuts that come to look
        # like one were noise after all; anything else keeps more of its surroundings.
        new_glitches = glitch_segments(smooth) & dense & ~unbridged
        if not new_glitches.any() or reach > 2 * len(frames):
            return smooth, sharp
        if (cuts & new_glitches).any():
            cuts = cuts & ~new_glitches
        else:
            reach *= 2
            sharp |= widened(new_glitches, reach)


def _filtered_round(
    samples: Samples, space: Space, fps: float, cutoff: float, seam: Seam
) -> tuple[Poses, Mask]:
    """`_filtered`, with the loop's end leading into its start."""
    if seam is Seam.CLOSES:
        samples = without_noise_gap(samples, space, fps)
    longer, first = unrolled(samples, space, fps * max(_LEAD_IN, _LEAD_IN_PERIODS / cutoff))
    smooth, sharp = _filtered(longer, space, fps, cutoff)
    last = first + len(samples.dense)
    smooth = smooth[:, first : last + 1]
    # Both ends move exactly alike, so that a closed loop stays closed, and a stride as long.
    smooth[:, -1:] = space.carried(smooth[:, :1], samples.poses[:, :1], samples.poses[:, -1:])
    return smooth, sharp[first:last]


def _but_for_quick_moves(strong: Poses, mild: Poses, space: Space, hiss: float) -> Poses:
    """The `strong` filter's poses, easing into the `mild` one's where it takes more than noise."""
    is_quick = widened(space.distance(strong, mild) > _CLEAR_OF_HISS * hiss, 2)
    shares = np.convolve(np.pad(is_quick, 2, "edge"), _EASING, "valid")
    return np.where(shares > 0, space.between(strong, mild, shares), strong)


def _low_passed(
    frames: Frames, space: Space, poses: Poses, segments: Mask, cycles_a_frame: float
) -> Poses:
    """`poses`, with each run of these segments filtered by itself."""
    smooth = poses.copy()
    for first, last in zip(*runs(segments), strict=True):
        run = slice(first, last + 1)
        smooth[:, run] = low_pass(frames[run], space, poses[:, run], cycles_a_frame)
    return smooth


def _cuts(frames: Frames, space: Space, poses: Poses, dense: Mask) -> Mask:
    """The jumps that are left are real, and so is the smaller one from a leading rest pose."""
    steps = glitches.leap_sizes(frames, space, poses)
    cuts = np.zeros_like(dense)
    cuts[glitches.jumps(frames, steps, dense, glitches.SMALLEST)] = True
    cuts[0] |= glitches.stands_alone(steps)[0] and steps[0] > _SMALLEST_UNFILTERED_REST_STEP
    return cuts
