"""Finds the drivers that read a rotation's raw values, and so see its sign or mode."""

from collections import defaultdict
from typing import Any

import bpy

from .owner import Owner

Readers = dict[tuple[bpy.types.Object, str], list[tuple[int | None, str]]]


def rotation_readers() -> Readers:
    """By object and data path: the index that a driver reads, and a name for that driver."""
    readers: Readers = defaultdict(list)
    for block in _animated_blocks():
        for curve in block.animation_data.drivers:
            for variable in curve.driver.variables:
                target = variable.targets[0]
                name = f'{curve.data_path} of "{block.name}"'
                if variable.type == "TRANSFORMS" and _by_own_order(target):
                    path = Owner(target.id, target.bone_target).path("rotation_mode")
                    readers[target.id, path].append((None, name))
                if variable.type != "SINGLE_PROP" or ".rotation_" not in "." + target.data_path:
                    continue
                path, index = _component(target.data_path.replace("['", '["').replace("']", '"]'))
                readers[target.id, path].append((index, name))
    return readers


def _by_own_order(target: Any) -> bool:
    return target.transform_type.startswith("ROT") and target.rotation_mode == "AUTO"


def _animated_blocks() -> list[Any]:
    data: Any = bpy.data
    kinds = [p.identifier for p in data.bl_rna.properties if p.type == "COLLECTION"]
    blocks = dict.fromkeys(block for kind in kinds for block in getattr(data, kind))
    trees = [getattr(block, "node_tree", None) for block in blocks]
    return [block for block in (*blocks, *trees) if getattr(block, "animation_data", None)]


def _component(path: str) -> tuple[str, int | None]:
    if path.endswith("]") and path[-2].isdigit():
        return path[:-3], int(path[-2])
    if path[-2:] in (".w", ".x", ".y", ".z"):
        return path[:-2], ("xyz" if "rotation_euler" in path[-16:] else "wxyz").find(path[-1])
    return path, None
