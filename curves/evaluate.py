"""What Blender plays for a set of keys, modifiers aside."""

from dataclasses import replace

import numpy as np

from ..quatcore.rows import Floats
from . import easing
from .indexing import forward_fill
from .keys import BEZIER, CONSTANT, LEFT, LINEAR, RIGHT, Keys


def play(keys: Keys, at: Floats) -> Floats:
    """The values (c, m) of the curves at m frames."""
    if len(keys) and keys.keyed.all():
        return _play_aligned(keys, at)
    values = np.repeat(keys.rest[:, None], len(at), axis=1)
    for row in np.flatnonzero(keys.keyed.any(axis=1)).tolist():
        values[row] = _play_aligned(curve(keys, row), at)[0]
    return values


def play_quats(keys: Keys, at: Floats) -> Floats:
    return keys.mode.to_quats(play(keys, at))


def curve(keys: Keys, row: int) -> Keys:
    """One row, with only its own keys."""
    by_row = ("values", "handles", "flags", "origin")
    one = {name: getattr(keys, name)[..., row : row + 1, :] for name in by_row}
    one.update(rest=keys.rest[row : row + 1], extends=keys.extends[row : row + 1])
    return replace(keys, **one).without(~keys.keyed[row])


def fill(keys: Keys) -> None:
    """In place, give the cells without a key what is played there."""
    if keys.keyed.all():
        return
    keys.set_values(slice(None), np.where(keys.keyed, keys.values, play(keys, keys.frames)))
    present = keys.keyed.any(axis=1)
    for row in np.flatnonzero(present).tolist():
        keys.interpolation[row] = forward_fill(keys.interpolation[row], keys.keyed[row])
    keys.interpolation[~present] = keys.interpolation[present.argmax()]


def cubic(a: Floats | float, b: Floats, c: Floats, d: Floats | float, u: Floats) -> Floats:
    """The Bezier polynomial with these four control values."""
    return a + u * (3 * (b - a) + u * (3 * (a - 2 * b + c) + u * (d - a + 3 * (b - c))))


def ease(u: Floats) -> Floats:
    """From 0 to 1, starting and ending at rest."""
    return u * u * (3 - 2 * u)


def cubic_slope(a: Floats | float, b: Floats, c: Floats, d: Floats | float, u: Floats) -> Floats:
    return 3 * (b - a + u * (2 * (a - 2 * b + c) + u * (d - a + 3 * (b - c))))


def control_points(keys: Keys, segment: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The two handles of each segment as Blender plays them: x from 0 to 1, y, x, y."""
    start, length = keys.frames[segment], np.diff(keys.frames)[segment]
    points = []
    for side, column, corner in ((RIGHT, segment, 0.0), (LEFT, segment + 1, 1.0)):
        x, y = keys.handles[side].take(column, axis=-1)
        reach = (x - start) / length - corner
        if np.abs(reach).max(initial=0) > 1:  # a handle longer than its segment is shortened
            value, scale = keys.values.take(column, axis=-1), np.maximum(np.abs(reach), 1)
            reach, y = reach / scale, value + (y - value) / scale
        points += [corner + reach, y]
    return points[0], points[1], points[2], points[3]


def parameter(x1: Floats, x2: Floats, t: Floats) -> Floats:
    """Where the curve with these handles has spent the share `t` of its time."""
    u = np.broadcast_to(t, x1.shape)
    low, high = np.zeros(x1.shape), np.ones(x1.shape)
    for _ in range(50):  # Newton's method within a bracket, which alone would do in 50 halvings
        miss = cubic(0.0, x1, x2, 1.0, u) - t
        if np.abs(miss).max(initial=0) < 1e-11:
            break
        low, high = np.where(miss < 0, u, low), np.where(miss > 0, u, high)
        u = u - miss / np.maximum(cubic_slope(0.0, x1, x2, 1.0, u), 1e-9)
        u = np.where((u < low) | (u > high), (low + high) / 2, u)
    return u


def outer_slopes(keys: Keys) -> Floats:
    """The slopes (LEFT and RIGHT, c) with which fully keyed curves go on past their ends."""
    slopes = np.zeros((2, len(keys.values)))
    for side, end, inner in ((LEFT, 0, min(1, len(keys) - 1)), (RIGHT, -1, max(-2, -len(keys)))):
        linear = keys.interpolation[:, end] == LINEAR
        run = np.where(linear, keys.frames[inner], keys.handles[side, 0, :, end]) - keys.frames[end]
        rise = np.where(linear, keys.values[:, inner], keys.handles[side, 1, :, end])
        sloped = keys.extends & (keys.interpolation[:, end] != CONSTANT) & (run != 0)
        np.divide(rise - keys.values[:, end], run, out=slopes[side], where=sloped)
    return slopes


def _play_aligned(keys: Keys, at: Floats) -> Floats:
    frames = keys.frames
    inside = np.clip(at, frames[0], frames[-1])
    values = _between(keys, inside) if len(keys) > 1 else keys.values.repeat(len(at), axis=1)
    if keys.extends.any():
        values += outer_slopes(keys)[(at > inside).astype(int)].T * (at - inside)
    return values


def _between(keys: Keys, at: Floats) -> Floats:
    segment = np.searchsorted(keys.frames[1:-1], at, side="right")
    length = np.diff(keys.frames)[segment]
    t = (at - keys.frames[segment]) / length
    start, end = keys.values.take(segment, axis=1), keys.values.take(segment + 1, axis=1)
    interpolation = keys.interpolation.take(segment, axis=1)
    bezier = interpolation == BEZIER
    if bezier.any():
        x1, y1, x2, y2 = control_points(keys, segment)
        curved = cubic(start, y1, y2, end, parameter(x1, x2, t))
        if bezier.all():
            return curved
    change = end - start
    made = change * np.where(interpolation == CONSTANT, np.floor(t), t)
    if keys.easing is not None:
        for kind in np.unique(interpolation[interpolation > BEZIER]):
            row, i = np.nonzero(interpolation == kind)
            settings = keys.easing[:, keys.origin[row, segment[i]]]
            made[row, i] = easing.progress(kind, t[i], settings, change[row, i], length[i])
    straight = start + made
    return np.where(bezier, curved, straight) if bezier.any() else straight
