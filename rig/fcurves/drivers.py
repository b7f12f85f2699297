"""Finds the drivers that read a rotation's raw values, and so see its sign, turns or mode."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import bpy

from ...curves.rotation_modes import Euler, RotationMode
from ..owner import Owner

Readers = dict[tuple[bpy.types.Object, str], list[tuple[int | None, str]]]
_Read = tuple[Owner, str, int | None]  # a property, and its index if not all of it is read

_ROTATION = r"(?P<name>rotation_(?:quaternion|euler|axis_angle|mode))\b"
_PART = r"(?:\[(?P<index>\d)\]|\.(?P<letter>[wxyz])\b)?"
_STEPS = r"""(?:\.\w+|\[(?:\d+|"(?:[^"\\]|\\.)*"|'[^']*')\])*"""
_IN_PATH = re.compile(rf"(?:(?P<steps>.*)\.)?{_ROTATION}{_PART}", re.DOTALL)
_IN_EXPRESSION = re.compile(rf"\b(?P<root>\w+)(?P<steps>{_STEPS})\.{_ROTATION}{_PART}")
_SINGLE_QUOTED = re.compile(r"\['([^']*)'\]")


def rotation_readers() -> Readers:
    """By object and data path: the index that a driver reads, and a name for that driver.

    One that reads an Euler angle in the owner's own order is listed under `rotation_mode`.
    """
    readers: Readers = defaultdict(list)
    for block in _animated_blocks():
        for curve in block.animation_data.drivers:
            for owner, name, index in dict.fromkeys(_reads(block, curve)):
                driver = f'{curve.data_path} of "{block.name}"'
                readers[owner.object, owner.path(name)].append((index, driver))
    return readers


def drivers_reading(
    readers: Readers, owner: Owner, mode: RotationMode, rows: frozenset[int]
) -> list[str]:
    """The names of the drivers that see a respelling of some of an owner's curves."""
    direct = readers.get((owner.object, owner.path(mode.property_name)), [])
    names = [name for index, name in direct if index is None or index in rows]
    if isinstance(mode, Euler):
        by_order = readers.get((owner.object, owner.path("rotation_mode")), [])
        names += [name for index, name in by_order if index in rows]
    return list(dict.fromkeys(names))


def _reads(block: Any, curve: Any) -> Iterator[_Read]:
    """Distance and Rotational Difference variables go by matrices, and see only the pose."""
    driver = curve.driver
    roots = {"bpy": bpy.data}  # what the names in its expression stand for
    if driver.use_self:
        roots["self"] = _resolved(block, curve.data_path.rpartition(".")[0])
    for variable in driver.variables:
        target = variable.targets[0]
        if variable.type == "TRANSFORMS":
            yield from _transform_reads(target)
        elif variable.type in ("SINGLE_PROP", "CONTEXT_PROP"):
            root = target.id if variable.type == "SINGLE_PROP" else _context(target)
            if match := _IN_PATH.fullmatch(target.data_path):
                yield from _read(_resolved(root, match["steps"] or ""), match)
            elif "rotation_" in driver.expression:
                roots[variable.name] = _resolved(root, target.data_path)
    for match in _IN_EXPRESSION.finditer(driver.expression if driver.type == "SCRIPTED" else ""):
        steps = match["steps"].removeprefix(".data" if match["root"] == "bpy" else "")
        yield from _read(_resolved(roots.get(match["root"]), steps.removeprefix(".")), match)


def _transform_reads(target: Any) -> Iterator[_Read]:
    """In Auto Euler mode, and in any space, it gives the angle that is nearest the keyed one."""
    kind, _, axis = target.transform_type.partition("_")
    if (
        kind != "ROT"
        or target.rotation_mode != "AUTO"
        or not isinstance(target.id, bpy.types.Object)
    ):
        return
    owner = Owner(target.id, target.bone_target)
    owner = owner if owner.exists else Owner(target.id)
    yield owner, "rotation_mode", None if axis == "W" else "XYZ".index(axis)


def _context(target: Any) -> Any:
    return (
        bpy.context.scene if target.context_property == "ACTIVE_SCENE" else bpy.context.view_layer
    )


def _resolved(root: Any, path: str) -> Any:
    """What a path leads to, or None."""
    if root is None or not path:
        return root
    try:
        return root.path_resolve(_SINGLE_QUOTED.sub(r'["\1"]', path))
    except (ValueError, AttributeError):
        return None


def _read(data: Any, match: re.Match[str]) -> Iterator[_Read]:
    if not isinstance(data, bpy.types.Object | bpy.types.PoseBone):
        return
    obj: Any = data.id_data
    name, index = match["name"], int(match["index"]) if match["index"] else None
    if match["letter"]:
        index = ("xyz" if name == "rotation_euler" else "wxyz").find(match["letter"])
    yield Owner(obj, "" if data == obj else data.name), name, index


def _animated_blocks() -> list[Any]:
    data: Any = bpy.data
    kinds = [p.identifier for p in data.bl_rna.properties if p.type == "COLLECTION"]
    blocks = dict.fromkeys(block for kind in kinds for block in getattr(data, kind))
    trees = [getattr(block, "node_tree", None) for block in blocks]
    return [block for block in (*blocks, *trees) if getattr(block, "animation_data", None)]
