"""A sampler as `Keys` that play what the glTF specification says it does."""

from typing import Any

import numpy as np

from ...curves.arrays import Scalars, Values
from ...curves.keys import (
    BEZIER,
    CONSTANT,
    LINEAR,
    SCENE_TIME,
    VALUE,
    CannotEdit,
    Keys,
)
from ...curves.value_kind import ValueKind
from ...quatcore import rows
from ...tools.base.clip import STILL
from ..stored_keys import is_cut, set_handles, stored_frames
from .accessors import Numbers
from .container import Sampler
from .frame_rate import to_frames

CUBIC = "CUBICSPLINE"
INTERPOLATIONS = {"STEP": CONSTANT, "LINEAR": LINEAR, CUBIC: BEZIER}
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
    """Exporters leave rounding in the two keys of a channel that never moves."""
    if first_bad_key(sampler) is not None:
        return False
    poses = poses_of(sampler)
    # Of a spline's tangents, the outermost two shape nothing.
    tangents = sampler.values[2:-1:3], sampler.values[3::3]
    swings = sampler.interpolation == CUBIC and np.any(tangents)
    return not swings and bool(np.abs(poses - poses[0]).max() < STILL)


def first_bad_key(sampler: Sampler) -> int | None:
    """The first whose value or tangent is not a number."""
    is_finite = np.isfinite(sampler.values)
    if is_finite.all():
        return None
    return int(is_finite.reshape(len(sampler.times), -1).all(axis=1).argmin())


def keys_of(sampler: Sampler, kind: ValueKind, rest: Scalars, fps: float) -> Keys[Any]:
    """A column for each of its keys. Raises CannotEdit if they make no sense."""
    if first_bad_key(sampler) is not None:
        raise CannotEdit("one of its keys is not a number (NaN). Export it again")
    keys = Keys.empty(kind, rest.copy(), stored_frames(to_frames(sampler.times, fps)), SCENE_TIME)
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
    keys.interpolation[:, :-1][:, is_cut(keys.frames)] = CONSTANT
    return keys.read_only()
