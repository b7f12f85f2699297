"""A median for short rows, on which `np.median` spends far longer checking than sorting."""

import numpy as np

from ...curves.arrays import Numbers


def median(values: Numbers) -> Numbers:
    """Along the last axis, which must not be empty."""
    ordered = np.sort(values)
    count = values.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
