"""Makes a series of changes happen whole or not at all."""

from collections.abc import Callable
from typing import Any, Self

_Step = tuple[Callable[..., object], tuple[object, ...]]  # a function and its arguments


class Journal:
    """A context in which each change first says how to take it back.

    If the block raises, or the journal is `temporary`, they are all taken back, last first.
    """

    def __init__(self, temporary: bool = False) -> None:
        self._temporary = temporary
        self._undo: list[_Step] = []
        self._finish: list[_Step] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error or self._temporary:
            self.take_back()
        else:
            self.commit()

    def take_back(self) -> None:
        self._finish.clear()
        _run(self._undo)

    def commit(self) -> None:
        self._undo.clear()
        _run(self._finish)

    def part(self) -> "Journal":
        """A journal that shares this one's fate, unless it is taken back before."""
        part = Journal()
        self.on_failure(part.take_back)
        self.on_success(part.commit)
        return part

    def on_failure(self, undo: Callable[..., object], *arguments: object) -> None:
        self._undo.append((undo, arguments))

    def on_success(self, finish: Callable[..., object], *arguments: object) -> None:
        """Put off a step that cannot be taken back."""
        self._finish.append((finish, arguments))

    def set(self, struct: Any, name: str, value: object) -> None:
        old = frozen(getattr(struct, name))
        if old != value:
            self.on_failure(setattr, struct, name, old)
            setattr(struct, name, value)


def _run(steps: list[_Step]) -> None:
    """Last first, and all of them even if one raises.

    An ExitStack does the same, but costs too much to make for every track that is written.
    """
    failure: BaseException | None = None
    while steps:
        function, arguments = steps.pop()
        try:
            function(*arguments)
        except BaseException as error:
            failure = failure or error
    if failure:
        raise failure


def frozen(value: Any) -> Any:
    """A property's value, as a copy if Blender gave a live view of an array."""
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value
