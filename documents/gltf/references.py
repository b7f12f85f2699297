"""What refers to a glTF's data, or may: an extension that we don't know can hold any index."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .fields import Json, children, is_whole

# Extensions whose numbers are known not to be those of accessors.
_WITHOUT_ACCESSORS = re.compile(
    r"KHR_(animation_pointer|audio|draco|implicit_shapes|interactivity|lights|materials|meshopt"
    r"|node_|physics|texture|xmp)|EXT_(instance_features|lights|mesh_features|meshopt"
    r"|structural_metadata|texture)|MSFT_(lod|texture)|OMI_|VRM"
)
_VIEW = re.compile(r"(?<!pre)view(s|_?index|_?id)?(/|$)")
_OTHER_INDEX = re.compile(r"(node|joint|bone|mesh|material|texture|image|skin|version)(e?s)?$")


class Reference(NamedTuple):
    """A field that holds a URI."""

    part: Json
    key: str = "uri"

    @property
    def uri(self) -> Any:
        return self.part.get(self.key)


@dataclass
class References:
    """From anywhere but animation samplers, and the accessors' own buffer views."""

    accessors: set[int] = field(default_factory=set)
    views: set[int] = field(default_factory=set)
    ranges: list[Json] = field(default_factory=list)  # name bytes of a buffer, as meshopt does
    files: list[Reference] = field(default_factory=list)  # but for buffers

    @classmethod
    def of(cls, document: Json) -> "References":
        found = cls(
            files=[Reference(image) for image in children(document, "images") if "uri" in image]
        )
        for mesh in children(document, "meshes"):
            for primitive in children(mesh, "primitives", "a mesh"):
                used = [primitive.get(key) for key in ("attributes", "indices", "targets")]
                found.accessors.update(_indices(used))
        for skin in children(document, "skins"):
            found.accessors.update(_indices(skin.get("inverseBindMatrices")))
        for image in children(document, "images"):
            found.views.update(_indices(image.get("bufferView")))
        for name, content in _additions(document):
            found._search(name, content)
        return found

    def _search(self, name: str, content: Any) -> None:
        is_extension = name != "extras"
        is_unknown = is_extension and not _WITHOUT_ACCESSORS.match(name)
        for keys, value in _walk(content):
            if isinstance(value, dict) and is_extension:
                if is_whole(value.get("buffer")) and is_whole(value.get("byteLength")):
                    self.ranges.append(value)
                self.files += [
                    Reference(value, key) for key in value if key.endswith(("uri", "Uri"))
                ]
            elif is_whole(value):
                if _VIEW.search(keys):
                    self.views.add(value)
                elif "accessor" in keys or (is_unknown and not _OTHER_INDEX.search(keys)):
                    self.accessors.add(value)


def _additions(document: Json) -> Iterator[tuple[str, Any]]:
    """Every extension with its name, and all extras."""
    pending: list[Any] = [document]
    while pending:
        part = pending.pop()
        if isinstance(part, list):
            pending += [item for item in part if isinstance(item, dict)]
            continue
        for key, value in part.items():
            if key == "extras":
                yield key, value
            elif key == "extensions" and isinstance(value, dict):
                yield from value.items()
            elif isinstance(value, (dict, list)):
                pending.append(value)


def _walk(content: Any) -> Iterator[tuple[str, Any]]:
    """Every value at any depth, with the last two keys that lead to it, in lower case."""
    pending = [("", "", content)]
    while pending:
        outer, key, value = pending.pop()
        yield f"{outer}/{key}", value
        if isinstance(value, dict):
            pending += [(key, inner.lower(), item) for inner, item in value.items()]
        elif isinstance(value, list):
            pending += [(outer, key, item) for item in value]


def _indices(content: Any) -> list[int]:
    return [value for _, value in _walk(content) if is_whole(value)]
