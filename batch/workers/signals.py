"""Ctrl-C, a job manager's SIGTERM and a closed terminal all stop a run in the same, tidy way."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


def interruptible() -> AbstractContextManager[None]:
    """Have each of these signals raise KeyboardInterrupt, inside Blender too."""
    return _handled_by(signal.default_int_handler)


@contextmanager
def deferred() -> Iterator[Callable[[], None]]:
    """Put these signals off. The function given raises KeyboardInterrupt if one has come.

    Raised at any other point, it could strand a thread that is starting, or cut a clean-up short.
    """
    received: list[int] = []

    def check() -> None:
        if received:
            raise KeyboardInterrupt

    with _handled_by(lambda number, _: received.append(number)):
        yield check


@contextmanager
def _handled_by(handler: Callable[[int, Any], object]) -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Windows has no SIGHUP, and under nohup it is to stay ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old or signal.SIG_DFL)
