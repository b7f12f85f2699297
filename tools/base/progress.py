"""Lets a caller follow a long edit."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

_watchers: list[Callable[[float], object]] = []


@contextmanager
def watching(watcher: Callable[[float], object]) -> Iterator[None]:
    """Have `watcher` told, from 0 to 1, how far the present pass has got."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def counted(items: Sequence[Item]) -> Iterator[Item]:
    for done, item in enumerate(items):
        for watcher in _watchers:
            watcher(done / len(items))
        yield item
