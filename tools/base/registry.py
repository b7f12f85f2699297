"""Tools by name, each imported when it is first asked for.

A command needs one or two, and to import them all takes longer than to clean a short capture.
"""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

from .tool import Tool


class Registry(Mapping[str, Tool[Any, Any]]):
    def __init__(self, package: str, **classes: str) -> None:
        """Each of the `classes` is a dotted path within `package`."""
        self._package, self._classes = package, classes
        self._tools: dict[str, Tool[Any, Any]] = {}

    def __getitem__(self, name: str) -> Tool[Any, Any]:
        if name not in self._tools:
            module, _, tool_class = self._classes[name].rpartition(".")
            self._tools[name] = getattr(import_module(f".{module}", self._package), tool_class)()
        return self._tools[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._classes)

    def __len__(self) -> int:
        return len(self._classes)
