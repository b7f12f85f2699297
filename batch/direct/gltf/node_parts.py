"""What a glTF's animations move, and where its nodes are while nothing does."""

import re
from collections.abc import Iterator
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from ....curves.arrays import Matrices, Scalars
from ....curves.rotation_modes import QUATERNION
from ....curves.value_kind import LOCATION, SCALE, ValueKind
from ....quatcore import rows
from .fields import Json
from .optional_fields import nested
from .read_keys import by_curve

KINDS: dict[str, ValueKind] = {"translation": LOCATION, "rotation": QUATERNION, "scale": SCALE}
_DEFAULTS = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}
_POINTER = re.compile(r"/nodes/([0-9]{1,9})/(\w+)")


class Target(NamedTuple):
    node: int | None  # None if it is a material's, say
    path: str  # one of KINDS, or something else such as "weights"


def targets(animation: Json, node_count: int) -> Iterator[Target]:
    """One for each channel. It may name its node through KHR_animation_pointer."""
    for channel in animation.get("channels", []):
        target = channel["target"]
        if "node" in target:
            yield Target(int(target["node"]), str(target.get("path")))
            continue
        pointer = nested(target, "extensions", "KHR_animation_pointer", "pointer")
        found = _POINTER.fullmatch(str(pointer))
        is_node = found and int(found[1]) < node_count
        yield Target(int(found[1]), found[2]) if found and is_node else Target(None, "pointer")


def rest_values(node: Json) -> dict[str, Scalars]:
    """For each of KINDS, as the curves have them."""
    if node.get("matrix") is not None:
        return _parts(_numbers(node["matrix"], 16, "matrix").reshape(4, 4).T)
    return {
        path: by_curve(_numbers(node.get(path) or default, len(default), path)[None])[:, 0]
        for path, default in _DEFAULTS.items()
    }


def _numbers(listed: Any, count: int, what: str) -> Scalars:
    try:
        if len(listed) == count and all(map(isfinite, listed)):
            return np.array(listed, float)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"it is damaged: the {what} of a node is not {count} numbers")


def _parts(matrix: Matrices) -> dict[str, Scalars]:
    """The specification allows no shear. A mirror is a negative scale on every axis."""
    axes = matrix[:3, :3]
    scale = rows.norm(axes) * (-1 if np.linalg.det(axes) < 0 else 1)
    unit = np.divide(axes, scale, out=np.eye(3), where=scale != 0)
    rotation = rows.from_matrix(unit[..., None])[:, 0]
    return {"translation": matrix[:3, 3], "rotation": rotation, "scale": scale}
