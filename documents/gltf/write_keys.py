"""`Keys` as a sampler, which has one interpolation for all its keys and no automatic handles."""

from typing import Any, NamedTuple

import numpy as np

from ...curves import handles
from ...curves.arrays import Values
from ...curves.cut import cut
from ...curves.evaluate import control_points, play
from ...curves.fit.fitter import Fitter, cut_spans, whole_frames
from ...curves.fit.sample_grid import SlopeRule
from ...curves.insert import key_cells, with_columns
from ...curves.keys import (
    BEZIER,
    CONSTANT,
    KEYFRAME,
    LEFT,
    LINEAR,
    RIGHT,
    SAME_FRAME,
    SCENE_TIME,
    VALUE,
    CannotEdit,
    Keys,
)
from ...curves.repair.flips import as_slerped
from ...curves.rotation_modes import QUATERNION
from ...curves.value_kind import ValueKind
from ...curves.write_pieces import set_pieces
from ...quatcore import rows
from ..stored_keys import CUT, is_cut, old_columns, require_storable, settled
from .accessors import Numbers
from .container import Sampler
from .frame_rate import to_frames
from .node_parts import KINDS
from .read_keys import CUBIC, INTERPOLATIONS, by_key, keys_of, poses_of

_TOLERANCE = 2e-5  # of a cubic that stands in for another shape: radians, or a share of the motion
_WIDEST_ARC = np.radians(45)  # that one cubic with a slerp's own slopes follows within that
_ROWS_OF_A_CUBIC_KEY = 3
_LENGTH_SLACK = 1e-3  # the specification asks for quaternions of length 1


class SamplerKeys(NamedTuple):
    """A sampler, and the keys that it was read as."""

    sampler: Sampler
    keys: Keys[Any]


def sampler_of(
    keys: Keys[Any], fps: float, old: SamplerKeys, linear_within: float = 0.0
) -> Sampler:
    """One that plays these keys. Those that are as in the `old` one are kept, bit for bit.

    With `linear_within`, a linear one stays so, unless a spline would be smaller.
    """
    if not keys.keyed.all():
        keys = keys.without(~keys.keyed.any(axis=0))
        keys = key_cells(keys, np.ones_like(keys.keyed), np.ones_like(keys.frames[1:], bool))
    if not len(keys):
        raise CannotEdit("it would have no keys left, which a glTF does not allow")
    if thinned := _thinned(keys, old):
        return thinned
    require_storable(keys.frames, keys.values)
    shapes = keys.interpolation[0, :-1]
    if (shapes == CONSTANT).all():
        is_stepped = len(keys) > 1 or old.sampler.interpolation == "STEP"
        return _plain(keys, "STEP" if is_stepped else "LINEAR", fps, old)
    if not (shapes == BEZIER).any():
        return _plain(_with_holds(keys), "LINEAR", fps, old)
    curved = settled(as_slerped(keys), old.keys)
    keys = _with_holds(_as_cubics(curved))
    if linear_within and old.sampler.interpolation == "LINEAR":
        chords = _as_chords(curved, linear_within)
        if chords and len(chords) <= _ROWS_OF_A_CUBIC_KEY * len(keys):
            return _plain(_with_holds(chords), "LINEAR", fps, old)
    arriving, leaving = _slopes(keys) * fps
    require_storable(arriving, leaving)
    in_turn = np.stack([arriving, keys.values, leaving], axis=-1)
    triples = by_key(in_turn.reshape(keys.mode.size, -1))
    return Sampler(_times(keys, fps, old), triples, CUBIC)


def _thinned(keys: Keys[Any], old: SamplerKeys) -> Sampler | None:
    """A quick way for keys without tangents that are just some of the old ones, as after Reduce."""
    times, values, interpolation = old.sampler
    if interpolation == CUBIC or (keys.interpolation != INTERPOLATIONS[interpolation]).any():
        return None
    before, is_kept = old_columns(old.keys, keys)
    if not (is_kept.all() and (keys.values == old.keys.values[:, before]).all()):
        return None
    return Sampler(times[before], values[before], interpolation)


def _plain(keys: Keys[Any], interpolation: str, fps: float, old: SamplerKeys) -> Sampler:
    """One without tangents, in which signs mean nothing: so the keys keep those that they had."""
    if not keys.mode.is_rotation:
        return Sampler(_times(keys, fps, old), by_key(keys.values), interpolation)
    before, _ = old_columns(old.keys, keys)
    as_read = old.keys.values[:, before]
    is_kept = (keys.values == as_read).all(axis=0)
    poses = by_key(np.where(is_kept, keys.values, rows.normalize(keys.values)))
    was_negated = (by_key(as_read) * poses_of(old.sampler)[before]).sum(axis=1) < 0
    poses[was_negated] *= -1
    return Sampler(_times(keys, fps, old), poses, interpolation)


def _times(keys: Keys[Any], fps: float, old: SamplerKeys) -> Numbers:
    before, is_kept = old_columns(old.keys, keys)
    seconds = np.where(is_kept, old.sampler.times[before], keys.frames / fps)
    if seconds[0] * fps < -SAME_FRAME:
        raise CannotEdit("it would have keys before frame 0, where a glTF's clips begin")
    # No two may be the same. The bits of positive floats count up as whole numbers do.
    bits = np.where(seconds > 0, seconds, 0).astype(np.float32).view(np.int32)
    steps = np.arange(len(bits), dtype=np.int32)
    return (np.maximum.accumulate(bits - steps) + steps).view(np.float32).astype(float)


def _with_holds(keys: Keys[Any]) -> Keys[Any]:
    """With a key an instant before each step, which holds the pose till then."""
    is_held = keys.interpolation[0, :-1] == CONSTANT
    steps = is_held & keys.moving().any(axis=0) & ~is_cut(keys.frames)
    if not steps.any():
        return keys
    # Room for two cuts, or the new key would pass for the one that the step leaves.
    steps &= keys.durations > 2 * CUT
    keys = with_columns(keys, keys.frames[1:][steps] - CUT)
    keys.keyed[:] = True
    return keys


def _as_cubics(keys: Keys[Any]) -> Keys[Any]:
    """With more keys in each segment that one cubic with its slopes, between unit keys, is not."""
    shapes = keys.interpolation[0, :-1]
    points = control_points(keys, np.arange(len(shapes)))
    off_thirds = np.abs(points.leaving_time - 1 / 3) + np.abs(points.arriving_time - 2 / 3)
    unlike = (shapes == BEZIER) & (off_thirds.max(axis=0) > _TOLERANCE / 10)
    tolerance = _TOLERANCE * float(np.ptp(keys.handles[:, VALUE], axis=-1).max())
    poses = keys.values
    if keys.mode.is_rotation:
        tolerance, quats = _TOLERANCE, keys.quats()
        is_short_or_long = np.abs(rows.norm(poses) - 1) > _LENGTH_SLACK
        unlike |= (is_short_or_long[:-1] | is_short_or_long[1:]) & (shapes != CONSTANT)
        unlike |= keys.slerped() & (rows.angle_between(quats[:, :-1], quats[:, 1:]) > _WIDEST_ARC)
        poses = np.where(is_short_or_long, quats, poses)
    posed = keys.copy()
    posed.set_values(slice(None), poses)
    if not unlike.any():
        return posed
    kind = keys.mode
    fitter = Fitter(
        kind, lambda at: kind.to_points(play(keys, at)), keys.frames, tolerance, "EXACT"
    )
    start, end = keys.frames[:-1][unlike], keys.frames[1:][unlike]
    pieces = fitter.fit(start, end)
    # Keys between frames would give the file another rate, so whole ones come first.
    frames = whole_frames(SCENE_TIME, start, end, most=np.inf)
    if len(near := frames[np.isin(frames, np.round(pieces.start))]):
        pieces = fitter.fit(*cut_spans(start, end, near))
    return set_pieces(posed, pieces, KEYFRAME)


def _as_chords(keys: Keys[Any], tolerance: float) -> Keys[Any] | None:
    """Linear keys that follow the curved segments, within radians or a share of the motion.

    New ones lie on whole frames, as those tell the file's rate. None if that is too coarse.
    """
    kind, curved = keys.mode, keys.interpolation[0, :-1] == BEZIER
    if not kind.is_rotation:
        tolerance *= float(np.ptp(keys.handles[:, VALUE], axis=-1).max())
    slopes: SlopeRule = "SLERP" if kind.is_rotation else "LINEAR"
    fitter = Fitter(kind, lambda at: kind.to_points(play(keys, at)), keys.frames, tolerance, slopes)
    start, end = keys.frames[:-1][curved], keys.frames[1:][curved]
    frames = whole_frames(SCENE_TIME, start, end, most=np.inf)
    # A key just inside each end keeps the speed there, which a loop has matched.
    knots = np.append(fitter.fit(start, end).start, keys.frames[[0, -1]] + (1, -1))
    for added in (frames[np.isin(frames, np.round(knots))], frames):
        pieces = fitter.unsplit(*cut_spans(start, end, added))
        if pieces.error.max() <= tolerance:
            return set_pieces(keys, pieces, KEYFRAME, linear=True)
    return None


def _slopes(keys: Keys[Any]) -> Values:
    """(LEFT and RIGHT, c, n), per frame."""
    slopes = handles.slopes(keys)
    start, end, lengths = keys.values[:, :-1], keys.values[:, 1:], keys.durations
    leaving: Values
    arriving: Values
    leaving = arriving = (end - start) / lengths
    if keys.mode.is_rotation:
        rates = rows.short_step(rows.normalize(start), rows.normalize(end)) / lengths
        leaving, arriving = (QUATERNION.slopes_from_rates(q, q, rates) for q in (start, end))
    shapes = keys.interpolation[0, :-1]
    for own, straight in ((slopes[RIGHT, :, :-1], leaving), (slopes[LEFT, :, 1:], arriving)):
        np.copyto(own, straight, where=shapes == LINEAR)
        own[:, shapes == CONSTANT] = 0
    return slopes


def trimmed(sampler: Sampler, path: str, fps: float, span: tuple[float, float]) -> Sampler:
    """A sampler that plays these frames from time 0, where players start. Raises CannotEdit."""
    width = sampler.values.shape[1]
    kind = KINDS.get(path) or ValueKind(path, path, "W" * width)  # such as morph weights
    keys = keys_of(sampler, kind, np.zeros(width), fps)
    part = sampler_of(cut(keys, *span), fps, SamplerKeys(sampler, keys))
    if span[0] == 0:
        return part
    frames = np.maximum(to_frames(part.times, fps) - span[0], 0)
    return part._replace(times=frames / fps)
