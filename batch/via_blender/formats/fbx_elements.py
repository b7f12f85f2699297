"""Finds things in the tree of elements that Blender's parser makes of a binary FBX."""

from pathlib import Path
from typing import Any

# Ticks in a second. Which of the two a file counts in depends on its version, unless its header
# is new enough to name a time code.
_OLD_TICKS, _NEW_TICKS = 46_186_158_000, 141_120_000
_NEW_TICKS_VERSION = 8000
_TIME_CODE_HEADER_VERSION = 1004
_OLD_TIME_CODE = 127

CENTIMETRES_A_METRE = 100


class FbxTree:
    def __init__(self, path: Path) -> None:
        from io_scene_fbx import parse_fbx

        self.root, version = parse_fbx.parse(str(path))
        self.ticks_a_second = _ticks_a_second(self.root, version)
        settings = properties(child(self.root, b"GlobalSettings"))
        self.unit: float = settings.get("UnitScaleFactor", 1.0)  # centimetres
        # The number and the sign of the axes that point up, to the front and to the right.
        self.axes: tuple[tuple[int, int], ...] = tuple(
            (settings.get(f"{name}Axis", default), settings.get(f"{name}AxisSign", 1))
            for name, default in (("Up", 2), ("Front", 1), ("Coord", 0))
        )

    def elements(self, section: bytes, kind: bytes) -> list[Any]:
        found = child(self.root, section)
        return [element for element in found.elems if element.id == kind] if found else []


def name_of(element: Any) -> str:
    """An object's last field but one holds its name, a zero byte, and then its class."""
    return element.props[-2].split(b"\0")[0].decode(errors="replace")


def child(element: Any, *path: bytes) -> Any:
    """The element that these names lead down to, or None."""
    for name in path:
        element = next((each for each in element.elems if each.id == name), None)
        if not element:
            return None
    return element


def value(element: Any, *path: bytes) -> Any:
    """The first field of that `child`, or None."""
    found = child(element, *path)
    return found.props[0] if found and found.props else None


def properties(element: Any) -> dict[str, Any]:
    """An entry has its name, three fields for its type, and then its value, or a vector's three."""
    table = child(element, b"Properties70") if element else None
    entries = (entry.props for entry in (table.elems if table else ()))
    return {
        name.decode(errors="replace"): rest[3:] if len(rest) > 4 else rest[-1]
        for name, *rest in entries
    }


def _ticks_a_second(root: Any, version: int) -> int:
    header_version = value(root, b"FBXHeaderExtension", b"FBXHeaderVersion") or 0
    code = value(root, b"FBXHeaderExtension", b"OtherFlags", b"TCDefinition")
    if code is not None and header_version >= _TIME_CODE_HEADER_VERSION:
        is_old = code == _OLD_TIME_CODE
    else:
        is_old = version < _NEW_TICKS_VERSION
    return _OLD_TICKS if is_old else _NEW_TICKS
