"""Estimates of how far (m,) each segment swings past one of its keys.

They take the steps (3, m), and the rates at both ends in logs per segment.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...curves.arrays import Angles, Vectors
from ...curves.evaluate import cubic
from ...quatcore import rows

_SAMPLES = np.linspace(0, 1, 11)[:, None]  # shares of a segment

Overshoot: TypeAlias = Callable[[Vectors, Vectors, Vectors], Angles]


def along_arc(steps: Vectors, leaving: Vectors, arriving: Vectors) -> Angles:
    """For rates within the speed limit, which keep a curve near its segment's arc.

    Progress along the arc is taken for a cubic, which leaves the span between its keys when a
    handle points backwards.
    """
    direction = rows.normalize(steps)
    first_handle = rows.dot(leaving, direction) / 3
    last_handle = rows.dot(arriving, direction) / 3
    back = np.flatnonzero(np.minimum(first_handle, last_handle) < 0)

    length = rows.norm(steps[:, back])
    controls = first_handle[back], length - last_handle[back]
    progress = cubic(0.0, *controls, length, _SAMPLES)
    beyond = np.zeros(len(first_handle))
    beyond[back] = 2 * np.maximum(-progress, progress - length).max(axis=0)
    return beyond


def any_way(steps: Vectors, leaving: Vectors, arriving: Vectors) -> Angles:
    """For the cubic in the log: how much further it gets from one key than the other key is."""
    last_slope = rows.log_slope(steps, arriving)
    logs = rows.cubic_log(steps[:, None], leaving[:, None], last_slope[:, None], _SAMPLES)
    cosine = rows.dot(rows.exp(logs), rows.exp(steps)[:, None])
    furthest = np.maximum(rows.norm(logs), np.arccos(np.clip(cosine, -1, 1))).max(axis=0)
    return 2 * (furthest - rows.norm(steps))
