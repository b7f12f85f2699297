"""Keys the repeats of a root that turns, until it has come full circle."""

from math import radians

import numpy as np

from ...curves import handles
from ...curves.cut import hold_end_handles
from ...curves.evaluate import play_quats
from ...curves.keys import FRAME, LEFT, VALUE, Keys, concatenate
from ...curves.rotation_modes import QUATERNION
from ...quatcore import rows
from ...skeleton.carry import Carry
from ..convert.rekey import convert

_TOLERANCE = radians(0.05)  # between keys, of Euler and axis-angle repeats
_PROBES = np.array([0.2, 0.5, 0.8])  # in each segment


def full_circle(keys: Keys, carry: Carry) -> Keys:
    """A closed loop, followed by the repeats that bring it round. Every cell must be keyed."""
    circle = _repeated(keys, carry)
    if carry.turn is None or keys.mode is QUATERNION:
        return circle
    # On another heading the same motion takes other curves, and near gimbal lock more keys too.
    # Blender's automatic handles would not find them, so none is left to it.
    circle.pinned[:] = True
    if _strays(circle, keys, carry):
        as_quaternions, _ = convert(keys, QUATERNION, _TOLERANCE)
        circle, _ = convert(_repeated(as_quaternions, carry), keys.mode, _TOLERANCE)
        hold_end_handles(circle)
    return circle


def _strays(circle: Keys, loop: Keys, carry: Carry) -> bool:
    at = (loop.frames[:-1, None] + loop.durations[:, None] * _PROBES).ravel()
    expected, period = play_quats(loop, at), loop.frames[-1] - loop.frames[0]
    for repeat in range(1, carry.repeats):
        expected = carry.of_quats(expected)
        if (
            rows.angle_between(expected, play_quats(circle, at + repeat * period)).max()
            > _TOLERANCE
        ):
            return True
    return False


def _repeated(keys: Keys, carry: Carry) -> Keys:
    period = keys.frames[-1] - keys.frames[0]
    parts = [keys.copy()]
    for _ in range(carry.repeats - 1):
        last = parts[-1]
        part = _carried(last, carry)
        part.frames += period
        part.handles[:, FRAME] += period
        # The two share a key, which arrives as the last one does.
        rise = last.handles[LEFT, VALUE, :, -1] - last.values[:, -1]
        part.handles[LEFT, :, :, 0] = last.handles[LEFT, FRAME, :, -1], part.values[:, 0] + rise
        parts.append(part)
    shortened = [part.take(np.arange(len(part) - 1)) for part in parts[:-1]]
    return concatenate([*shortened, parts[-1]])


def _carried(keys: Keys, carry: Carry) -> Keys:
    moved, slopes = keys.copy(), handles.slopes(keys)
    mode = keys.mode
    if carry.turn is None:
        moved.values[:] = carry.of_values(keys.values)
        slopes = np.array([carry.of_change(side) for side in slopes])
    elif mode is QUATERNION:
        values = carry.of_quats(keys.values)
        sign = -1 if rows.dot(values[:, :1], keys.values[:, -1:])[0] < 0 else 1
        moved.values[:] = sign * values
        slopes = sign * np.array([carry.of_quats(side) for side in slopes])
    else:  # turning the parent's axes leaves the rates about the bone's own as they are
        quats = carry.of_quats(keys.quats())
        moved.values[:] = mode.unwrap(quats, keys.values[:, -1:])
        rates = (mode.rates_from_slopes(keys.values, side) for side in slopes)
        slopes = np.array([mode.slopes_from_rates(moved.values, quats, each) for each in rates])
    handles.set_slopes(moved, slopes)
    return moved
