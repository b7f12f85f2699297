"""Takes dead accessors' bytes out of the buffers, and puts new ones in. No index changes.

glTF has no way to leave a gap in a list. So a new accessor takes the index of the one that it
replaces, and a buffer view that has lost all its data is given the new data.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import NamedTuple

from .accessors import Encoded, blocks
from .buffers import Buffers
from .fields import Json, children, pick, whole
from .gltf_json import Bytes
from .references import References

Span = tuple[int, int]  # of bytes: the first, and the one after the last
_ALIGNMENT = 4  # the size of an accessor's largest component
_WIDE_ALIGNMENT = 8  # and of an extension's, such as EXT_structural_metadata
_STORAGE = ("bufferView", "byteOffset", "sparse", "normalized", "min", "max")


class _Stored(NamedTuple):
    """One block of an accessor."""

    holder: Json
    view: int
    span: Span  # in the view's buffer


class _Cuts:
    """The dead bytes of a buffer. They go in multiples of `step`, so what follows stays aligned."""

    def __init__(self, dead: Iterable[Span], live: Iterable[Span], step: int) -> None:
        padded = ((start, _aligned(end)) for start, end in dead)
        free = _without(_merged(padded), _merged(live))
        starts = ((_aligned(start), end) for start, end in free)
        aligned = ((start, end - (end - start) % step) for start, end in starts)
        self._spans = [(start, end) for start, end in aligned if start < end]
        self._starts = [start for start, _ in self._spans]
        self._removed = [0, *accumulate(end - start for start, end in self._spans)]

    def moved(self, offset: int) -> int:
        """Where a byte is after the cuts."""
        begun = bisect_right(self._starts, offset)
        still_to_come = max(self._spans[begun - 1][1] - offset, 0) if begun else 0
        return offset - self._removed[begun] + still_to_come

    def remains(self, data: memoryview) -> list[Bytes]:
        return [data[start:end] for start, end in _without([(0, len(data))], self._spans)]


def repack(
    document: Json, buffers: Buffers, new: Mapping[int, Encoded], references: References
) -> dict[int, list[Bytes]]:
    """Give these accessors new data, in `document`. Returns the pieces of the changed buffers.

    An accessor that is to be added is there already, as an empty object.
    """
    accessors, views = document["accessors"], document.setdefault("bufferViews", [])
    dead = {index: _stored(accessors[index], index, views) for index in new if accessors[index]}
    touched = {block.view for stored in dead.values() for block in stored}
    survivors, kept_whole = _survivors(document, new, touched)
    kept_whole |= references.views | (set(range(len(views))) - touched)
    emptied = touched - kept_whole - {block.view for block in survivors}

    dead_spans, live_spans = defaultdict(list), defaultdict(list)
    for stored in dead.values():
        for block in stored:
            dead_spans[_buffer(views[block.view])].append(block.span)
    for index in emptied:
        dead_spans[_buffer(views[index])].append(_span(views[index]))
    for block in survivors:
        live_spans[_buffer(views[block.view])].append(block.span)
    whole_views = (view for index, view in enumerate(views) if index in kept_whole)
    for part in (*whole_views, *references.ranges):
        live_spans[_buffer(part)].append(_span(part))
    step = _WIDE_ALIGNMENT if document.get("extensionsUsed") else _ALIGNMENT
    cuts = {buffer: _Cuts(spans, live_spans[buffer], step) for buffer, spans in dead_spans.items()}

    for block in survivors:
        view = views[block.view]
        moved = cuts[_buffer(view)].moved
        _set_offset(block.holder, moved(block.span[0]) - moved(_span(view)[0]))
    for part in (*views, *references.ranges):
        if _buffer(part) in cuts:
            start, end = map(cuts[_buffer(part)].moved, _span(part))
            _set_offset(part, start)
            part["byteLength"] = end - start
    pieces = {buffer: cut.remains(buffers.data(buffer)) for buffer, cut in cuts.items()}

    # An accessor goes back into its view if that is empty. The others share a new one.
    tenants: dict[int, list[int]] = {view: [] for view in sorted(emptied)}
    homeless: list[int] = []
    for index in new:
        home = next((block.view for block in dead.get(index, ()) if block.view in emptied), None)
        (homeless if home is None else tenants[home]).append(index)
    for indices in tenants.values():
        if homeless and not indices:
            indices.append(homeless.pop())
    if homeless:
        buffer = min(cuts) if cuts else _buffer_with_data(document, buffers)
        if buffer not in pieces:
            pieces[buffer] = [buffers.data(buffer) if buffer < len(buffers) else b""]
        tenants[len(views)] = homeless
        views.append({"buffer": buffer})

    lengths = {buffer: sum(map(len, kept)) for buffer, kept in pieces.items()}
    for view_index, indices in tenants.items():
        view, buffer = views[view_index], _buffer(views[view_index])
        data = _fill(view_index, [(accessors[index], new[index]) for index in indices])
        start = _aligned(lengths[buffer])
        pieces[buffer] += [bytes(start - lengths[buffer]), data]
        lengths[buffer] = start + len(data)
        _set_offset(view, start)
        view["byteLength"] = len(data)
        for key in ("byteStride", "target"):  # which are for meshes only
            view.pop(key, None)
    for buffer, length in lengths.items():
        document["buffers"][buffer]["byteLength"] = length
    return pieces


def _survivors(
    document: Json, new: Mapping[int, Encoded], touched: set[int]
) -> tuple[list[_Stored], set[int]]:
    """The blocks that stay in the touched views; and those views from which nothing can be cut."""
    views, survivors = document["bufferViews"], []
    for index, accessor in enumerate(document["accessors"]):
        if index in new:
            continue
        if (
            "sparse" in accessor
            or whole(accessor, "bufferView", "an accessor", len(views)) in touched
        ):
            survivors += [
                block for block in _stored(accessor, index, views) if block.view in touched
            ]
    # Some readers tell from offset and stride which vertex attributes are interleaved.
    strided = {block.view for block in survivors if "byteStride" in views[block.view]}
    return survivors, strided


def _fill(view: int, tenants: Iterable[tuple[Json, Encoded]]) -> bytes:
    """A view's data, to which the accessors are pointed. Equal arrays are stored once."""
    offsets: dict[bytes, int] = {}
    data = bytearray()
    for accessor, encoded in tenants:
        if encoded.data not in offsets:
            data += bytes(-len(data) % _ALIGNMENT)
            offsets[encoded.data] = len(data)
            data += encoded.data
        fields = {"bufferView": view, **encoded.describe()}
        for key in _STORAGE:
            if key not in fields:
                accessor.pop(key, None)
        accessor.update(fields)
        _set_offset(accessor, offsets[encoded.data])
    return bytes(data) or bytes(_ALIGNMENT)  # no view may be empty


def _stored(accessor: Json, index: int, views: list[Json]) -> list[_Stored]:
    owner, found = f"accessor {index}", []
    for block in blocks(accessor, owner).values():
        view = pick(range(len(views)), block.holder, "bufferView", owner)
        view_start, view_end = _span(views[view])
        start = view_start + whole(block.holder, "byteOffset", owner, 0)
        end = start + block.length(views[view])
        if end > view_end:
            raise ValueError(f"{owner} claims {block.rows:,} values that the file does not hold")
        found.append(_Stored(block.holder, view, (start, end)))
    return found


def _buffer_with_data(document: Json, buffers: Buffers) -> int:
    """The first; or a new one."""
    for index in range(len(buffers)):
        if buffers.has_data(index):
            return index
    document["buffers"] = [*children(document, "buffers"), {}]
    return len(buffers)


def _buffer(view: Json) -> int:
    return whole(view, "buffer", "a buffer view")


def _span(view: Json) -> Span:
    start = whole(view, "byteOffset", "a buffer view", 0)
    return start, start + whole(view, "byteLength", "a buffer view")


def _set_offset(part: Json, offset: int) -> None:
    if offset or "byteOffset" in part:
        part["byteOffset"] = offset


def _aligned(offset: int) -> int:
    return offset + -offset % _ALIGNMENT


def _merged(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that touch made one."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def _without(spans: list[Span], holes: list[Span]) -> list[Span]:
    """What lies in `spans` and not in `holes`. In each list they are in order, and apart."""
    left, hole_ends = [], [end for _, end in holes]
    for start, end in spans:
        hole = bisect_right(hole_ends, start)
        while hole < len(holes) and holes[hole][0] < end:
            left.append((start, holes[hole][0]))
            start = holes[hole][1]
            hole += 1
        left.append((start, end))
    return [(start, end) for start, end in left if start < end]
