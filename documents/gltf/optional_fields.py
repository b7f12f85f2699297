"""Fields of a glTF's JSON that no motion depends on. One that is faulty counts as left out."""

from typing import Any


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
