"""Gives keys another spelling of the same poses: the other sign, or more whole turns."""

import numpy as np

from ...curves.arrays import Mask, Numbers
from .. import easing
from ..arrays import Values
from ..keys import VALUE, Keys


def respell(keys: Keys, scale: Values, offset: Values) -> None:
    """In place, apply a respelling from `RotationMode` to values and handles."""
    changed = ((scale < 0) & (keys.values != 0)) | (offset != 0)
    keys.respelled |= set(np.flatnonzero(changed.any(axis=1)).tolist())
    for part in (keys.values, keys.handles[:, VALUE]):
        part *= scale
        if offset.any():
            np.add(part, offset, out=part, where=offset != 0)
    if keys.easing is not None:
        keys.easing = _mirrored_easing(keys, keys.easing, np.broadcast_to(scale < 0, changed.shape))


def respell_whole(keys: Keys, scale: Values, offset: Values) -> None:
    """In place, respell every column alike. A row without keys gets one if its value changes."""
    respell(keys, scale, offset)
    keys.keyed[~keys.keyed.any(axis=1), 0] = True


def _mirrored_easing(keys: Keys, settings: Numbers, negated: Mask) -> Numbers:
    """An elastic swing sets off upwards whatever the sign of its keys, unless its period says."""
    elastic = negated & (keys.interpolation == easing.ELASTIC) & (keys.origin >= 0)
    settings = settings.copy() if elastic.any() else settings
    for row in np.flatnonzero(elastic.any(axis=1)):
        own = np.flatnonzero(keys.keyed[row])
        swings = elastic[row, own[:-1]]
        origin = keys.origin[row, own[:-1][swings]]
        duration = np.diff(keys.frames[own])[swings]
        settings[easing.PERIOD, origin] = -easing.period_of(settings[:, origin], duration)
    return settings
