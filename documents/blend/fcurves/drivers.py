"""Finds the drivers that read a rotation's raw values, and so see its sign, turns or mode."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy

from ....curves.rotation_modes import Euler, RotationMode
from ....language import say
from ..owner import BlendOwner


class Reader(NamedTuple):
    """A driver that reads a rotation property."""

    component: int | None  # None if it reads all of the property
    driver_name: str


class _Read(NamedTuple):
    """What one variable or term of a driver reads."""

    owner: BlendOwner
    property_name: str
    component: int | None


Readers = dict[tuple[bpy.types.Object, str], list[Reader]]  # by object and data path

# The parts of `pose.bones["Arm"].rotation_euler[2]`: steps to the owner, property, and component.
_STEPS = r"""(?:\.\w+|\[(?:\d+|"(?:[^"\\]|\\.)*"|'[^']*')\])*"""
_ROTATION = r"(?P<name>rotation_(?:quaternion|euler|axis_angle|mode))\b"
_COMPONENT = r"(?:\[(?P<index>\d)\]|\.(?P<letter>[wxyz])\b)?"
_IN_PATH = re.compile(rf"(?:(?P<steps>.*)\.)?{_ROTATION}{_COMPONENT}", re.DOTALL)
_IN_EXPRESSION = re.compile(rf"\b(?P<root>\w+)(?P<steps>{_STEPS})\.{_ROTATION}{_COMPONENT}")
_SINGLE_QUOTED = re.compile(r"\['([^']*)'\]")


def rotation_readers() -> Readers:
    """Every driver in the file that reads a rotation property.

    One that reads an Euler angle in the owner's own order is listed under `rotation_mode`.
    """
    readers: Readers = defaultdict(list)
    for block in _animated_blocks():
        for curve in block.animation_data.drivers:
            for read in dict.fromkeys(_reads(block, curve)):
                path = read.owner.path(read.property_name)
                driver_name = say('{path} of "{name}"', path=curve.data_path, name=block.name)
                readers[read.owner.object, path].append(Reader(read.component, driver_name))
    return readers


def drivers_reading(
    readers: Readers, owner: BlendOwner, mode: RotationMode, rows: frozenset[int]
) -> list[str]:
    """The names of the drivers that see a respelling of some of an owner's curves."""
    direct = readers.get((owner.object, owner.path(mode.property_name)), [])
    names = [name for component, name in direct if component is None or component in rows]
    if isinstance(mode, Euler):
        by_order = readers.get((owner.object, owner.path("rotation_mode")), [])
        names += [name for component, name in by_order if component in rows]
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
            root = target.id if variable.type == "SINGLE_PROP" else _context_root(target)
            if match := _IN_PATH.fullmatch(target.data_path):
                yield from _read(_resolved(root, match["steps"] or ""), match)
            elif "rotation_" in driver.expression:
                roots[variable.name] = _resolved(root, target.data_path)
    if driver.type == "SCRIPTED":
        yield from _expression_reads(driver.expression, roots)


def _expression_reads(expression: str, roots: dict[str, Any]) -> Iterator[_Read]:
    """The rotations that a Python expression reaches from the names in `roots`."""
    for match in _IN_EXPRESSION.finditer(expression):
        steps = match["steps"]
        if match["root"] == "bpy":  # which stands for `bpy.data`
            steps = steps.removeprefix(".data")
        data = _resolved(roots.get(match["root"]), steps.removeprefix("."))
        yield from _read(data, match)


def _transform_reads(target: Any) -> Iterator[_Read]:
    """In Auto Euler mode, in any space, a Transform Channel gives the angle nearest the keyed."""
    kind, _, axis = target.transform_type.partition("_")
    is_auto_euler = kind == "ROT" and target.rotation_mode == "AUTO"
    if not is_auto_euler or not isinstance(target.id, bpy.types.Object):
        return
    owner = BlendOwner(target.id, target.bone_target)
    if not owner.exists:  # without the bone, Blender reads the object
        owner = BlendOwner(target.id)
    yield _Read(owner, "rotation_mode", None if axis == "W" else "XYZ".index(axis))


def _context_root(target: Any) -> Any:
    """Where the path of a Context Property variable starts."""
    if target.context_property == "ACTIVE_SCENE":
        return bpy.context.scene
    return bpy.context.view_layer


def _resolved(root: Any, path: str) -> Any:
    """What a path leads to, or None."""
    if root is None or not path:
        return root
    try:
        return root.path_resolve(_SINGLE_QUOTED.sub(r'["\1"]', path))
    except (ValueError, AttributeError):
        return None


def _read(data: Any, match: re.Match[str]) -> Iterator[_Read]:
    """The property that a pattern has matched, if `data` is an object or a bone."""
    if not isinstance(data, bpy.types.Object | bpy.types.PoseBone):
        return
    obj: Any = data.id_data
    name = match["name"]
    component = None
    if match["index"]:
        component = int(match["index"])
    elif match["letter"]:
        letters = "xyz" if name == "rotation_euler" else "wxyz"
        component = letters.find(match["letter"])
    bone = "" if data == obj else data.name
    yield _Read(BlendOwner(obj, bone), name, component)


def _animated_blocks() -> list[Any]:
    """Every data-block with animation data, and the node trees that are embedded in others."""
    data: Any = bpy.data
    kinds = [prop.identifier for prop in data.bl_rna.properties if prop.type == "COLLECTION"]
    blocks = dict.fromkeys(block for kind in kinds for block in getattr(data, kind))
    trees = [getattr(block, "node_tree", None) for block in blocks]
    return [block for block in (*blocks, *trees) if getattr(block, "animation_data", None)]
