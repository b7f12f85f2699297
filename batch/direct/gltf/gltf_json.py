"""The JSON of a .gltf or .glb, for what Blender's importer and exporter do not carry over."""

import json
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

_GLB_HEAD = struct.Struct("<4sIII4s")  # magic, version, length; then the first chunk's length, type


def read(path: Path) -> dict[str, Any]:
    document, _ = _split(path.read_bytes())
    return document


def read_if_sound(path: Path) -> dict[str, Any]:
    """Empty if the file is damaged."""
    with suppress(OSError, ValueError, struct.error):
        document = read(path)
        if isinstance(document, dict):
            return document
    return {}


def buffer_files(path: Path) -> list[Path]:
    """The files that hold a .gltf's numbers. If it is damaged, the importer will say so."""
    with suppress(TypeError, AttributeError):
        uris = (buffer.get("uri", "data:") for buffer in read_if_sound(path).get("buffers", []))
        return [path.parent / unquote(uri) for uri in uris if not uri.startswith("data:")]
    return []


def order_clips(path: Path, rank: Callable[[str], int]) -> None:
    document, chunks = _split(path.read_bytes())
    document.get("animations", []).sort(key=lambda clip: rank(clip.get("name", "")))
    if chunks is None:
        path.write_text(json.dumps(document, indent=1), encoding="utf-8")
        return
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)  # a chunk is padded to a multiple of 4 bytes
    length = _GLB_HEAD.size + len(text) + len(chunks)
    path.write_bytes(_GLB_HEAD.pack(b"glTF", 2, length, len(text), b"JSON") + text + chunks)


def _split(data: bytes) -> tuple[dict[str, Any], bytes | None]:
    """The JSON, and in a .glb the chunks after it."""
    if not data.startswith(b"glTF"):
        return json.loads(data), None
    _magic, _version, _length, json_length, _type = _GLB_HEAD.unpack_from(data)
    end = _GLB_HEAD.size + json_length
    return json.loads(data[_GLB_HEAD.size : end]), data[end:]
