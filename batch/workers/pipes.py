"""Waits for several pipes at once, without threads."""

import sys
from collections.abc import Sequence

if sys.platform == "win32":  # where select takes only sockets
    import _winapi
    import msvcrt
    import time

    _PEEK_SECONDS = 0.002

    def readable(pipes: Sequence[int], seconds: float) -> set[int]:
        """The descriptors that have data or have ended. It waits this long at most for one."""
        deadline = time.monotonic() + seconds
        while not (ready := set(filter(_is_readable, pipes))) and time.monotonic() < deadline:
            time.sleep(_PEEK_SECONDS)
        return ready

    def _is_readable(pipe: int) -> bool:
        try:
            return bool(_winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe))[0])
        except OSError:  # the other end is closed, so a read gives nothing at once
            return True

else:
    import selectors

    def readable(pipes: Sequence[int], seconds: float) -> set[int]:
        """The descriptors that have data or have ended. It waits this long at most for one."""
        with selectors.DefaultSelector() as selector:
            for pipe in pipes:
                selector.register(pipe, selectors.EVENT_READ)
            return {key.fd for key, _ in selector.select(seconds)}
