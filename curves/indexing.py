"""Index arithmetic on masks and ragged groups."""

import numpy as np

from ..quatcore.rows import Floats


def ends_of(segments: Floats) -> Floats:
    """The columns at either end of these segments."""
    columns = np.zeros(len(segments) + 1, bool)
    columns[:-1] = segments
    columns[1:] |= segments
    return columns


def runs(mask: Floats) -> tuple[Floats, Floats]:
    """Start and stop of each run of True. Of segments, these are its first and last column."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def ragged(counts: Floats) -> tuple[Floats, Floats]:
    """For groups of these sizes laid end to end: each item's group, and its place within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def forward_fill(array: Floats, valid: Floats) -> Floats:
    """`array`, with the last valid entry wherever it is not `valid`; before any, the first."""
    last = np.maximum.accumulate(np.where(valid, np.arange(len(valid)), valid.argmax()))
    return array[..., last]


def all_between(segments: Floats, a: Floats, b: Floats) -> Floats:
    """For each pair of columns, whether every segment from `a` to `b` is in the mask."""
    left_out = np.append(0, np.cumsum(~segments))
    return left_out[a] == left_out[b]
