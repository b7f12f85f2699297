"""The change that Offset carries: what it makes of a pose, on any frame and at any weight."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames, Matrices, Scalars, Values, Vectors
from ...curves.evaluate import cubic
from ...curves.value_kind import SCALE, ValueKind
from ...quatcore import rows
from ..base.track import Posed, TrackData
from .options import OffsetOptions

SAMPLES_PER_FRAME = 3  # of the spaces
_UP = rows.AXES["Z"]
_NO_SIZE = 1e-6  # a scale of less has no ratio to another
_STEADY = 1e-5  # of a direction's length: what float32 matrices make of a parent that stands still


class PoseChange(NamedTuple):
    apply: Callable[[Frames, Values, Scalars], Values]  # frames, poses, weights -> poses
    is_steady: bool = True  # whether it is the same on every frame


class Spaces(NamedTuple):
    """What takes a track's turns or moves into the world, on evenly spaced frames."""

    frames: Frames  # whole frames of the scene, and their thirds
    matrices: Matrices  # (3, 3, n)
    now: Matrices  # (3, 3, 1): on the frame that was posed


def change_of(
    track: TrackData, posed: Posed | None, options: OffsetOptions, spaces: Spaces | None
) -> PoseChange:
    """From the pose, or without one from the angle and axis. The world needs its `spaces`."""
    if posed and track.mode is SCALE:
        return _scaling(posed)
    vector = _whole_step(track, posed, options, spaces)
    local, is_steady = _in_spaces(vector, spaces) if spaces else (lambda _: vector, True)

    def apply(frames: Frames, poses: Values, weights: Scalars) -> Values:
        step = local(frames) * weights
        if not track.is_rotation:
            return poses + step
        turn = rows.exp(step)
        return rows.multiply(poses, turn) if options.space == "BONE" else rows.multiply(turn, poses)

    return PoseChange(apply, is_steady)


def change_under_leaders(
    track: TrackData, posed: Posed, strength: float, before: Spaces, after: Spaces
) -> PoseChange:
    """The change of a rotation whose leaders have been offset, and carry it in a way of their own.

    On every frame it is to turn in the world as it does in the pose, whatever they pass on there.
    """
    old, new, old_now, new_now = (
        rows.from_matrix(each) for each in (before.matrices, after.matrices, before.now, after.now)
    )
    own_turn = rows.exp(_difference(track.mode, posed, "WORLD") * strength)
    whole = rows.multiply(rows.multiply(new_now, own_turn), rows.conjugate(old_now))
    local, _ = _in_spaces(rows.log(rows.positive(whole)) / strength, before)
    passed_on = _between_samples(rows.short_step(new, old), before)

    def apply(frames: Frames, poses: Values, weights: Scalars) -> Values:
        turn = rows.multiply(rows.exp(passed_on(frames)), rows.exp(local(frames) * weights))
        return rows.multiply(turn, poses)

    return PoseChange(apply, is_steady=False)


def heading_of(
    track: TrackData, posed: Posed | None, options: OffsetOptions, spaces: Spaces
) -> float:
    """How far the change turns a rotation about the world's upright."""
    turn = rows.exp(_whole_step(track, posed, options, spaces))
    return float(rows.twist_angle(turn, _UP)[0])


def with_turned_path(move: PoseChange, heading: float, pivot: Values, spaces: Spaces) -> PoseChange:
    """The change of a location whose path also turns about the world's upright through `pivot`."""
    to_world = spaces.now[..., 0]

    def apply(frames: Frames, poses: Values, weights: Scalars) -> Values:
        turned = rows.rotate(
            rows.from_axis_angle(_UP, heading * weights), to_world @ (poses - pivot)
        )
        return move.apply(frames, pivot + np.linalg.solve(to_world, turned), weights)

    return move._replace(apply=apply)


def _whole_step(
    track: TrackData, posed: Posed | None, options: OffsetOptions, spaces: Spaces | None
) -> Vectors:
    """The move, or the logarithm of the turn; with `spaces`, in the world."""
    if posed:
        step = _difference(track.mode, posed, options.space)
        return spaces.now[..., 0] @ step if spaces else step
    step = rows.AXES[options.axis] * options.angle / 2 * track.is_rotation
    return step if spaces else track.shown_axes(at_rest=options.space == "PARENT") @ step


def _difference(kind: ValueKind, posed: Posed, space: str) -> Vectors:
    """A move, or the logarithm of the shorter turn: in the bone's axes or else its parent's."""
    if not kind.is_rotation:
        return posed.posed - posed.keyed
    keyed, wanted = kind.to_points(posed.keyed), kind.to_points(posed.posed)
    step = rows.short_step(keyed, wanted)
    return step if space == "BONE" else rows.rotate(keyed, step)


def _scaling(posed: Posed) -> PoseChange:
    """A scale changes by a ratio, so that what is scaled to nothing stays so."""
    has_size = np.abs(posed.keyed) > _NO_SIZE
    added = posed.posed - posed.keyed
    gain = np.divide(added, posed.keyed, out=np.zeros_like(added), where=has_size)
    shift = np.where(has_size, 0.0, added)
    return PoseChange(lambda _, poses, weights: poses + (poses * gain + shift) * weights)


def _in_spaces(vector: Vectors, spaces: Spaces) -> tuple[Callable[[Frames], Vectors], bool]:
    """A vector of the world as the track has it on any frame, and whether that is ever the same."""
    inverses = np.linalg.inv(np.moveaxis(spaces.matrices, -1, 0))
    samples = (inverses @ vector)[..., 0].T
    if np.ptp(samples, axis=1).max() <= _STEADY * rows.norm(samples).max():
        steady = samples.mean(axis=1, keepdims=True)
        return lambda _: steady, True
    return _between_samples(samples, spaces), False


def _between_samples(samples: Vectors, spaces: Spaces) -> Callable[[Frames], Vectors]:
    """Within each frame, the cubic through four samples. So a corner on a frame is kept."""
    edges = spaces.frames[::SAMPLES_PER_FRAME]

    def local(frames: Frames) -> Vectors:
        i = np.searchsorted(edges[1:-1], frames, side="right")
        u = (frames - edges[i]) / (edges[i + 1] - edges[i])
        a, b, c, d = (samples[:, SAMPLES_PER_FRAME * i + each] for each in range(4))
        # The inner control values of the Bezier curve that passes b and c at its thirds.
        leaving = (18 * b - 9 * c - 5 * a + 2 * d) / 6
        arriving = (18 * c - 9 * b - 5 * d + 2 * a) / 6
        return cubic(a, leaving, arriving, d, u)

    return local
