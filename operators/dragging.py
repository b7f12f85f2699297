"""The base of the operators that preview while the pointer is dragged."""

from contextlib import ExitStack
from typing import Any

import bpy

# Seconds. Only a tick shows a step, and ticks don't pile up, so a slow step drops those behind it.
_TICK = 0.01

_under_way: list[ExitStack] = []  # what ends each drag


class DragOperator(bpy.types.Operator):
    def begin(self, context: Any, stack: ExitStack) -> None:
        """Take over a `stack` of all that is to be undone when the drag ends, and get events."""
        manager = context.window_manager
        timer = manager.event_timer_add(_TICK, window=context.window)
        stack.callback(manager.event_timer_remove, timer)
        stack.callback(context.workspace.status_text_set, None)
        self._clean_up = stack.pop_all()
        _under_way.append(self._clean_up)
        self._clean_up.callback(_under_way.remove, self._clean_up)
        manager.modal_handler_add(self)

    def handle(self, context: Any, event: Any) -> Any:
        raise NotImplementedError

    def modal(self, context: Any, event: Any) -> Any:
        try:
            return self.handle(context, event)
        except BaseException:
            self._clean_up.close()
            raise

    def cancel(self, context: Any) -> None:
        """Blender calls it too, if the window closes or another file is opened."""
        self._clean_up.close()


def cancel_drags() -> None:
    """Blender drops a running operator as it is unregistered, and does not call its `cancel`."""
    for clean_up in _under_way[:]:
        clean_up.close()
