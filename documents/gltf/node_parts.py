"""The parts of a node's transform, and their values where no animation moves them."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...curves.arrays import Matrices, Scalars
from ...curves.rotation_modes import QUATERNION
from ...curves.value_kind import LOCATION, SCALE, ValueKind
from ...quatcore import rows
from ..stored_keys import LARGEST
from .fields import Json
from .read_keys import by_curve, by_key

KINDS: dict[str, ValueKind] = {"translation": LOCATION, "rotation": QUATERNION, "scale": SCALE}
_DEFAULTS = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}


def rest_values(node: Json) -> dict[str, Scalars]:
    """For each of KINDS, as the curves have them."""
    if node.get("matrix") is not None:
        return _parts(_numbers(node["matrix"], 16, "matrix").reshape(4, 4).T)
    return {
        path: by_curve(_numbers(node.get(path) or default, len(default), path)[None])[:, 0]
        for path, default in _DEFAULTS.items()
    }


def as_fields(values: dict[str, Scalars]) -> Json:
    """The inverse of `rest_values`, without a matrix."""
    return {path: by_key(part[:, None])[0].tolist() for path, part in values.items()}


def _numbers(listed: Any, count: int, what: str) -> Scalars:
    with suppress(TypeError):
        if len(listed) == count and all(abs(number) <= LARGEST for number in listed):
            return np.array(listed, float)
    raise ValueError(f"the {what} of a node is not {count} numbers")


def _parts(matrix: Matrices) -> dict[str, Scalars]:
    """The specification allows no shear. A mirror is a negative scale on every axis."""
    axes = matrix[:3, :3]
    scale = rows.norm(axes) * (-1 if np.linalg.det(axes) < 0 else 1)
    unit = np.divide(axes, scale, out=np.eye(3), where=scale != 0)
    rotation = rows.from_matrix(unit[..., None])[:, 0]
    return {"translation": matrix[:3, 3], "rotation": rotation, "scale": scale}
