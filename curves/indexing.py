"""Index arithmetic on masks and ragged groups."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .arrays import Indices, Mask, Numbers

Item = TypeVar("Item", bound=np.generic)


def ends_of(segments: Mask) -> Mask:
    """The columns at either end of these segments."""
    columns = np.zeros(len(segments) + 1, bool)
    columns[:-1] = segments
    columns[1:] |= segments
    return columns


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """Start and stop of each run of True. Of segments, these are its first and last column."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def ragged(counts: Indices) -> tuple[Indices, Indices]:
    """For groups of these sizes laid end to end: each item's group, and its place within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def forward_fill(array: NDArray[Item], valid: Mask) -> NDArray[Item]:
    """`array`, with the last valid entry wherever it is not `valid`; before any, the first."""
    last = np.maximum.accumulate(np.where(valid, np.arange(len(valid)), valid.argmax()))
    return array[..., last]


def all_between(segments: Mask, a: Indices, b: Indices) -> Mask:
    """For each pair of columns, whether every segment from `a` to `b` is in the mask."""
    left_out = np.append(0, np.cumsum(~segments))
    return left_out[a] == left_out[b]


def strictly_within(count: int, a: Indices, b: Indices) -> Mask:
    """Which of so many columns lie between some `a` and its `b`. The pairs must not overlap."""
    depth = np.zeros(count + 1, int)  # summed up, it counts the pairs around each column
    depth[a + 1] += 1
    depth[b] -= 1
    return np.cumsum(depth[:-1]) > 0


def widened(mask: Mask, reach: int) -> Mask:
    """`mask`, and all within `reach` of it."""
    reach = min(reach, len(mask))
    nearby = np.convolve(mask, np.ones(2 * reach + 1))
    return nearby[reach : reach + len(mask)] > 0


def running_sum(steps: Numbers) -> Numbers:
    """Along the last axis, from 0: so it has one more entry than there are `steps`."""
    sums = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1))
    np.cumsum(steps, axis=-1, out=sums[..., 1:])
    return sums
