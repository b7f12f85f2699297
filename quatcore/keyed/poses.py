"""Keys given poses: a baked range, or a single key."""

import numpy as np

from ..rows import Floats
from . import flips, modes
from .insert import complete, with_columns
from .keys import Keys, concatenate
from .playback import fill, play
from .scope import Scope


def bake(
    keys: Keys, frames: Floats, quats: Floats, guards: Floats, near: Floats
) -> tuple[Keys, int]:
    """Replace the keys from the first of `frames` to the last, and say how many frames had any.

    The old motion is keyed on the frames `guards`, and stays as it was beyond them. Where there
    is none to join, the new keys start out `near` these values.
    """
    values = modes.lift(keys.mode, quats, play(keys, frames[:1]) if len(keys) else near)
    span = Scope(frames[0], frames[-1])
    replaced = int(span.columns(keys).sum())
    if len(guards):
        keys = with_columns(keys, np.append(guards, frames[[0, -1]]))
        keys = complete(keys, reaching(keys, span))
    new = _new_keys(keys, frames, values)
    keys = concatenate([keys.without(span.columns(keys)), new])
    keys = keys.take(np.argsort(keys.frames))
    fill(keys)
    reached = reaching(keys, span)
    keys.release(reached)
    return flips.repair(keys, reached & ~span.segments(keys), always_shortest=True).keys, replaced


def key_pose(keys: Keys, frame: float, values: Floats, key_type: int) -> Keys:
    """Key one pose, (c, 1), as an animator would: the segments on both sides settle anew."""
    keys = with_columns(keys, np.array([frame]))
    column = keys.columns_at(np.array([frame]))
    new = ~keys.keyed[:, column[0]]
    keys.key_type[new, column[0]] = key_type
    keys.keyed[:, column], keys.helper[column] = True, False
    keys.set_values(column, values)
    beside = reaching(keys, Scope(frame, frame))
    keys.release(beside)
    keys.held[:, new, column[0]] = False
    fill(keys)
    return keys


def reaching(keys: Keys, span: Scope) -> Floats:
    """The segments with at least one end in the span."""
    inside = span.columns(keys)
    return inside[:-1] | inside[1:]


def _new_keys(like: Keys, frames: Floats, values: Floats) -> Keys:
    """Bezier keys, whose automatic handles start out about where Blender will put them."""
    new = Keys.empty(like.mode, like.rest, frames, like.clock)
    new.keyed[:] = True
    new.set_values(slice(None), values)
    if len(frames) > 1:
        reach = np.gradient(frames) / 3 * np.array([[[-1.0]], [[1.0]]])
        new.handles[:, 0] = frames + reach
        new.handles[:, 1] = values + reach * np.gradient(values, frames, axis=1)
    return new
