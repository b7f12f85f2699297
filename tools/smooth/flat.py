"""Smooth for a location or a scale.

A Bezier segment is the cubic that is wanted, so handles are exact and no key is ever added. Each
curve goes by its own keys, with the style's rule for rates. Taken as one vector, a foot that slides
along the floor and then lifts would first dip through it.
"""

from typing import NamedTuple

import numpy as np

from ...curves.arrays import Mask, Values
from ...curves.evaluate import cubic, curve, fill
from ...curves.indexing import ends_of
from ...curves.insert import complete
from ...curves.keys import Keys
from ...curves.scope import Scope
from ...curves.value_kind import SCALE
from ...curves.write_pieces import set_slopes
from .given_slopes import given_slopes, restore_handles
from .rates import Rates, Spacing
from .rekey import SmoothSettings, open_segments
from .styles import STYLES

_SAMPLES = np.linspace(0, 1, 21)[:, None]  # shares of a segment, in the search for overshoot


class Peak(NamedTuple):
    """The largest of some angles or distances, and its frame."""

    size: float = 0.0
    frame: float = 0.0


class SmoothedCurves(NamedTuple):
    keys: Keys  # the very keys that came in, if no segment was to be reshaped
    swing: Peak  # the furthest that a curve goes past one of its keys


def is_blocking(keys: Keys, scope: Scope) -> bool:
    """Whether it moves in this range, and only in steps. Steps among other segments are cuts."""
    segments = scope.segments(keys)
    return bool(keys.stepped()[segments].all() and keys.moving()[:, segments].any())


def smooth(
    before: Keys, scope: Scope, settings: SmoothSettings, keep_choices: bool = False
) -> SmoothedCurves:
    """With `keep_choices`, segments that are `held` or not Bezier stay, as do handles `by_hand`."""
    if len(before) < 2:
        return SmoothedCurves(before, Peak())
    keys, swings = before.copy(), []
    splines_steps = not keep_choices and is_blocking(before, scope)
    if not keep_choices:  # a key on the edge also shapes what is outside
        inside = scope.segments(keys)
        keys.by_hand[ends_of(inside) & ~ends_of(~inside)] = False
    for row in np.flatnonzero(keys.keyed.sum(axis=1) > 1).tolist():
        own, single = np.flatnonzero(keys.keyed[row]), curve(keys, row)
        single.by_hand[:] = keys.by_hand[own] & keep_choices
        segments = scope.segments(single)
        if keep_choices:
            segments &= open_segments(single)
        elif not splines_steps and single.moving()[0, segments].any():
            segments &= ~single.stepped()
        if not segments.any():
            continue
        if scope.is_everything:
            single.unpin_ends()
        single = complete(single, segments)  # which keeps its extrapolation beyond a range
        single.held[:, :-1] &= ~segments
        swings.append(_reshape(single, segments, settings, keep_choices))
        for name in ("handles", "handle_type", "pinned", "interpolation", "held"):
            getattr(keys, name)[..., row, own] = getattr(single, name)[..., 0, :]
    if not swings:
        return SmoothedCurves(before, Peak())
    fill(keys)
    return SmoothedCurves(keys, max(swings))


def _reshape(single: Keys, segments: Mask, settings: SmoothSettings, keep_choices: bool) -> Peak:
    """In place, on the keys of one curve."""
    cuts = single.stepped() & ~segments
    spacing = Spacing(single.durations, cuts, settings.ends, settings.tension)
    steps = np.diff(single.values)
    # The rules tell a near-hold by steps of about a radian, whatever unit the scene is built in.
    unit = np.abs(steps[:, ~cuts]).max() or 1.0
    slopes = Rates(*(unit * rates for rates in STYLES[settings.style].rates(steps / unit, spacing)))
    if single.mode is SCALE:
        slopes = _on_its_side_of_zero(slopes, single.values, spacing)
    if keep_choices and (given := given_slopes(single, segments)):
        given.overwrite(slopes, given.slopes)
    original = single.copy()
    set_slopes(single, segments, *slopes)
    restore_handles(single, original)
    return _swing(single, segments, slopes)


def _on_its_side_of_zero(slopes: Rates, values: Values, spacing: Spacing) -> Rates:
    """Slopes whose handles reach zero at most: a scale that swung past it would mirror the mesh."""
    first, last = values[0, :-1], values[0, 1:]
    side = np.sign(first + last) * (first * last >= 0) * ~spacing.cuts
    shares = np.ones((2, len(values[0])))  # of each key's slope, for the segment after and before
    reaches = slopes.leaving[0] * spacing.durations / 3, -slopes.arriving[0] * spacing.durations / 3
    for share, value, reach in zip(
        (shares[0, :-1], shares[1, 1:]), (first, last), reaches, strict=True
    ):
        crosses = (value + reach) * side < 0
        share[crosses] = -value[crosses] / reach[crosses]
    kept = shares.min(axis=0)
    if spacing.ends == "LOOP":
        kept[[0, -1]] = kept[[0, -1]].min()
    return Rates(slopes.leaving * kept[:-1], slopes.arriving * kept[1:])


def _swing(single: Keys, segments: Mask, slopes: Rates) -> Peak:
    first, last, durations = single.values[0, :-1], single.values[0, 1:], single.durations
    after_first = first + slopes.leaving[0] * durations / 3
    before_last = last - slopes.arriving[0] * durations / 3
    values = cubic(first, after_first, before_last, last, _SAMPLES)
    beyond = np.abs(values - values.clip(np.minimum(first, last), np.maximum(first, last)))
    sample, segment = np.unravel_index((beyond * segments).argmax(), beyond.shape)
    frame = single.frames[segment] + durations[segment] * _SAMPLES[sample, 0]
    return Peak(float(beyond[sample, segment] * segments[segment]), float(frame))
