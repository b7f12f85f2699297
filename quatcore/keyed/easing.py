"""Blender's easing interpolations, which are Robert Penner's."""

import numpy as np

from ..rows import Floats

BACK, BOUNCE, CIRC, CUBIC, ELASTIC, EXPO, QUAD, QUART, QUINT, SINE = range(3, 13)
_AUTO, _IN, _OUT, _IN_OUT = range(4)
_POWERS = {QUAD: 2, CUBIC: 3, QUART: 4, QUINT: 5}


def progress(kind: int, t: Floats, settings: Floats, change: Floats, duration: Floats) -> Floats:
    """The share of its `change` that a segment has made at `t`, from 0 to 1.

    `settings` holds each sample's direction, back, amplitude and period.
    """
    direction, back, amplitude, period = settings
    default = _OUT if kind in (BACK, BOUNCE, ELASTIC) else _IN
    direction = np.where(direction == _AUTO, default, direction)
    both = direction == _IN_OUT
    # Easing out is easing in, turned about its centre; in and out is half of each.
    turned = (direction == _OUT) | (both & (t >= 0.5))
    share = np.where(both, 0.5, 1.0)
    u = np.where(turned, 1 - t, t) / share

    if kind in _POWERS:
        eased = u ** _POWERS[kind]
    elif kind == SINE:
        eased = 1 - np.cos(u * np.pi / 2)
    elif kind == CIRC:
        eased = 1 - np.sqrt(np.maximum(1 - u * u, 0))
    elif kind == EXPO:
        eased = (2 ** (10 * u) - 1) / 1023
    elif kind == BACK:
        overshoot = np.where(both, back * 1.525, back)
        eased = u * u * ((overshoot + 1) * u - overshoot)
    elif kind == BOUNCE:
        eased = 1 - _bounce(1 - u)
    else:
        period = np.where(period == 0, duration * np.where(both, 0.45, 0.3), period)
        eased = _elastic(u, np.where(change == 0, 1.0, change), duration, amplitude, period)
    return np.where(turned, 1 - eased * share, eased * share)


def _bounce(t: Floats) -> Floats:
    hop = np.searchsorted([1, 2, 2.5], 2.75 * t, side="right")
    centre, floor = np.array([[0, 1.5, 2.25, 2.625], [0, 0.75, 0.9375, 0.984375]])[:, hop]
    return (2.75 * t - centre) ** 2 + floor


def _elastic(
    u: Floats, change: Floats, duration: Floats, amplitude: Floats, period: Floats
) -> Floats:
    # A swing too weak to cover the change is faded up to it over the last quarter period.
    weak = amplitude < np.abs(change)
    height = np.where(weak, change, amplitude)
    phase = period / (2 * np.pi) * np.arcsin(change / height)
    time = (u - 1) * duration
    fade = np.maximum(1 - np.abs(time) / np.abs(np.where(weak, phase, 1.0)), 0)
    strength = np.where(weak, fade + (1 - fade) * amplitude / np.abs(change), 1.0)
    swing = height * 2 ** (10 * (u - 1)) * np.sin((time - phase) * 2 * np.pi / period)
    return np.where(u == 0, 0.0, -strength * swing / change)
