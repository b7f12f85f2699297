"""Ctrl-C, a job manager's SIGTERM and a closed terminal all stop a run in the same, tidy way."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


def interruptible() -> AbstractContextManager[None]:
    """Have each of these signals raise KeyboardInterrupt, inside Blender too."""
    return _handled_by(signal.default_int_handler)


class Interruption:
    """Notes a signal, and raises KeyboardInterrupt for it only where that is safe.

    Raised at any other point, it could strand a process that is starting, or cut a clean-up short.
    """

    def __init__(self) -> None:
        self._has_come = self._is_allowed = False

    def receive(self, _number: int, frame: Any) -> None:
        self._has_come = True
        # In this callback of an import's lock, Python would print the exception and drop it.
        if self._is_allowed and not (frame and frame.f_code.co_name == "cb"):
            self._is_allowed = False  # so that a second signal leaves the clean-up alone
            raise KeyboardInterrupt

    def check(self) -> None:
        if self._has_come:
            raise KeyboardInterrupt

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """For work that can be dropped at any point."""
        self._is_allowed = True
        try:
            self.check()
            yield
        finally:
            self._is_allowed = False


@contextmanager
def deferred() -> Iterator[Interruption]:
    """Put these signals off."""
    interruption = Interruption()
    with _handled_by(interruption.receive):
        yield interruption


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
