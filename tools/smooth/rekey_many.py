"""Smooths many short tracks as one, since NumPy's cost per call would dwarf the work on each.

The tracks are laid end to end with a cut between them, which Smooth treats as it does an end.
"""

from dataclasses import replace

import numpy as np

from ...curves.keys import BEZIER, BY_COLUMN, CONSTANT, Keys, concatenate
from ...curves.rotation_modes import QUATERNION
from ...curves.scope import Scope
from ...quatcore import rows
from .rekey import MANY_KEYS, Smoothed, SmoothSettings, smooth


def can_join(keys: Keys, scope: Scope, settings: SmoothSettings) -> bool:
    """Whether this track comes out the same among others as alone."""
    return bool(
        keys.mode is QUATERNION
        and settings.keying == "HANDLES"
        and settings.ends != "LOOP"
        and scope.is_everything
        and 2 <= len(keys) <= MANY_KEYS
        and keys.easing is None
        and keys.keyed.all()
        and keys.interpolation.min() > CONSTANT
        and not keys.helper.any()
        and rows.dot(keys.values[:, :-1], keys.values[:, 1:]).min() > 0
    )


def smooth_together(tracks: list[Keys], settings: SmoothSettings) -> list[Smoothed]:
    """What `smooth` gives for each of these tracks, all of which `can_join`."""
    counts = np.array([len(keys) for keys in tracks])
    stop = np.cumsum(counts)
    start = stop - counts
    joined = replace(concatenate(tracks), extends=np.zeros(4, bool))
    room = np.ceil(joined.frames[stop - 1] - joined.frames[start]) + 2
    shifts = np.cumsum(room) - room - np.floor(joined.frames[start])
    shift = shifts.repeat(counts)
    joined.frames += shift
    joined.handles[:, 0] += shift
    joined.interpolation[:, stop - 1] = CONSTANT

    whole = smooth(joined, Scope(), settings, joined=True)
    keys, probes = whole.keys, whole.probes
    edges = np.searchsorted(probes[0], np.append(keys.frames[start], np.inf))
    probes[0] -= shifts.repeat(np.diff(edges))
    keys.frames -= shift
    keys.handles[:, 0] -= shift
    keys.interpolation[:, stop - 1] = BEZIER
    return [
        Smoothed(
            replace(track, **{name: getattr(keys, name)[..., a:b] for name in BY_COLUMN}),
            flips=[],
            wide=[],
            blocked=[],
            probes=probes[:, i:j],
        )
        for track, a, b, i, j in zip(tracks, start, stop, edges, edges[1:], strict=False)
    ]
