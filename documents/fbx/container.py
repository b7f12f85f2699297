"""The tree of elements in a binary FBX: read, searched, and written with some of them replaced."""

import struct
import sys
import zlib
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module, util
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

CENTIMETRES_A_METRE = 100

_OLDEST_VERSION = 7100  # that Blender reads
_VERSION_BYTES = slice(23, 27)  # just after the signature

# TickClock in a second. Which of the two a file counts in depends on its version, unless its header
# is new enough to name a time code.
_OLD_TICKS, _NEW_TICKS = 46_186_158_000, 141_120_000
_NEW_TICKS_VERSION = 8000
_TIME_CODE_HEADER_VERSION = 1004
_OLD_TIME_CODE = 127

# Frames in a second, by TimeMode. With any other mode the file states its rate.
_RATES = {1: 120, 2: 100, 3: 60, 4: 50, 5: 48, 6: 30, 7: 30, 10: 25, 11: 24, 15: 96, 16: 72}
_NTSC_RATES = {8: 30, 9: 30, 13: 24, 17: 60, 18: 120}
_DEFAULT_RATE = 25

# What follows `add_` in the encoder's method for each type of field. Lower case is an array.
_FIELDS = {
    **{"B": "bool", "C": "char", "Z": "int8", "Y": "int16", "R": "bytes", "S": "string"},
    **{"I": "int32", "L": "int64", "F": "float32", "D": "float64"},
    **{"i": "int32", "l": "int64", "f": "float32", "d": "float64", "b": "bool", "c": "byte"},
}


class Element(NamedTuple):
    """As Blender's parser gives it. An object's first field is its number."""

    id: bytes
    props: Sequence[Any]
    props_type: bytes  # a letter for each field
    elems: Sequence["Element"] = ()


class Link(NamedTuple):
    other: int  # the object at its other end
    property: bytes  # of its target; empty if it leads to the object itself


class FbxFile:
    def __init__(self, path: Path) -> None:
        """Raises ValueError with the cause if it cannot be read."""
        _require_readable(path)
        try:
            self.root, self._version = _blenders("parse_fbx").parse(str(path))
        except (OSError, LookupError, AssertionError, struct.error, zlib.error):
            raise ValueError("it is a damaged FBX, or one that was cut short") from None
        self.ticks_a_second = _ticks_a_second(self.root, self._version)
        settings = properties(child(self.root, b"GlobalSettings"))
        self.fps = _rate(settings)
        self.unit: float = settings.get("UnitScaleFactor", 1.0)  # centimetres
        # The number and the sign of the axes that point up, to the front and to the right.
        self.axes: tuple[tuple[int, int], ...] = tuple(
            (settings.get(f"{name}Axis", default), settings.get(f"{name}AxisSign", 1))
            for name, default in (("Up", 2), ("Front", 1), ("Coord", 0))
        )
        self.targets: dict[int, list[Link]] = defaultdict(list)  # by source
        self.sources: dict[int, list[Link]] = defaultdict(list)  # by target
        for link in self.elements(b"Connections", b"C"):
            if link.props[0] in (b"OO", b"OP"):
                _, source, target, *name = link.props
                self.targets[source].append(Link(target, b"".join(name)))
                self.sources[target].append(Link(source, b"".join(name)))

    def elements(self, section: bytes, kind: bytes) -> list[Element]:
        found = child(self.root, section)
        return [element for element in found.elems if element.id == kind] if found else []

    def objects(self, kind: bytes) -> dict[int, Element]:
        """By their numbers."""
        return {element.props[0]: element for element in self.elements(b"Objects", kind)}

    def write(self, path: Path, replaced: dict[int, Element]) -> None:
        """`replaced` has new elements by the `id()` of the old."""
        encoder = _blenders("encode_bin")

        def encoded(element: Element) -> Any:
            element = replaced.get(id(element), element)
            made = encoder.FBXElem(element.id)
            for letter, field in zip(element.props_type.decode(), element.props, strict=True):
                getattr(made, f"add_{_FIELDS[letter]}{'_array' * letter.islower()}")(field)
            made.elems = list(map(encoded, element.elems))
            return made

        encoder.write(str(path), encoded(self.root), self._version)


def _require_readable(path: Path) -> None:
    """Blender calls whatever is not a binary FBX an ASCII one."""
    with path.open("rb") as file:
        head = file.read(1024)
    if not head.startswith(b"Kaydara FBX Binary"):
        if b"; FBX" in head or b"FBXHeader" in head:
            raise ValueError("it is an ASCII FBX, which Blender cannot read. Export it as binary")
        raise ValueError("it is not an FBX file")
    version = int.from_bytes(head[_VERSION_BYTES], "little")
    if 0 < version < _OLDEST_VERSION:
        raise ValueError(
            f"it is FBX {version / 1000:g}, too old for Blender. Export it as FBX 2011 or later"
        )


def name_of(element: Element) -> str:
    """An object's last field but one holds its name, a zero byte, and then its class."""
    return element.props[-2].split(b"\0")[0].decode(errors="replace")


def child(element: Any, *path: bytes) -> Any:
    """The element that these names lead down to, or None."""
    for name in path:
        element = next((each for each in element.elems if each.id == name), None)
        if not element:
            return None
    return element


def value(element: Element, *path: bytes) -> Any:
    """The first field of that `child`, or None."""
    found = child(element, *path)
    return found.props[0] if found and found.props else None


def properties(element: Element | None) -> dict[str, Any]:
    """An entry has its name, three fields for its type, and then its value, or a vector's three."""
    table = child(element, b"Properties70") if element else None
    entries = (entry.props for entry in (table.elems if table else ()))
    return {
        name.decode(errors="replace"): rest[3:] if len(rest) > 4 else rest[-1]
        for name, *rest in entries
    }


def _blenders(name: str) -> Any:
    """A module of Blender's FBX add-on. These need no Blender, which is slow to start."""
    if "bpy" in sys.modules:
        return import_module(f"io_scene_fbx.{name}")
    wheel = util.find_spec("bpy")
    if not (wheel and wheel.origin):
        raise ValueError("an FBX is read by Blender's Python module, bpy, which is not installed")
    folders = Path(wheel.origin).parent.glob("*/scripts/addons_core/io_scene_fbx")
    package = sys.modules.setdefault("quatkey_fbx", ModuleType("quatkey_fbx"))
    package.__path__ = list(map(str, folders))  # in place of the add-on's, which imports bpy
    return import_module(f"quatkey_fbx.{name}")


def _rate(settings: dict[str, Any]) -> float:
    mode, stated = settings.get("TimeMode", 0), settings.get("CustomFrameRate", 0)
    if mode in _NTSC_RATES:
        return _NTSC_RATES[mode] / 1.001
    return float(_RATES.get(mode, stated if stated > 0 else _DEFAULT_RATE))


def _ticks_a_second(root: Element, version: int) -> int:
    header_version = value(root, b"FBXHeaderExtension", b"FBXHeaderVersion") or 0
    code = value(root, b"FBXHeaderExtension", b"OtherFlags", b"TCDefinition")
    if code is not None and header_version >= _TIME_CODE_HEADER_VERSION:
        is_old = code == _OLD_TIME_CODE
    else:
        is_old = version < _NEW_TICKS_VERSION
    return _OLD_TICKS if is_old else _NEW_TICKS
