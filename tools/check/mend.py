"""Two small repairs that Check offers, which change no more than their finding."""

import numpy as np

from ...curves.insert import complete, key_cells
from ...curves.keys import Keys
from ...quatcore import rows
from .faults import LENGTH_SLACK, ZERO_LENGTH


def keyed_together(keys: Keys) -> Keys:
    """Every curve that has keys, keyed wherever any has. It plays as before."""
    while not keys.full().all():  # cutting an eased segment adds columns for the next round
        wanted = np.broadcast_to(keys.keyed.any(axis=1)[:, None], keys.keyed.shape)
        keys = key_cells(keys, wanted, np.ones(len(keys) - 1, bool))
    return keys


def at_unit_length(keys: Keys) -> Keys:
    """Quaternion keys of a wrong length, scaled with their handles. Only their segments change."""
    length = rows.norm(keys.values)
    off = keys.full() & (np.abs(length - 1) > LENGTH_SLACK) & (length >= ZERO_LENGTH)
    # A partial key beside them takes its pose from the other curves, so it is keyed and scaled too.
    between_full = np.cumsum(keys.full())[:-1]
    segments = np.isin(between_full, between_full[off[:-1] | off[1:]])
    partial = ~keys.full() & np.append(segments, False) & (length >= ZERO_LENGTH)
    frames, starts = keys.frames[off | partial], keys.frames[:-1][segments]

    keys = complete(keys, segments) if segments.any() else keys.copy()
    columns = keys.columns_at(frames)
    length = rows.norm(keys.values[:, columns])
    keys.values[:, columns] /= length
    keys.handles[:, 1][..., columns] /= length
    keys.unpin(np.isin(keys.frames[:-1], starts))
    return keys
