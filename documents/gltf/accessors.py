"""Accessors as arrays, and back. No count is believed before its bytes have been found."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .buffers import Buffers
from .fields import Json, child, pick, whole

Numbers = NDArray[np.float64]

FLOAT = 5126
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT2": 4, "MAT3": 9, "MAT4": 16}
_COMPONENTS: dict[int, np.dtype[Any]] = {
    5120: np.dtype("i1"),
    5121: np.dtype("u1"),
    5122: np.dtype("<i2"),
    5123: np.dtype("<u2"),
    5125: np.dtype("<u4"),
    FLOAT: np.dtype("<f4"),
}


class Block(NamedTuple):
    """Rows of numbers in a buffer view. An accessor has one, and two more if it is sparse."""

    holder: Json  # which has the "bufferView" and "byteOffset"
    component: np.dtype[Any]
    rows: int
    width: int

    def length(self, view: Json) -> int:
        """From its first byte to its last."""
        return (self.rows - 1) * self.stride(view) + self.row_length

    def stride(self, view: Json) -> int:
        return whole(view, "byteStride", "a buffer view", 0) or self.row_length

    @property
    def row_length(self) -> int:
        return self.width * self.component.itemsize


class Encoded(NamedTuple):
    """An accessor that is yet to be given a place."""

    data: bytes
    type: str
    component_type: int = FLOAT
    is_normalized: bool = False
    is_time: bool = False

    def describe(self) -> Json:
        numbers = np.frombuffer(self.data, _COMPONENTS[self.component_type])
        count = len(numbers) // WIDTHS[self.type]
        fields: Json = {"componentType": self.component_type, "count": count, "type": self.type}
        if self.is_normalized:
            fields["normalized"] = True
        if self.is_time:  # which must state its bounds
            fields["min"], fields["max"] = [float(numbers[0])], [float(numbers[-1])]
        return fields


def blocks(accessor: Json, owner: str) -> dict[str, Block]:
    """The blocks that it has of "dense", and of the sparse "indices" and "values"."""
    component, width, count = _layout(accessor, owner)
    found = {}
    if "bufferView" in accessor:
        found["dense"] = Block(accessor, component, count, width)
    if "sparse" in accessor:
        sparse = child(accessor, "sparse", owner)
        indices, rows = child(sparse, "indices", owner), whole(sparse, "count", owner)
        index_type = _component(indices, owner)
        if index_type.kind != "u" or not 0 < rows <= count:
            raise ValueError(f'{owner} has no valid "sparse"')
        found["indices"] = Block(indices, index_type, rows, 1)
        found["values"] = Block(child(sparse, "values", owner), component, rows, width)
    return found


def read(document: Json, buffers: Buffers, index: int, most_unstored: int) -> Numbers:
    """(count, width). Rows of zeros need no bytes, so `most_unstored` limits how many."""
    if not 0 <= index < len(document.get("accessors", [])):
        raise ValueError(f"its accessor, {index}, does not exist")
    accessor, owner = document["accessors"][index], f"accessor {index}"
    component, width, count = _layout(accessor, owner)
    views = document.get("bufferViews", [])
    stored = {
        name: _rows(block, views, buffers, owner) for name, block in blocks(accessor, owner).items()
    }
    if "dense" in stored:
        with np.errstate(invalid="ignore"):  # a signalling NaN
            numbers = stored["dense"].astype(float)
    elif extensions := child(accessor, "extensions", owner):
        raise ValueError(f"its data is held by the extension {next(iter(extensions))}")
    elif count - len(stored.get("values", ())) > most_unstored:
        raise ValueError(f"{owner} claims {count:,} values that the file does not hold")
    else:
        numbers = np.zeros((count, width))
    if "indices" in stored:
        if stored["indices"].max() >= count:
            raise ValueError(f"{owner} has a sparse index past its end")
        with np.errstate(invalid="ignore"):
            numbers[stored["indices"][:, 0]] = stored["values"]
    if accessor.get("normalized") and component.kind != "f":
        return _fractions(numbers, component)
    return numbers


def _rows(block: Block, views: list[Json], buffers: Buffers, owner: str) -> NDArray[Any]:
    view = pick(views, block.holder, "bufferView", owner)
    view_owner = f"the buffer view of {owner}"
    for extension in child(view, "extensions", view_owner):
        if "meshopt" in extension:
            raise ValueError(f"it is compressed with meshopt ({extension})")
        if "compress" in extension.lower():
            raise ValueError(f"it is compressed with {extension}")
    buffer = pick(range(len(buffers)), view, "buffer", view_owner)
    if not buffers.has_data(buffer):
        raise ValueError(f"{owner} is in buffer {buffer}, which only an extension can fill")
    start = whole(view, "byteOffset", view_owner, 0)
    data = buffers.data(buffer)[start : start + whole(view, "byteLength", view_owner)]
    offset, stride = whole(block.holder, "byteOffset", owner, 0), block.stride(view)
    if not block.row_length <= stride <= max(len(data), 252):  # the most that glTF allows
        raise ValueError(f'{view_owner} has no valid "byteStride"')
    if offset + block.length(view) > len(data):
        raise ValueError(f"{owner} claims {block.rows:,} values that the file does not hold")
    strides = (stride, block.component.itemsize)
    return np.ndarray((block.rows, block.width), block.component, data, offset, strides)


def encode_times(times: Numbers) -> Encoded:
    return Encoded(times.astype("<f4").tobytes(), "SCALAR", is_time=True)


def encode_values(values: Numbers, like: Json) -> Encoded:
    """As floats; but as the integers of the accessor `like`, if it has any and they lose nothing.

    An extension may require them: a switch that KHR_animation_pointer animates is a byte.
    """
    floats = values.astype("<f4")
    component = _COMPONENTS[like.get("componentType", FLOAT)]
    if component.kind != "f":
        limits, is_normalized = np.iinfo(component), bool(like.get("normalized"))
        one = limits.max if is_normalized else 1
        steps = np.clip(np.round(values * one), limits.min, limits.max)
        as_read = _fractions(steps, component) if is_normalized else steps
        if np.array_equal(as_read.astype("<f4"), floats):
            data = steps.astype(component).tobytes()
            return Encoded(data, like["type"], like["componentType"], is_normalized)
    return Encoded(floats.tobytes(), like["type"])


def _fractions(steps: Numbers, component: np.dtype[Any]) -> Numbers:
    """A signed type has one more step below zero than above, which also stands for -1."""
    return np.maximum(steps / np.iinfo(component).max, -1.0)


def _layout(accessor: Json, owner: str) -> tuple[np.dtype[Any], int, int]:
    """An accessor's type of component, width and count."""
    width = WIDTHS.get(str(accessor.get("type")))
    if width is None:
        raise ValueError(f'{owner} has no valid "type"')
    count = whole(accessor, "count", owner)
    if count == 0:
        raise ValueError(f"{owner} is empty")
    component = _component(accessor, owner)
    if accessor["type"].startswith("MAT"):  # each column is padded to a multiple of 4 bytes
        side = math.isqrt(width)
        width = side * (side + -side % (4 // component.itemsize))
    return component, width, count


def _component(part: Json, owner: str) -> np.dtype[Any]:
    component = _COMPONENTS.get(whole(part, "componentType", owner))
    if component is None:
        raise ValueError(f'{owner} has no valid "componentType"')
    return component
