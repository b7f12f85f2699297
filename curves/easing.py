"""Blender's easing interpolations, which are Robert Penner's."""

import numpy as np

from .arrays import Frames, Numbers, Scalars, Values

BACK, BOUNCE, CIRC, CUBIC, ELASTIC, EXPO, QUAD, QUART, QUINT, SINE = range(3, 13)
_AUTO, _IN, _OUT, _IN_OUT = range(4)
_POWERS = {QUAD: 2, CUBIC: 3, QUART: 4, QUINT: 5}
PERIOD = 3  # the row of the settings that holds it

# Penner's constants, as Blender plays them.
_BACK_IN_OUT = 1.525  # times the overshoot: each half then overshoots as far as a whole would
_DEFAULT_PERIOD, _DEFAULT_PERIOD_IN_OUT = 0.3, 0.45  # of the segment's duration
# A bounce is a fall and three hops, each a parabola, in a time in which the fall lasts 1.
_BOUNCE_DURATION = 2.75
_LANDINGS = [1, 2, 2.5]
_HOP_CENTRES = np.array([0, 1.5, 2.25, 2.625])
_HOP_VALUES = np.array([0, 0.75, 0.9375, 0.984375])  # each is a quarter as high as the last


def progress(kind: int, t: Scalars, settings: Numbers, change: Values, duration: Frames) -> Values:
    """How much of its `change` a segment has made at `t`, from 0 to 1.

    `settings` holds each sample's direction, back, amplitude and period.
    """
    direction, back, amplitude, _ = settings
    default = _OUT if kind in (BACK, BOUNCE, ELASTIC) else _IN
    direction = np.where(direction == _AUTO, default, direction)
    both = direction == _IN_OUT
    # Easing out is easing in, turned about its centre; in and out is half of each.
    turned = (direction == _OUT) | (both & (t >= 0.5))
    share = np.where(both, 0.5, 1.0)
    u = np.where(turned, 1 - t, t) / share

    if kind == ELASTIC:
        eased = _elastic(u, change, duration, amplitude, period_of(settings, duration))
    else:
        eased = change * _ease_in(kind, u, np.where(both, back * _BACK_IN_OUT, back))
    return np.where(turned, change - eased * share, eased * share)


def period_of(settings: Numbers, duration: Frames) -> Frames:
    """The period of an elastic swing. With it negated, negated keys swing as a mirror image."""
    direction, _, _, period = settings
    default = np.where(direction == _IN_OUT, _DEFAULT_PERIOD_IN_OUT, _DEFAULT_PERIOD)
    return np.where(period == 0, duration * default, period)


def _ease_in(kind: int, u: Scalars, overshoot: Scalars) -> Scalars:
    if kind in _POWERS:
        return u ** _POWERS[kind]
    if kind == SINE:
        return 1 - np.cos(u * np.pi / 2)
    if kind == CIRC:
        return 1 - np.sqrt(np.maximum(1 - u * u, 0))
    if kind == EXPO:
        return (2 ** (10 * u) - 1) / (2**10 - 1)
    if kind == BACK:
        return u * u * ((overshoot + 1) * u - overshoot)
    return 1 - _bounce(1 - u)


def _bounce(t: Scalars) -> Scalars:
    time = _BOUNCE_DURATION * t
    hop = np.searchsorted(_LANDINGS, time, side="right")
    return (time - _HOP_CENTRES[hop]) ** 2 + _HOP_VALUES[hop]


def _elastic(
    u: Scalars, change: Values, duration: Frames, amplitude: Scalars, period: Scalars
) -> Values:
    """Unlike the others, it swings also where there is no `change`."""
    # A swing too weak to cover the change is faded up to it over the last quarter period.
    weak = amplitude < np.abs(change)
    height = np.where(weak, change, amplitude)
    phase = period / (2 * np.pi) * np.arcsin(change / np.where(height == 0, 1.0, height))
    time = (u - 1) * duration
    fade = np.maximum(1 - np.abs(time) / np.abs(np.where(weak, phase, 1.0)), 0)
    strength = fade + (1 - fade) * amplitude / np.abs(np.where(weak, change, 1.0))
    swing = height * 2 ** (10 * (u - 1)) * np.sin((time - phase) * 2 * np.pi / period)
    return np.where(u == 0, 0.0, -np.where(weak, strength, 1.0) * swing)
