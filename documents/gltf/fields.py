"""Fields of a glTF's JSON, checked as they are taken. `owner` is what a message calls a part."""

from collections.abc import Sequence
from typing import Any, TypeGuard, TypeVar

Json = dict[str, Any]
T = TypeVar("T")


def is_whole(value: object) -> TypeGuard[int]:
    return type(value) is int and value >= 0  # not isinstance, to which True is an int


def whole(part: Json, key: str, owner: str, default: int | None = None) -> int:
    """A count, an offset or an index. JSON may write 4 as 4.0."""
    value = part.get(key, default)
    if type(value) is int and value >= 0:
        return value
    if type(value) is float and value >= 0 and value.is_integer():
        return int(value)
    raise ValueError(f'{owner} has no valid "{key}"')


def pick(items: Sequence[T], part: Json, key: str, owner: str) -> T:
    """The item whose index a field holds."""
    index = whole(part, key, owner)
    if index >= len(items):
        raise ValueError(f"{owner} refers to {key} {index}, which does not exist")
    return items[index]


def child(part: Json, key: str, owner: str) -> Json:
    """An object; empty if it is left out."""
    value = part.get(key, {})
    if not isinstance(value, dict):
        raise ValueError(f'{owner} has no valid "{key}"')
    return value


def children(part: Json, key: str, owner: str = "it") -> list[Json]:
    """A list of objects; empty if it is left out."""
    value = part.get(key, [])
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise ValueError(f'{owner} has no valid "{key}"')
    return value


def nested(value: Any, *path: Any) -> Any:
    """What lies at the end of a path of names and indices, or None if any step leads nowhere."""
    for step in path:
        if isinstance(value, dict) and isinstance(step, str):
            value = value.get(step)
        elif isinstance(value, list) and isinstance(step, int) and 0 <= step < len(value):
            value = value[step]
        else:
            return None
    return value


def name_of(part: Any) -> str:
    """Empty if it has none."""
    name = nested(part, "name")
    # JSON can spell half of a surrogate pair, which no text can hold.
    return name.encode(errors="replace").decode() if isinstance(name, str) else ""
