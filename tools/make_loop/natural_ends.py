"""Takes out the ease that Blender's automatic handles give the first and last key of a curve.

Nobody chose it, and under a Cycles modifier Blender itself drops it.
"""

import numpy as np

from ...curves import handles
from ...curves.arrays import Mask, Numbers
from ...curves.evaluate import curve, fill, slopes_beside
from ...curves.keys import AUTO, AUTO_CLAMPED, BEZIER, LEFT, ONE_FRAME, RIGHT, Keys
from ...curves.rotation_modes import QUATERNION

_ROUNDS = 20  # each at least halves the error of a spline's slopes


def with_natural_ends(loop: Keys, track: Keys) -> Keys:
    """The `loop`, cut from a `track`, passing its seam at the pace of the keys beside it."""
    eased = _eased_ends(loop, track)
    if not eased.any():
        return loop
    slopes = handles.slopes(loop)
    is_full_turn = loop.mode is QUATERNION and loop.values[:, 0] @ loop.values[:, -1] < 0
    sign = -1 if is_full_turn else 1  # of the last key's values, against the first's
    for row in np.flatnonzero(eased.any(axis=0)).tolist():
        single = curve(loop, row)
        responses = _responses(single) * eased[:, row, None]
        slope = _seam_slope(single, sign, eased[:, row], responses)
        slopes[:, row, loop.columns_at(single.frames)] += slope * (
            responses[0] + sign * responses[1]
        )
    loop = loop.copy()
    handles.set_slopes(loop, slopes)
    fill(loop)
    return loop


def _eased_ends(loop: Keys, track: Keys) -> Mask:
    """(2, c): whether each curve starts, and ends, on an end of the track that eases by itself."""
    eased = np.zeros((2, len(loop.values)), bool)
    for row in np.flatnonzero(track.keyed.any(axis=1)).tolist():
        single, own = curve(loop, row), track.frames[track.keyed[row]]
        for end, inner in ((0, RIGHT), (-1, LEFT)):
            eased[end, row] = (
                single.frames[end] == own[end]
                and single.durations[end] > ONE_FRAME
                and single.interpolation[0, :-1][end] == BEZIER
                and single.handle_type[inner, 0, end] in (AUTO, AUTO_CLAMPED)
                and handles.slopes(single)[inner, 0, end] == 0
            )
    return eased


def _responses(single: Keys) -> Numbers:
    """(2, n): the slope that each key of a curve gains for a unit at its first, and at its last.

    Automatic handles form a cubic spline, so those near an eased end are making up for the ease.
    """
    rates = 1 / single.durations
    is_automatic = np.isin(single.handle_type[LEFT, 0], (AUTO, AUTO_CLAMPED))
    follows = (is_automatic & (handles.slopes(single)[LEFT, 0] != 0))[1:-1]
    responses = np.zeros((2, len(single)))
    responses[0, 0] = responses[1, -1] = 1
    for _ in range(_ROUNDS):
        pull = responses[:, :-2] * rates[:-1] + responses[:, 2:] * rates[1:]
        responses[:, 1:-1] = follows * -pull / (2 * (rates[:-1] + rates[1:]))
    return responses


def _seam_slope(single: Keys, sign: float, eased: Mask, responses: Numbers) -> float:
    """The slope with which one curve leaves its first key, with no jolt and no swing past a key."""
    into, out_of = slopes_beside(single, single.frames)[:, 0]
    if not eased.all():
        return float(into[-1] * sign if eased[0] else out_of[0])
    durations = single.durations[[0, -1]]
    means = np.diff(single.values[0])[[0, -1]] / durations * [1, sign]
    if len(single) == 2 or means[0] * means[1] <= 0:
        return float(means.mean()) if len(single) == 2 else 0.0
    # The cubic spline's condition: both segments have the same acceleration where they meet.
    far_slopes = np.array([into[1], out_of[-2] * sign])
    far_gains = (responses[0] + sign * responses[1])[[1, -2]] * [1, sign]
    slope = ((3 * means - far_slopes) / durations).sum() / ((2 + far_gains) / durations).sum()
    return float(np.clip(slope * np.sign(means[0]), 0, 3 * np.abs(means).min()) * np.sign(means[0]))
