"""A sampler as `Keys` that play what the glTF specification says it does."""

from typing import Any

import numpy as np

from ...curves.arrays import Frames, Mask, Scalars, Values
from ...curves.keys import (
    BEZIER,
    CONSTANT,
    FRAME,
    LINEAR,
    SAME_FRAME,
    SCENE_TIME,
    VALUE,
    CannotEdit,
    Keys,
)
from ...curves.value_kind import ValueKind
from ...quatcore import rows
from ...tools.base.shared_options import FRAME_LIMIT
from .accessors import Numbers
from .container import Sampler
from .frame_rate import to_frames

CUBIC = "CUBICSPLINE"
INTERPOLATIONS = {"STEP": CONSTANT, "LINEAR": LINEAR, CUBIC: BEZIER}
# A sampler that interpolates has no way to cut, but for two keys an instant apart. As keys these
# lie this many frames apart: just enough for the tools, and for Blender, to tell them apart.
CUT = 1.1 * SAME_FRAME
LARGEST = float(np.finfo(np.float32).max)  # of the numbers in a glTF
_MOST_SHIFT = 5 * CUT  # by which a key makes room for those after it
_W_FIRST, _W_LAST = [3, 0, 1, 2], [1, 2, 3, 0]


def by_curve(stored: Values) -> Values:
    """The file's rows (n, c) as a row for each curve (c, n). Its quaternions have W last."""
    return np.array(stored.T[_W_FIRST] if stored.shape[1] == 4 else stored.T, float, order="C")


def by_key(values: Values) -> Numbers:
    """The inverse of `by_curve`, in the file's precision."""
    stored = (values[_W_LAST] if len(values) == 4 else values).T
    return stored.astype(np.float32).astype(float, order="C")


def poses_of(sampler: Sampler) -> Numbers:
    """(n, c). A cubic spline stores each between its two tangents."""
    return sampler.values[1::3] if sampler.interpolation == CUBIC else sampler.values


def is_still(sampler: Sampler) -> bool:
    poses = poses_of(sampler)
    if poses.tobytes() != poses[0].tobytes() * len(poses):
        return False
    # Of a spline's tangents, the outermost two shape nothing.
    tangents = sampler.values[2:-1:3], sampler.values[3::3]
    swings = sampler.interpolation == CUBIC and np.any(tangents)
    return not swings and first_bad_key(sampler) is None


def first_bad_key(sampler: Sampler) -> int | None:
    """The first whose value or tangent is not a number."""
    is_finite = np.isfinite(sampler.values)
    if is_finite.all():
        return None
    return int(is_finite.reshape(len(sampler.times), -1).all(axis=1).argmin())


def is_cut(frames: Frames) -> Mask:
    """The segments that last only an instant."""
    return frames[1:] - frames[:-1] < 1.1 * CUT


def keys_of(sampler: Sampler, kind: ValueKind, rest: Scalars, fps: float) -> Keys[Any]:
    """A column for each of its keys. Raises CannotEdit if they make no sense."""
    if first_bad_key(sampler) is not None:
        raise CannotEdit("one of its keys is not a number (NaN). Export it again")
    frames = to_frames(sampler.times, fps)
    if max(-frames[0], frames[-1]) > FRAME_LIMIT:
        raise CannotEdit(f"it has keys beyond frame {FRAME_LIMIT:,}. Delete them")
    has_cuts = is_cut(frames).any()
    keys = Keys.empty(kind, rest.copy(), _spread(frames) if has_cuts else frames, SCENE_TIME)
    keys.slerps = keys.one_interpolation = True
    keys.keyed[:] = keys.pinned[:] = True
    keys.interpolation[:] = INTERPOLATIONS[sampler.interpolation]
    keys.origin[:] = np.arange(keys.origin.size).reshape(keys.origin.shape)
    values = by_curve(poses_of(sampler))
    if kind.is_rotation and sampler.interpolation != CUBIC:  # only in a spline do signs matter
        values *= rows.signs_to_continue(rows.dot(values[:, :-1], values[:, 1:]))
    keys.values[:] = keys.handles[:, VALUE] = values
    if sampler.interpolation == CUBIC:
        tangents = np.array([by_curve(sampler.values[0::3]), by_curve(sampler.values[2::3])])
        set_handles(keys, tangents / fps)
    if has_cuts:
        keys.interpolation[:, :-1][:, is_cut(keys.frames)] = CONSTANT
    return keys.read_only()


def set_handles(keys: Keys[Any], slopes: Values) -> None:
    """In place, give the keys these slopes (LEFT and RIGHT, c, n).

    With its handles a third of the way along, a Bezier segment is the file's Hermite segment.
    """
    thirds = np.diff(keys.frames) / 3
    reach = np.array([-np.append(1 / 3, thirds), np.append(thirds, 1 / 3)])[:, None]
    keys.handles[:, FRAME] = keys.frames + reach
    keys.handles[:, VALUE] = keys.values + reach * slopes


def _spread(frames: Frames) -> Frames:
    """Each at least CUT before the next. The last key of a cut stays on its frame."""
    room = CUT * np.arange(len(frames))
    latest = np.minimum.accumulate((frames - room)[::-1])[::-1]
    spread = np.where(latest < frames - room, latest + room, frames)
    if (frames - spread).max() > _MOST_SHIFT:
        raise CannotEdit("many of its keys are within an instant. Export it at a lower rate")
    return spread
