"""Smooths many short tracks as one.

The tracks are laid end to end with a cut between them, which Smooth treats as it does an end.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...curves.fit.batches import can_move, fitting_batches, in_batches
from ...curves.join import end_to_end, shift
from ...curves.keys import BEZIER, BY_COLUMN, CONSTANT, Keys
from ...curves.repair import flips
from ...curves.repair.turns import Repair
from ...curves.rotation_modes import QUATERNION
from ...curves.scope import Scope
from .rekey import MANY_KEYS, Smoothed, SmoothSettings, smooth


def can_join(keys: Keys, scope: Scope, settings: SmoothSettings) -> bool:
    """Whether this track comes out the same among others as alone."""
    return bool(
        keys.mode is QUATERNION
        and settings.ends != "LOOP"
        and scope.is_everything
        and 2 <= len(keys) <= MANY_KEYS
        and (settings.keying == "HANDLES" or can_move(keys))
        and keys.easing is None
        and keys.keyed.all()
        and not keys.filler.any()
        and keys.interpolation.min() > CONSTANT
        and not (keys.helper[0] or keys.helper[-1])
        and flips.has_none(scope.without_helpers(keys))
    )


def smooth_together(tracks: list[Keys], settings: SmoothSettings) -> list[Smoothed]:
    """What `smooth` gives for each of these tracks, all of which `can_join`."""
    if settings.keying == "HANDLES":
        return list(_smooth_as_one(tracks, settings))
    return in_batches(tracks, fitting_batches(tracks), lambda some: _smooth_as_one(some, settings))


def _smooth_as_one(tracks: list[Keys], settings: SmoothSettings) -> Iterator[Smoothed]:
    joined, track_shifts = end_to_end(tracks)
    lasts = np.cumsum([len(track) for track in tracks]) - 1
    joined.interpolation[:, lasts] = CONSTANT
    bounds = np.append(joined.frames[np.append(0, lasts[:-1] + 1)], np.inf)

    whole = smooth(joined, Scope(), settings, joined=True)
    keys = whole.repair.keys
    edges = np.searchsorted(keys.frames, bounds)  # helpers may have come or gone
    probe_edges = np.searchsorted(whole.probes.frames, bounds)
    probe_shifts = track_shifts.repeat(np.diff(probe_edges))
    probes = whole.probes._replace(frames=whole.probes.frames - probe_shifts)
    shift(keys, -track_shifts.repeat(np.diff(edges)))
    keys.interpolation[:, edges[1:] - 1] = BEZIER

    for i, track in enumerate(tracks):
        columns = slice(edges[i], edges[i + 1])
        arrays = {name: getattr(keys, name)[..., columns] for name in BY_COLUMN}
        repair = Repair(replace(track, **arrays), flips=[], wide=[])
        yield Smoothed(repair, blocked=[], probes=probes.part(probe_edges[i], probe_edges[i + 1]))
