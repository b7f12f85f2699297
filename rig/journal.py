"""Makes a series of changes happen whole or not at all."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Self


class Journal:
    """A context in which each change first says how to take it back.

    If the block raises, or the journal is `temporary`, they are all taken back, last first.
    """

    def __init__(self, temporary: bool = False) -> None:
        self._temporary = temporary
        self._undo, self._finish = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error or self._temporary:
            self.take_back()
        else:
            self.commit()

    def take_back(self) -> None:
        self._finish.pop_all()
        self._undo.close()

    def commit(self) -> None:
        self._undo.pop_all()
        self._finish.close()

    def part(self) -> "Journal":
        """A journal that shares this one's fate, unless it is taken back before."""
        part = Journal()
        self.on_failure(part.take_back)
        self.on_success(part.commit)
        return part

    def on_failure(self, undo: Callable[..., object], *arguments: object) -> None:
        self._undo.callback(undo, *arguments)

    def on_success(self, finish: Callable[..., object], *arguments: object) -> None:
        """Put off a step that cannot be taken back."""
        self._finish.callback(finish, *arguments)

    def set(self, struct: Any, name: str, value: object) -> None:
        old = frozen(getattr(struct, name))
        if old != value:
            self.on_failure(setattr, struct, name, old)
            setattr(struct, name, value)


def frozen(value: Any) -> Any:
    """A property's value, as a copy if Blender gave a live view of an array."""
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value
