"""Keys given poses: a baked range, or a single key."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..quatcore import rows
from . import fillers
from .arrays import Frames, Indices, Mask, Quats, Scalars, Values
from .evaluate import fill
from .insert import complete, with_columns
from .keys import ALIGNED, FRAME, FREE, GENERATED, VALUE, Keys, concatenate
from .repair import flips
from .scope import Scope

_SAME_POSE = np.radians(0.1)


class KeyStyle(NamedTuple):
    """What Blender's preferences give a new key."""

    interpolation: int
    handle_type: int


def bake(
    keys: Keys, frames: Frames, values: Values, guards: Frames, may_respell: bool
) -> tuple[Keys, int]:
    """Replace the keys from the first of `frames` to the last, and say how many frames had any.

    The old motion is keyed on the frames `guards`, and stays as it was beyond them. If the keys
    `may_respell`, they join it the short way.
    """
    span = Scope(frames[0], frames[-1])
    replaced = int(span.columns(keys).sum())
    if len(guards):
        keys = with_columns(keys, np.append(guards, frames[[0, -1]]))
        keys = complete(keys, reaching(keys, span))
    new = new_keys(keys, frames, values)
    keys = concatenate([keys.without(span.columns(keys)), new])
    keys = keys.take(np.argsort(keys.frames))
    fill(keys)
    reached = reaching(keys, span)
    keys.unpin(reached)
    joins = reached & ~span.segments(keys) & may_respell
    return flips.repair(keys, joins, always_shortest=True).keys, replaced


def pose_frames(keys: Keys) -> Frames:
    """The frames with a key that is the animator's, and not one that a tool has generated."""
    return keys.frames[(keys.keyed & (keys.key_type != GENERATED)).any(axis=0)]


def is_closed(quats: Quats) -> bool:
    """Whether a sequence ends on the pose that it starts with, as a loop does."""
    return bool(rows.angle_between(quats[:, :1], quats[:, -1:])[0] < _SAME_POSE)


def keep_speed_at_ends(keys: Keys) -> None:
    """In place, have a baked loop pass its seam at the speed of the frames beside it.

    Automatic handles would stall there: they ease at the end of a curve, and under a Cycles
    modifier they average the slopes of both ends, which cancel where a full turn ends on -q.
    """
    if len(keys) < 3:
        return
    ends = (0, slice(3)), (-1, slice(-3, None))
    slopes = [
        np.gradient(keys.values[:, s], keys.frames[s], axis=1, edge_order=2)[:, e] for e, s in ends
    ]
    flows_on = np.linalg.norm(slopes[0] - slopes[1]) < np.linalg.norm(slopes[0] + slopes[1]) / 4
    if flows_on and np.allclose(keys.values[:, 0], keys.values[:, -1], atol=1e-5):
        slopes = [(slopes[0] + slopes[1]) / 2] * 2
    for (end, near), slope in zip(ends, slopes, strict=True):
        reach = np.gradient(keys.frames[near])[end] / 3 * np.array([[-1.0], [1.0]])
        keys.handles[:, FRAME, :, end] = keys.frames[end] + reach
        keys.handles[:, VALUE, :, end] = keys.values[:, end] + reach * slope
        keys.handle_type[..., end] = ALIGNED


def key_pose(
    keys: Keys, frame: float, values: Values, key_type: int, curves: Mask | None = None
) -> Keys:
    """Key one pose, (c, 1), as an animator would: the segments on both sides settle anew.

    With a mask of `curves` (c,), only those are keyed.
    """
    curves = np.ones(len(values), bool) if curves is None else curves
    keys = with_columns(keys, np.array([frame]))
    column = keys.columns_at(np.array([frame]))
    new = curves & ~keys.keyed[:, column[0]]
    keys.key_type[new, column[0]] = key_type
    keys.keyed[curves, column[0]] = True
    keys.helper[column] = False
    fillers.adopt(keys, curves[:, None] & (keys.frames == keys.frames[column]))
    keys.set_values(column, np.where(curves[:, None], values, keys.values[:, column]))
    keys.reopen(reaching(keys, Scope(frame, frame)))
    keys.pinned[:, new, column[0]] = False
    fill(keys)
    return keys


def styled(keys: Keys, frame: float, style: KeyStyle) -> Keys:
    """A copy in which the keys that are new on a frame have this style.

    As in Blender, a key that joins two or more others takes its neighbour's interpolation instead.
    """
    keys = keys.copy()
    column = int(keys.columns_at(frame))
    is_new = keys.keyed[:, column] & (keys.origin[:, column] < 0)
    for row in np.flatnonzero(is_new).tolist():
        own = np.flatnonzero(keys.keyed[row])
        if len(own) <= 2:
            keys.interpolation[row, column] = style.interpolation
        keys.handle_type[:, row, column] = style.handle_type
        if style.handle_type in (FREE, ALIGNED):  # which Blender will not place
            _lay_handles(keys, row, column, own)
    fill(keys)
    return keys


def with_every_curve(keys: Keys) -> Keys:
    """`keys`, for a layer in which no curve may be left to the property's present value."""
    # No value equals infinity, so no curve can pass for one that is at rest and needs no keys.
    return replace(keys, rest=np.full_like(keys.rest, np.inf))


def with_rest(keys: Keys, rest: Scalars) -> Keys:
    """A copy whose rows without keys hold `rest`."""
    keys = replace(keys.copy(), rest=rest)
    fill(keys)
    return keys


def _lay_handles(keys: Keys, row: int, column: int, own: Indices) -> None:
    """In place, lay a key's handles parallel to the line between its neighbours; flat at an end."""
    before, after = own[own < column][-1:], own[own > column][:1]
    reach, slope = np.array([-1.0, 1.0]), 0.0
    if len(before) and len(after):
        around = np.append(before, after)
        reach = (keys.frames[around] - keys.frames[column]) / 3
        slope = np.diff(keys.values[row, around])[0] / np.diff(keys.frames[around])[0]
    keys.handles[:, FRAME, row, column] = keys.frames[column] + reach
    keys.handles[:, VALUE, row, column] = keys.values[row, column] + reach * slope


def reaching(keys: Keys, span: Scope) -> Mask:
    """The segments with at least one end in the span."""
    inside = span.columns(keys)
    return inside[:-1] | inside[1:]


def new_keys(like: Keys, frames: Frames, values: Values) -> Keys:
    """Bezier keys, whose automatic handles start out about where Blender will put them."""
    new = Keys.empty(like.mode, like.rest, frames, like.clock)
    new.keyed[:] = True
    new.set_values(slice(None), values)
    if len(frames) > 1:
        reach = np.gradient(frames) / 3 * np.array([[[-1.0]], [[1.0]]])
        new.handles[:, FRAME] = frames + reach
        new.handles[:, VALUE] = values + reach * np.gradient(values, frames, axis=1)
    return new
