"""Blender's application handlers."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from bpy.app import handlers


@contextmanager
def listening(handler: Callable[..., None], *events: str) -> Iterator[None]:
    """Have `handler` called on these events, in whichever file is loaded meanwhile."""
    handlers.persistent(handler)
    with ExitStack() as stack:
        for event in events:
            listeners = getattr(handlers, event)
            listeners.append(handler)
            stack.callback(listeners.remove, handler)
        yield
