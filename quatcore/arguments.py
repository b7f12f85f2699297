"""Checks the arguments of public functions, and feeds them to the row kernels in blocks."""

from collections.abc import Callable
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import rows
from .arrays import Numbers, Quats, Scalars

BLOCK = 4096  # samples at a time: a kernel's temporaries then stay in the processor's cache
# Squared lengths outside this range are too near to underflow or overflow, and are scaled first.
_LEAST_SQUARE, _MOST_SQUARE = 1e-200, 1e200


class Argument(NamedTuple):
    """A checked array, whose last `item_ndim` axes make up one item."""

    name: str
    array: Numbers
    item_ndim: int
    unit: bool = False  # the kernel is to get it normalised

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape[: self.array.ndim - self.item_ndim]


def numbers(name: str, value: ArrayLike, *item: int) -> Argument:
    """Finite numbers whose shape ends in `item`."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("got complex numbers")
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if item and array.shape[-len(item) :] != item:
        wanted = ", ".join(["...", *map(str, item)])
        raise ValueError(f"{name} must have shape ({wanted}), not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return Argument(name, array, len(item))


def directions(name: str, value: ArrayLike, size: int = 3) -> Argument:
    """Vectors of any length but zero."""
    array = numbers(name, value, size).array
    squared = np.einsum("...i,...i", array, array)
    if not _LEAST_SQUARE < squared.min(initial=1.0) <= squared.max(initial=1.0) < _MOST_SQUARE:
        largest = np.abs(array).max(axis=-1, keepdims=True)
        if not largest.all():
            raise ValueError(f"{name} must not be zero")
        array = array / largest
    return Argument(name, array, 1, unit=True)


def rotations(name: str, value: ArrayLike) -> Argument:
    return directions(name, value, 4)


def nonzero(name: str, value: ArrayLike) -> Argument:
    """Quaternions whose length matters."""
    rotations(name, value)
    return numbers(name, value, 4)


def sequence(name: str, value: ArrayLike) -> Quats:
    """Non-zero quaternions, with the sequence along the first axis."""
    array = numbers(name, value).array
    checked = nonzero(name, array.reshape(0, 4) if array.shape == (0,) else array).array
    if checked.ndim < 2:
        raise ValueError(f"{name} must have shape (n, ..., 4), not {checked.shape}")
    return checked


def key_times(value: ArrayLike, count: int) -> Scalars:
    times = numbers("times", value).array
    if times.shape != (count,):
        raise ValueError(f"times must have shape ({count},), one for each key, not {times.shape}")
    if (times[1:] <= times[:-1]).any():
        raise ValueError("times must be strictly increasing")
    return times


def choice(name: str, value: str, allowed: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    return value


def apply(kernel: Callable[..., Numbers], item: tuple[int, ...], *arguments: Argument) -> Numbers:
    """Broadcast `arguments` and run `kernel` over them; it gives an `item` for each sample."""
    try:
        shape = np.broadcast_shapes(*(argument.shape for argument in arguments))
    except ValueError:
        shapes = ", ".join(f"{argument.name} {argument.array.shape}" for argument in arguments)
        raise ValueError(f"shapes do not broadcast: {shapes}") from None
    readers = [_reader(argument, shape) for argument in arguments]
    result = np.empty((prod(shape), *item))
    for start in range(0, len(result), BLOCK):
        block = slice(start, start + BLOCK)
        with np.errstate(all="ignore"):
            computed = kernel(*(read(block) for read in readers))
        if not np.isfinite(computed).all():
            names = " or ".join(argument.name for argument in arguments)
            raise ValueError(f"the result overflows: {names} is too large or too small")
        result[block] = np.moveaxis(computed, -1, 0)
    return result.reshape((*shape, *item))[()]


def _reader(argument: Argument, shape: tuple[int, ...]) -> Callable[[slice], Numbers]:
    """A function that gives a block of the argument as rows, without broadcasting all of it."""
    count = prod(argument.shape)
    flat = argument.array.reshape(count, *argument.array.shape[len(argument.shape) :])
    index = None
    if argument.shape != shape:
        index = np.broadcast_to(np.arange(count).reshape(argument.shape), shape)

    def read(block: slice) -> Numbers:
        items = flat[block] if index is None else flat.take(index.flat[block], axis=0)
        columns = np.ascontiguousarray(np.moveaxis(items, 0, -1))
        return rows.normalize(columns) if argument.unit else columns

    return read
