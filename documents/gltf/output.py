"""Writes a glTF as a .glb or a .gltf, and settles where each buffer and image then lives."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..files import GLB
from . import gltf_json, uris
from .buffers import Buffers
from .fields import Json, children
from .gltf_json import BIN, Bytes, Chunk
from .references import Reference
from .side_files import SideFiles

_IMAGE_TYPES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
    ".avif": "image/avif",
    ".ktx2": "image/ktx2",
}


class Original(NamedTuple):
    """A file as it was read."""

    path: Path
    data: bytes
    text: bytes
    chunks: Sequence[Chunk]
    buffers: Buffers


def write(
    original: Original,
    document: Json,
    changed: Mapping[int, list[Bytes]] | None,
    files: Sequence[Reference],
    path: Path,
    destination: Path,
) -> list[str]:
    """`changed` has the buffers with new content, and is None if `document` is as it was read.

    `files` are the URIs of all but buffers. Returns warnings.
    """
    was_glb, is_glb = gltf_json.is_glb(original.data), path.suffix.lower() in GLB
    packing = is_glb and not was_glb  # a .glb made from a .gltf holds all that it can
    buffers, side_files = original.buffers, SideFiles(original.path, path, destination)
    contents = dict(changed or {})
    if packing or (buffers.first_is_chunk and not is_glb):
        moving = range(len(buffers)) if packing else [0]
        for index in filter(buffers.has_data, moving):
            contents.setdefault(index, [buffers.data(index)])

    warnings = []
    for link in files:
        uri = link.uri
        if not isinstance(uri, str) or uris.is_absolute(uri):
            continue
        file = uris.locate(original.path, uri)
        if file is None or not file.is_file():
            if not original.path.parent.samefile(destination.parent):
                cause = "is missing" if file else "is outside the file's folder"
                warnings.append(f"{uri[:200]!r} {cause}, so it is not copied beside the output")
        elif not (packing and _pack_image(document, link.part, file, contents)):
            side_files.copy(link, file, is_buffer=False)

    parts = children(document, "buffers")
    for index, file in buffers.files.items():  # first, so that they keep their names
        if index not in contents:
            side_files.copy(Reference(parts[index]), file, is_buffer=True)
    chunks = list(original.chunks)
    for index, pieces in sorted(contents.items()):
        part = parts[index]
        if is_glb and index == 0 and (packing or "uri" not in part):
            part.pop("uri", None)
            chunks[: buffers.first_is_chunk] = [Chunk(BIN, pieces)]
        elif uris.is_embedded(part.get("uri", "")):
            part["uri"] = uris.embed(b"".join(pieces), like=part["uri"])
        elif packing:
            part["uri"] = uris.embed(b"".join(pieces))
        else:
            side_files.add_buffer(Reference(part), pieces)

    if is_glb == was_glb and changed is None and not side_files.renamed:
        gltf_json.write(path, [original.data])
    elif is_glb:
        gltf_json.write(path, gltf_json.join(gltf_json.unparse(document), chunks))
    else:
        gltf_json.write(path, [gltf_json.unparse(document, like=original.text)])
        warnings += [
            f"its chunk {chunk.type.decode('latin-1')!r} is left out, as a .gltf has no chunks"
            for chunk in original.chunks
            if chunk.type != BIN
        ]
    return warnings


def _pack_image(document: Json, part: Json, file: Path, contents: dict[int, list[Bytes]]) -> bool:
    """Move an image into the first buffer. False if it is no image, or there is no such buffer."""
    media_type = part.get("mimeType") or _IMAGE_TYPES.get(file.suffix.lower())
    is_image = any(part is image for image in children(document, "images"))
    if not (is_image and media_type and 0 in contents and file.stat().st_size):
        return False
    data, length = file.read_bytes(), sum(map(len, contents[0]))
    padding = bytes(-length % 4)
    start = length + len(padding)
    contents[0] = [*contents[0], padding, data]
    document["buffers"][0]["byteLength"] = start + len(data)
    views = document.setdefault("bufferViews", [])
    del part["uri"]
    part.update(bufferView=len(views), mimeType=media_type)
    views.append({"buffer": 0, "byteOffset": start, "byteLength": len(data)})
    return True
