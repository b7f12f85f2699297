"""What Blender plays for a set of keys, modifiers aside; or a game, if the keys say so."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..quatcore import rows
from . import easing
from .arrays import Frames, Indices, Numbers, Quats, Scalars, Values
from .indexing import forward_fill
from .keys import BEZIER, CONSTANT, FRAME, LEFT, LINEAR, RIGHT, VALUE, Keys, Kind

_MOST_ITERATIONS = 50  # halving the bracket alone would reach float64's precision in these
_CLOSE_ENOUGH = 1e-11  # of a segment's time
_FLATTEST = 1e-9  # slope that Newton's method divides by

_SLOPE_STEP = 2e-3  # frames: three steps stay within the shortest segment that Blender keeps


class ControlPoints(NamedTuple):
    """The two handles that shape each segment, (c, m) each. Times are shares of the segment."""

    leaving_time: Scalars
    leaving_value: Values
    arriving_time: Scalars
    arriving_value: Values


def play(keys: Keys[Kind], at: Frames) -> Values:
    """The values (c, m) of the curves at m frames."""
    if len(keys) and keys.keyed.all():
        return _play_fully_keyed(keys, at)
    if keys.slerps:
        whole = keys.keyed.all(axis=0)
        if whole.any() and (keys.keyed == whole).all():  # the other columns have no keys yet
            return _play_fully_keyed(keys.without(~whole), at)
    values = np.repeat(keys.rest[:, None], len(at), axis=1)
    for row in np.flatnonzero(keys.keyed.any(axis=1)).tolist():
        values[row] = _play_fully_keyed(curve(keys, row), at)[0]
    return values


def play_quats(keys: Keys, at: Frames) -> Quats:
    return keys.mode.to_quats(play(keys, at))


def curve(keys: Keys[Kind], row: int) -> Keys[Kind]:
    """One row, with only its own keys."""
    by_row = ("values", "handles", "flags", "origin")
    one = {name: getattr(keys, name)[..., row : row + 1, :] for name in by_row}
    one.update(rest=keys.rest[row : row + 1], extends=keys.extends[row : row + 1])
    return replace(keys, slerps=False, **one).without(~keys.keyed[row])


def fill(keys: Keys[Kind]) -> None:
    """In place, give the cells without a key what is played there."""
    if keys.keyed.all():
        return
    keys.set_values(slice(None), np.where(keys.keyed, keys.values, play(keys, keys.frames)))
    present = keys.keyed.any(axis=1)
    for row in np.flatnonzero(present).tolist():
        for layer in (keys.interpolation, keys.held):
            layer[row] = forward_fill(layer[row], keys.keyed[row])
    keys.interpolation[~present] = keys.interpolation[present.argmax()]


def cubic(a: Numbers | float, b: Numbers, c: Numbers, d: Numbers | float, u: Scalars) -> Numbers:
    """The Bezier polynomial with these four control values."""
    return a + u * (3 * (b - a) + u * (3 * (a - 2 * b + c) + u * (d - a + 3 * (b - c))))


def ease(u: Scalars) -> Scalars:
    """From 0 to 1, starting and ending at rest."""
    return u * u * (3 - 2 * u)


def cubic_slope(
    a: Numbers | float, b: Numbers, c: Numbers, d: Numbers | float, u: Scalars
) -> Numbers:
    return 3 * (b - a + u * (2 * (a - 2 * b + c) + u * (d - a + 3 * (b - c))))


def control_points(keys: Keys[Kind], segment: Indices) -> ControlPoints:
    """The two handles of each segment as Blender plays them."""
    start, length = keys.frames[segment], keys.durations[segment]
    fields = []
    for side, column, key_time in ((RIGHT, segment, 0.0), (LEFT, segment + 1, 1.0)):
        frame, value = keys.handles[side].take(column, axis=-1)
        reach = (frame - start) / length - key_time
        if np.abs(reach).max(initial=0) > 1:  # a handle longer than its segment is shortened
            key_value = keys.values.take(column, axis=-1)
            excess = np.maximum(np.abs(reach), 1)
            reach = reach / excess
            value = key_value + (value - key_value) / excess
        fields += [key_time + reach, value]
    return ControlPoints(*fields)


def bezier_parameter(leaving_time: Scalars, arriving_time: Scalars, t: Scalars) -> Scalars:
    """Where the curve with these handles has spent the share `t` of its time.

    This is Newton's method within a bracket, which is halved whenever a step would leave it.
    """
    shape = leaving_time.shape
    u = np.broadcast_to(t, shape)
    low, high = np.zeros(shape), np.ones(shape)
    for _ in range(_MOST_ITERATIONS):
        miss = cubic(0.0, leaving_time, arriving_time, 1.0, u) - t
        if np.abs(miss).max(initial=0) < _CLOSE_ENOUGH:
            break
        low = np.where(miss < 0, u, low)
        high = np.where(miss > 0, u, high)
        slope = cubic_slope(0.0, leaving_time, arriving_time, 1.0, u)
        u = u - miss / np.maximum(slope, _FLATTEST)
        u = np.where((u < low) | (u > high), (low + high) / 2, u)
    return u


def outer_slopes(keys: Keys[Kind]) -> Values:
    """The slopes (LEFT and RIGHT, c) with which fully keyed curves go on past their ends."""
    slopes = np.zeros((2, len(keys.values)))
    second, last_but_one = min(1, len(keys) - 1), max(-2, -len(keys))
    for side, end, inner in ((LEFT, 0, second), (RIGHT, -1, last_but_one)):
        # A linear key goes on in line with its neighbour, and any other with its outer handle.
        linear = keys.interpolation[:, end] == LINEAR
        frame = np.where(linear, keys.frames[inner], keys.handles[side, FRAME, :, end])
        value = np.where(linear, keys.values[:, inner], keys.handles[side, VALUE, :, end])
        run = frame - keys.frames[end]
        sloped = keys.extends & (keys.interpolation[:, end] != CONSTANT) & (run != 0)
        np.divide(value - keys.values[:, end], run, out=slopes[side], where=sloped)
    return slopes


def _play_fully_keyed(keys: Keys[Kind], at: Frames) -> Values:
    frames = keys.frames
    columns = np.searchsorted(frames[:-1], at)
    if (frames[columns] == at).all():  # as with baked keys on whole frames
        return keys.values.take(columns, axis=1)
    inside = np.clip(at, frames[0], frames[-1])
    values = _between(keys, inside) if len(keys) > 1 else keys.values.repeat(len(at), axis=1)
    if keys.extends.any():
        side = np.where(at > inside, RIGHT, LEFT)
        values += outer_slopes(keys)[side].T * (at - inside)
    return values


def _between(keys: Keys[Kind], at: Frames) -> Values:
    segment = np.searchsorted(keys.frames[1:-1], at, side="right")
    length = keys.durations[segment]
    t = (at - keys.frames[segment]) / length
    start, end = keys.values.take(segment, axis=1), keys.values.take(segment + 1, axis=1)
    slerped = keys.slerped()[segment] if keys.slerps else np.False_
    if slerped.all():
        return _on_arcs(start, end, t)
    interpolation = keys.interpolation.take(segment, axis=1)
    bezier = interpolation == BEZIER
    if bezier.any():
        handles = control_points(keys, segment)
        u = bezier_parameter(handles.leaving_time, handles.arriving_time, t)
        curved = cubic(start, handles.leaving_value, handles.arriving_value, end, u)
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
    if slerped.any():
        straight = np.where(slerped, _on_arcs(start, end, t), straight)
    return np.where(bezier, curved, straight) if bezier.any() else straight


def _on_arcs(start: Values, end: Values, t: Scalars) -> Quats:
    first, last = rows.normalize(start), rows.normalize(end)
    return rows.slerp(first, rows.same_hemisphere(last, first), t)


def slopes_beside(keys: Keys[Kind], at: Frames) -> Values:
    """The slopes (LEFT and RIGHT, c, m) with which the curves reach and leave these frames.

    Each is that of a parabola through three samples on its own side, so a step does not count.
    """
    steps = np.array([-_SLOPE_STEP, _SLOPE_STEP])[:, None, None]
    frames = at + steps * np.array([1, 2, 3])[:, None]
    samples = play(keys, frames.ravel()).reshape(-1, 2, 3, len(at))
    near, middle, far = samples.transpose(2, 1, 0, 3)
    return (8 * middle - 5 * near - 3 * far) / (2 * steps)
