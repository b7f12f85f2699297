"""Smooths many short tracks as one.

The tracks are laid end to end with a cut between them, which Smooth treats as it does an end.
"""

from dataclasses import replace

import numpy as np

from ...curves.join import end_to_end, shift
from ...curves.keys import BEZIER, BY_COLUMN, CONSTANT, Keys
from ...curves.repair.turns import Repair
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
        and rows.dot(keys.values[:, :-1], keys.values[:, 1:]).min() > 0  # nothing to repair
    )


def smooth_together(tracks: list[Keys], settings: SmoothSettings) -> list[Smoothed]:
    """What `smooth` gives for each of these tracks, all of which `can_join`."""
    counts = np.array([len(track) for track in tracks])
    stops = np.cumsum(counts)
    starts = stops - counts
    lasts = stops - 1

    joined, track_shifts = end_to_end(tracks)
    joined.interpolation[:, lasts] = CONSTANT

    whole = smooth(joined, Scope(), settings, joined=True)
    keys = whole.repair.keys
    probe_edges = np.searchsorted(whole.probes.frames, np.append(keys.frames[starts], np.inf))
    probe_shifts = track_shifts.repeat(np.diff(probe_edges))
    probes = whole.probes._replace(frames=whole.probes.frames - probe_shifts)
    shift(keys, -track_shifts.repeat(counts))
    keys.interpolation[:, lasts] = BEZIER

    results = []
    for i, track in enumerate(tracks):
        columns = slice(starts[i], stops[i])
        arrays = {name: getattr(keys, name)[..., columns] for name in BY_COLUMN}
        repair = Repair(replace(track, **arrays), flips=[], wide=[])
        own_probes = probes.part(probe_edges[i], probe_edges[i + 1])
        results.append(Smoothed(repair, blocked=[], probes=own_probes))
    return results
